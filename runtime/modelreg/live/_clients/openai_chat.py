"""Chat completions, at OpenAI, Azure and compatible servers."""

import json
from typing import Any

from .._replies import Output, ToolCall
from .._tasks import Task
from .base import Exchange, Json, ReplyError, Target, UnusableReplyError, plain
from .conversation import new_tool_call_id
from .openai_chat_request import ECHOED, body_of
from .openai_common import as_asked, sender

_STOP_REASONS = {"model_length": "length", "function_call": "tool_calls"}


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
        send = sender("chat.completions.create", target, body_of(target, task), messages=[], **streaming)
        super().__init__(send, self._read_whole)
        self._target, self._task = target, task
        self._events: list[Any] = []
        self._message: Json = {"content": "", "tool_calls": []}
        self._calls: dict[int | None, Json] = {}
        self._stop_reason: str | None = None

    def _output(self, message: Json, stop_reason: str | None, raw: Any = None) -> Output:
        calls = message.get("tool_calls") or ()
        echoed = (*ECHOED, self._target.model.reasoning_field)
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
        for name in {"refusal", *ECHOED, self._target.model.reasoning_field or "refusal"}:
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
