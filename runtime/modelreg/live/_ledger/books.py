"""What a router writes in the ledger: calls, totals, reservations and marks."""

from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any, NamedTuple

from .database import Database, Run
from .rows import Amount, Degraded, join_usd, split_usd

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


class Scope(NamedTuple):
    """What a budget is kept for. No tenant, or no role, is the empty name."""

    month: str
    tenant: str
    role: str


class Books:
    def __init__(self, database: Database) -> None:
        self._database = database
        self.url = database.url

    def settled(self, month: str, tenant: str) -> ByRole:
        with self._database.transaction() as run:
            return _by_role(run, _SPENT, {"month": month, "tenant": tenant})

    def reserve(
        self,
        call_id: str,
        scope: Scope,
        amount: Amount,
        now: float,
        expires: float,
        admit: Callable[[ByRole], None] | None,
    ) -> None:
        """Hold `amount` in a month, tenant and role, unless `admit` raises on seeing what is already spent or held."""
        nano, atto = split_usd(amount.usd)
        values = dict(scope._asdict(), id=call_id, now=now, expires=expires)
        with self._database.transaction(write=True, lock=admit and f"tenant {scope.tenant}") as run:
            if admit:
                admit(_by_role(run, _COMMITTED, values))
            run(_RESERVE, values | {"tokens": amount.tokens, "nano": nano, "atto": atto})

    def renew(self, call_ids: Collection[str], expires: float, sweep_before: float) -> None:
        with self._database.transaction(write=True) as run:
            for call_id in sorted(call_ids):
                run(_RENEW, {"id": call_id, "expires": expires})
            run(_SWEEP, {"before": sweep_before})

    def write(self, columns: Mapping[str, Any]) -> bool:
        """Add a call, charge it and release its reservation, all at once. False if its id is already there."""
        with self._database.transaction(write=True) as run:
            columns = self._database.storable(columns)
            is_new = bool(run(_insert(tuple(columns)), columns))
            if is_new:
                scope = {"month": columns["day"][:7], "tenant": columns["tenant"] or "", "role": columns["role"] or ""}
                run(_CHARGE, scope | {name: columns[f"charged_{name}"] for name in ("tokens", "nano", "atto")})
            run(_RELEASE, {"id": columns["id"]})
        return is_new

    def degrade(self, mark: Degraded) -> None:
        """A mark only ever moves later."""
        with self._database.transaction(write=True) as run:
            run(_DEGRADE, vars(mark))

    def replace_mark(self, mark: Degraded, later: float | None) -> bool:
        """Prolong or, with None, remove a mark; false if someone else has changed it since it was read."""
        with self._database.transaction(write=True) as run:
            return bool(run(_RESTORE if later is None else _PROLONG, vars(mark) | {"later": later}))
