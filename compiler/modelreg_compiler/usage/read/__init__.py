"""Reads usage files: a row at a time in Python, or grouped by DuckDB when they are large."""

from .cells import number, spreadsheet_cell
from .columns import Columns
from .files import File
from .hosts import host_in_response, provider_of
from .progress import showing
from .reading import Reading, read_calls
from .rows import NO_UNITS
from .shapes import NotUsageError
from .with_duckdb import left_by_duckdb

__all__ = [
    "NO_UNITS",
    "Columns",
    "File",
    "NotUsageError",
    "Reading",
    "host_in_response",
    "left_by_duckdb",
    "number",
    "provider_of",
    "read_calls",
    "showing",
    "spreadsheet_cell",
]
