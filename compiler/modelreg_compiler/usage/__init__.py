"""Recorded calls: the formats that they come in, their groups, profiles, and the bill.

A source (`Locations`, `LedgerCalls`) fills a `Recorded` with groups of `Calls`, and `replay` prices each group.
"""

from .calls import Calls, Names
from .cells import number, spreadsheet_cell
from .columns import Columns
from .impact import Bill, Impact, percent_change
from .ledger import LedgerCalls
from .notes import Note
from .profile import is_profile
from .reading import read_calls
from .recorded import Period, Recorded
from .replay import Adjust, Adjusted, record_for, replay
from .routes import NAMING_ADVICE, Route, Routes, Target
from .selection import Selection
from .sizes import Excess, Measure, Sizes
from .sources import Locations, Source

__all__ = [
    "NAMING_ADVICE",
    "Adjust",
    "Adjusted",
    "Bill",
    "Calls",
    "Columns",
    "Excess",
    "Impact",
    "LedgerCalls",
    "Locations",
    "Measure",
    "Names",
    "Note",
    "Period",
    "Recorded",
    "Route",
    "Routes",
    "Selection",
    "Sizes",
    "Source",
    "Target",
    "is_profile",
    "number",
    "percent_change",
    "read_calls",
    "record_for",
    "replay",
    "spreadsheet_cell",
]
