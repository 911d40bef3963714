"""Where recorded calls come from: files, folders, profiles and ledgers."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Protocol, runtime_checkable

from ..errors import ToolError
from ..extras import open_ledger
from ..findings import closest
from .calls import Calls
from .columns import Columns
from .fast import left_by_duckdb
from .files import File, NotUsageError
from .ledger import LedgerCalls
from .notes import Note
from .profile import read_profile
from .progress import showing
from .reading import Reading
from .recorded import Recorded

_SUFFIXES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".parquet", ".gz")


@runtime_checkable
class Source(Protocol):
    def read_into(self, recorded: Recorded) -> None: ...


def gather(calls: Source | Iterable[Calls], recorded: Recorded) -> Recorded:
    if isinstance(calls, Source):
        calls.read_into(recorded)
    else:
        for row in calls:
            recorded.add_row(row)
    return recorded


def _inside(folder: str) -> Iterator[str]:
    for parent, folders, names in os.walk(folder):
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (os.path.join(parent, name) for name in sorted(names) if not name.startswith("."))


class Locations:
    """Files, folders, `-` for standard input, and ledgers' URLs, as a user names them."""

    def __init__(self, locations: Sequence[str], columns: Columns | None = None) -> None:
        self._urls = list(dict.fromkeys(location for location in locations if "://" in location))
        self._paths = [location for location in locations if "://" not in location]
        self._columns = columns or Columns()

    def read_into(self, recorded: Recorded) -> None:
        for url in self._urls:
            with open_ledger(url) as ledger:
                LedgerCalls(ledger).read_into(recorded)
        if self._paths:
            with ExitStack() as cleanup:
                self._read_files(recorded, cleanup)

    def _names(self, recorded: Recorded) -> Iterator[str]:
        """Each file once, however often and by whatever path it is named."""
        names: dict[str, str] = {}
        for path in self._paths:
            for name in _inside(path) if os.path.isdir(path) else [path]:
                if name == path or Path(name).suffix.lower() in _SUFFIXES:
                    names.setdefault(os.path.realpath(name), name)
                else:
                    recorded.remarks.append(Note("file-skipped", "{} was not read, by its suffix", (name,)))
        return iter(names.values())

    def _read_files(self, recorded: Recorded, cleanup: ExitStack) -> None:
        reading = Reading(self._columns, recorded.left_out)
        files = [reading.open(name, cleanup) for name in self._names(recorded)]
        for file in left_by_duckdb(files, reading, recorded):
            self._read_rows(file, reading, recorded)
        for calls in reading.repeats.held():
            recorded.add_row(calls)
        if not any(file.has_calls for file in files) and not self._urls:
            raise ToolError(f"there are no calls in {', '.join(self._paths)}")
        pages = [more for file in files for more in file.more_pages]
        if pages and all(pages):
            recorded.remarks.append(Note("pages-missing", "every page says has_more, so later pages are missing"))
        self._check_mapped(reading)

    def _read_rows(self, file: File, reading: Reading, recorded: Recorded) -> None:
        try:
            with showing(file.name, file.fraction_read):
                for calls in reading.calls(file):
                    recorded.add_row(calls)
        except NotUsageError as error:
            if file.name in self._paths or file.has_calls:
                raise
            recorded.remarks.append(Note("file-skipped", "skipped in the folder: {}", (str(error),)))
        else:
            if file.profile:
                read_profile(file.profile, file.name, recorded)
                file.has_calls = True
            elif not file.has_calls:
                recorded.remarks.append(Note("no-calls", "{} has no calls", (file.name,)))

    def _check_mapped(self, reading: Reading) -> None:
        for field, column in self._columns.mapped:
            if column not in reading.columns_met:
                meant = closest(column, reading.columns_met)
                advice = f"; did you mean {meant}?" if meant else ""
                raise ToolError(f"--column {field}={column}: no file has such a column{advice}")
