"""Anthropic's Messages API."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import anthropic

from .._errors import InvalidCall, UnsupportedProvider
from .._replies import CacheBreakpoint, Output, ToolCall
from .._route import Endpoint
from .._tasks import Message, Task, parts_of
from .base import Exchange, Target, UnusableReplyError, data_url, given, inline_file, stop_sequences

Json = dict[str, Any]

_MOST_BREAKPOINTS = 4
_STOP_REASONS = {
    "end_turn": "stop",
    "stop_sequence": "stop",
    "max_tokens": "length",
    "model_context_window_exceeded": "length",
    "tool_use": "tool_calls",
    "refusal": "content_filter",
}
_TOOL_CHOICES = {"auto": "auto", "none": "none", "required": "any"}
_DELTA_FIELDS = {
    "text_delta": "text",
    "thinking_delta": "thinking",
    "signature_delta": "signature",
    "input_json_delta": "partial_json",
}


def connect(endpoint: Endpoint, key: str, asynchronous: bool) -> Any:
    client = anthropic.AsyncAnthropic if asynchronous else anthropic.Anthropic
    return client(api_key=key, base_url=endpoint.base_url or "https://api.anthropic.com", max_retries=0)


def probe(sdk: Any, timeout: float) -> object:
    return sdk.models.list(limit=1, timeout=timeout)


def _block(part: Mapping[str, Any]) -> Json:
    if part["type"] == "text":
        return dict(part)
    if part["type"] == "input_audio":
        raise InvalidCall("Anthropic's API takes no audio")
    kind, inline = (
        ("document", inline_file(part)) if part["type"] == "file" else ("image", data_url(part["image_url"]["url"]))
    )
    if inline is None:
        return {"type": kind, "source": {"type": "url", "url": part["image_url"]["url"]}}
    return {"type": kind, "source": {"type": "base64", "media_type": inline[0], "data": inline[1]}}


def _blocks(message: Message) -> list[Json]:
    if native := message.get("native", {}).get("anthropic"):
        return list(native)
    blocks = [_block(part) for part in parts_of(message)]
    if message["role"] == "tool":
        return [{"type": "tool_result", "tool_use_id": message["tool_call_id"], "content": blocks}]
    for call in message.get("tool_calls") or ():
        arguments = ToolCall(call["id"], "", call["function"]["arguments"]).arguments or {}
        blocks.append({"type": "tool_use", "id": call["id"], "name": call["function"]["name"], "input": arguments})
    return blocks


def _messages(task: Task) -> list[Json]:
    """The results of parallel tool calls must share one turn."""
    turns: list[Json] = []
    for message in task.messages:
        role = "assistant" if message["role"] == "assistant" else "user"
        if not turns or turns[-1]["role"] != role:
            turns.append({"role": role, "content": []})
        turns[-1]["content"] += _blocks(message)
    return turns


def _system(task: Task) -> list[Json]:
    if len(task.breakpoints) > _MOST_BREAKPOINTS:
        raise InvalidCall(f"Anthropic accepts at most {_MOST_BREAKPOINTS} cache breakpoints")
    blocks: list[Json] = []
    for part in task.system:
        if isinstance(part, CacheBreakpoint):
            blocks[-1]["cache_control"] = {"type": "ephemeral", **({"ttl": "1h"} if part.ttl == "1h" else {})}
        else:
            blocks.append({"type": "text", "text": part})
    return blocks


def _body(target: Target, task: Task) -> Json:
    """Sent as `extra_body`: the SDK has no argument for some of it, such as `temperature`."""
    options = dict(task.options)
    schema, budget, choice = (
        options.pop(name, None) for name in ("response_schema", "reasoning_tokens", "tool_choice")
    )
    if isinstance(choice, str):
        choice = {"type": _TOOL_CHOICES[choice]} if choice in _TOOL_CHOICES else {"type": "tool", "name": choice}
    tools = [
        given(
            name=tool["name"],
            description=tool.get("description"),
            input_schema=tool.get("parameters", {"type": "object"}),
        )
        for tool in task.tools
    ]
    output = given(
        effort=options.pop("reasoning_effort", None), format=schema and {"type": "json_schema", "schema": schema}
    )
    translated = given(
        messages=_messages(task),
        system=_system(task) or None,
        tools=tools or None,
        tool_choice=choice,
        stop_sequences=stop_sequences(options),
        thinking={"type": "enabled", "budget_tokens": budget} if budget else None,
        output_config=output or None,
        metadata=target.tenant_key and {"user_id": target.tenant_key},
    )
    return translated | options


def _output(blocks: list[Json], stop_reason: str | None, raw: Any = None) -> Output:
    if stop_reason is None:
        raise UnusableReplyError("the reply is not finished")
    calls = [block for block in blocks if block["type"] == "tool_use"]
    tool_calls = tuple(
        ToolCall(call["id"], call["name"], call.pop("partial_json", None) or json.dumps(call["input"]))
        for call in calls
    )
    for block, call in zip(calls, tool_calls, strict=True):
        block["input"] = call.arguments or {}
    return Output(
        content="".join(block["text"] for block in blocks if block["type"] == "text"),
        tool_calls=tool_calls,
        stop_reason=_STOP_REASONS.get(stop_reason, stop_reason),
        raw=raw,
        _native={"anthropic": blocks} if any("thinking" in block["type"] for block in blocks) else None,
    )


def _read(response: Any) -> Output:
    return _output([block.to_dict() for block in response.content or ()], response.stop_reason, response)


class _Stream(Exchange):
    def __init__(self, send: Callable[[Any], Any]) -> None:
        super().__init__(send)
        self._blocks: dict[int, Json] = {}
        self._events: list[Any] = []
        self._stop_reason: str | None = None

    def feed(self, event: Any) -> str:
        if event.type != "content_block_delta":
            self._events.append(event)
        if event.type in ("message_start", "message_delta"):
            self.note_usage(self._events)
            self._stop_reason = event.delta.stop_reason if event.type == "message_delta" else None
        elif event.type == "content_block_start":
            self._blocks[event.index] = event.content_block.to_dict()
        elif event.type == "content_block_delta" and (field := _DELTA_FIELDS.get(event.delta.type)):
            block, piece = self._blocks[event.index], str(getattr(event.delta, field))
            block[field] = block.get(field, "") + piece
            return piece if field == "text" else ""
        return ""

    def finish(self, response: Any) -> Output:
        return _output(list(self._blocks.values()), self._stop_reason)


def exchange(target: Target, task: Task) -> Exchange:
    if not task.is_chat:
        raise UnsupportedProvider(f"Anthropic's API cannot {task.operation.replace('_', ' ')}")
    body, streaming = _body(target, task), task.operation == "stream"

    def send(sdk: Any) -> Any:
        # Without an explicit timeout the SDK refuses a large max_tokens.
        return sdk.messages.create(
            model=target.upstream,
            max_tokens=body["max_tokens"],
            messages=[],
            stream=streaming,
            extra_body=body,
            extra_headers=target.headers,
            timeout=target.timeout,
        )

    return _Stream(send) if streaming else Exchange(send, _read)
