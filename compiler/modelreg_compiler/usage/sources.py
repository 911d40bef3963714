"""Where recorded calls come from: files, folders, profiles and ledgers."""

import os
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Protocol, runtime_checkable

from ..errors import ToolError
from ..extras import open_ledger
from ..findings import closest
from ..pipeline import collector_paused
from ..text import plural
from .groups import Calls, Note, Recorded
from .ledger import LedgerCalls
from .profile import read_profile
from .read import Columns, File, NotUsageError, Reading, left_by_duckdb, showing

_SUFFIXES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".parquet", ".gz")
_BEDROCK_BODIES = ("data/*_input.json.gz", "data/*_output.json.gz")
_NO_COUNTS = (
    "; no span has gen_ai.usage.* or llm.token_count.* attributes, so export the spans of a model's instrumentation"
)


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


def _doubts(files: list[File], reading: Reading) -> Iterator[Note]:
    """Why the files may hold fewer calls than were made, or more."""
    pages = [more for file in files for more in file.more_pages]
    if pages and all(pages):
        yield Note("pages-missing", "every page says that there are more, so later pages are missing")
    for file in files:
        if torn := sorted(file.torn_lines):
            wording = (
                f"{{}} has {plural(len(torn), 'torn line')}, skipped with any call in it; the first is line {torn[0]}"
            )
            yield Note("torn-lines", wording, (file.name,))
    for column in sorted({column for file in files for column in file.empty_counts}):
        yield Note("empty-count", "some calls have an empty {}, which is read as 0", (column,))
    yield from reading.repeats.runs.notes()
    yield from reading.repeats.traces.notes()
    yield from reading.overlaps.notes()
    for declared, columns in reading.columns_met.items():
        if declared.caveat and (caveat := declared.caveat(columns)):
            yield Note("caveat", caveat)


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
            with ExitStack() as cleanup, collector_paused():
                self._read_files(recorded, cleanup)

    def _names(self, recorded: Recorded) -> Iterator[str]:
        """Yield each file once, however often and by whatever path it is named."""
        names: dict[str, str] = {}
        for path in self._paths:
            files = _inside(path) if os.path.isdir(path) else [path]
            for name in files:
                if name == path:
                    names[os.path.realpath(name)] = name
                elif Path(name).suffix.lower() not in _SUFFIXES:
                    recorded.remarks.append(Note("file-skipped", "{} was not read, by its suffix", (name,)))
                elif any(map(Path(name).match, _BEDROCK_BODIES)):
                    recorded.left_out["bodies that Bedrock stored apart from their calls"] += 1
                else:
                    names.setdefault(os.path.realpath(name), name)
        return iter(names.values())

    def _read_files(self, recorded: Recorded, cleanup: ExitStack) -> None:
        reading = Reading(self._columns, recorded.left_out)
        files = [reading.open(name, cleanup) for name in self._names(recorded)]
        for file in left_by_duckdb(files, reading, recorded):
            self._read_rows(file, reading, recorded)
        reading.repeats.add_held_to(recorded)
        self._read_profiles(files, recorded)
        if not any(file.has_calls for file in files) and not self._urls:
            raise ToolError(f"there are no calls in {', '.join(self._paths)}{_NO_COUNTS * reading.has_spans}")
        recorded.remarks += _doubts(files, reading)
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
            if not (file.has_calls or file.profile):
                recorded.remarks.append(Note("no-calls", "{} has no calls", (file.name,)))

    def _read_profiles(self, files: list[File], recorded: Recorded) -> None:
        """A profile in a folder of calls was most likely saved from them."""
        has_rows = any(file.has_calls for file in files)
        for file in files:
            if file.profile is None:
                continue
            if has_rows and file.name not in self._paths:
                wording = "{} was not read, as it is a profile among files of calls; name it to add it"
                recorded.remarks.append(Note("file-skipped", wording, (file.name,)))
            else:
                read_profile(file.profile, file.name, recorded)
                file.has_calls = True

    def _check_mapped(self, reading: Reading) -> None:
        met = {name for names in reading.columns_met.values() for name in names}
        for field, column in self._columns.mapped:
            if column not in met:
                meant = closest(column, met)
                advice = f"; did you mean {meant}?" if meant else ""
                raise ToolError(f"--column {field}={column}: no file has such a column{advice}")
