"""Routing, clients, health, budgets and the usage ledger. Needs the `live` extra, and one for each SDK."""

try:
    from ._client import AsyncClient, AsyncStream, Client, Stream
except ModuleNotFoundError as error:
    raise ImportError(f"modelreg.live needs {error.name}; install modelreg with the `live` extra") from None

from ._budgets import BudgetStatus
from ._errors import (
    BudgetExceeded,
    InvalidCall,
    KeyUnavailable,
    LedgerError,
    LedgerUnavailable,
    LiveError,
    ProviderError,
    UnsupportedProvider,
)
from ._ledger import Degraded, Ledger, LedgerRow, Spend
from ._replies import CacheBreakpoint, Reply, ToolCall
from ._reservation import Reservation
from ._route import Route
from ._router import Router

__all__ = [
    "AsyncClient",
    "AsyncStream",
    "BudgetExceeded",
    "BudgetStatus",
    "CacheBreakpoint",
    "Client",
    "Degraded",
    "InvalidCall",
    "KeyUnavailable",
    "Ledger",
    "LedgerError",
    "LedgerRow",
    "LedgerUnavailable",
    "LiveError",
    "ProviderError",
    "Reply",
    "Reservation",
    "Route",
    "Router",
    "Spend",
    "Stream",
    "ToolCall",
    "UnsupportedProvider",
]
