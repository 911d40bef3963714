"""How a file holds its rows."""

from typing import Literal, NamedTuple

from ...errors import ToolError

MAX_LINE_CHARACTERS = 2**24


class NotUsageError(ToolError):
    """The file is something else than usage, as opposed to usage with a fault in it."""


class Shape(NamedTuple):
    """Files of one shape can be read by one query."""

    kind: Literal["csv", "lines", "array", "parquet", "other"]
    """`other` is whatever only Python reads."""
    gzipped: bool = False
    delimiter: str = ""
    above: int = 0
    """The number of lines above the header."""
    header: tuple[str, ...] = ()
    types: tuple[str, ...] = ()
    """Of Parquet's columns."""
