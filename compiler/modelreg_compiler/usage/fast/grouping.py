"""Gives DuckDB the files that it can group, and says which are left."""

import os
import sys
from contextlib import suppress

from ...errors import ToolError
from ...text import printable
from ..engine import EngineError, connection
from ..files import File
from ..progress import showing
from ..reading import Reading
from ..recorded import Recorded
from .attempt import Attempt
from .batches import Batch, batches_of, is_large

_MOST_PASSES = 3
"""Keys that the first rows lack take another pass."""


def grouped_into(recorded: Recorded, batch: Batch, reading: Reading) -> bool:
    """False if the files must be read row by row, and then nothing was added."""
    try:
        with (
            connection(size=batch.size) as database,
            showing(batch.files[0].name, lambda: database.query_progress() / 100),
        ):
            for _ in range(_MOST_PASSES):
                attempt = Attempt(database, batch, reading, recorded)
                attempt.scan()
                if not attempt.learns():
                    if attempt.finds_repeats():
                        attempt.scan(repeated="FROM repeated")
                    attempt.read_odd_rows()
                    attempt.read_groups()
                    break
            else:
                return False
    except (EngineError, ValueError) as reason:
        if os.environ.get("MODELREG_DEBUG"):
            print(f"debug: {printable(batch.files[0].name)} is read row by row: {reason!r:.300}", file=sys.stderr)
        return False
    attempt.commit()
    return True


def _left_after_grouping(files: list[File], reading: Reading, recorded: Recorded) -> list[File]:
    grouped: set[File] = set()
    for batch in batches_of(files, reading):
        if grouped_into(recorded, batch, reading):
            grouped.update(batch.files)
    return [file for file in files if file not in grouped]


def left_by_duckdb(files: list[File], reading: Reading, recorded: Recorded) -> list[File]:
    """Adds the calls of the files that DuckDB accepts, and returns the others."""
    left = _left_after_grouping(files, reading, recorded)
    recoded = False
    for file in left:
        with suppress(ToolError):  # Reading its rows will say it again.
            recoded |= is_large([file]) and file.recode()
    return _left_after_grouping(left, reading, recorded) if recoded else left
