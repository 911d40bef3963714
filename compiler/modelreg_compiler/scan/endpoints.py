"""The address that is set beside a model's name, in the same call, record or block."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .source import CodeFile

_REACH = 300
_ENDPOINT = re.compile(
    r"""
    (?<![\w-]) (?:(?P<owner>[a-z]+)[_-])??
    (?: (?P<base>api[_-]?base(?:[_-]?url)? | base[_-]?url) | url | endpoint )
    ["']? (?::\s*str\s*)? \s*[:=]\s* f?["'`]?
    https?://(?P<host>[\w.:-]+)(?P<path>[\w./-]*)
    """,
    re.IGNORECASE | re.VERBOSE,
)
_API_PATH = re.compile(r"/v\d|/completions")
_CLOSED_PAIR = re.compile(r"[(\[{][^()\[\]{}]*[)\]}]")
# An empty line, a list's next item, or a section's title.
_NEXT_BLOCK = re.compile(r"\n[ \t]*(?:\n|- |\[)")


class Endpoint(NamedTuple):
    host: str
    owner: str
    """The word before the setting's name, as `ollama` in `OLLAMA_BASE_URL`."""


def _indent_at(file: CodeFile, offset: int) -> int:
    line = file.text[slice(*file.line_around(offset))]
    return len(line) - len(line.lstrip())


def _reaches(file: CodeFile, setting: int, name: int) -> bool:
    """Whether the name stands in the brackets or the block that hold the setting."""
    start, end = sorted((setting, name))
    between = file.text[start:end]
    line_starts = (start + found.end() for found in re.finditer("\n", between))
    least_indent = min(_indent_at(file, offset) for offset in (name, *line_starts))
    if _NEXT_BLOCK.search(between) or least_indent < _indent_at(file, setting):
        return False
    while _CLOSED_PAIR.search(between):
        between = _CLOSED_PAIR.sub("", between)
    return set(between).isdisjoint(")]}" if setting < name else "([{")


def endpoints_beside(file: CodeFile, offset: int) -> Iterator[Endpoint]:
    start, end = max(0, offset - _REACH), offset + _REACH
    if "://" not in file.text[start:end]:
        return
    for found in _ENDPOINT.finditer(file.text, start, end + _REACH):
        span = file.lexer.span_at(found.start())
        is_set = found.start() < end and not (span and span.is_comment)
        if is_set and (found["base"] or _API_PATH.search(found["path"])) and _reaches(file, found.start(), offset):
            yield Endpoint(found["host"].lower(), (found["owner"] or "").lower())
