"""PostgreSQL through psycopg 3.

Each of a call's transactions is one message, with its values written in by the driver. The server runs it to its
end whatever becomes of the sender, and it takes one round trip.
"""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import psycopg
from sqlalchemy import URL, create_engine, event
from sqlalchemy.engine import ExceptionContext

from .backend import Outcome
from .connections import Connection, Pool, SilenceError
from .messages import exchange, prepare
from .postgres import CONNECTION_DEFAULTS, Postgres


class WithPsycopg(Postgres):
    def __init__(self, url: URL, wait: float) -> None:
        engine = create_engine(
            url.set(drivername="postgresql+psycopg"), pool_pre_ping=True, pool_timeout=wait, use_native_hstore=False
        )
        super().__init__(engine, wait)
        event.listen(engine, "do_connect", self._connect_for_reports)
        event.listen(engine, "handle_error", self._give_up_after_silence)
        _, given = engine.dialect.create_connect_args(engine.url)
        defaults = dict(CONNECTION_DEFAULTS)
        if "," in str(given.get("host", "")):  # The first host must leave its standby some time.
            defaults["connect_timeout"] = 2
        self._settings = defaults | {name: value for name, value in given.items() if name != "context"}
        self._pool = Pool(self._settings, wait)

    def _forget_connections(self) -> None:
        super()._forget_connections()
        self._pool = Pool(self._settings, self._wait)

    def _connect_for_reports(self, *_: object) -> Connection:
        connection = self._pool.connect()
        connection.patience, connection.is_working = self._wait / 3, self._answers
        connection.autocommit = False
        return connection

    def _give_up_after_silence(self, context: ExceptionContext) -> None:
        """Stop SQLAlchemy from waiting a second time, for a new connection, when an idle one does not answer."""
        if context.is_pre_ping and self._is_silence(context.original_exception):
            context.is_disconnect = False

    def _answers(self) -> bool:
        try:
            self._send(["SELECT 1"])
        except psycopg.Error as error:  # One that refuses another connection is there all the same.
            return not self._is_silence(error)
        return True

    def _send(self, statements: Sequence[str]) -> None:
        self._pool.use(lambda connection: exchange(connection, statements))

    def _transact(
        self, opening: Sequence[str], locking: Sequence[str], statements: Sequence[str], parameters: Mapping[str, Any]
    ) -> list[Outcome]:
        def send(connection: Connection) -> list[Outcome]:
            message = [*opening, *locking, *prepare(connection, statements, opening)]
            return exchange(connection, message, parameters)[-len(statements) :]

        return self._pool.use(send)

    def _state_of(self, error: BaseException) -> str:
        return getattr(error, "sqlstate", None) or ""

    def _is_silence(self, error: BaseException) -> bool:
        return isinstance(error, SilenceError | psycopg.errors.ConnectionTimeout)

    def turn(self, tenant: str) -> AbstractContextManager[None]:
        self._notice_fork()
        return self._pool.turn(tenant)

    def close(self) -> None:
        super().close()
        self._pool.close()
