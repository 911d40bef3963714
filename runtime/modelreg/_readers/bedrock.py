"""Bedrock's Converse API."""

from collections.abc import Mapping
from typing import Any

from .access import Fields, count, get, items, word


def read_bedrock(body: Any) -> Fields | None:
    usage = get(body, "usage")
    if not (isinstance(usage, Mapping) and "inputTokens" in usage):
        return None
    read = count(usage, "cacheReadInputTokens") or count(usage, "cacheReadInputTokenCount")
    written = count(usage, "cacheWriteInputTokens") or count(usage, "cacheWriteInputTokenCount")
    hour_long = [item for item in items(usage, "cacheDetails") if word(item, "ttl") == "1h"]
    return {
        "input_tokens": count(usage, "inputTokens") + read + written,
        "output_tokens": count(usage, "outputTokens"),
        "cache_read_tokens": read,
        "cache_write_tokens": written,
        "cache_write_1h_tokens": sum(count(item, "inputTokens") for item in hour_long),
        "service_tier": word(body, "serviceTier", "type"),
    }
