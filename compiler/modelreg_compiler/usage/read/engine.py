"""DuckDB, with nothing loaded from the network and users' text kept as text."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_SETTINGS = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
_LEAST_MEBIBYTES = 320
_MOST_THREADS = 4  # Each has buffers of its own, which must fit the memory limit.


class EngineError(Exception):
    """DuckDB could not read or group a file."""


@contextmanager
def connection(size: int = 0, ordered: bool = False) -> Iterator["DuckDBPyConnection"]:
    """Open DuckDB with a memory limit.

    `size` is the bytes to be grouped. A hash of each row's id stays in memory, so the limit grows for huge files.
    """
    import duckdb

    with tempfile.TemporaryDirectory(prefix="modelreg-") as spill:
        threads = min(os.cpu_count() or 1, _MOST_THREADS)
        settings = _SETTINGS | {"temp_directory": spill, "threads": threads, "preserve_insertion_order": ordered}
        settings["memory_limit"] = f"{max(_LEAST_MEBIBYTES, size // 2**20 // 25)}MiB"
        try:
            with duckdb.connect(config=settings) as database:  # type: ignore[arg-type]
                database.execute(
                    "SET TimeZone = 'UTC'; SET enable_progress_bar = true; SET enable_progress_bar_print = false"
                )
                yield database
        except RuntimeError as error:
            if "interrupted" in str(error):  # This is what DuckDB makes of Ctrl-C.
                raise KeyboardInterrupt from None
            raise
        except duckdb.Error as error:
            raise EngineError(str(error).partition("\n")[0]) from None


def literal(text: str) -> str:
    if "\0" in text or re.search("[\ud800-\udfff]", text):
        raise EngineError(f"{text!r} cannot be written in SQL")
    return "'" + text.replace("'", "''") + "'"


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def path_literal(absolute: str) -> str:
    """DuckDB takes a file's name for a pattern."""
    return literal(re.sub(r"[*?\[]", r"[\g<0>]", absolute))
