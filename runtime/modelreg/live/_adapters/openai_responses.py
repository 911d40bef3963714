"""OpenAI's Responses API. Nothing is stored there: reasoning comes back sealed, and travels in the conversation."""

from base64 import b64decode
from collections.abc import Iterator
from typing import Any

from ..._parameters import will_reason
from .._errors import InvalidCall
from .._messages import Part, text_of
from .._replies import Output, ToolCall
from .._tasks import Task, is_function
from .base import Exchange, Json, ReplyError, Target, UnusableReplyError, given, plain
from .conversation import Turn, turns_of, without_trailing
from .openai_common import (
    as_asked,
    function_of,
    is_compatible_server,
    pieces_as_asked,
    schema_format,
    sender,
    shared_options,
)
from .options import refuse, take_effort
from .tools import Tools, take_tools

_CHAT_ONLY = (
    *("stop", "n", "seed", "logit_bias", "logprobs", "presence_penalty", "frequency_penalty"),
    *("audio", "modalities", "prediction", "web_search_options"),
)
_STORED_HISTORY = ("previous_response_id", "conversation")
_RESPONSES_ONLY = ("reasoning", "include", "text", "truncation", "max_tool_calls", *_STORED_HISTORY)
_LONGEST_CALL_ID = 64
_LEAST_OUTPUT = 16
_FIRST_AZURE_VERSION = "2025-03-01"
_AZURE_VERSION = "2025-04-01-preview"
_STOP_REASONS = {"max_output_tokens": "length"}
_ENDINGS = ("response.completed", "response.incomplete", "response.failed")
_TEXT_DELTAS = ("response.output_text.delta", "response.refusal.delta")


def needs_responses(target: Target, task: Task) -> bool:
    """Whether the call needs this API. Chat completions are preferred, so that `Reply.raw` keeps its shape."""
    model = target.model
    hosted = not all(map(is_function, task.tools))
    if "use_responses" in target.request_fixes or (task.tools and "use_responses_for_tools" in target.request_fixes):
        return True
    if "responses" not in model.endpoints:
        return hosted and not model.endpoints and not is_compatible_server(target.endpoint)
    if "chat_completions" not in model.endpoints or hosted or any(name in task.options for name in _RESPONSES_ONLY):
        return True
    # Newer models refuse tools on chat completions while they reason, and older ones forget their reasoning there.
    return bool(task.tools) and will_reason(model, task.options)


def _part(part: Part) -> Json:
    if part["type"] == "text":
        return {"type": "input_text", "text": part["text"]}
    if part["type"] == "image_url":
        image = part["image_url"]
        return {"type": "input_image", "image_url": image["url"], "detail": image.get("detail", "auto")}
    if part["type"] == "file":
        return {"type": "input_file", **part["file"]}
    return dict(part)


def _content(parts: list[Part]) -> str | list[Json]:
    return text_of(parts) if all(part["type"] == "text" for part in parts) else [_part(part) for part in parts]


def _assistant(target: Target, turn: Turn) -> Iterator[Json]:
    native = turn.native.get("responses", {})
    if native.get("provider") == target.endpoint.provider:  # No other account can open its reasoning.
        calls = iter(turn.calls)
        for item in native["items"]:
            yield item | {"call_id": next(calls).id} if item["type"] == "function_call" else item
        return
    turn.require_text(target)
    if turn.parts:
        yield {"role": "assistant", "content": text_of(turn.parts)}
    for call in turn.calls:
        yield {"type": "function_call", "call_id": call.id, "name": call.name, "arguments": call.arguments_json}


def _input(target: Target, task: Task) -> Iterator[Json]:
    if task.system_text:  # Not as `instructions`, which the newest models put after the input, outside the cache.
        yield {"role": "system", "content": task.system_text}
    # A stored response holds the calls that these results answer.
    paired = not is_compatible_server(target.endpoint) and not task.options.keys() & _STORED_HISTORY
    for turn in turns_of(target, task, lambda call_id: len(call_id) <= _LONGEST_CALL_ID, paired):
        if turn.is_users:
            yield {"role": "user", "content": [_part(part) for part in turn.parts] or ""}
        else:
            yield from _assistant(target, turn)
        for result in turn.results:
            yield {"type": "function_call_output", "call_id": result.call.id, "output": _content(result.parts)}


def _tool_choice(tools: Tools) -> Any:
    named = tools.named(
        function=lambda name: {"type": "function", "name": name},
        hosted=lambda tool: given(type=tool["type"], server_label=tool.get("server_label")),
    )
    if tools.forced:
        return named[0]
    return {"type": "allowed_tools", "mode": tools.mode, "tools": named} if named else tools.mode


