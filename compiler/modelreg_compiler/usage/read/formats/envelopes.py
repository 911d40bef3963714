"""The rows inside a JSON value: APIs and log services wrap them in pages, buckets and batches."""

import json
from collections.abc import Iterator
from typing import Any

from .declaration import Row
from .spans import SCOPE, attributes_of

_BUCKET_TIMES = ("start_time", "end_time", "starting_at", "ending_at")
_FIRST_EVENTS = ("message_start", "response.created", "chat.completion.chunk")
_CALL_KEYS = frozenset({"model", "usage", "input_tokens", "prompt_tokens"})
_LISTS = ("observations", "spans", "traces")
"""Lists of rows that may stand in any object, which is itself no row."""
_RESOURCES = ("resourceSpans", "resource_spans", "batches")
_SCOPES = ("scopeSpans", "scope_spans", "instrumentationLibrarySpans")
LONG_LISTS = frozenset({*_RESOURCES, *_SCOPES, *_LISTS})
"""The lists that make a file of traces large. Any part of one can be read by itself."""
RUN_SUMS = "modelUsage"
_SUM_NAMES = {
    "inputTokens": "input_tokens",
    "outputTokens": "output_tokens",
    "cacheReadInputTokens": "cache_read_input_tokens",
    "cacheCreationInputTokens": "cache_creation_input_tokens",
}
_HOLDERS = ("trace", "data", "result")
"""Objects that may hold such a list."""
_WRAPPING_KEYS = frozenset(
    {"results", "group", "breakdown", "events", "logEvents", "child_spans", "references", "hits", RUN_SUMS}
    | {*_RESOURCES, *_LISTS, *_HOLDERS}
)


def _listed(value: Any, *names: str) -> list[Any]:
    """The first list among the named fields."""
    fields = value if isinstance(value, dict) else {}
    return next((fields[name] for name in names if isinstance(fields.get(name), list)), [])


def is_stream(first: Any) -> bool:
    """Whether a list that begins so holds the events of one call."""
    return isinstance(first, dict) and (first.get("type") or first.get("object")) in _FIRST_EVENTS


def has_more_pages(value: Any) -> bool | None:
    """What a page of an API's answer says of later ones. None if it is no page."""
    if not isinstance(value, dict) or _WRAPPING_KEYS.isdisjoint(value):
        return None
    for place in (value, value.get("meta"), value.get("metadata")):
        if not isinstance(place, dict):
            continue
        if isinstance(place.get("has_more"), bool):
            return bool(place["has_more"])
        page, pages = place.get("page"), place.get("total_pages", place.get("totalPages"))
        if isinstance(page, int) and isinstance(pages, int):
            return page < pages
    return None


def _daily_activity(day: Row) -> Iterator[Row]:
    """LiteLLM sums a day by model and by provider apart, so a model's provider is known only if the day has one."""
    shared = {"date": day.get("date")}
    if len(providers := _object(day["breakdown"].get("providers") or {})) == 1:
        shared["custom_llm_provider"] = next(iter(providers))
    for model, entry in _object(day["breakdown"].get("models") or {"": day}).items():
        yield shared | {"model": model} | _object(_object(entry).get("metrics"))


def _spans(value: Row) -> Iterator[Row]:
    for resource in _listed(value, *_RESOURCES):
        for scope in _listed(resource, *_SCOPES):
            shared = attributes_of(resource.get("resource"))
            if isinstance(scope, dict) and isinstance(library := scope.get("scope"), dict):
                shared = shared | {SCOPE: library.get("name")}
            for span in _listed(scope, "spans"):
                _object(span)["attributes"] = shared | attributes_of(span)
                yield span


def _jaeger_span(span: Row) -> Row:
    parents = [link.get("spanID") for link in _listed(span, "references") if isinstance(link, dict)]
    own = {name: span.get(name) for name in ("traceID", "spanID", "startTime")}
    return own | {"parentSpanID": parents[0] if parents else None, "attributes": attributes_of(span)}


def _sums_of_a_run(result: Row) -> Iterator[Row]:
    """Yield the `result` line of `claude -p` as one row for each model, in the shape of its other lines."""
    own = result["usage"] if isinstance(result.get("usage"), dict) else {}
    usages, is_one_run = {}, False
    for model, sums in _object(result[RUN_SUMS]).items():
        usage = {ours: _object(sums).get(theirs) or 0 for theirs, ours in _SUM_NAMES.items()}
        if own and all(own.get(name, 0) == count for name, count in usage.items()):
            usage, is_one_run = own, True  # It also has the tier, and how long the cache was written for.
        usages[model] = usage | {"server_tool_use": {"web_search_requests": sums.get("webSearchRequests") or 0}}
    shared = {name: result.get(name) for name in ("type", "session_id", "uuid")} | {"is_one_run": is_one_run}
    for model, usage in usages.items():
        yield shared | {"message": {"model": model, "usage": usage}}


def _object(value: Any) -> Row:
    if not isinstance(value, dict):
        raise ValueError("expected one JSON object on each line, or a list of them")
    return value


def rows_in(value: Any) -> Iterator[Row]:
    """Yield the rows that a page or an envelope wraps. A value that wraps nothing is yielded itself."""
    if isinstance(value, list):
        if value and is_stream(value[0]):
            yield {"events": value}
        else:
            for item in value:
                yield from rows_in(item)
    elif _WRAPPING_KEYS.isdisjoint(_object(value)):
        yield value
    else:
        yield from _unwrapped(value)


def _holds_rows(value: Any) -> bool:
    return bool(_listed(value, *_LISTS, *_RESOURCES))


def _unwrapped(value: Row) -> Iterator[Row]:
    times = {name: value[name] for name in _BUCKET_TIMES if name in value}
    events = _listed(value, "events", "logEvents")
    if isinstance(value.get("group"), dict) and isinstance(value.get("usage"), dict):  # Anthropic's analytics.
        yield times | value["group"] | value["usage"]
    elif value.get("type") == "result" and value.get(RUN_SUMS):
        yield from _sums_of_a_run(value)
    elif "spanID" in value:
        yield _jaeger_span(value)
    elif "child_spans" in value:
        yield {name: field for name, field in value.items() if name != "child_spans"}
        yield from rows_in(_listed(value, "child_spans"))
    elif (rows := _listed(value, *_LISTS)) and isinstance(rows[0], dict):
        yield from rows_in(rows)
    elif not _CALL_KEYS.isdisjoint(value):  # Its `data` are its own, such as vectors or images.
        yield value
    elif value.get("type") == "progress" and isinstance(inner := _object(value.get("data")).get("message"), dict):
        yield value | inner  # Claude Code's copy of a subagent's line.
    elif times and isinstance(value.get("results"), list):
        for result in value["results"] or [{"empty_bucket": True}]:
            yield times | _object(result)
    elif isinstance(value.get("breakdown"), dict):
        yield from _daily_activity(value)
    elif events and all(isinstance(event, dict) and isinstance(event.get("message"), str) for event in events):
        for event in events:  # CloudWatch.
            yield from rows_in(json.loads(event["message"]))
    elif isinstance(value.get("data", value.get("results")), list):
        for item in _listed(value, "data", "results"):
            yield from rows_in(item)
    elif _listed(value, *_RESOURCES):
        yield from _spans(value)
    elif wrapper := next(filter(_holds_rows, map(value.get, _HOLDERS)), None):
        yield from rows_in(wrapper)
    elif hits := _listed(value.get("hits"), "hits"):  # Elasticsearch and OpenSearch.
        yield from rows_in([_object(hit).get("_source") for hit in hits])
    else:
        yield value
