"""Chat completions, at OpenAI, Azure and compatible servers."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from .._errors import InvalidCall
from .._replies import Output, ToolCall
from .._tasks import Part, Task
from .base import Exchange, Json, ReplyError, Target, UnusableReplyError, given, plain
from .conversation import Turn, is_short_id, media_of_results, new_tool_call_id, text_of, turns_of
from .openai_common import as_asked, function_of, is_compatible_server, schema_format, sender, shared_options
from .tools import Tools, name_of, take_tools

_LONGEST_CALL_ID = 40
# What servers add to a reply and want back: DeepSeek's and Kimi's thoughts, and OpenRouter's signed ones.
_ECHOED = ("reasoning_content", "reasoning_details")
_REBUILT = ("native", "content", "tool_calls", "refusal", "annotations", "is_error")
_STOP_REASONS = {"model_length": "length", "function_call": "tool_calls"}


def _content(parts: list[Part], compatible: bool) -> str | list[Part]:
    """Several servers take a list of parts from the user only. Gateways pass `cache_control` on to Anthropic."""
    if not compatible:
        parts = [{name: value for name, value in part.items() if name != "cache_control"} for part in parts]
    return text_of(parts) if all(part.keys() == {"type", "text"} for part in parts) else parts


def _passed_on(message: Mapping[str, Any], compatible: bool) -> Json:
    left_out = _REBUILT if compatible else (*_REBUILT, *_ECHOED, "reasoning")
    return {name: value for name, value in message.items() if value is not None and name not in left_out}


def _assistant(target: Target, turn: Turn, compatible: bool) -> Json:
    if any(part["type"] != "text" for part in turn.parts):
        raise InvalidCall(f"{target.model.key} takes only text in the assistant's turns")
    native = turn.native.get("chat", {})
    own = native if native.get("provider") == target.endpoint.provider else {}
    message: Json = (
        _passed_on(turn.message, compatible) | {"content": _content(turn.parts, compatible)} | own.get("fields", {})
    )
    if turn.calls:
        extras = own.get("calls") or [call.get("extra_content") for call in turn.message["tool_calls"]]
        message["tool_calls"] = [
            {"id": call.id, "type": "function", "function": {"name": call.name, "arguments": call.arguments_json}}
            | given(extra_content=extra if compatible else None)
            for call, extra in zip(turn.calls, extras, strict=True)
        ]
    field = "reasoning_content" if "echo_reasoning" in target.lessons else target.model.reasoning_field
    if field and not message.get(field):
        message[field] = native.get("fields", {}).get("reasoning_content") or " "  # It may not be missing or empty.
    return message


def _messages(target: Target, task: Task) -> Iterator[Json]:
    compatible = is_compatible_server(target.endpoint)

    def accepts(call_id: str) -> bool:
        if "short_call_ids" in target.lessons:
            return is_short_id(call_id)
        return compatible or len(call_id) <= _LONGEST_CALL_ID

    if task.system_text:
        yield {"role": "system", "content": task.system_text}
    for turn in turns_of(target, task, accepts):
        if turn.is_users:
            parts = _content(turn.parts, compatible)
            listed = isinstance(parts, str) and len(turn.parts) > 1  # Joining a user's texts would run them together.
            content = [{"type": "text", "text": part["text"]} for part in turn.parts] if listed else parts
            yield _passed_on(turn.message, compatible) | {"content": content}
        elif turn.parts or turn.calls or turn.message.get("audio"):
            yield _assistant(target, turn, compatible)
        for result in turn.results:
            texts = _content([part for part in result.parts if part["type"] == "text"], compatible)
            answer = {"tool_call_id": result.call.id, "content": texts or ("See below." if result.media else "")}
            yield _passed_on(result.message, compatible) | answer
        if media := media_of_results(turn):
            yield {"role": "user", "content": _content(media, compatible)}


def _with_tools_answered(messages: list[Json]) -> Iterator[Json]:
    """Mistral lets only the assistant speak after a tool."""
    role = None
    for message in messages:
        if (role, message["role"]) == ("tool", "user"):
            yield {"role": "assistant", "content": "OK."}
        role = message["role"]
        yield message


def _tool_choice(tools: Tools) -> Any:
    hosted = {name_of(tool): tool for tool in tools.hosted}
    named = [
        {"type": hosted[name]["type"]} if name in hosted else {"type": "function", "function": {"name": name}}
        for name in tools.names
    ]
    if tools.forced:
        return named[0]
    return {"type": "allowed_tools", "allowed_tools": {"mode": tools.mode, "tools": named}} if named else tools.mode


def _body(target: Target, task: Task) -> Json:
    body, compatible = shared_options(target, task), is_compatible_server(target.endpoint)
    if not compatible and "max_tokens" in body:  # Many compatible servers know only the older name.
        body["max_completion_tokens"] = body.pop("max_tokens")
    if schema := body.pop("response_schema", None):
        body["response_format"] = {"type": "json_schema", "json_schema": schema_format(schema)}
    tools = take_tools(target, task, body, "openai")
    if tools.hosted and not compatible:
        raise InvalidCall(
            f"hosted tools need the Responses API, which is not among the endpoints of {target.model.key}"
        )
    tools = tools.narrowed() if compatible else tools
    offered = [{"type": "function", "function": function_of(tool)} for tool in tools.functions] + tools.hosted
    messages = list(_messages(target, task))
    if "answer_tools" in target.lessons:
        messages = list(_with_tools_answered(messages))
    return body | given(
        messages=messages, tools=offered or None, tool_choice=_tool_choice(tools), parallel_tool_calls=tools.parallel
    )


def _text(content: Any) -> str:
    """Mistral's is a list when the model has thought."""
    if isinstance(content, list):
        return "".join(part.get("text") or "" for part in content if part.get("type") == "text")
    return str(content or "")


