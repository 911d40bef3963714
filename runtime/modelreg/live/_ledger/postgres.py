"""The ledger in PostgreSQL.

Each of a call's transactions is one message, with its values written in by the driver. The server runs it to its
end whatever becomes of the sender. That is one round trip, and needs no session, so it works behind PgBouncer.
"""

import os
import re
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from zlib import crc32

import psycopg
from sqlalchemy import URL, Connection, create_engine, event

from ..._artifact import APPLICATION_ID
from . import connections
from .backend import Fault, Outcome
from .connections import Pool, SilenceError
from .messages import exchange, prepare

_GAVE_UP = ("55P03", "57014", "40P01")  # A lock's timeout, a statement's, and a deadlock.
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
    """The first release takes the same locks."""
    return f"SELECT pg_advisory_xact_lock({APPLICATION_ID}, {crc32(name.encode()) >> 1})"


class Postgres:
    columns_query = _COLUMNS

    def __init__(self, url: URL, wait: float) -> None:
        self._wait = wait
        self._lock_milliseconds = int(wait * 500)
        self.engine = create_engine(
            url.set(drivername="postgresql+psycopg"), pool_pre_ping=True, pool_timeout=wait, use_native_hstore=False
        )
        event.listen(self.engine, "do_connect", self._connect_for_reports)
        _, given = self.engine.dialect.create_connect_args(self.engine.url)
        has_standby = "," in str(given.get("host", ""))  # Then the first host must leave it some time.
        defaults = {"connect_timeout": 2 if has_standby else 5, "tcp_user_timeout": 10_000, "keepalives_idle": 10}
        self._settings = defaults | {name: value for name, value in given.items() if name != "context"}
        self._process, self._pool = os.getpid(), Pool(self._settings, wait)

    def _notice_fork(self) -> None:
        if self._process != os.getpid():  # The connections belong to the parent.
            self._process, self._pool = os.getpid(), Pool(self._settings, self._wait)
            self.engine.dispose(close=False)

    def _connect_for_reports(self, *_: object) -> connections.Connection:
        connection = self._pool.connect()
        connection.patience, connection.is_working = self._wait / 3, self._answers
        connection.autocommit = False
        return connection

    def _answers(self) -> bool:
        try:
            self._send(["SELECT 1"])
        except psycopg.Error as error:  # One that refuses another connection is there all the same.
            return self.fault(error) != "silent"
        return True

    def _send(self, statements: Sequence[str]) -> None:
        self._pool.use(lambda connection: exchange(connection, statements))

    def for_driver(self, statement: str) -> str:
        return _PARAMETER.sub(r"%(\1)s", statement.replace("%", "%%"))

    def turn(self, tenant: str) -> AbstractContextManager[None]:
        self._notice_fork()
        return self._pool.turn(tenant)

    def run(
        self, statements: Sequence[str], parameters: Mapping[str, Any], lock: str | None, patient: bool
    ) -> list[Outcome]:
        """The statements are one transaction."""
        opening = [_BEGIN, *([f"SET LOCAL statement_timeout = {self._lock_milliseconds}"] if patient else _IMPATIENT)]
        locking = [_NO_SYNC, _lock(lock)] if lock else []

        def send(connection: connections.Connection) -> list[Outcome]:
            message = [*opening, *locking, *prepare(connection, statements, opening)]
            return exchange(connection, message, parameters)[-len(statements) :]

        return self._pool.use(send)

    def script(self, statements: Sequence[str]) -> None:
        limit = f"SET LOCAL statement_timeout = {self._lock_milliseconds}"
        self._send([_BEGIN, limit, _lock("schema"), _GIVE_WAY, *statements])

    def is_locked(self) -> bool:
        try:
            self._send([_TRY_TABLES])
        except psycopg.errors.LockNotAvailable:
            return True
        return False

    def fault(self, error: BaseException) -> Fault:
        if isinstance(error, SilenceError | psycopg.errors.ConnectionTimeout):
            return "silent"
        return "locked" if getattr(error, "sqlstate", None) in _GAVE_UP else "failed"

    def begin_report(self, connection: Connection) -> None:
        connection.exec_driver_sql(
            f"SET TRANSACTION ISOLATION LEVEL REPEATABLE READ; SET LOCAL lock_timeout = {self._lock_milliseconds}"
        )

    def begin_migration(self, connection: Connection) -> None:
        """It takes many messages, so the server is told to end it if we stall."""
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
        self._pool.close()
        self.engine.dispose()
