"""The usage ledger: calls, running totals, reservations and provider health."""

from .ledger import GROUPS, Ledger
from .rows import Amount, Degraded, LedgerRow, Spend

__all__ = ["GROUPS", "Amount", "Degraded", "Ledger", "LedgerRow", "Spend"]
