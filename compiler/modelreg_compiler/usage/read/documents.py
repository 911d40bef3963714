"""The JSON values in a file, each with its line."""

import json
import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, Literal, NamedTuple

from ...errors import ToolError
from .formats import is_stream

_SPACE = re.compile(r"[\s\ufeff\x1a]*")
_SEPARATOR = re.compile(r"\s*[,\]]")
_decode = json.JSONDecoder().raw_decode


class Value(NamedTuple):
    line: int
    value: Any
    within: Literal["lines", "array", "other"]


def json_values(lines: Iterator[str], file: str) -> Iterator[Value]:
    """JSON Lines are streamed. Anything else is read whole: a list, a page, or several of them one after another."""
    is_lines = False
    for line, text in enumerate(lines, 1):
        if not (stripped := text.strip().lstrip("\ufeff").rstrip("\x1a")):
            continue
        try:
            if not is_lines and stripped.startswith("["):
                raise json.JSONDecodeError("a list", stripped, 0)
            value = json.loads(stripped)
        except json.JSONDecodeError as error:
            if is_lines:
                raise ToolError(f"{file}:{line}:{error.colno}: not one JSON object on a line: {error.msg}") from None
            yield from _Document("".join(chain(["\n" * (line - 1), text], lines)), file).values()
            return
        except (ValueError, RecursionError):
            raise ToolError(f"{file}:{line}: the JSON nests too deeply or has a number that is too long") from None
        is_lines = True
        yield Value(line, value, "lines")


class _Document:
    def __init__(self, text: str, file: str) -> None:
        self._text, self._file = text, file
        self._position = self._counted = 0
        self._line = 1

    def _next(self) -> str:
        """The next character that is no space; empty at the end."""
        space = _SPACE.match(self._text, self._position)
        self._position = space.end() if space else self._position
        return self._text[self._position : self._position + 1]

    def _value(self, within: Literal["array", "other"]) -> Value:
        self._line += self._text.count("\n", self._counted, self._position)
        self._counted = self._position
        value, self._position = _decode(self._text, self._position)
        return Value(self._line, value, within)

    def _items(self) -> Iterator[Value]:
        self._position += 1
        if self._next() == "]":
            self._position += 1
            return
        while True:
            self._next()
            yield self._value("array")
            separator = _SEPARATOR.match(self._text, self._position)
            if not separator:
                raise json.JSONDecodeError("Expecting ',' or ']'", self._text, self._position)
            self._position = separator.end()
            if separator[0].endswith("]"):
                return

    def values(self) -> Iterator[Value]:
        try:
            while character := self._next():
                if character != "[":
                    yield self._value("other")
                    continue
                items = self._items()
                if (head := next(items, None)) and is_stream(head.value):
                    yield Value(head.line, [head.value, *(item.value for item in items)], "other")
                elif head:
                    yield from chain([head], items)
        except json.JSONDecodeError as error:
            raise ToolError(f"{self._file}:{error.lineno}:{error.colno}: not valid JSON: {error.msg}") from None
        except (ValueError, RecursionError):
            problem = "the JSON nests too deeply or has a number that is too long"
            raise ToolError(f"{self._file}:{self._line}: {problem}") from None
