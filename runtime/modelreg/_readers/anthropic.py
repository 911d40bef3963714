"""Anthropic's Messages API and its usage reports."""

from typing import Any

from .access import Fields, entries, get, has, items, word
from .audit import LOWEST_THRESHOLD, Audit
from .fees import reported_cost
from .iterations import TOKENS, read_tokens, with_iterations
from .refusals import is_free_refusal
from .serving import how_served
from .tools import hosted_searches

_MARKS = (
    *("cache_read_input_tokens", "cache_creation_input_tokens", "cache_creation", "uncached_input_tokens"),
    *("iterations", "server_tool_use", "speed", "inference_geo"),
)


def _turns_of_a_run(body: Any, audit: Audit) -> Any:
    """The result of Claude Code or the Agent SDK sums its turns, and leaves out the work of other models."""
    if not has(body, "num_turns"):
        return 0
    if len(entries(get(body, "model_usage"))) > 1:
        audit.doubt("model_usage")
    return audit.counts({"num_turns": get(body, "num_turns")}).take("num_turns")


def read_anthropic(body: Any, audit: Audit) -> Fields | None:
    usage = get(body, "usage")
    if not has(usage, "input_tokens", "output_tokens", "uncached_input_tokens"):
        return None
    # Gateways add Anthropic's cache fields to OpenAI's, whose totals already include them.
    if has(usage, "prompt_tokens", "input_tokens_details"):
        return None
    if not has(usage, *_MARKS) and word(body, "type") not in ("message", "message_delta"):
        return None
    counts = audit.counts(usage)
    counts.hand_over("iterations")
    counts.free("server_tool_use.web_fetch_requests", "server_tool_use.tool_search_requests")
    fields = read_tokens(counts, audit) | how_served(usage, body)
    # Anthropic sends no total. One that leaves out the cache is from a gateway whose input may include it.
    counts.check_total("total_tokens", fields["input_tokens"] + fields["output_tokens"])
    shown = hosted_searches(items(body, "content"), audit)
    stated = "server_tool_use.web_search_requests"
    fields |= {
        "web_searches": counts.take(stated) if counts.has(stated) else shown,
        "reasoning_tokens": min(counts.take("output_tokens_details.thinking_tokens"), fields["output_tokens"]),
        "requests": counts.take("requests") or _turns_of_a_run(body, audit) or 1,
    }
    fields["reported_cost"] = reported_cost(usage, counts, audit, fields["web_searches"])
    if word(body, "type") == "message_delta" and fields["cache_write_tokens"] and not has(usage, "cache_creation"):
        audit.doubt("cache_creation")  # Only the stream's first event says for how long they were written.
    if not counts.has("input_tokens", "uncached_input_tokens"):
        audit.doubt("input_tokens")  # The cache's counts alone would pass for an input.
    if word(body, "type") == "message" and not counts.has("output_tokens"):
        audit.doubt("output_tokens")
    is_a_sum = counts.has("uncached_input_tokens")  # Only the usage reports have this name.
    if is_a_sum and not counts.has("requests") and fields["input_tokens"] > LOWEST_THRESHOLD:
        audit.doubt("requests")
    if not items(usage, "iterations") and is_free_refusal(body, fields, audit):
        return fields | dict.fromkeys(TOKENS, 0)
    return with_iterations(fields, body, audit, counted=False)
