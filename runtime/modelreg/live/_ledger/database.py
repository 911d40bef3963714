"""A ledger's database: opening it, giving it its schema, and running statements for calls and for reports."""

import logging
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from sqlalchemy import URL, Connection, make_url, text
from sqlalchemy.exc import ArgumentError

from .._errors import LedgerError, LedgerUnavailable
from . import additions
from .backend import Backend, Outcome
from .migrations import STEPS, migrate, version_of
from .outages import NoAnswer, OutageGuard
from .sqlite import IN_MEMORY, Sqlite
from .with_psycopg2 import WithPsycopg2

_WAIT_SECONDS = 3.0
_LONGEST_BETWEEN_ADDITIONS = 600

_log = logging.getLogger("modelreg.live")


def parse_url(url: str) -> URL:
    """Parse a ledger's URL. A bare path is a SQLite file."""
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
    with suppress(ImportError):
        from .with_psycopg import WithPsycopg

        return WithPsycopg(url, _WAIT_SECONDS)
    if url.drivername == "postgresql+psycopg2":
        with suppress(ImportError):
            return WithPsycopg2(url, _WAIT_SECONDS)
    raise LedgerError("a PostgreSQL ledger needs modelreg's `postgres` extra")


class Database:
    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self.name = self.url.set(query={}).render_as_string(hide_password=True)
        self.is_sqlite = self.url.get_backend_name() == "sqlite"
        self._backend = _backend(self.url)
        self._guard = OutageGuard(self._backend, self.name)
        self._is_prepared = False
        self.missing_columns: list[str] = []
        """The optional columns that the ledger lacks. Known after the first use, as `has_additions` is."""
        self.has_additions = False
        self._next_addition, self._between_additions = 0.0, 1.0
        self._warned = False
        self._compiled: dict[str, str] = {}

    # Upkeep

    def recover(self) -> None:
        """See whether a database that fell silent is back."""
        if self._guard.is_paused:
            self._prepare()
            self._guard.recover()

    # The schema

    def has_a_ledger(self) -> bool:
        """Whether the database has a ledger's tables. Asking makes none."""
        with self._guard.reported(), self._backend.connect() as connection:
            self._backend.begin_report(connection)
            return version_of(connection) > 0

    def _inspect(self, connection: Connection) -> additions.Layout:
        """Return the ledger's tables and columns, and note which additions it lacks."""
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
        """Migrate, and make the missing additions. One may fail: the user lacks the right, or another is making it."""
        with self._guard.reported():
            scripts = list(additions.scripts(self._migrate(), self.is_sqlite))
            for script in scripts:
                try:
                    self._guard.script(script)
                except NoAnswer:
                    raise
                except LedgerUnavailable as error:
                    _log.debug("%s is not upgraded yet: %s", self.name, error)
            if scripts:
                self._migrate()
        self._is_prepared = True

    def _prepare(self) -> None:
        """Set up the schema on first use. A slow failure starts a pause, or every call would wait for it again."""
        if self._is_prepared:
            return
        started = time.monotonic()
        try:
            self._add()
        except LedgerUnavailable as error:
            if time.monotonic() - started > _WAIT_SECONDS / 3:
                self._guard.pause(str(error))
            raise

    def complete(self) -> None:
        """Try again for the additions that are missing, at growing intervals."""
        if (self.has_additions and not self.missing_columns) or time.monotonic() < self._next_addition:
            return
        self._next_addition = time.monotonic() + self._between_additions
        self._between_additions = min(2 * self._between_additions, _LONGEST_BETWEEN_ADDITIONS)
        self._guard.refuse_while_paused()
        self._add()

    def storable(self, columns: Mapping[str, Any]) -> Mapping[str, Any]:
        """Return a row without the columns that the ledger lacks. Its cost and its totals are in the others."""
        lost = [name for name in self.missing_columns if name in columns]
        if not lost:
            return columns
        if not self._warned:
            self._warned = True
            _log.warning("%s lacks the column %s; open it once as its owner, who may add it", self.name, lost[0])
        return {name: value for name, value in columns.items() if name not in lost}

    # Calls

    def ready(self) -> None:
        """Set up the schema if need be. After this, `missing_columns` and `has_additions` are known."""
        self._guard.refuse_while_paused()
        self._prepare()

    def _for_driver(self, statement: str) -> str:
        if statement not in self._compiled:
            self._compiled[statement] = self._backend.for_driver(statement)
        return self._compiled[statement]

    def run(
        self, statements: Sequence[str], parameters: Mapping[str, Any], tenant: str = "", lock: str | None = None
    ) -> list[Outcome]:
        """Run statements for a tenant in one round trip. They may be sent twice, so they must be idempotent."""
        self.ready()
        return self._guard.run([self._for_driver(statement) for statement in statements], parameters, tenant, lock)

    # Reports

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """Open a transaction that sees the ledger as it was at one moment."""
        self._prepare()
        with self._guard.reported(), self._backend.connect() as connection:
            self._backend.begin_report(connection)
            if self.missing_columns or not self.has_additions:  # Another may have added them, and even pruned.
                self._inspect(connection)
            yield connection

    def scan(self, statement: str, parameters: Mapping[str, Any]) -> Sequence[Mapping[Any, Any]]:
        """Run a long query on a connection that calls do not use. A background thread may do this."""
        with self._backend.unforked(), self.connect() as connection:
            return connection.execute(text(statement), parameters).mappings().all()

    def among(self, parameter: str) -> str:
        """SQL for the texts in a parameter that is a JSON list."""
        if self.is_sqlite:
            return f"(SELECT value FROM json_each(:{parameter}))"
        return f"(SELECT json_array_elements_text(CAST(:{parameter} AS JSON)))"

    def compact(self) -> None:
        with self._guard.reported():
            self._backend.compact()

    def close(self) -> None:
        """Close the connections. The next use opens them again."""
        self._backend.close()
