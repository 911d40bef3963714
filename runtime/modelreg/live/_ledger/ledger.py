"""The public `Ledger`, and the functions that give the rest of modelreg more of it than the API promises."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, Self

from sqlalchemy import text

from ..._spend import Spend
from .daily import Total, totals_in, where_of
from .database import Database
from .marks import Marks
from .pruning import Pruned, pruned_in
from .rows import Degraded, LedgerRow
from .spend_store import SpendStore


class Ledger:
    """A ledger by URL: `sqlite:///FILE` or `postgresql://...`. It is created and migrated on first use."""

    def __init__(self, url: str) -> None:
        self._database = Database(url)

    def __repr__(self) -> str:
        return f"Ledger({self._database.name!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self._database.close()

    def rows(
        self, since: date | None = None, until: date | None = None, tenant: str | None = None
    ) -> Iterator[LedgerRow]:
        """The calls of those UTC days, both included, oldest first, unless they were pruned. They are streamed."""
        where, parameters = where_of(since, until, tenant)
        for row in select(self, f"SELECT * FROM modelreg_calls WHERE {where} ORDER BY day, at, id", parameters):
            yield LedgerRow.from_columns(row)

    def row(self, call_id: str) -> LedgerRow | None:
        found = list(select(self, "SELECT * FROM modelreg_calls WHERE id = :id", {"id": call_id}))
        return LedgerRow.from_columns(found[0]) if found else None

    def spend(
        self, by: str, since: date | None = None, until: date | None = None, tenant: str | None = None
    ) -> list[Spend]:
        """Exact totals for each model, provider, role, tenant, project, configuration or day, pruned calls included."""
        return [total.spend for total in totals_in(self._database, [by], *where_of(since, until, tenant))]

    def degraded(self) -> list[Degraded]:
        """Every mark against a provider or a model, also those whose time has run out and that await a probe."""
        return Marks(self._database).all()


def database_of(ledger: Ledger) -> Database:
    return ledger._database  # noqa: SLF001 - the one access from outside the class


def spend_store_of(ledger: Ledger) -> SpendStore:
    """Return the part of a ledger that routers read and write for each call."""
    return SpendStore(database_of(ledger))


def totals(
    ledger: Ledger,
    by: Sequence[str],
    since: date | None = None,
    until: date | None = None,
    only: Mapping[str, str | None] | None = None,
) -> list[Total]:
    """Daily totals, grouped and filtered by any of `GROUPS` and by `model_id`, which outlasts a rename."""
    return totals_in(database_of(ledger), by, *where_of(since, until, None, only))


def pruned(ledger: Ledger, since: date | None, until: date | None, tenant: str | None) -> Pruned | None:
    """Return the calls of those days that were pruned, or None if there are none."""
    return pruned_in(database_of(ledger), *where_of(since, until, tenant))


def select(ledger: Ledger, statement: str, parameters: Mapping[str, Any]) -> Iterator[Mapping[Any, Any]]:
    """The rows of a report, streamed."""
    with database_of(ledger).connect() as connection:
        yield from connection.execution_options(yield_per=2000).execute(text(statement), parameters).mappings()


def missing_columns_of(ledger: Ledger) -> list[str]:
    """Return the optional columns that the ledger lacks, as a format 1 ledger does until its owner opens it."""
    database = database_of(ledger)
    with database.connect():
        return database.missing_columns
