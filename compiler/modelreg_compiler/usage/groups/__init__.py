"""Recorded calls, and the groups that they are gathered into so that each group is priced once."""

from . import sql
from .calls import DAY, LABELLED, OWNERS, WHOLES, Calls, Names, Size, When, counts_of, from_usage
from .grid import (
    DAY_MINUTES,
    EPOCH_MINUTE,
    WEEK_MINUTES,
    Grid,
    cutting_periods,
    limits_in_use,
    named_models,
    periods_of,
    tenants_periods,
)
from .notes import Note, Notes, assumptions, note_lines, notes_as_json, unpriced_note
from .recorded import Period, Recorded
from .selection import Selection
from .sizes import MEASURES, Bin, Excess, Measure, Sizes
from .spellings import OTHERS
from .times import day_of, possible_orders, timestamp

__all__ = [
    "DAY",
    "DAY_MINUTES",
    "EPOCH_MINUTE",
    "LABELLED",
    "MEASURES",
    "OTHERS",
    "OWNERS",
    "WEEK_MINUTES",
    "WHOLES",
    "Bin",
    "Calls",
    "Excess",
    "Grid",
    "Measure",
    "Names",
    "Note",
    "Notes",
    "Period",
    "Recorded",
    "Selection",
    "Size",
    "Sizes",
    "When",
    "assumptions",
    "counts_of",
    "cutting_periods",
    "day_of",
    "from_usage",
    "limits_in_use",
    "named_models",
    "note_lines",
    "notes_as_json",
    "periods_of",
    "possible_orders",
    "sql",
    "tenants_periods",
    "timestamp",
    "unpriced_note",
]
