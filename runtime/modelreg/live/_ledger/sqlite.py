"""The ledger in a SQLite file.

A file has one writer at a time. Each of a call's transactions is therefore one statement, which SQLite begins and
commits without returning to Python.
"""

import os
import sqlite3
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, contextmanager
from threading import RLock, local
from typing import Any, cast
from weakref import WeakSet

from sqlalchemy import URL, Connection, PoolProxiedConnection, QueuePool, create_engine, event

from .backend import BusyError, Fault, Outcome

IN_MEMORY = (None, "", ":memory:")
_GLANCE_MILLISECONDS = 10

# With this trigger, one INSERT adds a call, charges it and releases its reservation. It exists on our connection
# only, because a format 1 router does the last two itself.
_CHARGE_ON_INSERT = """
CREATE TEMP TRIGGER IF NOT EXISTS modelreg_charge AFTER INSERT ON main.modelreg_calls BEGIN
    INSERT INTO modelreg_spend (month, tenant, role, tokens, nano, atto) VALUES (
        substr(NEW.day, 1, 7), coalesce(NEW.tenant, ''), coalesce(NEW.role, ''),
        NEW.charged_tokens, NEW.charged_nano, NEW.charged_atto
    ) ON CONFLICT (month, tenant, role) DO UPDATE SET
        tokens = tokens + excluded.tokens, nano = nano + excluded.nano, atto = atto + excluded.atto;
    DELETE FROM modelreg_reservations WHERE id = NEW.id;
END"""
_COLUMNS = """
SELECT tables.name, columns.name FROM sqlite_master AS tables, pragma_table_info(tables.name) AS columns
WHERE tables.type = 'table' AND tables.name GLOB 'modelreg_*'"""


def _is_busy(error: BaseException) -> bool:
    return getattr(error, "sqlite_errorname", "").startswith("SQLITE_BUSY")


class Sqlite:
    columns_query = _COLUMNS

    def __init__(self, url: URL, wait: float) -> None:
        self._wait = wait
        self._is_file = url.database not in IN_MEMORY
        self.engine = create_engine(
            url,
            poolclass=QueuePool,
            pool_size=5 if self._is_file else 1,
            max_overflow=-1 if self._is_file else 0,
            pool_timeout=wait,
            # The driver must not begin transactions itself: ours begin as writers, or two could deadlock.
            connect_args={"timeout": wait, "isolation_level": None, "check_same_thread": False},
        )
        event.listen(self.engine, "connect", self._prepare)
        self._connection: PoolProxiedConnection | None = None
        self._turn = RLock()
        self._reading = RLock()
        self._in_use = False
        _OPEN.add(self)

    def _prepare(self, connection: sqlite3.Connection, _: object) -> None:
        deadline = time.monotonic() + self._wait
        while True:
            try:
                connection.execute("PRAGMA journal_mode = WAL")
                break
            except sqlite3.OperationalError as error:  # This one statement does not wait for other connections.
                if not _is_busy(error) or time.monotonic() > deadline:
                    raise
                time.sleep(0.01)
        connection.execute("PRAGMA synchronous = NORMAL")
        connection.execute("PRAGMA temp_store = MEMORY")  # A container may have no folder for temporary files.

    def for_driver(self, statement: str) -> str:
        return statement

    @contextmanager
    def turn(self, tenant: str) -> Iterator[None]:
        """Wait for the one connection that this process's calls share. A connection to a file cannot go stale."""
        if not self._turn.acquire(timeout=self._wait):
            raise BusyError("another thread is using it")
        try:
            if self._in_use:  # The collector is closing a dropped stream inside this thread's turn.
                raise BusyError("this thread is using it")
            self._in_use = True
            try:
                yield
            finally:
                self._in_use = False
                if not self._is_file:  # In memory there is one connection, and reports need it too.
                    self._put_back()
        finally:
            self._turn.release()

    def _put_back(self) -> None:
        connection, self._connection = self._connection, None
        if connection:
            connection.close()

    @contextmanager
    def _driver(self, patient: bool = True) -> Iterator[sqlite3.Connection]:
        try:
            if self._connection is None:
                self._connection = self.engine.raw_connection()
                self._connection.cursor().execute(_CHARGE_ON_INSERT)
            driver = cast(sqlite3.Connection, self._connection.dbapi_connection)
            if patient:
                yield driver
                return
            driver.execute(f"PRAGMA busy_timeout = {_GLANCE_MILLISECONDS}")
            try:
                yield driver
            finally:
                driver.execute(f"PRAGMA busy_timeout = {int(self._wait * 1000)}")
        except BaseException:
            self._put_back()  # Which rolls back.
            raise

    def run(
        self, statements: Sequence[str], parameters: Mapping[str, Any], lock: str | None, patient: bool
    ) -> list[Outcome]:
        """Run each statement as its own transaction. `lock` is not needed: every writer takes the file's lock."""
        outcomes = []
        with self._driver(patient) as driver:
            for statement in statements:
                cursor = driver.execute(statement, parameters)
                outcomes.append(Outcome(cursor.fetchall(), cursor.rowcount))
        return outcomes

    def script(self, statements: Sequence[str]) -> None:
        with self._driver() as driver:
            driver.executescript(";".join(("BEGIN IMMEDIATE", *statements, "COMMIT")))

    def is_locked(self) -> bool:
        try:
            with self._driver(patient=False) as driver:
                driver.executescript("BEGIN IMMEDIATE; ROLLBACK")
        except sqlite3.OperationalError as error:
            return _is_busy(error)
        return False

    def fault(self, error: BaseException) -> Fault:
        return "locked" if _is_busy(error) else "failed"

    def begin_report(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN")

    def begin_migration(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def unforked(self) -> AbstractContextManager[object]:
        return self._reading

    def connect(self) -> Connection:
        return self.engine.connect()

    def compact(self) -> None:
        with closing(self.engine.raw_connection()) as connection:
            cursor = connection.cursor()
            cursor.execute("PRAGMA temp_store = FILE")  # It makes a copy of all that is left.
            cursor.execute("VACUUM")
            cursor.execute("PRAGMA wal_checkpoint(TRUNCATE)")

    def close(self) -> None:
        with self._turn:
            self._put_back()
            self.engine.dispose()

    def suspend(self) -> None:
        """Keep other threads out until `resume`, with the file closed."""
        self._reading.acquire()
        self._turn.acquire()
        if self._is_file:
            self.close()

    def resume(self) -> None:
        self._turn.release()
        self._reading.release()


# A child inherits SQLite's belief that it holds a file's locks, but not the locks, and would lose what it wrote.
# So every ledger file is closed for a fork.
_OPEN: WeakSet[Sqlite] = WeakSet()
_FORKING = local()


def _before_fork() -> None:
    _FORKING.held = sorted(_OPEN, key=id)
    for database in _FORKING.held:
        database.suspend()


def _after_fork() -> None:
    while _FORKING.held:
        _FORKING.held.pop().resume()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_after_fork)
