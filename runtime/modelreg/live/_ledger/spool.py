"""Rows that wait for the ledger to come back: a file each, which any process on the machine may deliver."""

import json
import logging
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple
from uuid import uuid4

from .outages import Contended, Rejected
from .rows import Amount, LedgerRow, join_usd
from .spend_store import ByRole, Scope, add_to

Columns = Mapping[str, Any]

_log = logging.getLogger("modelreg.live")


class _Debt(NamedTuple):
    scope: Scope
    amount: Amount


class _Debts:
    """What waiting rows will be charged, so that budgets count them before they are delivered."""

    def __init__(self) -> None:
        self._lock = RLock()  # The collector may close a dropped stream, and add its row, while this is held.
        self._by_id: dict[str, _Debt] = {}
        self._totals: dict[tuple[str, str], ByRole] = {}

    def forked(self) -> None:
        self._lock = RLock()

    def ids(self) -> list[str]:
        return list(self._by_id)

    def of(self, month: str, tenant: str) -> ByRole:
        return dict(self._totals.get((month, tenant), {}))

    def _count(self, scope: Scope, amount: Amount) -> None:
        add_to(self._totals.setdefault((scope.month, scope.tenant), {}), scope.role, amount)

    def add(self, columns: Columns) -> None:
        scope = Scope(columns["day"][:7], columns["tenant"] or "", columns["role"] or "")
        amount = Amount(columns["charged_tokens"], join_usd(columns["charged_nano"], columns["charged_atto"]))
        with self._lock:
            if columns["id"] not in self._by_id:
                self._by_id[columns["id"]] = _Debt(scope, amount)
                self._count(scope, amount)

    def remove(self, call_id: str) -> None:
        with self._lock:
            if debt := self._by_id.pop(call_id, None):
                self._count(debt.scope, Amount(-debt.amount.tokens, debt.amount.usd.copy_negate()))
            if not self._by_id:
                self._totals.clear()


def _read(file: Path) -> Columns | None:
    """Read a waiting row. None if the file is damaged, or another process has delivered it."""
    try:
        columns: Columns = json.loads(file.read_bytes())
        LedgerRow.from_columns(columns)
        if not all(name.isidentifier() for name in columns) or "day" not in columns:
            raise ValueError
    except FileNotFoundError:
        return None
    except OSError as error:
        _log.error("%s cannot be read: %s", file, error.strerror)
        return None
    except (ValueError, LookupError, TypeError, ArithmeticError):
        _log.error("%s is not a ledger row, and is set aside", file)
        with suppress(OSError):
            file.rename(file.with_suffix(".damaged"))
        return None
    return columns


class Spool:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._in_memory: dict[str, Columns] = {}
        self._rejected: set[str] = set()
        self._debts = _Debts()
        for file in self._files():
            if columns := _read(file):
                self._debts.add(columns)

    def _files(self) -> list[Path]:
        try:
            return sorted(self._folder.glob("*.json"))
        except OSError:
            return []

    def __len__(self) -> int:
        return len(self._files()) + len(self._in_memory)

    def owed(self, month: str, tenant: str) -> ByRole:
        """Return the charges of waiting rows: this process's own, and those that it found when it started."""
        return self._debts.of(month, tenant)

    def forked(self) -> None:
        self._debts.forked()

    def add(self, columns: Columns) -> None:
        draft = self._folder / f"{uuid4().hex}.draft"
        try:
            self._folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            with open(draft, "w", encoding="ascii") as file:
                json.dump(columns, file)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, draft.with_suffix(".json"))
        except OSError as error:
            _log.error("a row cannot be spooled (%s), and is kept in memory: %s", error.strerror, json.dumps(columns))
            self._in_memory.setdefault(columns["id"], columns)
            with suppress(OSError):
                draft.unlink()
        self._debts.add(columns)

    def deliver(self, write: Callable[[Columns], object]) -> None:
        """Write the waiting rows to the ledger. Each is forgotten only once it is written, as a repeat does no harm."""
        # Taken before the files are listed. An id that then has no file was delivered by another process.
        gone = set(self._debts.ids())
        held_up: set[str | None] = set()

        def delivered(columns: Columns) -> bool:
            """Try to write one row. A locked tenant, or a row that cannot be stored, does not stop the others."""
            if columns["tenant"] not in held_up:
                try:
                    write(columns)
                    self._debts.remove(columns["id"])
                    return True
                except Contended:
                    held_up.add(columns["tenant"])
                except Rejected as error:
                    if columns["id"] not in self._rejected:
                        _log.error("row %s stays in %s: %s", columns["id"], self._folder, error)
                    self._rejected.add(columns["id"])
            gone.discard(columns["id"])
            return False

        for call_id, waiting in list(self._in_memory.items()):
            if delivered(waiting):
                self._in_memory.pop(call_id, None)
        for file in self._files():
            if (columns := _read(file)) and delivered(columns):
                file.unlink(missing_ok=True)
        for call_id in gone:
            self._debts.remove(call_id)