def _call(call: Json) -> ToolCall:
    arguments = call["function"].get("arguments") or "{}"
    written = arguments if isinstance(arguments, str) else json.dumps(arguments)
    return ToolCall(call.get("id") or new_tool_call_id(), call["function"]["name"], written)


def _require_no_error(choice: Json) -> None:
    if choice.get("error") or choice.get("finish_reason") == "error":
        raise ReplyError(choice.get("error") or "the model failed while it wrote")


class Chat(Exchange):
    def __init__(self, target: Target, task: Task) -> None:
        self._streaming = task.operation == "stream"
        streaming = {"stream": True, "stream_options": {"include_usage": True}} if self._streaming else {}
        send = sender("chat.completions.create", target, _body(target, task), messages=[], **streaming)
        super().__init__(send, self._read_whole)
        self._target, self._task = target, task
        self._events: list[Any] = []
        self._message: Json = {"content": "", "tool_calls": []}
        self._calls: dict[int | None, Json] = {}
        self._stop_reason: str | None = None

    def _output(self, message: Json, stop_reason: str | None, raw: Any = None) -> Output:
        calls = message.get("tool_calls") or ()
        echoed = (*_ECHOED, self._target.model.reasoning_field)
        fields = {name: value for name, value in message.items() if value and name in echoed}
        extras = [call.get("extra_content") for call in calls]  # Gemini's signatures, on its compatible endpoint.
        native = {"provider": self._target.endpoint.provider, "fields": fields, "calls": extras}
        if message.get("refusal"):
            stop_reason = "refusal"
        elif calls and stop_reason == "stop":  # As when the tool was forced.
            stop_reason = "tool_calls"
        output = Output(
            content=_text(message.get("content")) or message.get("refusal") or "",
            tool_calls=tuple(map(_call, calls)),
            stop_reason=_STOP_REASONS.get(stop_reason or "", stop_reason),
            raw=raw,
            _native={"chat": native} if fields or any(extras) else None,
        )
        return as_asked(output, self._task)

    def _read_whole(self, response: Any) -> Output:
        if not response.choices:
            raise UnusableReplyError("the reply has no choices")
        choice = plain(response.choices[0])
        _require_no_error(choice)
        return self._output(choice["message"], choice.get("finish_reason"), response)

    def _add_to_call(self, piece: Json) -> None:
        call = self._calls.get(piece.get("index"))
        # Some servers number every call 0, or none at all.
        if call is None or (piece.get("id") and call["id"] and piece["id"] != call["id"]):
            call = self._calls[piece.get("index")] = {"id": "", "function": {"name": "", "arguments": ""}}
            self._message["tool_calls"].append(call)
        function = piece.get("function") or {}
        call |= {name: piece[name] for name in ("id", "extra_content") if piece.get(name)}
        call["function"]["name"] = function.get("name") or call["function"]["name"]
        arguments = function.get("arguments") or ""
        call["function"]["arguments"] += arguments if isinstance(arguments, str) else json.dumps(arguments)

    def feed(self, event: Any) -> str:
        chunk = plain(event)
        if chunk.get("object") == "error":
            raise ReplyError(chunk)
        choice: Json = next((choice for choice in chunk.get("choices") or () if not choice.get("index")), {})
        delta = choice.get("delta") or {}
        self.model = chunk.get("model") or self.model
        has_usage = chunk.get("usage") or chunk.get("x_groq")
        if has_usage or not self._events or delta.get("annotations") or delta.get("executed_tools"):
            self._events.append(chunk)
        if has_usage:
            self.note_usage(self._events)
        _require_no_error(choice)
        self.answered = True
        self._stop_reason = choice.get("finish_reason") or self._stop_reason
        for piece in delta.get("tool_calls") or ():
            self._add_to_call(piece)
        for name in {"refusal", *_ECHOED, self._target.model.reasoning_field or "refusal"}:
            if more := delta.get(name):
                self._message[name] = self._message[name] + more if name in self._message else more
        text = _text(delta.get("content"))
        self._message["content"] += text
        return text or delta.get("refusal") or ""

    def finish(self, response: Any) -> Output:
        if not self._streaming:
            return super().finish(response)
        if self._stop_reason is None:
            raise UnusableReplyError("the stream ended before the reply did")
        return self._output(self._message, self._stop_reason)
