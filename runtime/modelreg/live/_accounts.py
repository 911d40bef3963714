"""The router's dealings with the ledger, and what it does while the ledger is away."""

import logging
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

from ._budgets import Caps, month_of
from ._errors import BudgetExceeded, LedgerError, LedgerUnavailable
from ._ledger import Amount, ByRole, Ledger, LedgerRow, Scope, Spool, books_of
from ._telemetry import Telemetry

_log = logging.getLogger("modelreg.live")


class Accounts:
    def __init__(
        self, ledger: Ledger, spool: Path, telemetry: Telemetry, clock: Callable[[], float], lease: float, go_on: bool
    ) -> None:
        self.ledger = ledger
        self.books = books_of(ledger)
        self.spool = Spool(spool)
        self.held: set[str] = set()
        """The reservations of this process's calls in progress."""
        self._telemetry = telemetry
        self._clock = clock
        self._lease = lease
        self._go_on = go_on
        self._renewed = clock()
        self._away = False

    def note_outage(self, error: LedgerError) -> None:
        if not self._away:
            _log.error("%s", error)
        self._away = True

    def bear(self, error: LedgerUnavailable) -> None:
        """Carry on without the ledger, if that is the setting."""
        self.note_outage(error)
        if not self._go_on:
            raise error

    def _catch_up(self) -> None:
        if self.spool.pending:
            self.spool.deliver(self.books.write)

    def settled(self, caps: Caps) -> ByRole:
        try:
            self._catch_up()
            return self.books.settled(month_of(self._clock()), caps.tenant or "") if caps.exist else {}
        except LedgerUnavailable as error:
            self.bear(error)
            return {}

    def reserve(self, call_id: str, caps: Caps, started: float, tokens: int, usd: Decimal | None, model: str) -> None:
        """Hold the most that a call can use, or raise `BudgetExceeded`. A call's next attempt replaces its hold."""

        def admit(used: ByRole) -> None:
            if refusal := caps.refusal(used, tokens, usd):
                raise BudgetExceeded(f"the call to {model} was not made: {refusal}")

        now = self._clock()
        scope = Scope(month_of(started), caps.tenant or "", caps.role or "")
        try:
            self._catch_up()
            self.books.reserve(
                call_id, scope, Amount(tokens, usd or Decimal(0)), now, now + self._lease, admit if caps.exist else None
            )
            self.held.add(call_id)
            self._away = False
        except LedgerUnavailable as error:
            self.bear(error)
            admit({})  # A cap of 0, or one that a single call would pass, needs no ledger.

    def write(self, row: LedgerRow) -> bool:
        """Never loses the row. False if the ledger already had its id."""
        columns = row.columns()
        try:
            is_new = self.books.write(columns)
        except LedgerError as error:
            self.note_outage(error)
            self.spool.add(columns)
            is_new = True
        finally:
            self.held.discard(row.id)
        if is_new:
            self._telemetry.observe(row)
        return is_new

    def maintain(self) -> None:
        """Deliver spooled rows, other processes' too, and keep our reservations from expiring."""
        now = self._clock()
        if self.held and abs(now - self._renewed) >= self._lease / 4:
            self.books.renew(list(self.held), now + self._lease, now - self._lease)
            self._renewed = now
        self.spool.deliver(self.books.write)
