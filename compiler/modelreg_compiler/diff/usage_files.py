"""Recorded calls from JSON Lines or CSV, one at a time."""

import codecs
import csv
import gzip
import io
import json
import re
import sys
import zlib
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import chain, islice
from typing import Any, NamedTuple

from modelreg import Usage
from modelreg._rates import POSITION

from ..errors import ToolError
from ..findings import closest
from ..text import LEGACY_ENCODING, sniff
from .cells import number

MAX_LINE_CHARACTERS = 2**24

_NAMES = ("model", "provider", "configuration", "role", "tenant", "region")
_KNOWN = frozenset({*_NAMES, "at", *Usage.FIELDS})
_LABELS = _KNOWN - POSITION.keys()
_OTHER_NAMES = {
    "prompt_tokens": "input_tokens",
    "completion_tokens": "output_tokens",
    "cached_tokens": "cache_read_tokens",
}
_BLANKS = frozenset({"", "-", "null", "none", "n/a", "na", "nan", "\\n"})
_LINES_ABOVE_HEADER = 50


def _as_legacy(error: Any) -> tuple[str, int]:
    """Falls back byte by byte, since a stream cannot be decoded twice."""
    return error.object[error.start : error.end].decode(LEGACY_ENCODING), error.end


codecs.register_error("modelreg-legacy", _as_legacy)


class Call(NamedTuple):
    names: tuple[str | None, ...]
    """Its model, provider, configuration, role, tenant and region."""
    usage: Usage
    at: object
    """As written. It is read only for a model whose price depends on the time of day."""
    file: str
    line: int


@lru_cache(maxsize=1024)
def _field(header: str) -> str | None:
    """A header or key as our field name; None if it is not ours."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|[\s-]+", "_", header.strip().lstrip("\ufeff")).lower()
    name = _OTHER_NAMES.get(name, name)
    if name not in _KNOWN and (meant := closest(name, POSITION, cutoff=0.92)):
        raise ValueError(f"{header!r} would be ignored; did you mean {meant}?")
    return name if name in _KNOWN else None


def _call(cells: Iterable[tuple[str | None, Any]], decimal_comma: bool, file: str, line: int) -> Call:
    fields: dict[str, Any] = {}
    for name, value in cells:
        if name is None or value is None or value == "":
            continue
        if name in _LABELS:
            if isinstance(value, dict | list):
                raise ValueError(f"{name} must be text")
            fields[name] = str(value).strip() or None
        elif value.__class__ is not str:
            fields[name] = value
        elif value.isascii() and value.isdigit():
            fields[name] = int(value)
        elif value.strip().lower() not in _BLANKS:
            try:
                fields[name] = number(value, not name.endswith("_seconds"), decimal_comma)
            except ValueError as error:
                raise ValueError(f"{name}: {error}") from None
    names = tuple([fields.pop(name, None) for name in _NAMES])
    at = fields.pop("at", None)
    if not (names[0] or names[2] or names[3]):
        raise ValueError("the call has no model")
    return Call(names, Usage(**fields), at, file, line)


def _json_calls(lines: Iterable[str], file: str) -> Iterator[Call]:
    for line, text in enumerate(lines, 1):
        if not (text := text.strip().lstrip("\ufeff").rstrip("\x1a")):
            continue
        try:
            row = json.loads(text)
            if not isinstance(row, dict):
                raise ValueError("expected one JSON object on each line")
            if isinstance(nested := row.get("usage"), Mapping):
                row |= nested
            fields = list(map(_field, row))
            if POSITION.keys().isdisjoint(fields):
                raise ValueError("the call has no usage field, such as input_tokens")
            yield _call(zip(fields, row.values(), strict=True), False, file, line)
        except json.JSONDecodeError as error:
            raise ToolError(f"{file}:{line}:{error.colno}: not one JSON object on a line: {error.msg}") from None
        except (ValueError, RecursionError) as error:
            raise ToolError(f"{file}:{line}: {error}") from None


def _header(text: str) -> tuple[str, list[str]] | None:
    for delimiter in ",;\t|":
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
        if len(cells) > 1 and any(cell.strip().lower() == "model" for cell in cells):
            return delimiter, cells
    return None


def _csv_calls(lines: Iterator[str], file: str) -> Iterator[Call]:
    """Spreadsheets put titles, blank rows or `sep=;` above the header."""
    line = above = 0
    try:
        for above, text in enumerate(islice(lines, _LINES_ABOVE_HEADER), 1):
            line = above
            if found := _header(text):
                break
        else:
            raise ValueError("expected JSON Lines, or CSV whose header has `model` and usage columns")
        delimiter, header = found
        fields = list(map(_field, header))
        if POSITION.keys().isdisjoint(fields):
            raise ValueError("the header has no usage column, such as input_tokens")
        if twice := next((name for name in fields if name and fields.count(name) > 1), None):
            raise ValueError(f"the header has {twice} twice")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        line += 1
        for cells in reader:
            if "".join(cells).strip(" \t\x1a") and cells != header:
                if "".join(cells[len(fields) :]).strip():
                    raise ValueError(f"the row has more cells than the header; quote cells that hold {delimiter!r}")
                yield _call(zip(fields, cells, strict=False), delimiter == ";", file, line)
            line = above + reader.line_num + 1
    except (ValueError, csv.Error) as error:
        if isinstance(error, UnicodeError):
            raise
        raise ToolError(f"{file}:{line}: {error}") from None


def _lines(stream: io.TextIOWrapper, file: str) -> Iterator[str]:
    while text := stream.readline(MAX_LINE_CHARACTERS):
        if len(text) == MAX_LINE_CHARACTERS:
            raise ToolError(f"{file} has a line of over {MAX_LINE_CHARACTERS:,} characters")
        yield text


def read_calls(file: str) -> Iterator[Call]:
    """The format, the encoding and gzip are recognised from the content. `-` is standard input."""
    try:
        with open(sys.stdin.fileno() if file == "-" else file, "rb", closefd=file != "-") as raw:
            binary: Any = gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw
            if binary.peek(4).startswith(b"PK\x03\x04"):
                raise ToolError(f"{file} is a workbook or a zip file; save it as CSV")
            encoding, mark = sniff(binary.peek(4)[:4])
            binary.read(len(mark))
            errors = "modelreg-legacy" if encoding == "utf-8" else "strict"
            lines = _lines(io.TextIOWrapper(binary, encoding, errors, newline=""), file)
            head: list[str] = []
            for text in lines:
                head.append(text)
                if text.strip():
                    read = _json_calls if text.lstrip()[0] in "{[" else _csv_calls
                    yield from read(chain(head, lines), file)
    except UnicodeError:
        raise ToolError(f"{file} is not text in a known encoding; save it as UTF-8") from None
    except (EOFError, zlib.error, gzip.BadGzipFile):
        raise ToolError(f"{file} is a truncated or damaged gzip file") from None
    except OSError as error:
        raise ToolError(f"{file} cannot be read: {error.strerror}") from None
