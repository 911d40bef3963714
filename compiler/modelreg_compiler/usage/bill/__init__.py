"""Prices recorded calls: what they cost, and what they would cost after a change."""

from . import render
from .causes import CALLER, CAUSES, Comparison, Days, Named, compare
from .impact import Bill, Impact, percent_change, period_as_json
from .render import (
    ESTIMATE,
    RISES_LATER,
    bill_as_text,
    bill_rows,
    difference,
    hides_a_change,
    money,
    newly_unpriced,
    period_text,
    remarks,
    signed_dollars,
)
from .replay import Adjust, Adjusted, record_for, replay
from .routes import NAMING_ADVICE, ReplayRoute, ReplayRoutes, Swaps, Target, has_a_swap, has_terms, keys_asked_for
from .spend import FileSpend, Gap, grid_for_spending, spending
from .tariffs import Tariffs

__all__ = [
    "CALLER",
    "CAUSES",
    "ESTIMATE",
    "NAMING_ADVICE",
    "RISES_LATER",
    "Adjust",
    "Adjusted",
    "Bill",
    "Comparison",
    "Days",
    "FileSpend",
    "Gap",
    "Impact",
    "Named",
    "ReplayRoute",
    "ReplayRoutes",
    "Swaps",
    "Target",
    "Tariffs",
    "bill_as_text",
    "bill_rows",
    "compare",
    "difference",
    "grid_for_spending",
    "has_a_swap",
    "has_terms",
    "hides_a_change",
    "keys_asked_for",
    "money",
    "newly_unpriced",
    "percent_change",
    "period_as_json",
    "period_text",
    "record_for",
    "remarks",
    "render",
    "replay",
    "signed_dollars",
    "spending",
]
