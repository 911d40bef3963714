"""A stream's events, made into the one response that they amount to."""

import json
from collections.abc import Sequence
from functools import reduce
from typing import Any

from .access import entries, get, has, is_scalar, items, snake, unwrapped, word
from .audit import Audit, is_amount

Json = dict[str, Any]

_USAGES = ("usage", "usage_metadata", "totalUsage")
_COUNTED_OTHERWISE = ("amazon-bedrock-invocationMetrics", "prompt_eval_count", "eval_count", "generation_token_count")
# What any event may tell about the call, and the lists that its events add to.
_FACTS = ("model", "model_version", "service_tier")
_LISTS = ("candidates", "choices")
_OUTPUTS = ("completion_tokens", "output_tokens", "candidates_token_count")
_SEVERAL = "the list holds several responses, not one stream's events; read each by itself"


def _decoded(event: Any) -> Any:
    """Bedrock wraps each of a model's own events as bytes."""
    payload = get(event, "chunk", "bytes")
    return json.loads(payload) if isinstance(payload, bytes) else event


def _carrier(event: Any) -> Any:
    """The part of an event that reports usage, if any does."""
    parts = (part for part in unwrapped(event) if has(part, *_COUNTED_OTHERWISE) or any(map(entries, _usages(part))))
    return next(parts, None)


def _usages(part: Any) -> list[Any]:
    return [usage for name in _USAGES if (usage := get(part, name)) is not None]


def _counts_something(part: Any) -> bool:
    counts = (value for usage in _usages(part) for value in entries(usage).values())
    return has(part, *_COUNTED_OTHERWISE) or any(map(_is_count, counts))


def _is_count(value: Any) -> bool:
    return is_amount(value) or any(map(_is_count, entries(value).values()))


def _overlaid(earlier: Any, later: Any) -> Json:
    """Later counts replace earlier ones, and what they leave out is kept."""
    counts = entries(earlier)
    for name, value in entries(later).items():
        counts[name] = _overlaid(counts.get(name), value) if entries(value) else value
    return counts


def _anthropic(events: Sequence[Any], start: Any, audit: Audit) -> Json:
    message: Json = entries(start) | {"type": "message", "content": items(start, "content")}
    usage, finished = entries(get(start, "usage")), False
    for event in events:
        if word(event, "type") == "content_block_start":
            message["content"].append(get(event, "content_block"))
        elif word(event, "type") == "message_delta":
            later = entries(get(event, "usage"))
            if not any(value for name, value in later.items() if name.endswith("input_tokens")):
                # Some gateways write zeros for what they do not repeat.
                later = {name: value for name, value in later.items() if value}
            usage = _overlaid(usage, later)
            message |= entries(get(event, "delta"))
            finished = finished or has(get(event, "usage"), "output_tokens")
    if not finished:
        audit.doubt("message_delta")  # The output so far is not reported.
    return message | {"usage": usage}


def _added(total: Json, more: Any) -> Json:
    for name, value in entries(more).items():
        if isinstance(value, int) and isinstance(total.get(name, 0), int):
            total[name] = total.get(name, 0) + value
        else:
            total[name] = _added(entries(total.get(name)), value) if entries(value) else value
    return total


def _langchain(chunks: Sequence[Any]) -> Json:
    """Sum LangChain's chunks, which each report what they add."""
    message: Json = {"usage_metadata": {}, "response_metadata": {}, "content": []}
    for chunk in chunks:
        _added(message["usage_metadata"], get(chunk, "usage_metadata"))
        message["response_metadata"] |= entries(get(chunk, "response_metadata"))
        message["content"] += items(chunk, "content")
    return message


def _is_chunk(part: Any) -> bool:
    """Whether it is of a kind that reports a call so far. Gemini's Live API reports each turn by itself."""
    if has(get(part, "usage_metadata"), "prompt_token_count", "candidates_token_count"):
        return not has(part, "server_content")
    if has(part, "choices"):
        return not any(has(choice, "message") for choice in items(part, "choices"))
    return has(part, "event_type", "generation")


