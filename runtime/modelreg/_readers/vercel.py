"""Vercel's AI SDK from version 6. Its input includes the cache.

Version 5's `cachedInputTokens` is in the input for some providers and beside it for others, so it stays unexplained.
"""

from typing import Any

from .access import Fields, entries, get, has, is_scalar, items
from .audit import LOWEST_THRESHOLD, Audit, Dialect
from .providers import PROVIDERS, first_reading, with_original
from .serving import how_served
from .tools import hosted_searches

# A provider's result nests under `inputTokens` what the SDK's own has beside it.
_VERCEL = Dialect(
    billed={
        "input_tokens": ("input_tokens", "input_tokens.total"),
        "output_tokens": ("output_tokens", "output_tokens.total"),
        "cache_read_tokens": (
            *("input_token_details.cache_read_tokens", "input_tokens.cache_read"),
            "cached_input_tokens",
        ),
        "cache_write_tokens": ("input_token_details.cache_write_tokens", "input_tokens.cache_write"),
        "reasoning_tokens": ("output_token_details.reasoning_tokens", "output_tokens.reasoning", "reasoning_tokens"),
    },
    free=("output_token_details.text_tokens", "output_tokens.text"),
)


def _is_vercel(usage: Any) -> bool:
    if not has(usage, "inputTokens", "outputTokens"):
        return False
    return has(usage, "inputTokenDetails", "outputTokenDetails") or not is_scalar(get(usage, "inputTokens"))


def _hosted_calls(result: Any) -> list[Fields]:
    parts = [part for part in items(result, "content") if get(part, "provider_executed")]
    calls = [part for part in parts if get(part, "type") == "tool-call"]
    return [{"type": "server_tool_call", "name": get(call, "tool_name")} for call in calls]


def _tokens(usage: Any, audit: Audit) -> Fields:
    counts = audit.counts(usage)
    fields = counts.read(_VERCEL)
    counts.hand_over("raw")
    counts.check_total("total_tokens", fields["input_tokens"] + fields["output_tokens"])
    uncached = fields["input_tokens"] - fields["cache_read_tokens"] - fields["cache_write_tokens"]
    for path in ("input_token_details.no_cache_tokens", "input_tokens.no_cache"):
        counts.check_total(path, uncached)
    return fields


def _one_call(result: Any, usage: Any, audit: Audit) -> Fields:
    fields = _tokens(usage, audit) | how_served(get(result, "provider_metadata", "openai"))
    fields["web_searches"] = hosted_searches(_hosted_calls(result), audit)
    raw = get(usage, "raw")
    return with_original(fields, {"usage": raw, "usage_metadata": raw}, audit) or fields


def _several_calls(total: Fields, calls: list[Fields], audit: Audit) -> Fields:
    """The sum has only the common counts. The rest is in each call's own usage."""
    for name in ("cache_write_1h_tokens", "web_searches"):
        total[name] = sum(call.get(name, 0) for call in calls)
    for name in ("service_tier", "region"):
        values = {call.get(name) for call in calls}
        if len(values) > 1:
            audit.doubt(name)
        total[name] = calls[-1].get(name)
    if any(call.get("steps") for call in calls):
        audit.doubt("iterations")
    return total | {"requests": len(calls)}


def read_vercel(body: Any, audit: Audit) -> Fields | None:
    """Beside `totalUsage`, `usage` is that of the last call alone."""
    total, last = get(body, "totalUsage"), get(body, "usage")
    if not _is_vercel(total or last):
        return None
    results = items(body, "steps") or [body]
    calls = [_one_call(result, get(result, "usage") or last or total, audit) for result in results]
    if total is not None:
        _tokens(last, audit)  # It restates a step, and is audited like one.
    fields = _tokens(total or last, audit)
    if len(calls) > 1:
        return _several_calls(fields, calls, audit)
    if total is None or last is None or get(total, "inputTokens") == get(last, "inputTokens"):
        return calls[0]
    if fields["input_tokens"] > LOWEST_THRESHOLD:
        audit.doubt("totalUsage")  # It sums an unknown number of calls, each with a tier of its own.
    return _several_calls(fields, calls, audit)


def read_older_vercel(body: Any, audit: Audit) -> Fields | None:
    """Read the usage of the AI SDK before version 6.

    Some of the cache is only in `providerMetadata`, and may or may not be in the input.
    """
    usage = get(body, "totalUsage") or get(body, "usage")
    if not (has(body, "providerMetadata", "totalUsage") and has(usage, "inputTokens", "promptTokens")):
        return None
    for provider, metadata in entries(get(body, "providerMetadata")).items():
        for name, value in (entries(get(metadata, "usage")) | entries(metadata)).items():
            if "cache" in name.lower() and isinstance(value, int) and value:
                audit.doubt(f"providerMetadata.{provider}.{name}")
    fields = first_reading(PROVIDERS, {"usage": usage}, audit)
    return fields and fields | {"requests": len(items(body, "steps")) or 1}
