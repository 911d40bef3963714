"""Chat completions, at OpenAI, Azure and compatible servers."""

import json
from dataclasses import replace
from typing import Any

from ..._readers import model_name
from .._replies import Output, ToolCall
from .._tasks import Task
from .base import Exchange, Json, Target, UnusableReplyError, plain, require_no_error
from .conversation import new_tool_call_id, tool_call
from .openai_chat_request import ECHOED, body_of
from .openai_common import as_asked, pieces_as_asked, sender

_STOP_REASONS = {"model_length": "length", "function_call": "tool_calls"}


def _text(content: Any) -> str:
    """Return a message's text. Mistral sends a list of parts when the model has reasoned."""
    if isinstance(content, list):
        return "".join(part.get("text") or "" for part in content if part.get("type") == "text")
    return str(content or "")


def _call(written: Json) -> ToolCall:
    call = tool_call(written)
    return call if call.id else replace(call, id=new_tool_call_id())


class Chat(Exchange):
    def __init__(self, target: Target, task: Task) -> None:
        self._streaming = task.operation == "stream"
        streaming = {"stream": True, "stream_options": {"include_usage": True}} if self._streaming else {}
        send = sender("chat.completions.create", target, body_of(target, task), messages=[], **streaming)
        super().__init__(send, self._read_whole)
        self._target, self._task = target, task
        self._echoed = {*ECHOED, target.model.reasoning_field} - {None}
        self._pieces = pieces_as_asked(task)
        self._events: list[Any] = []
        self._message: Json = {"content": "", "tool_calls": []}
        self._calls: dict[int | None, Json] = {}
        self._stop_reason: str | None = None

    def _output(self, message: Json, stop_reason: str | None, raw: Any = None) -> Output:
        calls = message.get("tool_calls") or ()
        fields = {name: value for name, value in message.items() if value and name in self._echoed}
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
        require_no_error({"choices": [choice]})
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
        choice: Json = next((choice for choice in chunk.get("choices") or () if not choice.get("index")), {})
        delta = choice.get("delta") or {}
        if chunk.get("model") != self.model:  # Reading the name costs more than this comparison.
            self.model = model_name(chunk) or self.model
        has_usage = chunk.get("usage") or chunk.get("x_groq")
        if has_usage or not self._events or delta.get("annotations") or delta.get("executed_tools"):
            self._events.append(chunk)
        if has_usage:
            self.note_usage(self._events)
        require_no_error(chunk)
        self.answered = True
        self._stop_reason = choice.get("finish_reason") or self._stop_reason
        for piece in delta.get("tool_calls") or ():
            self._add_to_call(piece)
        for name, more in delta.items():
            if more and (name == "refusal" or name in self._echoed):
                self._message[name] = self._message[name] + more if name in self._message else more
        text = _text(delta.get("content"))
        self._message["content"] += text
        piece = self._pieces.feed(text) or delta.get("refusal") or ""
        return piece + self._pieces.rest() if choice.get("finish_reason") else piece

    def finish(self, response: Any) -> Output:
        if not self._streaming:
            return super().finish(response)
        if self._stop_reason is None:
            raise UnusableReplyError("the stream ended before the reply did")
        return self._output(self._message, self._stop_reason)
