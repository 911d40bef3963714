"""Replaces stretches of a file, and keeps its encoding, its line ends and all else."""

import re
from collections.abc import Iterable
from difflib import unified_diff
from typing import NamedTuple

from ..text import decode, redact


class Edit(NamedTuple):
    start: tuple[int, int]
    end: tuple[int, int]
    """Lines and columns, from 1. The end is not part of what is replaced."""
    text: str


def is_rewritable(content: bytes) -> bool:
    """Whether the file would be written back byte for byte."""
    try:
        text, encoding, mark = decode(content)
        return mark + text.encode(encoding) == content
    except UnicodeError:
        return False


def _line_starts(text: str) -> list[int]:
    return [0, *(found.end() for found in re.finditer(r"\r\n|\r|\n", text))]


def text_from(content: bytes, line: int, column: int) -> str:
    """The rest of a line, from a place."""
    text = decode(content)[0]
    return re.split(r"[\r\n]", text[_line_starts(text)[line - 1] + column - 1 :], maxsplit=1)[0]


def applied(content: bytes, edits: Iterable[Edit]) -> bytes:
    text, encoding, mark = decode(content)
    starts = _line_starts(text)
    for edit in sorted(set(edits), reverse=True):
        start, end = (starts[line - 1] + column - 1 for line, column in (edit.start, edit.end))
        text = text[:start] + edit.text + text[end:]
    return mark + text.encode(encoding)


def patch_of(path: str, before: bytes, after: bytes) -> str:
    """A unified diff for people to read. It has no lines of context, as those may hold keys."""
    old, new = (decode(content)[0].splitlines() for content in (before, after))
    return redact("".join(f"{line}\n" for line in unified_diff(old, new, f"a/{path}", f"b/{path}", n=0, lineterm="")))
