"""Messages in OpenAI's chat format, whoever wrote them, as turns that every provider can be given."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from hashlib import sha256
from itertools import dropwhile
from typing import Any, NamedTuple
from uuid import uuid4

from .._errors import InvalidCall
from .._messages import Message, Part, parts_of, text_of
from .._replies import ToolCall, fingerprint
from .._tasks import Task
from .base import Json, Target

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
    """In the order of the calls."""

    @property
    def is_users(self) -> bool:
        return bool(self.message["role"] == "user")

    def require_text(self, target: Target) -> None:
        if any(part["type"] != "text" for part in self.parts):
            raise InvalidCall(f"{target.model.key} takes only text in the assistant's turns")


def new_tool_call_id() -> str:
    """Make an id for a tool call, for a provider that gives its calls none."""
    return uuid4().hex[-_ID_LENGTH:]


def is_short_id(call_id: str) -> bool:
    return bool(re.fullmatch(f"[a-zA-Z0-9]{{{_ID_LENGTH}}}", call_id))


def media_of_results(turn: Turn) -> list[Part]:
    """The media in a turn's tool results. APIs whose results hold only text get them as a user's turn after it."""
    parts: list[Part] = []
    for result in turn.results:
        if result.media:
            parts += [{"type": "text", "text": f"Returned by {result.call.name} ({result.call.id}):"}, *result.media]
    return parts


def _filled(message: Message) -> list[Part]:
    return [part for part in parts_of(message) if part["type"] != "text" or part["text"].strip()]


def without_trailing(is_unwanted: Callable[[Json], bool], items: list[Json]) -> list[Json]:
    return list(dropwhile(is_unwanted, reversed(items)))[::-1]


def tool_call(call: Mapping[str, Any]) -> ToolCall:
    """Read a tool call from OpenAI's chat format, where some servers leave the arguments as an object, or give no
    id.
    """
    arguments = call["function"].get("arguments") or "{}"
    written = arguments if isinstance(arguments, str) else json.dumps(arguments)
    return ToolCall(call.get("id") or "", call["function"]["name"], written)


def _turn(message: Message, request_fixes: frozenset[str]) -> Turn:
    calls = [tool_call(call) for call in message.get("tool_calls") or ()]
    native = message.get("native") or {}
    # A turn that the caller has edited is sent as edited. Histories from older versions have no fingerprint.
    edited = "of" in native and native["of"] != fingerprint(text_of(parts_of(message)), calls)
    return Turn(message, _filled(message), calls, {} if edited or "drop_reasoning" in request_fixes else native)


@dataclass(eq=False)
class _Asked:
    """A tool call, and the message that answers it once that is found."""

    turn: Turn
    position: int
    answer: Message | None = None

    @property
    def call(self) -> ToolCall:
        return self.turn.calls[self.position]


def _answer(waiting: list[_Asked], message: Message) -> bool:
    """Gives a result to the first waiting call that it names. One that names none answers the first of all."""
    for asked in waiting:
        if message.get("tool_call_id") in (asked.call.id, None):
            asked.answer = message
            waiting.remove(asked)
            return True
    return False


def _give_usable_ids(calls: list[_Asked], accepts: Callable[[str], object]) -> None:
    """Replace missing, repeated and refused ids. A new id depends only on earlier turns, so cached prefixes hold."""
    taken: set[str] = set()
    for asked in calls:
        call = asked.call
        if not call.id or call.id in taken or not accepts(call.id):
            new_id = sha256(f"{len(taken)} {call.id}".encode()).hexdigest()[:_ID_LENGTH]
            asked.turn.calls[asked.position] = replace(call, id=new_id)
        taken.add(asked.call.id)


def _stray(message: Message) -> Turn:
    """An empty turn of the assistant's, to hold a result whose call is not in the history."""
    call = ToolCall(message.get("tool_call_id") or "", message.get("name") or "a tool", "{}")
    return Turn({"role": "assistant"}, [], [], {}, [Result(call, message)])


def turns_of(target: Target, task: Task, accepts: Callable[[str], object], paired: bool) -> list[Turn]:
    """Group the messages into turns. A tool call keeps its id if that is unique and the provider `accepts` it.

    `paired` is for a provider that is known to refuse a call without its result, or a result without its call.
    """
    turns: list[Turn] = []
    calls: list[_Asked] = []
    waiting: list[_Asked] = []
    for message in task.messages:
        if message["role"] != "tool":
            turns.append(turn := _turn(message, target.request_fixes))
            new = [_Asked(turn, position) for position in range(len(turn.calls))]
            calls += new
            waiting = new + waiting  # The latest turn comes first, since some servers reuse ids.
        elif not _answer(waiting, message):
            if paired:
                call_id = message.get("tool_call_id")
                raise InvalidCall(f"no earlier message has an unanswered tool call for the tool_call_id {call_id!r}")
            turns.append(_stray(message))
    if paired and waiting:
        raise InvalidCall(f"the tool call {waiting[0].call.id!r} has no message with the role tool that answers it")
    _give_usable_ids(calls, accepts)
    for asked in calls:
        if asked.answer is not None:
            asked.turn.results.append(Result(asked.call, asked.answer))
    return turns
