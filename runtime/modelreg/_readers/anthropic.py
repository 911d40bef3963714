"""Anthropic's Messages API."""

from typing import Any

from .access import Fields, count, get, has, items, word


def read_anthropic(body: Any) -> Fields | None:
    usage = get(body, "usage")
    marks = (
        "cache_read_input_tokens",
        "cache_creation_input_tokens",
        "cache_creation",
        "iterations",
        "server_tool_use",
    )
    # Gateways add Anthropic's cache fields to OpenAI's, whose totals already include them.
    if has(usage, "prompt_tokens", "input_tokens_details") or not has(usage, "input_tokens", "output_tokens"):
        return None
    if not has(usage, *marks, "speed") and word(body, "type") != "message":
        return None
    # The totals leave out what a compaction used.
    steps = [usage, *(step for step in items(usage, "iterations") if word(step, "type") == "compaction")]

    def total(*path: str) -> Any:
        return sum(count(step, *path) for step in steps)

    hour_long = total("cache_creation", "ephemeral_1h_input_tokens")
    written = total("cache_creation_input_tokens") or hour_long + total("cache_creation", "ephemeral_5m_input_tokens")
    return {
        "input_tokens": total("input_tokens") + total("cache_read_input_tokens") + written,
        "output_tokens": total("output_tokens"),
        "reasoning_tokens": count(usage, "output_tokens_details", "thinking_tokens"),
        "cache_read_tokens": total("cache_read_input_tokens"),
        "cache_write_tokens": written,
        "cache_write_1h_tokens": hour_long,
        "web_searches": count(usage, "server_tool_use", "web_search_requests"),
        "service_tier": "fast" if word(usage, "speed") == "fast" else word(usage, "service_tier"),
    }
