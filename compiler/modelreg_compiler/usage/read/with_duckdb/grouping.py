"""Gives DuckDB the files that it can group, and says which are left."""

import os
import sys
from contextlib import suppress
from typing import TYPE_CHECKING

from ....errors import ToolError
from ....text import printable
from ...groups import Recorded
from ..engine import EngineError, connection
from ..files import File
from ..progress import showing
from ..reading import Reading
from .attempt import Attempt
from .batches import Batch, is_large, logs_of
from .repeats import remove_repeats
from .scan import Scan, UnsureError

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_MOST_PASSES = 3
"""Keys that the first rows lack take another pass."""


def _scanned(database: "DuckDBPyConnection", table: str, batch: Batch, reading: Reading, recorded: Recorded) -> Scan:
    for _ in range(_MOST_PASSES):
        scan = Scan(database, table, batch, recorded)
        scan.run()
        if not scan.learns(reading):
            return scan
    raise UnsureError("new keys keep turning up")


def grouped_into(recorded: Recorded, log: list[Batch], reading: Reading) -> bool:
    """False if the files must be read row by row, and then nothing was added."""
    name = log[0].files[0].name
    try:
        with (
            connection(size=sum(batch.size for batch in log)) as database,
            showing(name, lambda: database.query_progress() / 100),
        ):
            scans = [_scanned(database, f"fine_{number}", batch, reading, recorded) for number, batch in enumerate(log)]
            remove_repeats(database, scans)
            attempts = [Attempt(scan, reading, recorded) for scan in scans]
            for attempt in attempts:
                attempt.read()
    except (EngineError, ValueError, RecursionError) as reason:
        if os.environ.get("MODELREG_DEBUG"):
            print(f"debug: {printable(name)} is read row by row: {reason!r:.300}", file=sys.stderr)
        return False
    for attempt in attempts:
        attempt.commit()
    return True


def _left_after_grouping(files: list[File], reading: Reading, recorded: Recorded) -> list[File]:
    grouped: set[File] = set()
    for log in logs_of(files, reading):
        if grouped_into(recorded, log, reading):
            grouped.update(file for batch in log for file in batch.files)
    return [file for file in files if file not in grouped]


def left_by_duckdb(files: list[File], reading: Reading, recorded: Recorded) -> list[File]:
    """Adds the calls of the files that DuckDB accepts, and returns the others."""
    left = _left_after_grouping(files, reading, recorded)
    if not is_large(left):
        return left
    recoded = False
    for file in left:
        with suppress(ToolError):  # Reading its rows will say it again.
            recoded |= file.recode()
    return _left_after_grouping(left, reading, recorded) if recoded else left
