"""The usage ledger: calls, daily and monthly totals, reservations and provider health."""

from .books import ByRole, Room, Scope, Standing, add_to
from .daily import GROUPS, Backlog, Total, where_of
from .ledger import Ledger, books_of, database_of, missing_columns_of, pruned, select, totals
from .outages import NoAnswer
from .pruning import Pruned, count_before, prune
from .rows import Amount, Degraded, LedgerRow, Spend
from .spool import Spool

__all__ = [
    "GROUPS",
    "Amount",
    "Backlog",
    "ByRole",
    "Degraded",
    "Ledger",
    "LedgerRow",
    "NoAnswer",
    "Pruned",
    "Room",
    "Scope",
    "Spend",
    "Spool",
    "Standing",
    "Total",
    "add_to",
    "books_of",
    "count_before",
    "database_of",
    "missing_columns_of",
    "prune",
    "pruned",
    "select",
    "totals",
    "where_of",
]
