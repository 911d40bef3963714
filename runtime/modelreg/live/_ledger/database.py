"""A ledger's database: making it ready, and keeping calls from waiting on it twice."""

import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from sqlalchemy import URL, Connection, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from .._errors import LedgerError, LedgerUnavailable
from . import additions
from .backend import Backend, BusyError, Outcome
from .migrations import STEPS, migrate, version_of
from .sqlite import IN_MEMORY, Sqlite

_WAIT_SECONDS = 3.0
_PAUSE_SECONDS = 15
_LONGEST_BETWEEN_ADDITIONS = 600

_log = logging.getLogger("modelreg.live")


class NoAnswer(LedgerUnavailable):
    """What was sent may still be carried out, when the server wakes."""


class Contended(LedgerUnavailable):
    """A lock on one tenant's rows. The rest of the ledger works."""


def parse_url(url: str) -> URL:
    """A bare path is a SQLite file."""
    try:
        parsed = make_url(url) if "://" in url else URL.create("sqlite", database=url)
    except (ArgumentError, ValueError):
        raise LedgerError("the ledger's URL cannot be parsed; write sqlite:///FILE or postgresql://HOST/NAME") from None
    if parsed.drivername in ("postgres", "postgresql"):
        return parsed.set(drivername="postgresql+psycopg")
    if parsed.get_backend_name() not in ("sqlite", "postgresql"):
        raise LedgerError(f"the ledger must be SQLite or PostgreSQL, not {parsed.drivername}")
    if parsed.get_backend_name() == "sqlite" and parsed.database not in IN_MEMORY:
        return parsed.set(database=os.path.abspath(str(parsed.database)))
    return parsed


def _backend(url: URL) -> Backend:
    if url.get_backend_name() == "sqlite":
        return Sqlite(url, _WAIT_SECONDS)
    try:
        from .postgres import Postgres
    except ImportError:
        raise LedgerError("a PostgreSQL ledger needs modelreg's `postgres` extra") from None
    return Postgres(url, _WAIT_SECONDS)


def _cause_of(error: BaseException) -> BaseException:
    return error.orig if isinstance(error, DBAPIError) and error.orig else error


