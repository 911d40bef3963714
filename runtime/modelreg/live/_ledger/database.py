"""Connections, transactions and locks on SQLite and PostgreSQL."""

import logging
import os
import sqlite3
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from threading import RLock, local
from typing import Any
from weakref import WeakSet
from zlib import crc32

from sqlalchemy import URL, Connection, Engine, PoolProxiedConnection, QueuePool, create_engine, event, make_url, text
from sqlalchemy.exc import ArgumentError, DBAPIError, SQLAlchemyError

from ..._artifact import APPLICATION_ID
from .._errors import LedgerError, LedgerUnavailable, LiveError
from .migrations import STEPS, add_columns, migrate, missing_columns, version_of

_IN_MEMORY = (None, "", ":memory:")
_WAIT_SECONDS = 10
_LONGEST_PAUSE_SECONDS = 15
_NOT_ALLOWED = ("42501", "25006", "SQLITE_READONLY")  # No privilege; a read-only server; a read-only file.

_log = logging.getLogger("modelreg.live")

Run = Callable[[str, Mapping[str, Any]], Sequence[Any]]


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
    if parsed.get_backend_name() == "sqlite" and parsed.database not in _IN_MEMORY:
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
    in_memory = url.database in _IN_MEMORY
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
        self._is_file = self._sqlite and self.url.database not in _IN_MEMORY
        self._connection: PoolProxiedConnection | None = None
        self._turn = RLock()
        self._in_use = False
        self._migrated = False
        self.missing_columns: list[str] = []
        """The optional columns that the ledger lacks and this user may not add. Known after the first use."""
        self._warned = False
        self._compiled: dict[str, str] = {}
        self._paused_until = 0.0
        self._cause = ""
        if self._is_file:
            _FILES.add(self)

    def _opening(self, lock: str | None) -> list[str]:
        """The statements that begin a writer's transaction."""
        if self._sqlite:
            return ["BEGIN IMMEDIATE"]
        if lock is None:
            return []
        key = crc32(lock.encode()) >> 1
        return [
            f"SET LOCAL lock_timeout = '{_WAIT_SECONDS}s'",
            f"SELECT pg_advisory_xact_lock({APPLICATION_ID}, {key})",
        ]

    def _change(self, connection: Connection, change: Callable[[Connection], None]) -> None:
        connection.rollback()
        for statement in self._opening("schema"):
            connection.exec_driver_sql(statement)
        change(connection)
        connection.commit()

    def _migrate(self) -> None:
        with self._engine.connect() as connection:
            if version_of(connection) < len(STEPS):
                self._change(connection, migrate)
            if missing := missing_columns(connection):
                try:
                    self._change(connection, add_columns)
                except DBAPIError as error:
                    code = getattr(error.orig, "sqlstate", None) or getattr(error.orig, "sqlite_errorname", None)
                    if code not in _NOT_ALLOWED:
                        raise
                    self.missing_columns = missing
        self._migrated = True

    def storable(self, columns: Mapping[str, Any]) -> Mapping[str, Any]:
        """A row without the columns that the ledger lacks. Its cost and its totals are in the others."""
        lost = [name for name in self.missing_columns if name in columns]
        if not lost:
            return columns
        if not self._warned:
            self._warned = True
            _log.warning("%s lacks the column %s; open it once as its owner, who may add it", self.name, lost[0])
        return {name: value for name, value in columns.items() if name not in lost}

    @contextmanager
    def _available(self) -> Iterator[None]:
        """Makes the database ready, and turns its failures into `LedgerUnavailable`."""
        started = time.monotonic()
        if started < self._paused_until:
            raise LedgerUnavailable(self._cause)
        if self._process != os.getpid():  # The pool's connections belong to the parent.
            self._process = os.getpid()
            self._engine.dispose(close=False)
        try:
            if not self._migrated:
                self._migrate()
            yield
        except (SQLAlchemyError, self._engine.dialect.loaded_dbapi.Error) as error:
            cause = str(error.orig if isinstance(error, DBAPIError) else error).partition("\n")[0]
            self._cause = f"the ledger at {self.name} is unavailable: {cause}"
            # A database that fails slowly is left alone for a while, or every call would wait for it.
            if (waited := time.monotonic() - started) > 1:
                self._paused_until = time.monotonic() + min(2 * waited, _LONGEST_PAUSE_SECONDS)
            raise LedgerUnavailable(self._cause) from None

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """For reports."""
        with self._available(), self._engine.connect() as connection:
            yield connection

    def _for_driver(self, statement: str) -> str:
        if statement not in self._compiled:
            self._compiled[statement] = statement if self._sqlite else str(text(statement).compile(self._engine))
        return self._compiled[statement]

    @contextmanager
    def _pooled(self) -> Iterator[PoolProxiedConnection]:
        with self._available(), closing(self._engine.raw_connection()) as connection:
            yield connection

    @contextmanager
    def _kept(self) -> Iterator[PoolProxiedConnection]:
        """A file has one writer at a time and its connection cannot go stale, so threads take turns on one."""
        with self._turn:
            if self._in_use:  # The collector is closing a dropped stream inside this thread's transaction.
                raise LedgerUnavailable(f"the ledger at {self.name} is busy")
            with self._available():
                self._connection = self._connection or self._engine.raw_connection()
                self._in_use = True
                try:
                    yield self._connection
                except LiveError:  # A refusal, which is no reason to reconnect.
                    self._connection.rollback()
                    raise
                except BaseException:
                    self.close()
                    raise
                finally:
                    self._in_use = False

    @contextmanager
    def transaction(self, write: bool = False, lock: str | None = None) -> Iterator[Run]:
        """For the statements of every call. Writers that name the same `lock` take turns, also across machines.

        These go from the pool straight to the driver: SQLAlchemy's result layer would double what a call adds.
        """
        with self._kept() if self._is_file else self._pooled() as connection:
            cursor = connection.cursor()

            def run(statement: str, parameters: Mapping[str, Any]) -> Sequence[Any]:
                cursor.execute(self._for_driver(statement), parameters)
                return cursor.fetchall() if cursor.description else []

            if write:
                for statement in self._opening(lock):
                    cursor.execute(statement)
            yield run
            connection.commit()

    def close(self) -> None:
        """The next use opens it again."""
        with self._turn:
            connection, self._connection = self._connection, None
            if connection:
                connection.close()
            self._engine.dispose(close=self._is_file or self._process == os.getpid())

    def suspend(self) -> None:
        """Close, and keep other threads out until `resume`."""
        self._turn.acquire()
        self.close()

    def resume(self) -> None:
        self._turn.release()


# A child inherits SQLite's belief that it holds a file's locks, but not the locks, and would lose what it wrote.
# So every ledger file is closed for a fork.
_FILES: WeakSet[Database] = WeakSet()
_FORKING = local()


def _before_fork() -> None:
    _FORKING.held = sorted(_FILES, key=id)
    for database in _FORKING.held:
        database.suspend()


def _after_fork() -> None:
    while _FORKING.held:
        _FORKING.held.pop().resume()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)
