"""Messages in OpenAI's chat format, whoever wrote them, as turns that every provider can be given."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from hashlib import sha256
from typing import Any, NamedTuple
from uuid import uuid4

from .._errors import InvalidCall
from .._replies import ToolCall, fingerprint
from .._tasks import Message, Part, Task, parts_of
from .base import Target

# Nine letters and digits is the one shape that every provider takes.
_ID_LENGTH = 9
EMPTY = "(empty)"
"""Stands for a user's empty turn where none is accepted. Leaving it out would have the model continue its own."""


class Result(NamedTuple):
    call: ToolCall
    message: Message

    @property
    def parts(self) -> list[Part]:
        return _filled(self.message)

    @property
    def media(self) -> list[Part]:
        return [part for part in self.parts if part["type"] != "text"]


@dataclass
class Turn:
    message: Message
    parts: list[Part]
    """Without blank texts, which providers refuse."""
    calls: list[ToolCall]
    native: Mapping[str, Any]
    """The turn as its provider gave it, with its reasoning, by the name of the format."""
    results: list[Result] = field(default_factory=list)
    """One for each call, in their order."""

    @property
    def is_users(self) -> bool:
        return bool(self.message["role"] == "user")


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


def new_tool_call_id() -> str:
    """For a provider that gives its calls none."""
    return uuid4().hex[-_ID_LENGTH:]


def is_short_id(call_id: str) -> bool:
    return bool(re.fullmatch(f"[a-zA-Z0-9]{{{_ID_LENGTH}}}", call_id))


def media_of_results(turn: Turn) -> list[Part]:
    """For APIs whose tool results hold text only: what follows them as a user's turn."""
    parts: list[Part] = []
    for result in turn.results:
        if result.media:
            parts += [{"type": "text", "text": f"Returned by {result.call.name} ({result.call.id}):"}, *result.media]
    return parts


def _filled(message: Message) -> list[Part]:
    return [part for part in parts_of(message) if part["type"] != "text" or part["text"].strip()]


def _call(call: Mapping[str, Any]) -> ToolCall:
    arguments = call["function"].get("arguments") or "{}"
    written = arguments if isinstance(arguments, str) else json.dumps(arguments)
    return ToolCall(call["id"], call["function"]["name"], written)


def _turn(message: Message, lessons: frozenset[str]) -> Turn:
    calls = [_call(call) for call in message.get("tool_calls") or ()]
    native = message.get("native") or {}
    # A turn that the caller has edited is sent as edited. The first release kept no fingerprint.
    edited = "of" in native and native["of"] != fingerprint(text_of(parts_of(message)), calls)
    return Turn(message, _filled(message), calls, {} if edited or "drop_reasoning" in lessons else native)


def _answered(task: Task, lessons: frozenset[str]) -> list[Turn]:
    """Each result goes to the latest turn that has a call with its id, since some servers reuse ids."""
    turns: list[Turn] = []
    answers: list[list[Message | None]] = []
    waiting: dict[str, list[tuple[int, int]]] = {}
    for message in task.messages:
        if message["role"] == "tool":
            if not waiting.get(call_id := message["tool_call_id"]):
                raise InvalidCall(f"no earlier message has an unanswered tool call {call_id!r}")
            number, position = waiting[call_id].pop(0)
            answers[number][position] = message
            continue
        turn = _turn(message, lessons)
        waiting |= {call.id: [] for call in turn.calls}
        for position, call in enumerate(turn.calls):
            waiting[call.id].append((len(turns), position))
        turns.append(turn)
        answers.append([None] * len(turn.calls))
    for turn, messages in zip(turns, answers, strict=True):
        for call, answer in zip(turn.calls, messages, strict=True):
            if answer is None:
                raise InvalidCall(f"the tool call {call.id!r} has no message with the role tool that answers it")
            turn.results.append(Result(call, answer))
    return turns


def turns_of(target: Target, task: Task, accepts: Callable[[str], object]) -> list[Turn]:
    """A call's id is kept if it is unique and the provider `accepts` it.

    Its replacement depends only on the conversation before it, so that a cached prefix stays the same.
    """
    turns, taken = _answered(task, target.lessons), set[str]()
    for turn in turns:
        for position, call in enumerate(turn.calls):
            if not call.id or call.id in taken or not accepts(call.id):
                call = replace(call, id=sha256(f"{len(taken)} {call.id}".encode()).hexdigest()[:_ID_LENGTH])
                turn.calls[position] = call
                turn.results[position] = turn.results[position]._replace(call=call)
            taken.add(call.id)
    return turns
