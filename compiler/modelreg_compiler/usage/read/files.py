"""A file's rows, whatever holds them: CSV, JSON, JSON Lines or Parquet, gzipped or not, in any encoding."""

import gzip
import io
import json
import os
import re
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import IO, Any

from ...errors import ToolError
from ...text import LEGACY_ENCODING, sniff, warn_of_guess
from .documents import json_values
from .engine import EngineError, connection, path_literal
from .formats import Row, has_more_pages, rows_in
from .shapes import MAX_LINE_CHARACTERS, NotUsageError, Shape
from .tables import rows_below, with_header

_PARQUET = b"PAR1"
_JSON_START = re.compile(r"[\s\ufeff]*(\{|\[\s*([{\[\]]|$))")  # A table's title may begin with a bracket too.


def _unzipped(raw: io.BufferedReader) -> Any:
    return gzip.GzipFile(fileobj=raw) if raw.peek(2).startswith(b"\x1f\x8b") else raw


def _opening(lines: Iterator[str]) -> list[str]:
    """Takes the lines up to and with the first that is not blank."""
    taken = []
    for text in lines:
        taken.append(text)
        if text.strip():
            break
    return taken


class File:
    """`shape` is known once a row has been read."""

    def __init__(self, name: str, is_header: Callable[[list[str]], bool], cleanup: ExitStack) -> None:
        self.name = name
        self.shape = Shape("other")
        self.decimal_comma = False
        self.has_calls = False
        self.profile: Row | None = None
        self.more_pages: list[bool] = []
        """What each page of an API's answer says of later ones."""
        self.torn_lines: set[int] = set()
        self.empty_counts: set[str] = set()
        """The columns in which a call has no count."""
        self._is_header = is_header
        self._cleanup = cleanup
        self._raw: IO[bytes] | None = None
        self._warned = False
        with self._explained():
            self.path = self._rereadable()
            self.size = os.path.getsize(self.path)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except UnicodeError:
            raise NotUsageError(f"{self.name} is not text in a known encoding; save it as UTF-8") from None
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise ToolError(f"{self.name} is a truncated or damaged gzip file") from None
        except OSError as error:
            raise ToolError(f"{self.name} cannot be read: {error.strerror}") from None
        except EngineError as error:
            raise ToolError(f"{self.name} cannot be read as Parquet: {error}") from None

    def _scratch_path(self) -> str:
        return os.path.join(self._cleanup.enter_context(tempfile.TemporaryDirectory(prefix="modelreg-")), "usage")

    def _copy(self, stream: io.BufferedIOBase) -> str:
        with open(path := self._scratch_path(), "wb") as out:
            shutil.copyfileobj(stream, out)
        return path

    def _rereadable(self) -> str:
        """A path to the content that can be read more than once.

        A pipe is copied, as it can be read only once. So is gzipped Parquet, which is read from its end.
        """
        path = os.path.abspath(self.name)
        if self.name == "-" or not os.path.isfile(path):
            with open(sys.stdin.fileno() if self.name == "-" else path, "rb", closefd=self.name != "-") as pipe:
                path = self._copy(pipe)
        with open(path, "rb") as raw:
            binary = _unzipped(raw)
            return self._copy(binary) if binary is not raw and binary.peek(4)[:4] == _PARQUET else path

    def recode(self) -> bool:
        """Reads on from a copy in UTF-8, which is all that DuckDB takes. False if the file needs none."""
        if self.shape.kind == "parquet":
            return False
        with self._explained(), open(self.path, "rb") as raw:
            encoding, lines = self._text(_unzipped(raw))
            if encoding == "utf-8" and not any(self._warned for _ in lines):
                return False
        with self._explained(), open(self.path, "rb") as raw:
            with open(copy := self._scratch_path(), "w", encoding="utf-8", newline="") as out:
                out.writelines(self._text(_unzipped(raw))[1])
            self.path, self.size = copy, os.path.getsize(copy)
        return True

    def _text(self, binary: Any) -> tuple[str, Iterator[str]]:
        encoding, mark = sniff(binary.peek(4)[:4])
        binary.read(len(mark))
        errors = "surrogateescape" if encoding == "utf-8" else "strict"
        return encoding, self._lines(io.TextIOWrapper(binary, encoding, errors, newline=""))

    def fraction_read(self) -> float:
        raw = self._raw
        try:
            return os.lseek(raw.fileno(), 0, os.SEEK_CUR) / (self.size or 1) if raw else 0
        except (ValueError, OSError):  # It was closed meanwhile.
            return 1

    def rows(self) -> Generator[tuple[int, Row]]:
        """Yield each row with its line, or with its number in Parquet."""
        with self._explained(), open(self.path, "rb") as raw:
            self._raw = raw
            binary = _unzipped(raw)
            gzipped = binary is not raw
            start = binary.peek(4)[:4]
            if start == b"PK\x03\x04":
                raise NotUsageError(f"{self.name} is a workbook or a zip file; save it as CSV")
            if start == b"SQLi":
                raise NotUsageError(f"{self.name} is a database; if it is a ledger, name it as sqlite:///{self.name}")
            if start == _PARQUET:
                yield from self._parquet_rows()
                return
            encoding, lines = self._text(binary)
            head = _opening(lines)
            if opening := "".join(head).strip():
                read = self._json_rows if _JSON_START.match(opening) else self._csv_rows
                yield from read(chain(head, lines), Shape("csv" if encoding == "utf-8" else "other", gzipped))

    def _lines(self, stream: io.TextIOWrapper) -> Iterator[str]:
        """A stream cannot be decoded twice, so each line that is not UTF-8 is read again as the legacy encoding."""
        line, is_begun = 0, False
        for text in iter(lambda: stream.readline(MAX_LINE_CHARACTERS), ""):
            line += not is_begun
            is_long = len(text) == MAX_LINE_CHARACTERS and not text.endswith("\n")
            if is_long and not (is_begun or text.startswith(("{", "["))):  # JSON may be read in pieces.
                raise ToolError(f"{self.name}:{line}: the line has over {MAX_LINE_CHARACTERS:,} characters")
            is_begun = is_long
            if not text.isascii() and re.search("[\udc80-\udcff]", text):
                text = text.encode(errors="surrogateescape").decode(LEGACY_ENCODING)
                if not self._warned:
                    warn_of_guess(f"{self.name}:{line}")
                    self._warned = True
            yield text

    def _json_rows(self, lines: Iterator[str], shape: Shape) -> Iterator[tuple[int, Row]]:
        is_plain = shape.kind != "other"
        shapes = {"lines": shape._replace(kind="lines"), "array": shape._replace(kind="array")}
        shapes["other"] = shape._replace(kind="other")
        for line, value, kind in json_values(lines, self.name):
            if kind == "torn":
                self.torn_lines.add(line)
                continue
            if (has_more := has_more_pages(value)) is not None:
                self.more_pages.append(has_more)
            try:
                for row in rows_in(value):
                    is_plain = is_plain and row is value and not self.torn_lines
                    self.shape = shapes[kind if is_plain else "other"]
                    yield line, row
            except (ValueError, RecursionError) as error:
                raise ToolError(f"{self.name}:{line}: {error}") from None

    def _csv_rows(self, lines: Iterator[str], shape: Shape) -> Iterator[tuple[int, Row]]:
        self.shape = shape = with_header(shape, lines, self._is_header, self.name)
        self.decimal_comma = shape.delimiter == ";"
        return rows_below(shape, lines, self.name)

    def _parquet_rows(self) -> Iterator[tuple[int, Row]]:
        with connection(ordered=True) as database:
            table = f"read_parquet({path_literal(self.path)}, hive_partitioning = false)"
            header, types, *_ = zip(*database.execute(f"DESCRIBE FROM {table}").fetchall(), strict=True)
            self.shape = Shape("parquet", header=header, types=types)
            database.execute(f"SELECT to_json(modelreg_row) FROM {table} AS modelreg_row")
            texts = chain.from_iterable(iter(lambda: database.fetchmany(256), []))
            for number, (text,) in enumerate(texts, 1):
                value = json.loads(text)
                for row in rows_in(value):
                    if row is not value:
                        self.shape = Shape("other")
                    yield number, row
