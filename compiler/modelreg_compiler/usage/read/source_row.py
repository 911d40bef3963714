"""One row of a usage file, with all that is needed to read it."""

from typing import Any, NamedTuple

from .formats import Row
from .layout import Cells, Layout


class SourceRow(NamedTuple):
    layout: Layout
    cells: Cells
    """The values of the columns that the layout knows."""
    whole: Row
    """The whole row, for formats in which it is a provider's response."""
    place: str = ""
    """The file and line, for messages. A sum of rows from DuckDB has none."""
    decimal_comma: bool = False
    day_first: bool | None = None
    """Whether the file writes 3 December as `03/12`. None unless one of its dates settles that."""

    def first(self, label: str) -> Any:
        """The first value that is not blank among the columns that may hold `label`, or None."""
        cells = self.cells
        return next((cells[name] for name in self.layout.labels.get(label, ()) if cells[name] not in (None, "")), None)


class Skipped(NamedTuple):
    """A row that records no calls."""

    reason: str | None
    """What the report calls such rows when it counts them. None for a blank row, which is not worth a mention."""


BLANK = Skipped(None)
TOTALS = Skipped("totals rows")
