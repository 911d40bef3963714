"""LangChain's messages. Their input includes the cache."""

from typing import Any

from .access import Fields, entries, get, has, items
from .audit import Audit, Dialect
from .grounding import grounding_of_candidates
from .providers import with_original
from .serving import how_served
from .tools import hosted_searches

# langchain-openai puts the tier before a detail's name, and gives what remains under the tier's own.
_TIERS = ("priority", "flex")


def _details(side: str, name: str) -> tuple[str, ...]:
    return tuple(f"{side}_token_details.{prefix}{name}" for prefix in ("", *(f"{tier}_" for tier in _TIERS)))


_LANGCHAIN = Dialect(
    billed={
        "input_tokens": ("input_tokens",),
        "output_tokens": ("output_tokens",),
        "cache_read_tokens": _details("input", "cache_read"),
        "cache_write_tokens": _details("input", "cache_creation"),
        "cache_write_1h_tokens": ("input_token_details.ephemeral_1h_input_tokens",),
        "input_audio_tokens": ("input_token_details.audio",),
        "input_image_tokens": ("input_token_details.image",),
        "input_video_tokens": ("input_token_details.video",),
        "reasoning_tokens": _details("output", "reasoning"),
        "output_audio_tokens": ("output_token_details.audio",),
        "output_image_tokens": ("output_token_details.image",),
    },
    free=tuple(f"{side}_token_details.{name}" for side in ("input", "output") for name in (*_TIERS, "text")),
)
_BY_LIFETIME = ("input_token_details.ephemeral_5m_input_tokens", "input_token_details.ephemeral_1h_input_tokens")
_OWN_DETAILS = {"cache_read", "cache_creation", "audio", "reasoning", *_TIERS}


def is_langchain_usage(usage: Any) -> bool:
    """OpenAI's Realtime API has the same two objects, with other names in them."""
    if not has(usage, "input_token_details", "output_token_details"):
        return False
    details = entries(get(usage, "input_token_details")) | entries(get(usage, "output_token_details"))
    return any(name in _OWN_DETAILS or name.startswith((*_TIERS, "ephemeral_")) for name in details)


def read_langchain(body: Any, audit: Audit) -> Fields | None:
    usage = get(body, "usage_metadata")
    if not has(usage, "input_tokens", "output_tokens"):
        usage = get(body, "usage")
        if not is_langchain_usage(usage):
            return None
    counts, metadata, content = audit.counts(usage), get(body, "response_metadata"), items(body, "content")
    fields = counts.read(_LANGCHAIN) | how_served(metadata)
    # langchain-anthropic gives the writes by lifetime in place of their sum.
    by_lifetime = sum(counts.take(path) for path in _BY_LIFETIME)
    fields["cache_write_tokens"] = max(fields["cache_write_tokens"], by_lifetime)
    for tier in _TIERS:
        if counts.has(*(f"input_token_details.{name}" for name in (tier, f"{tier}_cache_read"))):
            fields["service_tier"] = tier
    grounding = grounding_of_candidates(body, [metadata], audit)
    fields["web_searches"] = max(hosted_searches(content, audit), grounding.searches)

    original = {"usage": get(metadata, "usage") or get(metadata, "token_usage"), "content": content or None}
    original |= {name: get(metadata, name) for name in ("stop_reason", "stop_details")}
    original["model"] = get(metadata, "model_name")
    if get(metadata, "model_provider") == "anthropic":
        original["type"] = "message"
    if found := with_original(fields, original, audit):
        counts.free("total_tokens")
        return found
    counts.check_total("total_tokens", fields["input_tokens"] + fields["output_tokens"])
    if any(get(block, "name") == "advisor" and get(block, "type") != "tool_use" for block in content):
        audit.doubt("advisor")  # A stream's chunks do not keep its tokens.
    return fields
