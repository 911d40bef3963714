"""CSV, as exports and spreadsheets write it."""

import csv
from collections.abc import Callable, Iterator
from itertools import islice

from ...errors import ToolError
from .formats import Row
from .shapes import MAX_LINE_CHARACTERS, NotUsageError, Shape

_LINES_ABOVE_HEADER = 50
csv.field_size_limit(MAX_LINE_CHARACTERS)  # Logs hold whole prompts.


def with_header(shape: Shape, lines: Iterator[str], is_header: Callable[[list[str]], bool], file: str) -> Shape:
    """Takes the lines up to and with the header. Spreadsheets put titles, blank rows or `sep=;` above it."""
    for above, text in enumerate(islice(lines, _LINES_ABOVE_HEADER)):
        for delimiter in ",;\t|":
            try:
                cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True), [])
            except csv.Error as error:
                raise ToolError(f"{file}:{above + 1}: {error}") from None
            if len(cells) > 1 and is_header(cells):
                return shape._replace(delimiter=delimiter, above=above, header=tuple(cells))
    raise NotUsageError(f"{file}:1: expected JSON Lines, or CSV whose header has `model` and usage columns")


def rows_below(shape: Shape, lines: Iterator[str], file: str) -> Iterator[tuple[int, Row]]:
    """Yield the rows below the header, with their lines. Blank rows and repeated headers are passed over."""
    header = list(shape.header)
    reader = csv.reader(lines, delimiter=shape.delimiter, skipinitialspace=True, strict=True)
    line = shape.above + 2
    try:
        for cells in reader:
            # The second file's byte-order mark may stand in its header's first cell.
            if "".join(cells).strip(" \t\x1a") and cells[1:] != header[1:]:
                if "".join(cells[len(header) :]).strip():
                    advice = f"quote cells that hold {shape.delimiter!r}"
                    raise ToolError(f"{file}:{line}: the row has more cells than the header; {advice}")
                yield line, dict(zip(header, cells + [""] * (len(header) - len(cells)), strict=False))
            line = shape.above + reader.line_num + 2
    except csv.Error as error:
        raise ToolError(f"{file}:{line}: {error}") from None
