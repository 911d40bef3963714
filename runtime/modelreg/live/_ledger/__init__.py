"""The usage ledger: calls, running totals, reservations and provider health."""

from .books import ByRole, Scope
from .ledger import GROUPS, Ledger, books_of, missing_columns_of, select, where_of
from .rows import Amount, Degraded, LedgerRow, Spend
from .spool import Spool

__all__ = [
    "GROUPS",
    "Amount",
    "ByRole",
    "Degraded",
    "Ledger",
    "LedgerRow",
    "Scope",
    "Spend",
    "Spool",
    "books_of",
    "missing_columns_of",
    "select",
    "where_of",
]
