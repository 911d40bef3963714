"""What a router reads and writes for a call. Each of the three steps is one round trip."""

import json
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from .database import Database
from .marks import Marks, marks_from, marks_query
from .rows import Amount, Degraded, join_usd, split_usd

ByRole = dict[str, Amount]
"""One tenant's month. Calls with no tenant, or no role, are under the empty name."""

_NO_LIMIT = 2**62

_SPENT = "SELECT role, tokens, nano, atto FROM modelreg_spend WHERE month = :month AND tenant = :tenant"
_SPENT_BY_ALL = "SELECT tenant, role, tokens, nano, atto FROM modelreg_spend WHERE month = :month"
# One statement, so that a call that ends meanwhile counts once: as spent or as reserved.
_SPENT_OR_RESERVED = (
    f"{_SPENT} UNION ALL SELECT role, tokens, nano, atto FROM modelreg_reservations "
    "WHERE month = :month AND tenant = :tenant AND expires > :now AND id != :id"
)
_RELEASE = "DELETE FROM modelreg_reservations WHERE id = :id"
_SWEEP = "DELETE FROM modelreg_reservations WHERE expires < :before"
# It follows the insertion as a statement of its own, so that rows are locked in a format 1 router's order.
_CHARGE_IF_NEW = (
    "INSERT INTO modelreg_spend AS spend (month, tenant, role, tokens, nano, atto) "
    "SELECT substr(:day, 1, 7), coalesce(:tenant, ''), coalesce(:role, ''), :charged_tokens, :charged_nano, "
    ":charged_atto WHERE current_setting('modelreg.is_new', true) = 'yes' ON CONFLICT (month, tenant, role) DO UPDATE "
    "SET tokens = spend.tokens + excluded.tokens, nano = spend.nano + excluded.nano, atto = spend.atto + excluded.atto"
)


def _fits(budget: str, among: str) -> str:
    """SQL for whether the rows that meet `among` sum to no more than that budget's room. Dollars compare as pairs."""
    tokens, nano, atto = (
        f"CAST(coalesce(sum({name}) FILTER (WHERE {among}), 0) AS BIGINT)" for name in ("tokens", "nano", "atto")
    )
    usd = f"({nano} + {atto} / 1000000000, {atto} % 1000000000)"
    return f"{tokens} <= :{budget}_tokens AND {usd} <= (:{budget}_nano, :{budget}_atto)"


def _reserve(condition: str) -> str:
    return (
        "INSERT INTO modelreg_reservations (id, month, tenant, role, tokens, nano, atto, expires) "
        f"SELECT :id, :month, :tenant, :role, :tokens, :nano, :atto, :expires WHERE {condition} "
        "ON CONFLICT (id) DO UPDATE SET month = excluded.month, tokens = excluded.tokens, nano = excluded.nano, "
        "atto = excluded.atto, expires = excluded.expires"
    )


_RESERVE = _reserve("true")
_RESERVE_IF_IT_FITS = _reserve(
    f"(SELECT {_fits('tenant', 'true')} AND {_fits('role', 'role = :role')} FROM ({_SPENT_OR_RESERVED}) AS used)"
)


@cache
def _insert(columns: tuple[str, ...], is_sqlite: bool) -> tuple[str, ...]:
    values = ", ".join(f":{name}" for name in columns)
    insert = f"INSERT INTO modelreg_calls ({', '.join(columns)}) VALUES ({values}) ON CONFLICT (id) DO NOTHING"
    if is_sqlite:  # A trigger on our connection does the rest.
        return (insert,)
    return f"{insert} RETURNING set_config('modelreg.is_new', 'yes', true)", _CHARGE_IF_NEW, _RELEASE


def add_to(totals: ByRole, role: str, amount: Amount) -> None:
    totals[role] = totals[role] + amount if role in totals else amount


def _by_role(rows: Iterable[Any]) -> ByRole:
    totals: ByRole = {}
    for role, tokens, nano, atto in rows:
        add_to(totals, role, Amount(int(tokens), join_usd(nano, atto)))
    return totals


