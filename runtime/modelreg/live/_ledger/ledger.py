"""Reading the ledger. The statements are the same for SQLite and PostgreSQL."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Self

from sqlalchemy import text

from .books import Books
from .database import Database
from .rows import COUNTED, Degraded, LedgerRow, Spend, join_usd

GROUPS = "model", "provider", "role", "tenant", "project", "configuration", "day"

_MEDIA = ("images", "characters", "audio_seconds")
_HEALTH = "SELECT provider, tenant, until, reason FROM modelreg_health"


def where_of(since: date | None, until: date | None, tenant: str | None) -> tuple[str, dict[str, Any]]:
    """The condition for those UTC days and that tenant, and its parameters."""
    given = {"since": since and since.isoformat(), "until": until and until.isoformat(), "tenant": tenant}
    tests = {"since": "day >= :since", "until": "day <= :until", "tenant": "tenant = :tenant"}
    parameters = {name: value for name, value in given.items() if value is not None}
    return " AND ".join(tests[name] for name in parameters) or "1 = 1", parameters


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
        """The calls of those UTC days, both included, oldest first. They are streamed."""
        where, parameters = where_of(since, until, tenant)
        with self._database.connect() as connection:
            statement = text(f"SELECT * FROM modelreg_calls WHERE {where} ORDER BY day, at, id")
            for row in connection.execution_options(yield_per=2000).execute(statement, parameters).mappings():
                yield LedgerRow.from_columns(row)

    def row(self, call_id: str) -> LedgerRow | None:
        with self._database.connect() as connection:
            row = (
                connection.execute(text("SELECT * FROM modelreg_calls WHERE id = :id"), {"id": call_id})
                .mappings()
                .first()
            )
        return (row and LedgerRow.from_columns(row)) or None

    def spend(
        self, by: str, since: date | None = None, until: date | None = None, tenant: str | None = None
    ) -> list[Spend]:
        """Exact totals for each model, provider, role, tenant, project, configuration or day."""
        if by not in GROUPS:
            raise ValueError(f"spend is grouped by one of {', '.join(GROUPS)}, not {by!r}")
        where, parameters = where_of(since, until, tenant)
        sums = ", ".join(f"sum({name}) AS {name}" for name in (*COUNTED, "cost_nano", "cost_atto"))
        media = ", ".join(f"sum({self._stored_count(name)}) AS {name}" for name in _MEDIA)
        statement = text(
            f"SELECT {by} AS name, {sums}, {media}, count(*) - count(cost) AS unpriced, "
            f"count(CASE WHEN status = 'error' THEN 1 END) AS failed FROM modelreg_calls WHERE {where} GROUP BY {by}"
        )
        with self._database.connect() as connection:
            groups = [
                Spend(
                    group=row["name"],
                    cost=join_usd(row["cost_nano"], row["cost_atto"]),
                    audio_seconds=round(Decimal(str(row["audio_seconds"])), 6),  # SQLite sums in floating point.
                    **{name: int(row[name]) for name in (*COUNTED, "unpriced", "failed", "images", "characters")},
                )
                for row in connection.execute(statement, parameters).mappings()
            ]
        return sorted(groups, key=lambda spend: (0 if by == "day" else -spend.cost, spend.group or ""))

    def _stored_count(self, field: str) -> str:
        """SQL for a count that has no column. Few calls have one, so the JSON of the others is not parsed."""
        count = f"CAST(CAST(usage_json AS JSON) ->> '{field}' AS NUMERIC)"
        if self._database.url.get_backend_name() == "sqlite":
            count = f"json_extract(usage_json, '$.{field}')"
        return f"CASE WHEN usage_json LIKE '%\"{field}\"%' THEN {count} ELSE 0 END"

    def degraded(self) -> list[Degraded]:
        """Every mark against a provider, also those whose time has run out and that await a probe."""
        with self._database.transaction() as run:
            return [Degraded(*row) for row in run(_HEALTH, {})]


def books_of(ledger: Ledger) -> Books:
    """The router's side of a ledger. It is no part of the promised API."""
    return Books(ledger._database)  # noqa: SLF001 - this is the door


def select(ledger: Ledger, statement: str, parameters: Mapping[str, Any]) -> Iterator[Mapping[Any, Any]]:
    """The rows of a report that the compiler writes. It is no part of the promised API."""
    with ledger._database.connect() as connection:  # noqa: SLF001 - this is the door
        yield from connection.execution_options(yield_per=2000).execute(text(statement), parameters).mappings()


def missing_columns_of(ledger: Ledger) -> list[str]:
    """Those that a reader with no right to alter an older ledger must do without."""
    with ledger._database.connect():  # noqa: SLF001 - this is the door
        return ledger._database.missing_columns  # noqa: SLF001
