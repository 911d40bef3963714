"""PostgreSQL through psycopg2, for a program that names that driver and has no other.

The server bounds its waits for locks and for a stalled worker. Nothing bounds the wait for a frozen server.
"""

from collections.abc import Mapping, Sequence
from contextlib import closing
from typing import Any

from sqlalchemy import URL, create_engine

from .backend import Outcome
from .postgres import CONNECTION_DEFAULTS, Postgres


class WithPsycopg2(Postgres):
    def __init__(self, url: URL, wait: float) -> None:
        defaults = {name: value for name, value in CONNECTION_DEFAULTS.items() if name not in url.query}
        super().__init__(create_engine(url, pool_pre_ping=True, pool_timeout=wait, connect_args=defaults), wait)

    def _send(self, statements: Sequence[str]) -> None:
        self._transact(statements, (), (), {})

    def _transact(
        self, opening: Sequence[str], locking: Sequence[str], statements: Sequence[str], parameters: Mapping[str, Any]
    ) -> list[Outcome]:
        """Send each statement as its own message, because this driver gives only a message's last result."""
        if_we_stall = f"SET LOCAL idle_in_transaction_session_timeout = {int(self._wait * 1000)}"
        outcomes = []
        with closing(self.engine.raw_connection()) as connection:
            cursor = connection.cursor()
            cursor.execute(";".join((if_we_stall, *opening, *locking)))
            for statement in statements:
                cursor.execute(statement, parameters)
                outcomes.append(Outcome(cursor.fetchall() if cursor.description else [], cursor.rowcount))
            connection.commit()
        return outcomes

    def _state_of(self, error: BaseException) -> str:
        return getattr(error, "pgcode", None) or ""

    def _is_silence(self, error: BaseException) -> bool:
        return "timeout expired" in str(error)  # libpq gives this failure to connect no code.
