"""Reserves budget and writes rows for a router. While the ledger is unavailable, rows wait in a spool on disk."""

import logging
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from pathlib import Path

from ._budgets import Caps, month_of
from ._errors import BudgetExceeded, LedgerError, LedgerUnavailable
from ._ledger import (
    Amount,
    Backlog,
    ByRole,
    Ledger,
    LedgerRow,
    MarksAndSpend,
    NoAnswer,
    Scope,
    Spool,
    add_to,
    database_of,
    spend_store_of,
)
from ._telemetry import Telemetry

_TRIES = 3
_SUMMING_SECONDS = 1

_log = logging.getLogger("modelreg.live")


class Accounts:
    def __init__(
        self,
        ledger: Ledger,
        spool: Path,
        telemetry: Telemetry,
        clock: Callable[[], float],
        lease: float,
        allow_outage: bool,
    ) -> None:
        self.spend_store = spend_store_of(ledger)
        self.spool = Spool(spool)
        self._database = database_of(ledger)
        self._backlog = Backlog(self._database)
        self._held: set[str] = set()
        """The reservations of this process's calls in progress."""
        self._unconfirmed: set[str] = set()
        """Reservations whose request timed out. The server may still make them, so they are released later."""
        self.later: deque[Callable[[], None]] = deque()
        """Rows to write that the garbage collector found. It may run while the ledger's lock is held."""
        self._telemetry = telemetry
        self._clock = clock
        self._lease = lease
        self._allow_outage = allow_outage
        self._renewed = clock()
        self._outage = ""

    def forked(self) -> None:
        """Forget the calls in progress after a fork: they belong to the parent process."""
        self._held.clear()
        self._unconfirmed.clear()
        self.later = deque()
        self.spool.forked()

    def note_outage(self, error: LedgerError) -> None:
        if str(error) != self._outage:
            _log.error("%s", error)
        self._outage = str(error)

    def raise_unless_outage_allowed(self, error: LedgerUnavailable) -> None:
        """Log the outage, and raise it unless the router has `on_outage="allow"`."""
        self.note_outage(error)
        if not self._allow_outage:
            raise error

    def marks_and_spend(self, caps: Caps) -> MarksAndSpend:
        """Return the health marks and the tenant's spend this month. An outage always raises: `Health` handles it."""
        month, tenant = month_of(self._clock()), caps.tenant or ""
        marks, used = self.spend_store.marks_and_spend(month, tenant)
        return MarksAndSpend(marks, self._with_spooled(used, month, tenant))

    def _with_spooled(self, used: ByRole, month: str, tenant: str) -> ByRole:
        for role, amount in self.spool.owed(month, tenant).items():
            add_to(used, role, amount)
        return used

    def spent(self, caps: Caps) -> ByRole:
        try:
            return self.marks_and_spend(caps).used if caps.exist else {}
        except LedgerUnavailable as error:
            self.raise_unless_outage_allowed(error)
            return {}

    def reserve(self, call_id: str, caps: Caps, started: float, tokens: int, usd: Decimal | None, model: str) -> None:
        """Hold the most that a call can use, or raise `BudgetExceeded`. A call's next attempt replaces its hold."""
        scope = Scope(month_of(started), caps.tenant or "", caps.role or "")
        try:
            refusal = self._hold(call_id, scope, caps, tokens, usd)
        except LedgerUnavailable as error:
            if isinstance(error, NoAnswer):
                self._unconfirmed.add(call_id)
            self.raise_unless_outage_allowed(error)
            # A cap of 0, or one that a single call would pass, needs no ledger.
            refusal = caps.refusal({}, tokens, usd)
        if refusal:
            if model.startswith("/"):  # A key with no provider.
                model = f"{model[1:]}, at an address that is no provider's `base_url`,"
            raise BudgetExceeded(f"the call to {model} was not made: {refusal}")

    def _hold(self, call_id: str, scope: Scope, caps: Caps, tokens: int, usd: Decimal | None) -> str | None:
        """Make the reservation, or return why it does not fit. The spend is read only to explain a refusal."""
        now, amount = self._clock(), Amount(tokens, usd or Decimal(0))
        for _ in range(_TRIES):
            rooms = caps.rooms(self.spool.owed(scope.month, scope.tenant), tokens, usd)
            if self.spend_store.reserve(call_id, scope, amount, now, now + self._lease, rooms):
                self._held.add(call_id)
                self._outage = ""
                return None
            used = self._with_spooled(
                self.spend_store.spent_or_reserved(call_id, scope, now), scope.month, scope.tenant
            )
            if refusal := caps.refusal(used, tokens, usd):
                return refusal
        return "calls in progress hold the rest of its budget"

    def write(self, row: LedgerRow) -> bool:
        """Write the row, or spool it during an outage. Return False if the ledger already had its id."""
        columns = row.columns()
        try:
            is_new = self.spend_store.write(columns)
        except LedgerError as error:
            self.note_outage(error)
            self.spool.add(self._database.storable(columns))  # A router of ledger format 1 may deliver it.
            is_new = True
        finally:
            self._held.discard(row.id)
        if is_new:
            self._telemetry.observe(row)
        return is_new

    def write_dropped(self) -> None:
        """Write the rows of the streams that their callers dropped."""
        with suppress(IndexError):
            while True:
                self.later.popleft()()

    def keep_reservations(self) -> None:
        """Check whether an unresponsive ledger is back, and renew this process's reservations."""
        self._database.recover()
        now = self._clock()
        if self._held and abs(now - self._renewed) >= self._lease / 4:
            self.spend_store.renew(list(self._held), now + self._lease)
            self._renewed = now
            self.spend_store.sweep(now - self._lease)
        for call_id in list(self._unconfirmed):
            if call_id not in self._held:
                self.spend_store.release(call_id)
            self._unconfirmed.discard(call_id)

    def deliver(self) -> None:
        """Write the spooled rows to the ledger, including those of other processes."""
        self.spool.deliver(self.spend_store.write)

    def upgrade(self) -> None:
        """Add the tables and daily totals that a ledger of format 1 lacks, a little at a time."""
        self._database.complete()
        self._backlog.work(_SUMMING_SECONDS)
