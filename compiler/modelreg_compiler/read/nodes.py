"""Source files, and mappings and lists that know where their items were written."""

import re
from functools import cached_property
from typing import Any, NamedTuple

LINE_BREAK = "\r\n|[\r\n\x85\u2028\u2029]"  # As the C parser counts them.


class SourceFile:
    def __init__(self, path: str, relative: str, content: bytes, size: int | None = None) -> None:
        self.path = path
        """As the user would type it."""
        self.relative = relative
        """From its source folder, with forward slashes."""
        self.content = content
        self.size = len(content) if size is None else size
        """A file over the size limit is not read, and has no content."""
        self.text = ""
        """Set once the content is decoded."""
        self.unread: list[str] = []
        """The parts that a mistake kept from being read. A name found in them may well be defined."""

    @cached_property
    def _lines(self) -> list[str]:
        return re.split(LINE_BREAK, self.text)

    def line(self, number: int) -> str:
        return self._lines[number - 1] if number <= len(self._lines) else ""

    def place_at(self, offset: int, width: int = 1) -> "Place":
        before = re.split(LINE_BREAK, self.text[:offset])
        return Place(self, len(before), len(before[-1]) + 1, width)


class Place(NamedTuple):
    file: SourceFile
    line: int
    column: int
    width: int

    def __str__(self) -> str:
        return f"{self.file.path}:{self.line}"


# File; the key's line, column and width; the value's line, column and width; whether the value is an unquoted scalar.
# Lines and columns count from 0. A value's width is 0 when it is a collection or spans lines. This is a plain tuple
# because a large registry has hundreds of thousands.
Mark = tuple[SourceFile, int, int, int, int, int, int, bool]


def key_place(mark: Mark) -> Place:
    return Place(mark[0], mark[1] + 1, mark[2] + 1, max(mark[3], 1))


def value_place(mark: Mark) -> Place:
    """A scalar's own place; for anything else, its key's."""
    return Place(mark[0], mark[4] + 1, mark[5] + 1, mark[6]) if mark[6] else key_place(mark)


class Map(dict[str, Any]):
    __slots__ = ("marks",)

    def __init__(self) -> None:
        self.marks: dict[str, Mark] = {}

    def key_place(self, key: str) -> Place:
        return key_place(self.marks[key])

    def place(self, key: str) -> Place:
        return value_place(self.marks[key])

    def take(self, other: "Map", key: str, value: Any) -> None:
        """Set a key, last in order, as written in `other`."""
        self.pop(key, None)
        self[key] = value
        self.marks[key] = other.marks[key]

    def places(self) -> list[tuple[str, Place]]:
        return [(key, self.key_place(key)) for key in self]


class Seq(list[Any]):
    __slots__ = ("marks",)

    def __init__(self) -> None:
        self.marks: list[Mark] = []

    def place(self, index: int) -> Place:
        return value_place(self.marks[index])

    def places(self) -> list[tuple[Any, Place]]:
        return [(item, self.place(index)) for index, item in enumerate(self)]


def named(entry: Map, *fields: str) -> list[tuple[str, Place]]:
    """Every name that those fields give, be they one name, a list or a mapping's keys, each with its place."""
    found: list[tuple[str, Place]] = []
    for field in fields:
        value = entry.get(field)
        if isinstance(value, str):
            found.append((value, entry.place(field)))
        elif value:
            found += value.places()
    return found
