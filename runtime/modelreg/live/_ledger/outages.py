"""Turning a database's errors into outages, and sparing later calls the wait for the same one."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from .._errors import LedgerUnavailable
from .backend import Backend, BusyError, Outcome

_PAUSE_SECONDS = 15


class NoAnswer(LedgerUnavailable):
    """The server did not answer in time. It may still run the statements when it wakes."""


class Contended(LedgerUnavailable):
    """A lock on one tenant's rows. The rest of the ledger works."""


class Rejected(LedgerUnavailable):
    """The database cannot store one of these values. It takes others."""


class OutageGuard:
    """Runs statements so that only the first call waits for a fault. What later ones do depends on its kind:

    - After silence they fail at once, until `recover` gets an answer or a pause has passed.
    - After a lock on a whole table they ask whether it is still there, which takes no waiting.
    - After a lock on one tenant's rows, that tenant's go on without waiting for locks, until one succeeds.
    """

    def __init__(self, backend: Backend, name: str) -> None:
        self._backend = backend
        self._name = name
        self._errors = (BusyError, SQLAlchemyError, backend.engine.dialect.loaded_dbapi.Error)
        self._paused_until: float | None = None
        self._is_locked = False
        self._cause = ""
        self._impatient: set[tuple[str, str]] = set()
        """Each tenant that has met a lock, with the statement that met it."""

    def _unavailable(self, cause: object, tenant: str = "") -> str:
        whose = f" for tenant {tenant!r}" if tenant else ""
        first_line = str(cause).partition("\n")[0]
        return f"the ledger at {self._name} is unavailable{whose}: {first_line}"

    @property
    def is_paused(self) -> bool:
        """Whether the database has fallen silent and not answered since, even if the pause has run out."""
        return self._paused_until is not None

    def pause(self, cause: str) -> None:
        self._cause, self._paused_until = cause, time.monotonic() + _PAUSE_SECONDS

    def refuse_while_paused(self) -> None:
        if self._paused_until is not None and time.monotonic() < self._paused_until:
            raise LedgerUnavailable(self._cause)

    def recover(self) -> None:
        """End a pause if the database answers, and otherwise prolong it. A background thread waits here."""
        with self.reported(), self._backend.turn(""):
            self._backend.run(["SELECT 1"], {}, lock=None, patient=True)
        self._paused_until = None

    @contextmanager
    def reported(self) -> Iterator[None]:
        """Turns the database's failures into `LedgerUnavailable`."""
        try:
            yield
        except self._errors as error:
            cause = error.orig if isinstance(error, DBAPIError) and error.orig else error
            fault, message = self._backend.fault(cause), self._unavailable(cause)
            if fault == "silent":
                self.pause(message)
                raise NoAnswer(message) from None
            if fault == "rejected":
                raise Rejected(message) from None
            raise LedgerUnavailable(message) from None

    def run(
        self, statements: Sequence[str], parameters: Mapping[str, Any], tenant: str, lock: str | None
    ) -> list[Outcome]:
        work = (tenant, statements[0])
        # The inner `reported` starts a pause before the turn passes to the next thread.
        with self.reported(), self._backend.turn(tenant), self.reported():
            self.refuse_while_paused()
            self._refuse_while_locked()
            try:
                outcomes = self._backend.run(statements, parameters, lock, patient=work not in self._impatient)
            except self._errors as error:
                if self._backend.fault(error) != "locked":
                    raise
                self._refuse_if_all_is_locked()
                self._impatient.add(work)
                raise Contended(self._unavailable("it was locked, or too slow", tenant)) from None
            self._impatient.discard(work)
            self._paused_until = None
            return outcomes

    def script(self, statements: Sequence[str]) -> None:
        with self.reported(), self._backend.turn(""), self.reported():
            self._refuse_while_locked()
            try:
                self._backend.script(statements)
            except self._errors as error:
                if self._backend.fault(error) == "locked":
                    self._refuse_if_all_is_locked()
                raise

    def _refuse_while_locked(self) -> None:
        if self._is_locked:
            self._refuse_if_all_is_locked()

    def _refuse_if_all_is_locked(self) -> None:
        self._is_locked = self._backend.is_locked()
        if self._is_locked:
            raise LedgerUnavailable(self._unavailable("another connection has locked it")) from None
