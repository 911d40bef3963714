"""Usage from providers' responses. A new format is one function in `_FORMATS`.

Providers disagree on whether cached and reasoning tokens are inside their totals; here they always are.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from functools import cache
from typing import Any

Fields = dict[str, Any]

# Stream events and batch results carry the response proper under one of these.
_ENVELOPES = ("response", "body", "result", "message", "metadata", "x_groq", "delta")


@cache
def _camel(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(word.title() for word in rest)


def _attribute(node: Any, name: str) -> Any:
    extra: Any = getattr(node, "__pydantic_extra__", False)
    if extra is False:
        return getattr(node, name, None)
    # Most names that are asked for are absent, and pydantic is slow to say so.
    return node.__dict__.get(name) if name in node.__dict__ or not extra else extra.get(name)


def _get(node: Any, *path: str) -> Any:
    """A value from JSON or an SDK object, in snake_case or camelCase; None if it is absent."""
    for name in path:
        if node is None:
            return None
        node = node.get(name, node.get(_camel(name))) if isinstance(node, Mapping) else _attribute(node, name)
    return node


def _count(node: Any, *path: str) -> Any:
    value = _get(node, *path)
    if isinstance(value, str) and value.isascii() and value.isdigit():  # Protobuf's JSON quotes 64-bit numbers.
        return int(value)
    if value is not None and (isinstance(value, bool) or not isinstance(value, int | float | Decimal) or value < 0):
        raise ValueError(f"{'.'.join(path)} in the response must be a count, not {value!r:.40}")
    return value or 0


def _items(node: Any, *path: str) -> list[Any]:
    value = _get(node, *path)
    return list(value) if isinstance(value, list | tuple) else []


def _word(node: Any, *path: str) -> str | None:
    value = _get(node, *path)
    value = getattr(value, "value", value)  # An SDK's enumeration.
    return value.lower() if isinstance(value, str) and not value.lower().endswith("unspecified") else None


def _has(node: Any, *names: str) -> bool:
    return node is not None and any(_get(node, name) is not None for name in names)


def _modalities(usage: Any, *lists: str) -> Counter[str | None]:
    counts: Counter[str | None] = Counter()
    for name in lists:
        for item in _items(usage, name):
            counts[_word(item, "modality")] += _count(item, "token_count")
    return counts


def _gemini_searches(body: Any) -> int:
    """Gemini 3 and later bill each query; earlier models bill the grounded prompt once."""
    candidates = _items(body, "candidates")
    queries = {query for item in candidates for query in _items(item, "grounding_metadata", "web_search_queries")}
    once = (model_name(body) or "").removeprefix("models/").startswith(("gemini-1", "gemini-2"))
    return min(len(queries), 1) if once else len(queries)


def _gemini(body: Any) -> Fields | None:
    usage = _get(body, "usage_metadata")
    if not _has(usage, "prompt_token_count", "candidates_token_count", "response_token_count"):
        return None
    read = _modalities(usage, "prompt_tokens_details", "tool_use_prompt_tokens_details")
    cached = _modalities(usage, "cache_tokens_details")
    written = _modalities(usage, "candidates_tokens_details", "response_tokens_details")
    answer = _count(usage, "candidates_token_count") or _count(usage, "response_token_count")
    thoughts = _count(usage, "thoughts_token_count")
    traffic = _word(usage, "traffic_type")
    return {
        "input_tokens": _count(usage, "prompt_token_count") + _count(usage, "tool_use_prompt_token_count"),
        "output_tokens": answer + thoughts,
        "reasoning_tokens": thoughts,
        "cache_read_tokens": _count(usage, "cached_content_token_count"),
        "input_audio_tokens": read["audio"],
        "input_image_tokens": read["image"],
        "input_video_tokens": max(read["video"] - cached["video"], 0),  # Cached video has no rate of its own.
        "cache_audio_read_tokens": cached["audio"],
        "cache_image_read_tokens": cached["image"],
        "output_audio_tokens": written["audio"],
        "output_image_tokens": written["image"],
        "output_video_tokens": written["video"],
        "web_searches": _gemini_searches(body),
        "service_tier": _word(usage, "service_tier")
        or ("standard" if traffic == "on_demand" else traffic and traffic.removeprefix("on_demand_")),
    }


def _vertex_embeddings(body: Any) -> Fields | None:
    vectors = _items(body, "embeddings") or [_get(item, "embeddings") for item in _items(body, "predictions")]
    tokens = sum(_count(vector, "statistics", "token_count") for vector in vectors if not isinstance(vector, list))
    return (
        {"input_tokens": tokens, "characters": _count(body, "metadata", "billable_character_count")} if tokens else None
    )


def _cohere(body: Any) -> Fields | None:
    """Cohere also reports tokens of its own template, which it does not bill."""
    billed = _get(body, "usage", "billed_units") or _get(body, "meta", "billed_units")
    if not _has(billed, "input_tokens", "output_tokens", "search_units", "images", "image_tokens"):
        return None
    return {
        "input_tokens": _count(billed, "input_tokens") + _count(billed, "image_tokens"),
        "input_image_tokens": _count(billed, "image_tokens"),
        "input_images": _count(billed, "images"),
        "output_tokens": _count(billed, "output_tokens"),
        "requests": _count(billed, "search_units") or 1,
    }


def _bedrock(body: Any) -> Fields | None:
    usage = _get(body, "usage")
    if not (isinstance(usage, Mapping) and "inputTokens" in usage):
        return None
    read = _count(usage, "cacheReadInputTokens") or _count(usage, "cacheReadInputTokenCount")
    written = _count(usage, "cacheWriteInputTokens") or _count(usage, "cacheWriteInputTokenCount")
    hour_long = [item for item in _items(usage, "cacheDetails") if _word(item, "ttl") == "1h"]
    return {
        "input_tokens": _count(usage, "inputTokens") + read + written,
        "output_tokens": _count(usage, "outputTokens"),
        "cache_read_tokens": read,
        "cache_write_tokens": written,
        "cache_write_1h_tokens": sum(_count(item, "inputTokens") for item in hour_long),
        "service_tier": _word(body, "serviceTier", "type"),
    }


def _anthropic(body: Any) -> Fields | None:
    usage = _get(body, "usage")
    marks = (
        "cache_read_input_tokens",
        "cache_creation_input_tokens",
        "cache_creation",
        "iterations",
        "server_tool_use",
    )
    # Gateways add Anthropic's cache fields to OpenAI's, whose totals already include them.
    if _has(usage, "prompt_tokens", "input_tokens_details") or not _has(usage, "input_tokens", "output_tokens"):
        return None
    if not _has(usage, *marks, "speed") and _word(body, "type") != "message":
        return None
    # The totals leave out what a compaction used.
    steps = [usage, *(step for step in _items(usage, "iterations") if _word(step, "type") == "compaction")]

    def total(*path: str) -> Any:
        return sum(_count(step, *path) for step in steps)

    hour_long = total("cache_creation", "ephemeral_1h_input_tokens")
    written = total("cache_creation_input_tokens") or hour_long + total("cache_creation", "ephemeral_5m_input_tokens")
    return {
        "input_tokens": total("input_tokens") + total("cache_read_input_tokens") + written,
        "output_tokens": total("output_tokens"),
        "reasoning_tokens": _count(usage, "output_tokens_details", "thinking_tokens"),
        "cache_read_tokens": total("cache_read_input_tokens"),
        "cache_write_tokens": written,
        "cache_write_1h_tokens": hour_long,
        "web_searches": _count(usage, "server_tool_use", "web_search_requests"),
        "service_tier": "fast" if _word(usage, "speed") == "fast" else _word(usage, "service_tier"),
    }


def _openai_input(usage: Any, tokens: Any) -> Fields:
    names = ("prompt_tokens_details", "input_tokens_details", "input_token_details", "prompt_token_details")
    details = next(filter(None, (_get(usage, name) for name in names)), None)
    dialects = ("prompt_cache_hit_tokens", "num_cached_tokens", "cached_tokens", "cache_read_input_tokens")
    cached = max(_count(details, "cached_tokens"), *(_count(usage, name) for name in dialects))
    written = _count(details, "cache_write_tokens") or _count(usage, "cache_creation_input_tokens")
    fields = {"input_tokens": tokens, "cache_read_tokens": cached, "cache_write_tokens": written}
    audio, image = _count(details, "audio_tokens"), _count(details, "image_tokens")
    # Few responses say what the cached tokens were. Where text cannot account for them all, the rest is media.
    overlap = max(cached + written + audio + image - tokens, 0)
    for kind, count in (("audio", audio), ("image", image)):
        shared = _count(details, "cached_tokens_details", f"{kind}_tokens") or min(overlap, count, cached)
        fields |= {f"input_{kind}_tokens": count, f"cache_{kind}_read_tokens": shared}
        overlap = max(overlap - shared, 0)
    return fields


def _openai_output(usage: Any, input_tokens: Any) -> Fields:
    names = ("completion_tokens_details", "output_tokens_details", "output_token_details")
    details = next(filter(None, (_get(usage, name) for name in names)), None)
    tokens = _count(usage, "completion_tokens") or _count(usage, "output_tokens")
    reasoning = _count(details, "reasoning_tokens") or _count(usage, "reasoning_tokens")
    # xAI counts reasoning beside the completion, which shows in its total.
    if reasoning > tokens or _count(usage, "total_tokens") == input_tokens + tokens + reasoning:
        tokens += reasoning
    return {
        "output_tokens": tokens,
        "reasoning_tokens": reasoning,
        "output_audio_tokens": _count(details, "audio_tokens"),
        "output_image_tokens": _count(details, "image_tokens"),
    }


def _openai_searches(body: Any, usage: Any) -> Any:
    """Opening a page or searching within one is not billed as a search."""
    calls = [item for item in _items(body, "output") if _word(item, "type") == "web_search_call"]
    searches = sum(_word(call, "action", "type") in (None, "search") for call in calls)
    return searches or _count(usage, "server_tool_use", "web_search_requests")


def _openai_tokens(body: Any) -> Fields | None:
    """Chat, Responses, embeddings, Realtime and token-billed transcription, and the servers that imitate them."""
    usage = _get(body, "usage")
    if not _has(usage, "prompt_tokens", "input_tokens", "completion_tokens", "output_tokens"):
        # Some embedding servers give only a total, which is then all input.
        return (
            {"input_tokens": _count(usage, "total_tokens")}
            if _has(usage, "total_tokens") and _items(body, "data")
            else None
        )
    tokens = _count(usage, "prompt_tokens") or _count(usage, "input_tokens")
    return {
        **_openai_input(usage, tokens),
        **_openai_output(usage, tokens),
        "audio_seconds": _count(usage, "prompt_audio_seconds"),
        "web_searches": _openai_searches(body, usage),
        "service_tier": _word(body, "service_tier") or _word(usage, "service_tier"),
    }


def _images(body: Any) -> Fields | None:
    """DALL-E and Imagen report no usage, and are billed for the images that they return."""
    images = [item for item in _items(body, "data") if _has(item, "b64_json", "url")]
    images += [item for item in _items(body, "generated_images") if _has(item, "image")]
    images += [item for item in _items(body, "predictions") if _has(item, "bytesBase64Encoded")]
    if not images:
        return None
    fields = _openai_tokens(body) or {}
    if fields and not _has(_get(body, "usage"), "output_tokens_details"):
        fields["output_image_tokens"] = fields.get("output_tokens", 0)
    return fields | {"images": len(images), "quality": _word(body, "quality"), "size": _word(body, "size")}


def _duration(body: Any) -> Fields | None:
    if _has(_get(body, "usage"), "seconds"):
        return {"audio_seconds": _count(body, "usage", "seconds")}
    if _has(body, "text") and (duration := _get(body, "duration")) is not None:
        return {"audio_seconds": float(duration) if isinstance(duration, str) else _count(body, "duration")}
    return None


_FORMATS: tuple[Callable[[Any], Fields | None], ...] = (
    _gemini,
    _cohere,
    _bedrock,
    _anthropic,
    _images,
    _openai_tokens,
    _duration,
    _vertex_embeddings,
)


def _unwrapped(body: Any, depth: int = 0) -> Iterator[Any]:
    yield body
    for name in _ENVELOPES if depth < 3 else ():
        if (inner := _get(body, name)) is not None and not isinstance(inner, str):
            yield from _unwrapped(inner, depth + 1)


def model_name(body: Any) -> str | None:
    """The model that a response says served it."""
    names = (_get(part, name) for part in _unwrapped(body) for name in ("model", "model_version"))
    return next((name for name in names if name and isinstance(name, str)), None)


def read_usage(body: Any) -> Fields:
    """Arguments for `Usage`."""
    if isinstance(body, str | bytes | list | int | float | None):
        raise ValueError(f"the response has no usage: expected a dict or an SDK object, not {type(body).__name__}")
    for part in _unwrapped(body):
        for read in _FORMATS:
            if (fields := read(part)) is not None:
                # A line of a batch's results does not always say that it was one.
                tier = "batch" if _has(body, "custom_id") else fields.get("service_tier") or _word(body, "service_tier")
                return fields | {"service_tier": tier}
    cause = "it reports an error" if _get(body, "error") else "for a stream, ask for usage and pass the last event"
    raise ValueError(f"the response has no usage; {cause}")
