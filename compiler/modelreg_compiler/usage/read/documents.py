"""The JSON values in a file, each with its line."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, Literal, NamedTuple

from ...errors import ToolError
from .formats import LONG_LISTS, is_stream
from .shapes import MAX_LINE_CHARACTERS

_SPACE = re.compile(r"[\s\ufeff\x1a]*")
_TOO_DEEP = "the JSON nests too deeply or has a number that is too long"
_AHEAD = 2**22
"""How many characters are read ahead. An object that is longer is taken apart."""
_ITEMS_IN_A_PART = 500
_decode = json.JSONDecoder().raw_decode


class Value(NamedTuple):
    line: int
    value: Any
    within: Literal["lines", "array", "other", "torn"]
    """`torn` is a line that its writer did not finish. It has no value."""


def _is_torn(line: str) -> bool:
    return "\0" in line or not line.endswith("}") or line.count("{") != line.count("}")


def _is_whole(line: str) -> bool:
    try:
        return line.startswith("{") and bool(json.loads(line))
    except (ValueError, RecursionError):
        return False


def _is_a_piece(text: str) -> bool:
    return len(text) == MAX_LINE_CHARACTERS and not text.endswith("\n")


def json_values(pieces: Iterator[str], file: str) -> Iterator[Value]:
    """Read JSON Lines, or else a list, a page, or several of them one after another.

    `pieces` are the file's lines. A very long line comes in several.
    """
    is_lines = False
    for line, text in enumerate(pieces, 1):
        if not (stripped := text.strip().lstrip("\ufeff").rstrip("\x1a")):
            continue
        if _is_a_piece(text) or (not is_lines and stripped.startswith("[")):
            yield from _Document(chain([text], pieces), file, line).values()
            return
        try:
            yield Value(line, json.loads(stripped), "lines")
        except json.JSONDecodeError as error:
            if not is_lines:
                following = list(islice(pieces, 1))
                if stripped.endswith(("[", ":")) or not (following and _is_whole(following[0])):
                    yield from _Document(chain([text], following, pieces), file, line).values()
                    return
                pieces_left = json_values(chain(["\n"] * line, following, pieces), file)
                yield from chain([Value(line, None, "torn")], pieces_left)
                return
            if not _is_torn(stripped):
                raise ToolError(f"{file}:{line}:{error.colno}: not one JSON object on a line: {error.msg}") from None
            yield Value(line, None, "torn")
        except (ValueError, RecursionError):
            raise ToolError(f"{file}:{line}: {_TOO_DEEP}") from None
        is_lines = True


class _Document:
    """JSON that is not one value on a line. Only a window of its text is in memory."""

    def __init__(self, pieces: Iterator[str], file: str, line: int) -> None:
        self._pieces, self._file = pieces, file
        self._text = ""
        self._position = self._counted = 0
        self._line = line
        self._column = 0
        """How much of its first line the window lacks."""
        self._is_read = False

    def _line_here(self) -> int:
        self._line += self._text.count("\n", self._counted, self._position)
        self._counted = self._position
        return self._line

    def _read_ahead(self, length: int) -> None:
        if self._is_read or len(self._text) - self._position >= length:
            return
        self._line_here()
        last_break = self._text.rfind("\n", 0, self._position)
        self._column = self._position - last_break - 1 + (self._column if last_break < 0 else 0)
        taken = [self._text[self._position :]]
        wanted = 2 * length - len(taken[0])
        while wanted > 0 and (piece := next(self._pieces, None)) is not None:
            taken.append(piece)
            wanted -= len(piece)
        self._is_read = wanted > 0
        self._text, self._position, self._counted = "".join(taken), 0, 0

    def _next(self) -> str:
        """The next character that is no space; empty at the end."""
        while True:
            self._read_ahead(_AHEAD)
            space = _SPACE.match(self._text, self._position)
            self._position = space.end() if space else self._position
            if self._position < len(self._text) or self._is_read:
                return self._text[self._position : self._position + 1]

    def _take(self, *expected: str) -> str:
        if (character := self._next()) not in expected:
            after = len(self._text[: self._position].rstrip())
            raise json.JSONDecodeError(f"Expecting {' or '.join(map(repr, expected))}", self._text, after)
        self._position += 1
        return character

    def _whole(self) -> Any:
        self._next()
        while True:
            try:
                value, self._position = _decode(self._text, self._position)
                return value
            except json.JSONDecodeError:
                if self._is_read:
                    raise
                self._read_ahead(2 * (len(self._text) - self._position))

    def _each(self, closing: str) -> Iterator[None]:
        """Step through a list or an object, and stop before each of its items."""
        self._position += 1
        if self._next() == closing:
            self._position += 1
            return
        yield
        while self._take(",", closing) == ",":
            yield

    def _parts(self) -> Iterator[Any]:
        """Yield the next value. A long object comes as several, each with a part of its list of spans."""
        if self._next() != "{" or self._is_read:
            yield self._whole()
            return
        try:
            value, self._position = _decode(self._text, self._position)
        except json.JSONDecodeError:
            yield from self._taken_apart()
        else:
            yield value

    def _taken_apart(self) -> Iterator[Any]:
        fields: dict[str, Any] = {}
        had_parts = False
        for _ in self._each("}"):
            key = str(self._whole())
            self._take(":")
            if key not in LONG_LISTS or self._next() != "[":
                fields[key] = self._whole()
                continue
            items = chain.from_iterable(self._parts() for _ in self._each("]"))
            while part := list(islice(items, _ITEMS_IN_A_PART if key == "spans" else 1)):
                had_parts = True
                yield fields | {key: part}
        if not had_parts:
            yield fields

    def _values(self, within: Literal["array", "other"]) -> Iterator[Value]:
        self._next()
        line = self._line_here()
        return (Value(line, part, within) for part in self._parts())

    def values(self) -> Iterator[Value]:
        try:
            while character := self._next():
                if character != "[":
                    yield from self._values("other")
                    continue
                items = chain.from_iterable(self._values("array") for _ in self._each("]"))
                if (head := next(items, None)) and is_stream(head.value):
                    yield Value(head.line, [head.value, *(item.value for item in items)], "other")
                elif head:
                    yield from chain([head], items)
        except json.JSONDecodeError as error:
            self._position = max(error.pos, self._counted)
            column = error.colno + (self._column if error.lineno == 1 else 0)
            raise ToolError(f"{self._file}:{self._line_here()}:{column}: not valid JSON: {error.msg}") from None
        except (ValueError, RecursionError):
            raise ToolError(f"{self._file}:{self._line}: {_TOO_DEEP}") from None
