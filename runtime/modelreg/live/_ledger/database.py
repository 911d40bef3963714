"""Connections, transactions and locks on SQLite and PostgreSQL."""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from zlib import crc32

from sqlalchemy import URL, Connection, Engine, QueuePool, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from .._errors import LedgerError, LedgerUnavailable
from .migrations import STEPS, migrate, version_of

_WAIT_SECONDS = 10
_LONGEST_PAUSE_SECONDS = 15
_ADVISORY_LOCK = text("SELECT pg_advisory_xact_lock(1297237319, :key)")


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
    if parsed.get_backend_name() == "sqlite" and parsed.database not in (None, "", ":memory:"):
        return parsed.set(database=os.path.abspath(str(parsed.database)))
    return parsed


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    deadline = time.monotonic() + _WAIT_SECONDS
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:  # This one statement does not wait for other connections.
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
            time.sleep(0.01)
    connection.execute("PRAGMA synchronous = NORMAL")


def _engine(url: URL) -> Engine:
    if url.get_backend_name() == "postgresql":
        patience: dict[str, Any] = {
            "connect_timeout": 5,
            "tcp_user_timeout": _WAIT_SECONDS * 1000,
            "keepalives_idle": 10,
        }
        try:
            arguments = {name: value for name, value in patience.items() if name not in url.query}
            return create_engine(
                url,
                pool_pre_ping=True,
                pool_timeout=_WAIT_SECONDS,
                connect_args=arguments,
                isolation_level="READ COMMITTED",
            )
        except ImportError:
            raise LedgerError("a PostgreSQL ledger needs modelreg's `postgres` extra") from None
    in_memory = url.database in (None, "", ":memory:")
    engine = create_engine(
        url,
        poolclass=QueuePool,
        pool_size=1 if in_memory else 5,
        max_overflow=0 if in_memory else -1,
        # The driver must not begin transactions itself: ours begin as writers, or two could deadlock.
        connect_args={"timeout": _WAIT_SECONDS, "isolation_level": None, "check_same_thread": False},
    )
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


class Database:
    def __init__(self, url: str) -> None:
        self.url = parse_url(url)
        self.name = self.url.set(query={}).render_as_string(hide_password=True)
        self._sqlite = self.url.get_backend_name() == "sqlite"
        self._engine = _engine(self.url)
        self._process = os.getpid()
        self._migrated = False
        self._paused_until = 0.0
        self._cause = ""

    def _begin(self, connection: Connection, lock: str | None) -> None:
        if self._sqlite:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        elif lock is not None:
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = '{_WAIT_SECONDS}s'")
            connection.execute(_ADVISORY_LOCK, {"key": crc32(lock.encode()) >> 1})

    def _migrate(self, connection: Connection) -> None:
        if version_of(connection) < len(STEPS):
            connection.rollback()
            self._begin(connection, "schema")
            migrate(connection)
        connection.commit()
        self._migrated = True

    @contextmanager
    def connect(self, write: bool = False, lock: str | None = None) -> Iterator[Connection]:
        """One transaction. Writers that name the same `lock` take turns, across processes and machines."""
        started = time.monotonic()
        if started < self._paused_until:
            raise LedgerUnavailable(self._cause)
        if self._process != os.getpid():  # The pool's connections belong to the parent.
            self._process = os.getpid()
            self._engine.dispose(close=False)
        try:
            with self._engine.connect() as connection:
                if not self._migrated:
                    self._migrate(connection)
                if write:
                    self._begin(connection, lock)
                yield connection
                if write:
                    connection.commit()
        except (SQLAlchemyError, sqlite3.Error) as error:
            cause = str(error.orig if isinstance(error, DBAPIError) else error).partition("\n")[0]
            self._cause = f"the ledger at {self.name} is unavailable: {cause}"
            # A database that fails slowly is left alone for a while, or every call would wait for it.
            if (waited := time.monotonic() - started) > 1:
                self._paused_until = time.monotonic() + min(2 * waited, _LONGEST_PAUSE_SECONDS)
            raise LedgerUnavailable(self._cause) from None

    def close(self) -> None:
        self._engine.dispose(close=self._process == os.getpid())
