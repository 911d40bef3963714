"""Every statement that the ledger runs. They are the same for SQLite and PostgreSQL."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date
from functools import cache
from typing import Any, Self

from sqlalchemy import text

from .database import Database, Run
from .rows import COUNTED, Amount, Degraded, LedgerRow, Spend, join_usd, split_usd

GROUPS = "model", "provider", "role", "tenant", "project", "configuration", "day"

ByRole = dict[str, Amount]
"""One tenant's month. Calls with no tenant, or no role, are under the empty name."""

_SPENT = "SELECT role, tokens, nano, atto FROM modelreg_spend WHERE month = :month AND tenant = :tenant"
# One statement, so that a call that settles meanwhile is seen exactly once.
_COMMITTED = (
    f"{_SPENT} UNION ALL SELECT role, sum(tokens), sum(nano), sum(atto) FROM modelreg_reservations "
    "WHERE month = :month AND tenant = :tenant AND expires > :now AND id != :id GROUP BY role"
)
_RESERVE = (
    "INSERT INTO modelreg_reservations (id, month, tenant, role, tokens, nano, atto, expires) "
    "VALUES (:id, :month, :tenant, :role, :tokens, :nano, :atto, :expires) ON CONFLICT (id) DO UPDATE SET "
    "month = excluded.month, tokens = excluded.tokens, nano = excluded.nano, atto = excluded.atto, "
    "expires = excluded.expires"
)
_RELEASE = "DELETE FROM modelreg_reservations WHERE id = :id"
_RENEW = "UPDATE modelreg_reservations SET expires = :expires WHERE id = :id"
_SWEEP = "DELETE FROM modelreg_reservations WHERE expires < :before"
_CHARGE = (
    "INSERT INTO modelreg_spend AS spend (month, tenant, role, tokens, nano, atto) "
    "VALUES (:month, :tenant, :role, :tokens, :nano, :atto) ON CONFLICT (month, tenant, role) DO UPDATE SET "
    "tokens = spend.tokens + excluded.tokens, nano = spend.nano + excluded.nano, atto = spend.atto + excluded.atto"
)
_HEALTH = "SELECT provider, tenant, until, reason FROM modelreg_health"
_DEGRADE = (
    "INSERT INTO modelreg_health AS health (provider, tenant, until, reason) "
    "VALUES (:provider, :tenant, :until, :reason) ON CONFLICT (provider, tenant) DO UPDATE SET "
    "until = excluded.until, reason = excluded.reason WHERE excluded.until > health.until"
)
_THIS_MARK = "WHERE provider = :provider AND tenant = :tenant AND until = :until"
_PROLONG = f"UPDATE modelreg_health SET until = :later {_THIS_MARK} RETURNING 1"
_RESTORE = f"DELETE FROM modelreg_health {_THIS_MARK} RETURNING 1"


@cache
def _insert(columns: tuple[str, ...]) -> str:
    values = ", ".join(f":{name}" for name in columns)
    return (
        f"INSERT INTO modelreg_calls ({', '.join(columns)}) VALUES ({values}) ON CONFLICT (id) DO NOTHING RETURNING id"
    )


def _by_role(run: Run, statement: str, parameters: Mapping[str, Any]) -> ByRole:
    totals: ByRole = {}
    for role, tokens, nano, atto in run(statement, parameters):
        amount = Amount(int(tokens), join_usd(nano, atto))
        totals[role] = totals[role] + amount if role in totals else amount
    return totals


def _where(since: date | None, until: date | None, tenant: str | None) -> tuple[str, dict[str, Any]]:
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
        where, parameters = _where(since, until, tenant)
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
        where, parameters = _where(since, until, tenant)
        sums = ", ".join(f"sum({name}) AS {name}" for name in (*COUNTED, "cost_nano", "cost_atto"))
        statement = text(
            f"SELECT {by} AS name, {sums}, count(*) - count(cost) AS unpriced, "
            f"count(CASE WHEN status = 'error' THEN 1 END) AS failed FROM modelreg_calls WHERE {where} GROUP BY {by}"
        )
        with self._database.connect() as connection:
            groups = [
                Spend(
                    group=row["name"],
                    cost=join_usd(row["cost_nano"], row["cost_atto"]),
                    **{name: int(row[name]) for name in (*COUNTED, "unpriced", "failed")},
                )
                for row in connection.execute(statement, parameters).mappings()
            ]
        return sorted(groups, key=lambda spend: (0 if by == "day" else -spend.cost, spend.group or ""))

    def degraded(self) -> list[Degraded]:
        """Every mark against a provider, also those whose time has run out and that await a probe."""
        with self._database.transaction() as run:
            return [Degraded(*row) for row in run(_HEALTH, {})]

    # The router's side.

    def _settled(self, month: str, tenant: str) -> ByRole:
        with self._database.transaction() as run:
            return _by_role(run, _SPENT, {"month": month, "tenant": tenant})

    def _reserve(
        self,
        call_id: str,
        scope: tuple[str, str, str],
        amount: Amount,
        now: float,
        expires: float,
        admit: Callable[[ByRole], None] | None,
    ) -> None:
        """Hold `amount` in a month, tenant and role, unless `admit` raises on seeing what is already spent or held."""
        nano, atto = split_usd(amount.usd)
        values = dict(zip(("month", "tenant", "role"), scope, strict=True), id=call_id, now=now, expires=expires)
        with self._database.transaction(write=True, lock=admit and f"tenant {scope[1]}") as run:
            if admit:
                admit(_by_role(run, _COMMITTED, values))
            run(_RESERVE, values | {"tokens": amount.tokens, "nano": nano, "atto": atto})

    def _renew(self, call_ids: Collection[str], expires: float, sweep_before: float) -> None:
        with self._database.transaction(write=True) as run:
            for call_id in sorted(call_ids):
                run(_RENEW, {"id": call_id, "expires": expires})
            run(_SWEEP, {"before": sweep_before})

    def _write(self, columns: Mapping[str, Any]) -> bool:
        """Add a call, charge it and release its reservation, all at once. False if its id is already there."""
        with self._database.transaction(write=True) as run:
            is_new = bool(run(_insert(tuple(columns)), columns))
            if is_new:
                scope = {"month": columns["day"][:7], "tenant": columns["tenant"] or "", "role": columns["role"] or ""}
                run(_CHARGE, scope | {name: columns[f"charged_{name}"] for name in ("tokens", "nano", "atto")})
            run(_RELEASE, {"id": columns["id"]})
        return is_new

    def _degrade(self, mark: Degraded) -> None:
        """A mark only ever moves later."""
        with self._database.transaction(write=True) as run:
            run(_DEGRADE, vars(mark))

    def _replace_mark(self, mark: Degraded, later: float | None) -> bool:
        """Prolong or, with None, remove a mark; false if someone else has changed it since it was read."""
        with self._database.transaction(write=True) as run:
            return bool(run(_RESTORE if later is None else _PROLONG, vars(mark) | {"later": later}))
