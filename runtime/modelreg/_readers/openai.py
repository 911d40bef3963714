"""OpenAI's APIs, and the servers that imitate them."""

from typing import Any

from .access import Fields, count, get, has, items, word


def _openai_input(usage: Any, tokens: Any) -> Fields:
    names = ("prompt_tokens_details", "input_tokens_details", "input_token_details", "prompt_token_details")
    details = next(filter(None, (get(usage, name) for name in names)), None)
    dialects = ("prompt_cache_hit_tokens", "num_cached_tokens", "cached_tokens", "cache_read_input_tokens")
    cached = max(count(details, "cached_tokens"), *(count(usage, name) for name in dialects))
    written = count(details, "cache_write_tokens") or count(usage, "cache_creation_input_tokens")
    fields = {"input_tokens": tokens, "cache_read_tokens": cached, "cache_write_tokens": written}
    audio, image = count(details, "audio_tokens"), count(details, "image_tokens")
    # Few responses say what the cached tokens were. Where text cannot account for them all, the rest is media.
    overlap = max(cached + written + audio + image - tokens, 0)
    for kind, number in (("audio", audio), ("image", image)):
        shared = count(details, "cached_tokens_details", f"{kind}_tokens") or min(overlap, number, cached)
        fields |= {f"input_{kind}_tokens": number, f"cache_{kind}_read_tokens": shared}
        overlap = max(overlap - shared, 0)
    return fields


def _openai_output(usage: Any, input_tokens: Any) -> Fields:
    names = ("completion_tokens_details", "output_tokens_details", "output_token_details")
    details = next(filter(None, (get(usage, name) for name in names)), None)
    tokens = count(usage, "completion_tokens") or count(usage, "output_tokens")
    reasoning = count(details, "reasoning_tokens") or count(usage, "reasoning_tokens")
    # xAI counts reasoning beside the completion, which shows in its total.
    if reasoning > tokens or count(usage, "total_tokens") == input_tokens + tokens + reasoning:
        tokens += reasoning
    return {
        "output_tokens": tokens,
        "reasoning_tokens": reasoning,
        "output_audio_tokens": count(details, "audio_tokens"),
        "output_image_tokens": count(details, "image_tokens"),
    }


def _openai_searches(body: Any, usage: Any) -> Any:
    """Opening a page or searching within one is not billed as a search."""
    calls = [item for item in items(body, "output") if word(item, "type") == "web_search_call"]
    searches = sum(word(call, "action", "type") in (None, "search") for call in calls)
    return searches or count(usage, "server_tool_use", "web_search_requests")


def read_openai_tokens(body: Any) -> Fields | None:
    """Chat, Responses, embeddings, Realtime and token-billed transcription, and the servers that imitate them."""
    usage = get(body, "usage")
    if not has(usage, "prompt_tokens", "input_tokens", "completion_tokens", "output_tokens"):
        # Some embedding servers give only a total, which is then all input.
        return (
            {"input_tokens": count(usage, "total_tokens")}
            if has(usage, "total_tokens") and items(body, "data")
            else None
        )
    tokens = count(usage, "prompt_tokens") or count(usage, "input_tokens")
    return {
        **_openai_input(usage, tokens),
        **_openai_output(usage, tokens),
        "audio_seconds": count(usage, "prompt_audio_seconds"),
        "web_searches": _openai_searches(body, usage),
        "service_tier": word(body, "service_tier") or word(usage, "service_tier"),
    }


def read_images(body: Any) -> Fields | None:
    """DALL-E and Imagen report no usage, and are billed for the images that they return."""
    images = [item for item in items(body, "data") if has(item, "b64_json", "url")]
    images += [item for item in items(body, "generated_images") if has(item, "image")]
    images += [item for item in items(body, "predictions") if has(item, "bytesBase64Encoded")]
    if not images:
        return None
    fields = read_openai_tokens(body) or {}
    if fields and not has(get(body, "usage"), "output_tokens_details"):
        fields["output_image_tokens"] = fields.get("output_tokens", 0)
    return fields | {"images": len(images), "quality": word(body, "quality"), "size": word(body, "size")}


def read_duration(body: Any) -> Fields | None:
    if has(get(body, "usage"), "seconds"):
        return {"audio_seconds": count(body, "usage", "seconds")}
    if has(body, "text") and (duration := get(body, "duration")) is not None:
        return {"audio_seconds": float(duration) if isinstance(duration, str) else count(body, "duration")}
    return None
