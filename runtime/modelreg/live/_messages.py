"""Messages in OpenAI's chat format: how to read one, and what is wrong with one that cannot be read."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ._errors import InvalidCall
from ._replies import ToolCall, in_chat_format

Message = Mapping[str, Any]
Part = Mapping[str, Any]

MEDIA_CAPABILITIES = {"image_url": "image_input", "input_audio": "audio_input", "file": "file_input"}
SYSTEM_ROLES = ("system", "developer")
_ROLES = (*SYSTEM_ROLES, "user", "assistant", "tool")


def _in_usual_form(part: Any) -> Any:
    kind = part.get("type") if isinstance(part, Mapping) else None
    if kind == "refusal":
        return {"type": "text", "text": part.get("refusal")}
    if kind == "image_url" and isinstance(part.get("image_url"), str):
        return {**part, "image_url": {"url": part["image_url"]}}
    return part


def parts_of(message: Message) -> list[Part]:
    content = message.get("content") or message.get("refusal") or []
    if isinstance(content, str):
        return [{"type": "text", "text": content}]
    return [_in_usual_form(part) for part in content]


class Inline(NamedTuple):
    media_type: str
    data: str
    """In base64."""


def data_url(url: str) -> Inline | None:
    header, comma, data = url.partition(",")
    if not (comma and header.startswith("data:")):
        return None
    return Inline(header.removeprefix("data:").partition(";")[0], data)


def inline_file(part: Part) -> Inline:
    if found := data_url(part["file"].get("file_data", "")):
        return found
    raise InvalidCall("a file part needs file_data as a data: URL; a file id belongs to one provider")


def text_of(parts: list[Part]) -> str:
    return "".join(part["text"] for part in parts if part["type"] == "text")


def _is_data(content: Any) -> bool:
    """Whether a tool's result is a value as its function returned it, and neither text nor a list of parts."""
    if isinstance(content, list | tuple):
        return bool(content) and not any(isinstance(item, Mapping) and "type" in item for item in content)
    return isinstance(content, int | float | dict)


def _is_part(part: Any, kinds: Sequence[str]) -> bool:
    if not isinstance(part, Mapping) or part.get("type") not in kinds:
        return False
    return isinstance(part.get(part["type"]), str if part["type"] == "text" else Mapping)


def _as_json(value: Any) -> Any:
    """Convert a `ToolCall` or an object of OpenAI's SDK to JSON. People append both to their messages as they are."""
    if isinstance(value, ToolCall):
        return in_chat_format(value)
    return value.model_dump(exclude_none=True) if hasattr(value, "model_dump") else value


def _checked_call(number: int, given: Any) -> Mapping[str, Any]:
    call = _as_json(given)
    if isinstance(call, Mapping) and isinstance(call.get("function"), Mapping) and "name" in call["function"]:
        return call
    raise InvalidCall(f"each of the tool_calls of message {number} needs a function with a name, as in reply.message")


def _with_checked_content(number: int, message: Message) -> Message:
    if message["role"] == "tool" and _is_data(message.get("content")):
        try:
            return {**message, "content": json.dumps(message["content"], ensure_ascii=False)}
        except (TypeError, ValueError) as error:
            raise InvalidCall(f"the content of message {number} cannot be written as JSON: {error}") from None
    kinds = ["text"] if message["role"] in SYSTEM_ROLES else ["text", *MEDIA_CAPABILITIES]
    readable = isinstance(message.get("content") or "", str | Sequence)
    if not (readable and all(_is_part(part, kinds) for part in parts_of(message))):
        raise InvalidCall(f"the content of message {number} must be text, or parts of type {', '.join(kinds)}")
    return message


def checked(number: int, given: Any) -> Message:
    """The message as plain JSON, with a tool's result as text if it was left as a value. `number` is for errors."""
    message: Message = _as_json(given)
    if not isinstance(message, Mapping) or message.get("role") not in _ROLES:
        raise InvalidCall(f"message {number} needs a role: one of {', '.join(_ROLES)}")
    if not isinstance(message.get("content"), str):
        message = _with_checked_content(number, message)
    if (native := message.get("native")) and not isinstance(native, Mapping):
        raise InvalidCall(f"the native of message {number} must stay as reply.message gave it")
    if calls := message.get("tool_calls"):
        listed = calls if isinstance(calls, Sequence) else [calls]
        return {**message, "tool_calls": [_checked_call(number, call) for call in listed]}
    return message
