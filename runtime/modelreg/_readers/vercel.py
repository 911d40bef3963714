"""Vercel's AI SDK from version 6. Its input includes the cache.

Version 5's `cachedInputTokens` is in the input for some providers and beside it for others, so it stays unexplained.
"""

from typing import Any

from .access import Fields, get, has, is_scalar, items
from .audit import Audit, Dialect
from .providers import with_original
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


def _hosted_calls(steps: list[Any]) -> list[Fields]:
    parts = [part for step in steps for part in items(step, "content") if get(part, "provider_executed")]
    calls = [part for part in parts if get(part, "type") == "tool-call"]
    return [{"type": "server_tool_call", "name": get(call, "tool_name")} for call in calls]


def read_vercel(body: Any, audit: Audit) -> Fields | None:
    # Beside `totalUsage`, `usage` is the last step's alone.
    usage = get(body, "totalUsage") or get(body, "usage")
    if not _is_vercel(usage):
        return None
    counts, steps = audit.counts(usage), items(body, "steps") or [body]
    fields = counts.read(_VERCEL) | how_served(get(body, "provider_metadata", "openai"))
    counts.hand_over("raw")
    counts.check_total("total_tokens", fields["input_tokens"] + fields["output_tokens"])
    uncached = fields["input_tokens"] - fields["cache_read_tokens"] - fields["cache_write_tokens"]
    for path in ("input_token_details.no_cache_tokens", "input_tokens.no_cache"):
        counts.check_total(path, uncached)
    fields |= {"web_searches": hosted_searches(_hosted_calls(steps), audit), "requests": len(steps)}
    raw = get(usage, "raw") or (get(body, "usage", "raw") if len(steps) == 1 else None)
    if raw is None:
        return fields
    return with_original(fields, {"usage": raw, "usage_metadata": raw}, audit) or fields
