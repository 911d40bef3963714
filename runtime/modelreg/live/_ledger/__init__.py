"""The usage ledger: calls, daily and monthly totals, reservations and provider health."""

from ..._spend import Spend
from .daily import GROUPS, Backlog, Total, where_of
from .ledger import Ledger, database_of, missing_columns_of, pruned, select, spend_store_of, totals
from .outages import NoAnswer
from .pruning import Pruned, count_before, prune
from .rows import Amount, Degraded, LedgerRow
from .spend_store import ByRole, MarksAndSpend, Room, Scope, add_to
from .spool import Spool

__all__ = [
    "GROUPS",
    "Amount",
    "Backlog",
    "ByRole",
    "Degraded",
    "Ledger",
    "LedgerRow",
    "MarksAndSpend",
    "NoAnswer",
    "Pruned",
    "Room",
    "Scope",
    "Spend",
    "Spool",
    "Total",
    "add_to",
    "count_before",
    "database_of",
    "missing_columns_of",
    "prune",
    "pruned",
    "select",
    "spend_store_of",
    "totals",
    "where_of",
]
