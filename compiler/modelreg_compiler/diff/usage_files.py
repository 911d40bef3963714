"""Recorded calls from JSON Lines or CSV, one at a time."""

import csv
import gzip
import io
import json
import re
import sys
import zlib
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain, islice
from operator import itemgetter
from typing import Any, NamedTuple

from modelreg import Usage
from modelreg._pricing import POSITION, SERVED_FIELDS

from ..errors import ToolError
from ..findings import closest
from ..text import LEGACY_ENCODING, sniff, warn_of_guess
from .cells import number

MAX_LINE_CHARACTERS = 2**24

_NAMES = ("model", "provider", "configuration", "role", "tenant", "region")
_KNOWN = frozenset({*_NAMES, "at", *Usage.FIELDS})
_OTHER_NAMES = {
    "prompt_tokens": "input_tokens",
    "completion_tokens": "output_tokens",
    "cached_tokens": "cache_read_tokens",
}
_BLANKS = frozenset({"", "-", "null", "none", "n/a", "na", "nan", "\\n"})
_LINES_ABOVE_HEADER = 50


class Names(NamedTuple):
    """What served a call, and whom it was for."""

    model: str | None
    provider: str | None
    configuration: str | None
    role: str | None
    tenant: str | None
    region: str | None


class Call(NamedTuple):
    names: Names
    usage: Usage
    at: object
    """As written. It is read only for a model whose price depends on the time of day."""
    file: str
    line: int


def _field(header: str) -> str | None:
    """A header or key as our field name; None if it is not ours."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])|[\s-]+", "_", header.strip().lstrip("\ufeff")).lower()
    name = _OTHER_NAMES.get(name, name)
    if name not in _KNOWN and (meant := closest(name, POSITION, cutoff=0.92)):
        raise ValueError(f"{header!r} would be ignored; did you mean {meant}?")
    return name if name in _KNOWN else None


class _Layout:
    """Where each of our fields is in a row. Worked out once for a header, or for each set of JSON keys."""

    def __init__(self, header: Sequence[str], decimal_comma: bool = False) -> None:
        fields = list(map(_field, header))
        if twice := next((name for name in fields if name and fields.count(name) > 1), None):
            raise ValueError(f"there are two columns or keys for {twice}")
        self._counts = [(name, index) for index, name in enumerate(fields) if name in POSITION]
        if not self._counts:
            raise ValueError("there is no usage column or key, such as input_tokens")
        self._served = [(name, index) for index, name in enumerate(fields) if name in SERVED_FIELDS]
        # A row ends with one added None, which absent fields point at.
        *names, self._at = (fields.index(name) if name in fields else -1 for name in (*_NAMES, "at"))
        self._names = itemgetter(*names)
        self._decimal_comma = decimal_comma

    def _count(self, name: str, text: str) -> object:
        try:
            return (
                0
                if text.strip().lower() in _BLANKS
                else number(text, not name.endswith("_seconds"), self._decimal_comma)
            )
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def call(self, cells: list[Any], file: str, line: int) -> Call:
        cells.append(None)
        usage: dict[str, Any] = {}
        for name, index in self._counts:
            if (value := cells[index]).__class__ is str:
                if value:
                    usage[name] = int(value) if value.isascii() and value.isdigit() else self._count(name, value)
            elif value is not None:
                usage[name] = value
        for name, index in self._served:
            usage[name] = cells[index] or None
        try:
            names = _tidy_names(self._names(cells))
        except TypeError:
            raise ValueError(f"{', '.join(_NAMES)} must be text") from None
        return Call(names, Usage(**usage), cells[self._at], file, line)


_json_layout = lru_cache(maxsize=256)(_Layout)


@lru_cache(maxsize=4096)
def _tidy_names(written: tuple[object, ...]) -> Names:
    names = Names._make(None if name is None else str(name).strip() or None for name in written)
    if not (names.model or names.configuration or names.role):
        raise ValueError("the call has no model")
    return names


def _json_calls(lines: Iterable[str], file: str) -> Iterator[Call]:
    for line, text in enumerate(lines, 1):
        if not (text := text.strip().lstrip("\ufeff").rstrip("\x1a")):
            continue
        try:
            row = json.loads(text)
            if not isinstance(row, dict):
                raise ValueError("expected one JSON object on each line")
            if isinstance(nested := row.get("usage"), dict):
                row |= nested
            yield _json_layout(tuple(row)).call([*row.values()], file, line)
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
            line = 1
            raise ValueError("expected JSON Lines, or CSV whose header has `model` and usage columns")
        delimiter, header = found
        layout = _Layout(header, decimal_comma=delimiter == ";")
        reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
        line += 1
        for cells in reader:
            if "".join(cells).strip(" \t\x1a") and cells != header:
                if len(cells) != len(header):
                    if "".join(cells[len(header) :]).strip():
                        raise ValueError(f"the row has more cells than the header; quote cells that hold {delimiter!r}")
                    cells += [""] * len(header)
                yield layout.call(cells, file, line)
            line = above + reader.line_num + 1
    except (ValueError, csv.Error) as error:
        if isinstance(error, UnicodeError):
            raise
        raise ToolError(f"{file}:{line}: {error}") from None


def _lines(stream: io.TextIOWrapper, file: str) -> Iterator[str]:
    """A stream cannot be decoded twice, so each line that is not UTF-8 is read again as the legacy encoding."""
    warned = False
    for line, text in enumerate(iter(lambda: stream.readline(MAX_LINE_CHARACTERS), ""), 1):
        if len(text) == MAX_LINE_CHARACTERS:
            raise ToolError(f"{file}:{line}: the line has over {MAX_LINE_CHARACTERS:,} characters")
        if not text.isascii() and re.search("[\udc80-\udcff]", text):
            text = text.encode(errors="surrogateescape").decode(LEGACY_ENCODING)
            if not warned:
                warn_of_guess(f"{file}:{line}")
                warned = True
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
            errors = "surrogateescape" if encoding == "utf-8" else "strict"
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
