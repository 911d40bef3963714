"""What the ledger says to PostgreSQL, whatever the driver. Nothing needs a session, so it works behind PgBouncer."""

import os
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from zlib import crc32

from sqlalchemy import Connection, Engine

from ..._artifact import APPLICATION_ID
from .backend import Fault, Outcome

CONNECTION_DEFAULTS = {
    "connect_timeout": 5,
    "tcp_user_timeout": 10_000,
    "keepalives_idle": 10,
    "client_encoding": "utf8",
}

_LOCK_NOT_AVAILABLE = "55P03"
_BAD_DATA = "22"  # A class of errors.
_GAVE_UP = (_LOCK_NOT_AVAILABLE, "57014", "40P01")  # A lock's timeout, a statement's, and a deadlock.
_PARAMETER = re.compile(r":(\w+)")
# With another default, a writer would not see what was committed while it waited for its lock.
_BEGIN = "SET TRANSACTION ISOLATION LEVEL READ COMMITTED"
_IMPATIENT = ("SET LOCAL lock_timeout = 10", "SET LOCAL statement_timeout = 250")
# Others wait for a named lock, and should not wait for the disk too. It guards only reservations, which expire anyway.
_NO_SYNC = "SET LOCAL synchronous_commit = off"
# Calls queue behind a change of the schema for as long as that waits for a table.
_GIVE_WAY = "SET LOCAL lock_timeout = 250"
_TRY_TABLES = """DO $$ DECLARE name regclass; BEGIN
    FOR name IN SELECT oid FROM pg_class WHERE relname LIKE 'modelreg\\_%' AND relkind IN ('r', 'p')
        AND relname != 'modelreg_schema' AND pg_table_is_visible(oid) AND has_table_privilege(oid, 'UPDATE')
    LOOP EXECUTE 'LOCK TABLE ' || name || ' IN ROW EXCLUSIVE MODE NOWAIT'; END LOOP;
END $$"""
_COLUMNS = """
SELECT relname, attname FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
WHERE starts_with(relname, 'modelreg_') AND relkind IN ('r', 'p') AND attnum > 0 AND NOT attisdropped
    AND pg_table_is_visible(pg_class.oid) AND has_table_privilege(pg_class.oid, 'SELECT')"""


def _lock(name: str) -> str:
    """Return the SQL that takes a named lock. A format 1 router takes the same locks."""
    return f"SELECT pg_advisory_xact_lock({APPLICATION_ID}, {crc32(name.encode()) >> 1})"


class Postgres(ABC):
    columns_query = _COLUMNS

    def __init__(self, engine: Engine, wait: float) -> None:
        self.engine = engine
        self._wait = wait
        self._lock_milliseconds = int(wait * 500)
        self._limit = f"SET LOCAL statement_timeout = {self._lock_milliseconds}"
        self._process = os.getpid()

    @abstractmethod
    def _send(self, statements: Sequence[str]) -> None:
        """Run statements that have no parameters, as one transaction."""

    @abstractmethod
    def _transact(
        self, opening: Sequence[str], locking: Sequence[str], statements: Sequence[str], parameters: Mapping[str, Any]
    ) -> list[Outcome]:
        """Run all three lists as one transaction, and return the outcomes of `statements`."""

    @abstractmethod
    def _state_of(self, error: BaseException) -> str:
        """The server's code for an error, or nothing."""

    @abstractmethod
    def _is_silence(self, error: BaseException) -> bool: ...

    def _notice_fork(self) -> None:
        if self._process != os.getpid():
            self._process = os.getpid()
            self._forget_connections()

    def _forget_connections(self) -> None:
        """Drop the connections without closing them: after a fork they belong to the parent."""
        self.engine.dispose(close=False)

    def for_driver(self, statement: str) -> str:
        return _PARAMETER.sub(r"%(\1)s", statement.replace("%", "%%"))

    def turn(self, tenant: str) -> AbstractContextManager[None]:
        self._notice_fork()
        return nullcontext()

    def run(
        self, statements: Sequence[str], parameters: Mapping[str, Any], lock: str | None, patient: bool
    ) -> list[Outcome]:
        """Run the statements as one transaction."""
        opening = [_BEGIN, self._limit] if patient else [_BEGIN, *_IMPATIENT]
        return self._transact(opening, [_NO_SYNC, _lock(lock)] if lock else [], statements, parameters)

    def script(self, statements: Sequence[str]) -> None:
        self._send([_BEGIN, self._limit, _lock("schema"), _GIVE_WAY, *statements])

    def is_locked(self) -> bool:
        try:
            self._send([_TRY_TABLES])
        except self.engine.dialect.loaded_dbapi.Error as error:
            if self._state_of(error) != _LOCK_NOT_AVAILABLE:
                raise
            return True
        return False

    def fault(self, error: BaseException) -> Fault:
        state = self._state_of(error)
        if self._is_silence(error):
            return "silent"
        if state in _GAVE_UP:
            return "locked"
        return "rejected" if state.startswith(_BAD_DATA) else "failed"

    def begin_report(self, connection: Connection) -> None:
        connection.exec_driver_sql(
            f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SET LOCAL lock_timeout = {self._lock_milliseconds}"
        )

    def begin_migration(self, connection: Connection) -> None:
        """Begin a migration. It takes many messages, so the server is told to end it if this process stalls."""
        wait = int(self._wait * 1000)
        limits = f"SET LOCAL lock_timeout = {wait}; SET LOCAL idle_in_transaction_session_timeout = {wait}"
        connection.exec_driver_sql(f"{_BEGIN}; {limits}; {_lock('schema')}")

    def unforked(self) -> AbstractContextManager[object]:
        return nullcontext()

    def connect(self) -> Connection:
        self._notice_fork()
        return self.engine.connect()

    def compact(self) -> None:
        with self.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
            connection.exec_driver_sql("VACUUM FULL modelreg_calls")

    def close(self) -> None:
        self._notice_fork()
        self.engine.dispose()