def _take_text_settings(target: Target, options: Json) -> Json:
    stated = options.pop("response_format", None)
    shape = stated and {"type": stated["type"], **stated.get("json_schema", {})}
    if schema := options.pop("response_schema", None):
        shape = {"type": "json_schema", **schema_format(target, schema)}
    return {**options.pop("text", {}), **given(format=shape, verbosity=options.pop("verbosity", None))}


def body_of(target: Target, task: Task) -> Json:
    options = shared_options(target, task)
    refuse(target, options, _CHAT_ONLY, "the Responses API")
    if options.get("background"):
        raise InvalidCall("background is not an option: the ledger needs the reply's usage")
    if options.get("max_tokens", _LEAST_OUTPUT) < _LEAST_OUTPUT:
        raise InvalidCall(f"{target.model.key} needs a max_tokens of at least {_LEAST_OUTPUT}")
    tools = take_tools(target, task, options, "openai")
    # Unlike chat completions, this API makes a function strict unless it is told otherwise.
    functions = [{"type": "function", "strict": False} | function_of(target, tool) for tool in tools.functions]
    sealed = ["reasoning.encrypted_content"] if "reasoning" in target.model.capabilities else []
    translated = given(
        input=list(_input(target, task)),
        tools=functions + tools.hosted or None,
        tool_choice=_tool_choice(tools),
        parallel_tool_calls=tools.parallel,
        max_output_tokens=options.pop("max_tokens", None),
        reasoning={**options.pop("reasoning", {}), **given(effort=take_effort(options))} or None,
        text=_take_text_settings(target, options) or None,
        include=sorted({*sealed, *options.pop("include", ())}) or None,
        store=False,
    )
    return translated | options


def _replayable(items: list[Json]) -> list[Json]:
    """Return the items that can be sent back. Reasoning needs its encrypted content and the item after it."""
    kept = without_trailing(lambda item: item["type"] == "reasoning", items)
    if any(item["type"] == "reasoning" and not item.get("encrypted_content") for item in kept):
        return []
    return [{name: value for name, value in item.items() if value is not None} for item in kept]


def _is_drawn(item: Json) -> bool:
    return bool(item["type"] == "image_generation_call" and item.get("result"))


class Responses(Exchange):
    def __init__(self, target: Target, task: Task) -> None:
        self._streaming = task.operation == "stream"
        # Azure's stable versions have chat completions only.
        outdated = target.endpoint.api == "azure" and str(target.endpoint.api_version) < _FIRST_AZURE_VERSION
        query = {"api-version": _AZURE_VERSION} if outdated else None
        send = sender("responses.create", target, body_of(target, task), stream=self._streaming, extra_query=query)
        super().__init__(send, self._read_whole)
        self._provider, self._task = target.endpoint.provider, task
        self._done: list[Json] = []
        self._last: Any = None
        self._pieces = pieces_as_asked(task)

    def _read_whole(self, response: Any) -> Output:
        if response.status not in ("completed", "incomplete"):
            raise UnusableReplyError("the reply is not finished")
        items = [plain(item) for item in response.output or ()] or self._done
        parts = [part for item in items if item["type"] == "message" for part in item["content"]]
        calls = [item for item in items if item["type"] == "function_call"]
        stop_reason = "tool_calls" if calls else "stop"
        if any(part["type"] == "refusal" for part in parts):
            stop_reason = "refusal"
        elif response.status == "incomplete":
            reason = (response.incomplete_details and response.incomplete_details.reason) or "incomplete"
            stop_reason = _STOP_REASONS.get(reason, reason)
        kept = _replayable(items)
        has_more = any(item["type"] == "reasoning" or item.get("phase") for item in kept)
        output = Output(
            content="".join(part.get("text") or part.get("refusal") or "" for part in parts),
            tool_calls=tuple(ToolCall(call["call_id"], call["name"], call["arguments"]) for call in calls),
            stop_reason=stop_reason,
            images=tuple(b64decode(item["result"]) for item in items if _is_drawn(item)),
            raw=None if self._streaming else response,
            _native={"responses": {"provider": self._provider, "items": kept}} if has_more else None,
        )
        return as_asked(output, self._task)

    def feed(self, event: Any) -> str:
        if event.type == "error":
            raise ReplyError(getattr(event, "error", None) or event)
        if event.type in _ENDINGS:
            self._last = event.response
            return self._pieces.rest()
        if event.type == "response.output_item.done":
            self._done.append(plain(event.item))
        self.answered = self.answered or event.type.startswith("response.output")
        return self._pieces.feed(str(event.delta)) if event.type in _TEXT_DELTAS else ""

    def finish(self, response: Any) -> Output:
        if self._streaming and self._last is None:
            raise UnusableReplyError("the stream ended before the reply did")
        return super().finish(self._last if self._streaming else response)
