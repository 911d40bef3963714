"""What the ledger needs of a database. `sqlite.py` provides it, and `postgres.py` with a driver."""

from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any, Literal, NamedTuple, Protocol

from sqlalchemy import Connection, Engine

Fault = Literal["silent", "locked", "rejected", "failed"]
"""No answer in time; something else holds a lock; a value cannot be stored; or another error that came at once."""


class Outcome(NamedTuple):
    """The result of one statement."""

    rows: Sequence[Any]
    changed: int


class BusyError(Exception):
    """This process has no connection to spare."""


class Backend(Protocol):
    engine: Engine
    """For reports and migrations. A call's statements go straight to the driver, which halves what they cost."""
    columns_query: str
    """Lists each table of the ledger's that this user may read, with each of its columns."""

    def for_driver(self, statement: str) -> str:
        """Rewrite a statement's `:name` parameters in the driver's style."""

    def turn(self, tenant: str) -> AbstractContextManager[None]:
        """Wait for the right to use a connection. `run`, `script` and `is_locked` need it."""

    def run(
        self, statements: Sequence[str], parameters: Mapping[str, Any], lock: str | None, patient: bool
    ) -> list[Outcome]:
        """Run the statements, and return the outcome of each.

        If the driver allows, no lock is held while Python runs, so a process that stalls keeps nobody waiting.
        Writers that name the same `lock` take turns, also across machines. Unless `patient`, locks are not waited for.
        """

    def script(self, statements: Sequence[str]) -> None:
        """Change the schema, whole or not at all. It gives up early, so that calls do not queue behind it."""

    def is_locked(self) -> bool:
        """Whether a lock keeps every tenant from writing. It answers at once."""

    def fault(self, error: BaseException) -> Fault: ...

    def begin_report(self, connection: Connection) -> None:
        """Begin a transaction that sees the ledger as it was at one moment."""

    def begin_migration(self, connection: Connection) -> None:
        """Begin a transaction that excludes other migrations."""

    def connect(self) -> Connection:
        """One of `engine`'s connections."""

    def unforked(self) -> AbstractContextManager[object]:
        """Delay any fork while a background thread uses `connect`. The application cannot know of that use."""

    def compact(self) -> None:
        """Give the space of deleted rows back to the system."""

    def close(self) -> None:
        """Close the connections. The next use opens them again."""