class Database:
    """Only the first call waits for a fault. What later ones do depends on its kind:

    - After silence they fail at once, until `recover` gets an answer or a pause has passed.
    - After a lock on a whole table they ask whether it is still there, which takes no waiting.
    - After a lock on one tenant's rows, that tenant's go on without waiting for locks, until one succeeds.
    """

    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self.name = self.url.set(query={}).render_as_string(hide_password=True)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self._backend = _backend(self.url)
        self._errors = (BusyError, SQLAlchemyError, self._backend.engine.dialect.loaded_dbapi.Error)
        self._layout: additions.Layout | None = None
        self.missing_columns: list[str] = []
        """The optional columns that the ledger lacks. Known after the first use, as `has_additions` is."""
        self.has_additions = False
        self._next_addition, self._between_additions = 0.0, 1.0
        self._warned = False
        self._compiled: dict[str, str] = {}
        self._paused_until: float | None = None
        self._is_locked = False
        self._impatient: set[tuple[str, str]] = set()
        self._cause = ""

    # Faults

    def _unavailable(self, error: BaseException) -> str:
        cause = str(_cause_of(error)).partition("\n")[0]
        return f"the ledger at {self.name} is unavailable: {cause}"

    def _pause(self, cause: str) -> None:
        self._cause, self._paused_until = cause, time.monotonic() + _PAUSE_SECONDS

    def _refuse_while_paused(self) -> None:
        if self._paused_until is not None and time.monotonic() < self._paused_until:
            raise LedgerUnavailable(self._cause)

    @contextmanager
    def _reported(self) -> Iterator[None]:
        """Turns the database's failures into `LedgerUnavailable`."""
        try:
            yield
        except self._errors as error:
            if self._backend.fault(_cause_of(error)) == "silent":
                self._pause(self._unavailable(error))
                raise NoAnswer(self._cause) from None
            raise LedgerUnavailable(self._unavailable(error)) from None

    def recover(self) -> None:
        """End a pause if the database answers, and otherwise prolong it. This is the waiting that calls are spared."""
        if self._paused_until is None:
            return
        self._prepare()
        with self._reported(), self._backend.turn(""):
            self._backend.run(["SELECT 1"], {}, lock=None, patient=True)
        self._paused_until = None

    # The schema

    def _inspect(self, connection: Connection) -> additions.Layout:
        layout: dict[str, set[str]] = {}
        for table, column in connection.exec_driver_sql(self._backend.columns_query):
            layout.setdefault(table, set()).add(column)
        self.missing_columns, self.has_additions = additions.missing_columns(layout), additions.has_tables(layout)
        return layout

    def _migrate(self) -> additions.Layout:
        with self._backend.unforked(), self._backend.connect() as connection:
            self._backend.begin_report(connection)
            if version_of(connection) < len(STEPS):
                connection.rollback()
                self._backend.begin_migration(connection)
                migrate(connection)
            layout = self._inspect(connection)
            connection.commit()
        return layout

    def _add(self) -> None:
        """What cannot be added is done without: the user may lack the right, or another may be adding it."""
        layout = self._migrate()
        scripts = list(additions.scripts(layout, self.is_sqlite))
        for script in scripts:
            try:
                with self._backend.turn(""):
                    self._backend.script(script)
            except self._errors as error:
                if self._backend.fault(error) == "silent":
                    raise
                _log.debug("%s is not upgraded yet: %s", self.name, error)
        self._layout = self._migrate() if scripts else layout

    def _prepare(self) -> None:
        if self._layout is not None:
            return
        started = time.monotonic()
        try:
            with self._reported():
                self._add()
        except LedgerUnavailable as error:
            if time.monotonic() - started > _WAIT_SECONDS / 3:
                self._pause(str(error))
            raise

    def complete(self) -> None:
        """Try again for the additions that are missing, ever more seldom."""
        if (self.has_additions and not self.missing_columns) or time.monotonic() < self._next_addition:
            return
        self._next_addition = time.monotonic() + self._between_additions
        self._between_additions = min(2 * self._between_additions, _LONGEST_BETWEEN_ADDITIONS)
        self._refuse_while_paused()
        with self._reported():
            self._add()

    def storable(self, columns: Mapping[str, Any]) -> Mapping[str, Any]:
        """A row without the columns that the ledger lacks. Its cost and its totals are in the others."""
        lost = [name for name in self.missing_columns if name in columns]
        if not lost:
            return columns
        if not self._warned:
            self._warned = True
            _log.warning("%s lacks the column %s; open it once as its owner, who may add it", self.name, lost[0])
        return {name: value for name, value in columns.items() if name not in lost}

    # Calls

    def ready(self) -> None:
        """After this, `missing_columns` and `has_additions` are known."""
        self._refuse_while_paused()
        self._prepare()

    def _for_driver(self, statement: str) -> str:
        if statement not in self._compiled:
            self._compiled[statement] = self._backend.for_driver(statement)
        return self._compiled[statement]

    def run(
        self, statements: Sequence[str], parameters: Mapping[str, Any], tenant: str = "", lock: str | None = None
    ) -> list[Outcome]:
        """One round trip, on behalf of a tenant. It may be sent twice, so that must do no harm."""
        self.ready()
        # The inner one starts a pause before the turn passes to the next thread.
        with self._reported(), self._backend.turn(tenant), self._reported():
            self._refuse_while_paused()
            if self._is_locked:
                if self._backend.is_locked():
                    raise LedgerUnavailable(self._cause)
                self._is_locked = False
            return self._run(statements, parameters, tenant, lock)

    def _run(
        self, statements: Sequence[str], parameters: Mapping[str, Any], tenant: str, lock: str | None
    ) -> list[Outcome]:
        work = (tenant, statements[0])
        compiled = [self._for_driver(statement) for statement in statements]
        try:
            outcomes = self._backend.run(compiled, parameters, lock, patient=work not in self._impatient)
        except self._errors as error:
            if self._backend.fault(error) != "locked":
                raise
            if self._backend.is_locked():
                self._cause = f"the ledger at {self.name} is unavailable: another connection has locked it"
                self._is_locked = True
                raise LedgerUnavailable(self._cause) from None
            self._impatient.add(work)
            whose = f" for tenant {tenant!r}" if tenant else ""
            raise Contended(f"the ledger at {self.name} is unavailable{whose}: it was locked, or too slow") from None
        self._impatient.discard(work)
        self._paused_until = None
        return outcomes

    # Reports

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """A view of the ledger at one moment."""
        self._prepare()
        with self._reported(), self._backend.connect() as connection:
            self._backend.begin_report(connection)
            if self.missing_columns or not self.has_additions:  # Another may have added them, and even pruned.
                self._inspect(connection)
            yield connection

    def scan(self, statement: str, parameters: Mapping[str, Any]) -> Sequence[Mapping[Any, Any]]:
        """A long read that takes no call's turn, and that a background thread may make."""
        with self._backend.unforked(), self.connect() as connection:
            return connection.execute(text(statement), parameters).mappings().all()

    def among(self, parameter: str) -> str:
        """SQL for the texts in a parameter that is a JSON list."""
        if self.is_sqlite:
            return f"(SELECT value FROM json_each(:{parameter}))"
        return f"(SELECT json_array_elements_text(CAST(:{parameter} AS JSON)))"

    def compact(self) -> None:
        with self._reported():
            self._backend.compact()

    def close(self) -> None:
        """The next use opens it again."""
        self._backend.close()