def _ends_a_reply(part: Any) -> bool:
    return any(word(candidate, "finish_reason") for candidate in items(part, "candidates"))


def _require_one_response(carriers: Sequence[Any]) -> None:
    ids = {str(id_) for part in carriers if (id_ := get(part, "id") or get(part, "response_id"))}
    if len(carriers) <= 1 or len(ids) == 1:
        return
    if ids or not all(map(_is_chunk, carriers)):
        raise ValueError(_SEVERAL)
    # A stream's events only ever count more output, for the one prompt.
    usages = [usage for part in carriers for usage in _usages(part)]
    prompts = {str(tokens) for usage in usages if (tokens := get(usage, "prompt_tokens") or get(usage, "input_tokens"))}
    outputs = [count for usage in usages for name in _OUTPUTS if isinstance(count := get(usage, name), int) and count]
    endings = [part for part in carriers if _ends_a_reply(part)]
    lengths = {str(get(part, "usage_metadata", "prompt_token_count")) for part in endings}
    if len(prompts) > 1 or len(lengths) > 1 or outputs != sorted(outputs):
        raise ValueError(_SEVERAL)


def _steps(events: Sequence[Any]) -> list[Json]:
    """The steps of a streamed Gemini interaction, whose last event leaves them out."""
    steps: dict[Any, Json] = {}
    for event in events:
        if word(event, "event_type") in ("step.start", "step.delta"):
            step = steps.setdefault(get(event, "index"), {})
            part = entries(get(event, "step") or get(event, "delta"))
            queries = [*items(step, "arguments", "queries"), *items(part, "arguments", "queries")]
            step |= {"type": step.get("type") or part.get("type"), "arguments": {"queries": queries}}
    return list(steps.values())


def _latest(events: Sequence[Any], carriers: Sequence[Any]) -> Json:
    """Merge a stream's events. Each reports the call so far, and may leave out what an earlier one said."""
    facts = {name: value for event in events for name in _FACTS if (value := get(event, name))}
    lists = {name: [item for event in events for item in items(event, name)] for name in _LISTS}
    response = facts | entries(carriers[-1]) | {name: found for name, found in lists.items() if found}
    if not items(response, "steps") and (steps := _steps(events)):
        response["steps"] = steps
    for name in list(response):
        if snake(name) in _USAGES:
            response[name] = reduce(_overlaid, [get(part, name) for part in carriers])
    return response


def _vercel(events: Sequence[Any], finish: Any) -> Json:
    results, content = [], []
    for event in events:
        content.append(event)
        if word(event, "type") == "finish-step":
            results.append(entries(event) | {"content": content})
            content = []
    return {"totalUsage": get(finish, "totalUsage"), "steps": results, "content": events}


def response_of(stream: Sequence[Any], audit: Audit) -> Any:
    """One response with a stream's usage, or None if no event reports usage."""
    events = [_decoded(event) for event in stream if not is_scalar(event)]
    starts = [get(event, "message") for event in events if word(event, "type") == "message_start"]
    if len(starts) > 1 or sum(has(event, "custom_id", "record_id", "key") for event in events) > 1:
        raise ValueError(_SEVERAL)
    if starts and has(starts[0], "usage"):
        return _anthropic(events, starts[0], audit)
    if finish := next((event for event in events if has(event, "totalUsage")), None):
        return _vercel(events, finish)
    if len(events) == 1:
        return events[0]
    carriers = [part for event in events if (part := _carrier(event)) is not None]
    if not carriers:
        return None
    if all(has(get(part, "usage_metadata"), "input_tokens") and word(part, "type") != "ai" for part in carriers):
        return _langchain(events)
    # Vertex labels events that have no counts yet, and some gateways fill them with zeros, even after the real ones.
    counting = [part for part in carriers if _counts_something(part)]
    _require_one_response(counting)
    response = _latest(events, sorted(carriers, key=_counts_something))
    counted = has(get(response, "usage_metadata"), "candidates_token_count")
    if items(response, "candidates") and not (counted or _ends_a_reply(response)):
        audit.doubt("finish_reason")  # Gemini's stream was cut before it counted any output.
    return response
