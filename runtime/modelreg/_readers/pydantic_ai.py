"""pydantic-ai's usage of a request or of a run. Its names are ours, and its input includes the cache."""

from typing import Any

from .access import Fields, get, has, items
from .audit import LOWEST_THRESHOLD, Audit, Counts, Dialect
from .refusals import doubt_relayed_refusal
from .serving import how_served
from .tools import hosted_searches

_SAME = (
    *("cache_read_tokens", "cache_write_tokens", "cache_audio_read_tokens", "cache_image_read_tokens"),
    *("input_audio_tokens", "input_image_tokens", "input_video_tokens"),
    *("output_audio_tokens", "output_image_tokens", "output_video_tokens", "audio_seconds"),
)
_MODALITIES = ("text", "document", "audio", "image", "video")
_ANTHROPIC = ("input_tokens", "output_tokens", "cache_creation_input_tokens", "cache_read_input_tokens")
RESTATED_DETAILS = (
    *_ANTHROPIC,
    *(f"compaction_{name}" for name in (*_ANTHROPIC, "ephemeral_1h_input_tokens", "iterations")),
    *("message_iterations", "thinking_tokens", "thoughts_tokens", "reasoning_tokens", "cached_content_tokens"),
    *("accepted_prediction_tokens", "rejected_prediction_tokens", "audio_tokens", "text_tokens", "image_tokens"),
    *("prompt_cache_hit_tokens", "prompt_cache_miss_tokens", "tool_use_prompt_tokens", "tool_use_tokens"),
    *("ephemeral_1h_input_tokens", "web_search_requests", "google_search_count", "is_byok"),
    *(f"{kind}_{side}_tokens" for kind in _MODALITIES for side in ("prompt", "cache", "candidates", "response")),
    *(f"{kind}_tool_use_prompt_tokens" for kind in _MODALITIES),
    *(f"{side}_{kind}_tokens" for kind in _MODALITIES for side in ("input", "output", "cached", "tool_use")),
)
"""The provider's own counts, which it keeps in `details` beside those that it made of them."""

_PYDANTIC_AI = Dialect(
    billed={
        **{field: (field,) for field in _SAME},
        "input_tokens": ("input_tokens", "request_tokens"),
        "output_tokens": ("output_tokens", "response_tokens"),
        "reasoning_tokens": ("output_reasoning_tokens", "reasoning_tokens", "details.reasoning_tokens"),
        "cache_write_1h_tokens": ("cache_write_1h_tokens", "details.ephemeral_1h_input_tokens"),
        "web_searches": ("web_searches", "details.web_search_requests", "details.google_search_count"),
    },
    free=(
        *(f"details.{name}" for name in RESTATED_DETAILS),
        *("input_text_tokens", "output_text_tokens", "cache_text_read_tokens", "cache_write_5m_tokens"),
        *(f"input_{kind}_tool_tokens" for kind in _MODALITIES),
        "tool_calls",  # The application's own tools.
        "cost",  # Its estimate, not the provider's figure.
    ),
)
_MARKS = (*_SAME, "details", "output_reasoning_tokens", "cache_write_1h_tokens", "web_searches", "tool_calls")


def account_for_details(fields: Fields, counts: Counts, audit: Audit, prefix: str = "") -> None:
    """Account for pydantic-ai's `details`.

    Its input also has Claude's compactions, and Gemini's search results, which Google does not bill.
    """
    details = f"{prefix}details"
    if counts.take(f"{details}.compaction_iterations") and fields["input_tokens"] > LOWEST_THRESHOLD:
        audit.doubt(f"{details}.compaction_iterations")  # Each turn has a tier of its own.
    results = counts.take("input_tool_tokens", f"{details}.tool_use_prompt_tokens", f"{details}.tool_use_tokens")
    if not (results and fields["web_searches"]):
        return
    if fields.get("requests", 1) > 1 or results > fields["input_tokens"]:
        audit.doubt("input_tool_tokens")
    else:
        fields["input_tokens"] -= results


def read_pydantic_ai(body: Any, audit: Audit) -> Fields | None:
    usage = get(body, "usage")
    if not has(usage, "input_tokens", "output_tokens", "request_tokens"):
        return None
    # Anthropic's input leaves out the cache, and OpenAI's has other details.
    if has(usage, "cache_read_input_tokens", "cache_creation_input_tokens", "input_tokens_details", "prompt_tokens"):
        return None
    if not has(usage, *_MARKS) and not (has(usage, "requests") and not has(usage, "uncached_input_tokens")):
        return None
    counts = audit.counts(usage)
    last = get(body, "response") or body  # A run's result has its last response.
    fields = counts.read(_PYDANTIC_AI) | how_served(get(last, "provider_details"), usage)
    fields["requests"] = counts.take("requests") or 1
    counts.check_total("total_tokens", fields["input_tokens"] + fields["output_tokens"])
    fields["input_video_tokens"] = max(fields["input_video_tokens"] - counts.take("cache_video_read_tokens"), 0)
    on_gemini = str(get(last, "provider_name")).startswith("google")
    shown = hosted_searches(items(last, "parts"), audit, *(("code_execution", "file_search") if on_gemini else ()))
    if shown and not fields["web_searches"]:
        audit.doubt("web_search")  # Its earlier releases did not count them.
    account_for_details(fields, counts, audit)
    if any(has(attempt, "usage") for attempt in items(last, "failed_attempts")):
        audit.doubt("failed_attempts")
    doubt_relayed_refusal(last, fields, audit)
    return fields
