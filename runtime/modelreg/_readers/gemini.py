"""Gemini and Vertex: generated content, Interactions and embeddings."""

from functools import cache
from typing import Any, NamedTuple

from .access import Fields, get, has, items, word
from .audit import Audit, Counts, Dialect, sums_long_turns
from .fees import reported_cost
from .grounding import Grounding, grounding_of_candidates, grounding_of_interaction
from .serving import how_served


class _Names(NamedTuple):
    """The two APIs count the same things under other names."""

    prompt: tuple[str, ...]
    cached: tuple[str, ...]
    results: tuple[str, ...]
    """What tools gave back to the model."""
    answer: tuple[str, ...]


_COUNTS = _Names(
    ("prompt_token_count",),
    ("cached_content_token_count",),
    ("tool_use_prompt_token_count",),
    ("candidates_token_count", "response_token_count"),
)
_LISTS = _Names(
    ("prompt_tokens_details", "prompt_token_details"),
    ("cache_tokens_details",),
    ("tool_use_prompt_tokens_details",),
    ("candidates_tokens_details", "response_tokens_details"),
)
_INTERACTION_COUNTS = _Names(
    ("total_input_tokens",), ("total_cached_tokens",), ("total_tool_use_tokens",), ("total_output_tokens",)
)
_INTERACTION_LISTS = _Names(
    ("input_tokens_by_modality",),
    ("cached_tokens_by_modality",),
    ("tool_use_tokens_by_modality",),
    ("output_tokens_by_modality",),
)
_TOTALS = ("total_token_count", "total_tokens")
_MODALITIES = ("text", "document", "audio", "image", "video")


@cache
def _modalities_in(lists: tuple[str, ...]) -> Dialect:
    leaves = ("token_count", "tokens")
    return Dialect({kind: tuple(f"{name}.{kind}.{leaf}" for name in lists for leaf in leaves) for kind in _MODALITIES})


def _by_modality(counts: Counts, lists: tuple[str, ...]) -> dict[str, int]:
    return counts.read(_modalities_in(lists))


def _tokens(counts: Counts, totals: _Names, lists: _Names, grounding: Grounding, audit: Audit) -> Fields:
    """The output leaves out thoughts, and the prompt leaves out what tools gave back."""
    prompt, results, answer = counts.take(*totals.prompt), counts.take(*totals.results), counts.take(*totals.answer)
    thoughts = counts.take("thoughts_token_count", "total_thought_tokens", "total_reasoning_tokens")
    read, cached = _by_modality(counts, lists.prompt), _by_modality(counts, lists.cached)
    from_tools, written = _by_modality(counts, lists.results), _by_modality(counts, lists.answer)
    if sums_long_turns(counts.take("initial_prompt_token_count", "initial_input_tokens"), prompt):
        audit.doubt(totals.prompt[0])  # It sums an unknown number of turns, each with a tier of its own.
    if 0 < thoughts <= answer and counts.take(*_TOTALS) == prompt + results + answer:
        answer -= thoughts  # Some versions of the API have counted them in the answer, which the total shows.
    for total in _TOTALS:
        counts.check_total(total, prompt + results + answer + thoughts, prompt + answer + thoughts)
    if results and grounding.searches and grounding.other_tools:
        audit.doubt(totals.results[0])  # Google bills the results of other tools but not of searches.
    if grounding.searches:
        results, from_tools = 0, dict.fromkeys(_MODALITIES, 0)
    return {
        "input_tokens": prompt + results,
        "output_tokens": answer + thoughts,
        "reasoning_tokens": thoughts,
        "cache_read_tokens": counts.take(*totals.cached),
        "input_audio_tokens": read["audio"] + from_tools["audio"],
        "input_image_tokens": read["image"] + from_tools["image"],
        # Cached video has no rate of its own.
        "input_video_tokens": max(read["video"] + from_tools["video"] - cached["video"], 0),
        "cache_audio_read_tokens": cached["audio"],
        "cache_image_read_tokens": cached["image"],
        "output_audio_tokens": written["audio"],
        "output_image_tokens": written["image"],
        "output_video_tokens": written["video"],
        "web_searches": grounding.searches,
    }


def _finished(fields: Fields, body: Any, usage: Any, counts: Counts, audit: Audit) -> Fields:
    cost = reported_cost(usage, counts, audit, fields["web_searches"])
    return fields | how_served(usage, body) | {"reported_cost": cost}


def _find_image_tokens(fields: Fields, body: Any, audit: Audit) -> None:
    """An image's tokens cost many times those of text, and some responses do not say which they are."""
    parts = [part for candidate in items(body, "candidates") for part in items(candidate, "content", "parts")]
    if not any((word(part, "inline_data", "mime_type") or "").startswith("image/") for part in parts):
        return
    if any(get(part, "text") and not get(part, "thought") for part in parts):
        audit.doubt("candidates_tokens_details")
    else:
        fields["output_image_tokens"] = fields["output_tokens"] - fields["reasoning_tokens"]


def read_gemini(body: Any, audit: Audit) -> Fields | None:
    usage = get(body, "usage_metadata")
    if not has(usage, *_COUNTS.prompt, *_COUNTS.answer):
        return None
    counts, grounding = audit.counts(usage), grounding_of_candidates(body, items(body, "candidates"), audit)
    counts.hand_over("billable_prompt_usage")  # Vertex repeats the prompt there, in characters.
    fields = _tokens(counts, _COUNTS, _LISTS, grounding, audit)
    if not (fields["output_image_tokens"] or grounding.other_tools):  # A chart from its code is no generated image.
        _find_image_tokens(fields, body, audit)
    return _finished(fields, body, usage, counts, audit)


def read_interaction(body: Any, audit: Audit) -> Fields | None:
    usage = get(body, "usage")
    if not has(usage, *_INTERACTION_COUNTS.prompt, *_INTERACTION_COUNTS.answer):
        return None
    counts = audit.counts(usage)
    grounding = grounding_of_interaction(body, counts, audit)
    if word(body, "event_type"):
        audit.doubt("interaction.completed")  # The usage of a step's event is only that so far.
    fields = _tokens(counts, _INTERACTION_COUNTS, _INTERACTION_LISTS, grounding, audit)
    return _finished(fields, body, usage, counts, audit)


def read_vertex_embeddings(body: Any, audit: Audit) -> Fields | None:
    vectors = items(body, "embeddings") or [get(item, "embeddings") for item in items(body, "predictions")]
    statistics = [get(vector, "statistics") for vector in vectors if has(get(vector, "statistics"), "token_count")]
    if not statistics:
        return None
    fields = {"input_tokens": 0, "input_audio_tokens": 0, "input_image_tokens": 0, "input_video_tokens": 0}
    for counts in (audit.counts(item, "statistics.") for item in statistics):
        fields["input_tokens"] += counts.take("token_count")
        modalities = _by_modality(counts, ("tokens_details",))
        for kind in ("audio", "image", "video"):
            fields[f"input_{kind}_tokens"] += modalities[kind]
    return fields | {"characters": audit.counts(get(body, "metadata"), "metadata.").take("billable_character_count")}
