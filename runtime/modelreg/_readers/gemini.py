"""Gemini and Vertex."""

from collections import Counter
from typing import Any

from .access import Fields, count, get, has, items, model_name, word


def _modalities(usage: Any, *lists: str) -> Counter[str | None]:
    counts: Counter[str | None] = Counter()
    for name in lists:
        for item in items(usage, name):
            counts[word(item, "modality")] += count(item, "token_count")
    return counts


def _gemini_searches(body: Any) -> int:
    """Gemini 3 and later bill each query; earlier models bill the grounded prompt once."""
    candidates = items(body, "candidates")
    queries = {query for item in candidates for query in items(item, "grounding_metadata", "web_search_queries")}
    once = (model_name(body) or "").removeprefix("models/").startswith(("gemini-1", "gemini-2"))
    return min(len(queries), 1) if once else len(queries)


def read_gemini(body: Any) -> Fields | None:
    usage = get(body, "usage_metadata")
    if not has(usage, "prompt_token_count", "candidates_token_count", "response_token_count"):
        return None
    read = _modalities(usage, "prompt_tokens_details", "tool_use_prompt_tokens_details")
    cached = _modalities(usage, "cache_tokens_details")
    written = _modalities(usage, "candidates_tokens_details", "response_tokens_details")
    answer = count(usage, "candidates_token_count") or count(usage, "response_token_count")
    thoughts = count(usage, "thoughts_token_count")
    traffic = word(usage, "traffic_type")
    return {
        "input_tokens": count(usage, "prompt_token_count") + count(usage, "tool_use_prompt_token_count"),
        "output_tokens": answer + thoughts,
        "reasoning_tokens": thoughts,
        "cache_read_tokens": count(usage, "cached_content_token_count"),
        "input_audio_tokens": read["audio"],
        "input_image_tokens": read["image"],
        "input_video_tokens": max(read["video"] - cached["video"], 0),  # Cached video has no rate of its own.
        "cache_audio_read_tokens": cached["audio"],
        "cache_image_read_tokens": cached["image"],
        "output_audio_tokens": written["audio"],
        "output_image_tokens": written["image"],
        "output_video_tokens": written["video"],
        "web_searches": _gemini_searches(body),
        "service_tier": word(usage, "service_tier")
        or ("standard" if traffic == "on_demand" else traffic and traffic.removeprefix("on_demand_")),
    }


def read_vertex_embeddings(body: Any) -> Fields | None:
    vectors = items(body, "embeddings") or [get(item, "embeddings") for item in items(body, "predictions")]
    tokens = sum(count(vector, "statistics", "token_count") for vector in vectors if not isinstance(vector, list))
    return (
        {"input_tokens": tokens, "characters": count(body, "metadata", "billable_character_count")} if tokens else None
    )
