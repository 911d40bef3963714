"""The tools that Gemini used. Google bills each search, and not the results that it gives the model."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from .access import get, has, items, model_name, word
from .audit import Audit, Counts
from .tools import hosted_searches

# Their results are billed as input, and they have no fee of their own.
_BILLED_AS_INPUT = ("code_execution", "url_context", "file_search", "processing")


class Grounding(NamedTuple):
    searches: int
    other_tools: bool
    """Whether a tool ran whose results are billed as input."""


def _asked(queries: Iterable[Any]) -> set[str]:
    """The distinct search queries. An empty or a repeated query is not billed."""
    return {query for query in queries if isinstance(query, str) and query.strip()}


def _billed(queries: int, body: Any) -> int:
    """Gemini 3 and later bill each query; earlier models bill the grounded prompt once."""
    once = queries > 1 and (model_name(body) or "").rpartition("/")[2].startswith(("gemini-1", "gemini-2"))
    return 1 if once else queries


def grounding_of_candidates(body: Any, candidates: list[Any], audit: Audit) -> Grounding:
    notes = [note for candidate in candidates if (note := get(candidate, "grounding_metadata"))]
    parts = [part for candidate in candidates for part in items(candidate, "content", "parts")]
    chunks = [chunk for note in notes for chunk in items(note, "grounding_chunks")]
    calls = [call for part in parts if (call := get(part, "tool_call"))]
    kinds = {word(call, "tool_type") for call in calls}

    # A reply that searches and then calls a function has its queries only in the tool's call.
    searches = [call for call in calls if word(call, "tool_type") == "google_search_web"]
    web = _asked(query for note in notes for query in items(note, "web_search_queries"))
    web |= _asked(query for call in searches for query in items(call, "args", "queries"))
    images = _asked(query for note in notes for query in items(note, "image_search_queries"))

    in_maps = any(has(chunk, "maps") for chunk in chunks) or "google_maps" in kinds
    if in_maps or any(get(note, "google_maps_widget_context_token") for note in notes):
        audit.doubt("google_maps")
    if any(items(note, "retrieval_queries") for note in notes):
        audit.doubt("retrieval_queries")
    if not (web or images) and any(has(chunk, "web") for chunk in chunks) and not _read_pages(candidates):
        audit.doubt("web_search_queries")  # It cites the web and does not say how often it searched.

    ran_code = any(has(part, "executable_code", "code_execution_result") for part in parts)
    retrieved = any(has(chunk, "retrieved_context") for chunk in chunks)
    return Grounding(_billed(len(web) + len(images), body), ran_code or retrieved or _read_pages(candidates))


def _read_pages(candidates: list[Any]) -> bool:
    return any(items(candidate, "url_context_metadata", "url_metadata") for candidate in candidates)


def grounding_of_interaction(body: Any, counts: Counts, audit: Audit) -> Grounding:
    steps = items(body, "steps") or items(body, "outputs")
    calls = hosted_searches(steps, audit, *_BILLED_AS_INPUT)
    searches = [step for step in steps if word(step, "type") == "google_search_call"]
    shown = len(_asked(query for step in searches for query in items(step, "arguments", "queries")))
    stated = counts.take("grounding_tool_count.google_search.count")
    other_tools = any(word(step, "type") == f"{tool}_call" for step in steps for tool in _BILLED_AS_INPUT)
    return Grounding(_billed(stated or shown or calls, body), other_tools)
