"""The body of a request for a chat completion."""

from collections.abc import Iterator, Mapping
from typing import Any

from .._errors import InvalidCall
from .._messages import Part, text_of
from .._replies import in_chat_format
from .._tasks import Task
from .base import Json, Target, given
from .conversation import Turn, is_short_id, media_of_results, turns_of
from .openai_common import function_of, is_compatible_server, schema_format, shared_options
from .tools import Tools, take_tools

_LONGEST_CALL_ID = 40
# What servers add to a reply and want back: DeepSeek's and Kimi's thoughts, and OpenRouter's signed ones.
ECHOED = ("reasoning_content", "reasoning_details")
_REBUILT = ("native", "content", "tool_calls", "refusal", "annotations", "is_error")


def _parts(parts: list[Part], compatible: bool) -> list[Part]:
    """Drop `cache_control` for OpenAI, which refuses it. Compatible gateways pass it on to Anthropic."""
    return [{name: value for name, value in part.items() if compatible or name != "cache_control"} for part in parts]


def _content(parts: list[Part], compatible: bool) -> str | list[Part]:
    """Join plain text parts into a string, since several servers take a list of parts only from the user."""
    parts = _parts(parts, compatible)
    return text_of(parts) if all(part.keys() == {"type", "text"} for part in parts) else parts


def _users_content(turn: Turn, compatible: bool) -> str | list[Part]:
    written = turn.message.get("content")
    return written if isinstance(written, str) else _parts(turn.parts, compatible) or ""


def _passed_on(message: Mapping[str, Any], compatible: bool) -> Json:
    left_out = _REBUILT if compatible else (*_REBUILT, *ECHOED, "reasoning")
    return {name: value for name, value in message.items() if value is not None and name not in left_out}


def _assistant(target: Target, turn: Turn, compatible: bool) -> Json:
    turn.require_text(target)
    native = turn.native.get("chat", {})
    own = native if native.get("provider") == target.endpoint.provider else {}
    message: Json = (
        _passed_on(turn.message, compatible) | {"content": _content(turn.parts, compatible)} | own.get("fields", {})
    )
    if turn.calls:
        extras = own.get("calls") or [call.get("extra_content") for call in turn.message["tool_calls"]]
        message["tool_calls"] = [
            in_chat_format(call) | given(extra_content=extra if compatible else None)
            for call, extra in zip(turn.calls, extras, strict=True)
        ]
    field = "reasoning_content" if "echo_reasoning" in target.request_fixes else target.model.reasoning_field
    if field and not message.get(field):
        message[field] = native.get("fields", {}).get("reasoning_content") or " "  # It may not be missing or empty.
    return message


def _messages(target: Target, task: Task) -> Iterator[Json]:
    compatible = is_compatible_server(target.endpoint)

    def accepts(call_id: str) -> bool:
        if "short_call_ids" in target.request_fixes:
            return is_short_id(call_id)
        return compatible or len(call_id) <= _LONGEST_CALL_ID

    if task.system_text:
        yield {"role": "system", "content": task.system_text}
    for turn in turns_of(target, task, accepts, paired=not compatible):
        if turn.is_users:
            yield _passed_on(turn.message, compatible) | {"content": _users_content(turn, compatible)}
        elif turn.parts or turn.calls or turn.message.get("audio"):
            yield _assistant(target, turn, compatible)
        for result in turn.results:
            texts = _content([part for part in result.parts if part["type"] == "text"], compatible)
            answer = {"tool_call_id": result.call.id, "content": texts or ("See below." if result.media else "")}
            yield _passed_on(result.message, compatible) | answer
        if media := media_of_results(turn):
            yield {"role": "user", "content": _parts(media, compatible)}


def _with_tools_answered(messages: list[Json]) -> Iterator[Json]:
    """Put an assistant's message between a tool's and a user's, as Mistral requires."""
    role = None
    for message in messages:
        if (role, message["role"]) == ("tool", "user"):
            yield {"role": "assistant", "content": "OK."}
        role = message["role"]
        yield message


def _tool_choice(tools: Tools) -> Any:
    named = tools.named(
        function=lambda name: {"type": "function", "function": {"name": name}},
        hosted=lambda tool: {"type": tool["type"]},
    )
    if tools.forced:
        return named[0]
    return {"type": "allowed_tools", "allowed_tools": {"mode": tools.mode, "tools": named}} if named else tools.mode


def body_of(target: Target, task: Task) -> Json:
    body, compatible = shared_options(target, task), is_compatible_server(target.endpoint)
    if not compatible and "max_tokens" in body:  # Many compatible servers know only the older name.
        body["max_completion_tokens"] = body.pop("max_tokens")
    if schema := body.pop("response_schema", None):
        body["response_format"] = {"type": "json_schema", "json_schema": schema_format(target, schema)}
    tools = take_tools(target, task, body, "openai")
    if tools.hosted and not compatible:
        raise InvalidCall(
            f"hosted tools need the Responses API, which is not among the endpoints of {target.model.key}"
        )
    tools = tools.narrowed() if compatible else tools
    offered = [{"type": "function", "function": function_of(target, tool)} for tool in tools.functions] + tools.hosted
    messages = list(_messages(target, task))
    if "answer_tools" in target.request_fixes:
        messages = list(_with_tools_answered(messages))
    return body | given(
        messages=messages, tools=offered or None, tool_choice=_tool_choice(tools), parallel_tool_calls=tools.parallel
    )