class Scope(NamedTuple):
    """The month, tenant and role that a call is charged to. No tenant, or no role, is the empty name."""

    month: str
    tenant: str
    role: str


class Room(NamedTuple):
    """The most that may be spent or held already, if a call is to fit in a budget. None is no limit."""

    tokens: int | None
    usd: Decimal | None

    def parameters(self, budget: str) -> dict[str, int]:
        """Return the room as SQL parameters that fit in 64 bits. Every negative room becomes -1."""
        tokens = _NO_LIMIT if self.tokens is None else self.tokens
        if self.usd is None:
            nano, atto = _NO_LIMIT, 0
        elif self.usd < 0:
            nano, atto = -1, 0
        else:
            nano, atto = split_usd(self.usd)
        return {
            f"{budget}_tokens": max(min(int(tokens), _NO_LIMIT), -1),
            f"{budget}_nano": min(nano, _NO_LIMIT),
            f"{budget}_atto": atto,
        }


class MarksAndSpend(NamedTuple):
    marks: list[Degraded]
    used: ByRole


class SpendStore:
    """A router's view of the ledger: monthly spend, reservations, new calls and health marks."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self.url = database.url
        self.marks = Marks(database)

    def spent_by_tenant(self, month: str) -> dict[str, ByRole]:
        """What each tenant has spent."""
        (spent,) = self._database.run([_SPENT_BY_ALL], {"month": month})
        tenants: dict[str, list[Any]] = {}
        for tenant, *row in spent.rows:
            tenants.setdefault(tenant, []).append(row)
        return {tenant: _by_role(rows) for tenant, rows in tenants.items()}

    def marks_and_spend(self, month: str, tenant: str) -> MarksAndSpend:
        """Return all that resolution needs: every health mark, and what the tenant has spent."""
        statements = [marks_query(self._database), _SPENT]
        marks, spent = self._database.run(statements, {"month": month, "tenant": tenant}, tenant)
        return MarksAndSpend(marks_from(marks.rows), _by_role(spent.rows))

    def spent_or_reserved(self, call_id: str, scope: Scope, now: float) -> ByRole:
        """Return what the tenant has spent, plus what its other calls have reserved."""
        (used,) = self._database.run([_SPENT_OR_RESERVED], dict(scope._asdict(), id=call_id, now=now), scope.tenant)
        return _by_role(used.rows)

    def reserve(
        self, call_id: str, scope: Scope, amount: Amount, now: float, expires: float, rooms: Mapping[str, Room]
    ) -> bool:
        """Reserve `amount` if it fits, and say whether it did.

        `rooms` has the keys `tenant` and `role`, or is empty for a call with no budget.
        """
        nano, atto = split_usd(amount.usd)
        values = dict(scope._asdict(), id=call_id, now=now, expires=expires, tokens=amount.tokens, nano=nano, atto=atto)
        for budget, room in rooms.items():
            values |= room.parameters(budget)
        statement, lock = (_RESERVE_IF_IT_FITS, f"tenant {scope.tenant}") if rooms else (_RESERVE, None)
        (outcome,) = self._database.run([statement], values, scope.tenant, lock)
        return outcome.changed > 0

    def renew(self, call_ids: Collection[str], expires: float) -> None:
        statement = f"UPDATE modelreg_reservations SET expires = :expires WHERE id IN {self._database.among('ids')}"
        self._database.run([statement], {"ids": json.dumps(list(call_ids)), "expires": expires})

    def release(self, call_id: str) -> None:
        self._database.run([_RELEASE], {"id": call_id})

    def sweep(self, before: float) -> None:
        """Delete the reservations that expired before that time."""
        self._database.run([_SWEEP], {"before": before})

    def write(self, columns: Mapping[str, Any]) -> bool:
        """Add a call, charge it and release its reservation, all at once. False if its id is already there."""
        self._database.ready()
        columns = self._database.storable(columns)
        statements = _insert(tuple(columns), self._database.is_sqlite)
        added, *_ = self._database.run(statements, columns, columns["tenant"] or "")
        return added.changed > 0
