"""Deleting old calls. Reports read the daily totals and budgets the monthly ones, so neither changes."""

import json
import time
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from sqlalchemy import text

from .._errors import LedgerError
from .additions import KEYED_ID_LENGTH
from .daily import Backlog
from .database import Database
from .rows import join_usd
from .sums import from_calls, from_daily

_CALLS_AT_ONCE = 2000
_OLDEST = f"SELECT id FROM modelreg_calls WHERE day < :before ORDER BY day LIMIT {_CALLS_AT_ONCE}"
_NOTE = "UPDATE modelreg_daily_state SET pruned_before = :before WHERE pruned_before < :before"


class Pruned(NamedTuple):
    """Calls that are in the totals, and whose rows are gone."""

    calls: int
    cost: Decimal
    first_day: date
    last_day: date


def count_before(database: Database, before: date) -> int:
    statement = "SELECT count(*) AS calls FROM modelreg_calls WHERE day < :before"
    (found,) = database.scan(statement, {"before": before.isoformat()})
    return int(found["calls"])


def prune(database: Database, before: date) -> int:
    """Delete the calls of earlier UTC days, and say how many. It may be stopped at any point, and run beside calls."""
    database.ready()
    if not database.has_additions:
        raise LedgerError(f"{database.name} has no daily totals, and they could not be added; prune it as its owner")
    Backlog(database).finish()
    limit = {"before": before.isoformat()}
    database.run([_NOTE], limit)
    chosen = f"FROM modelreg_calls WHERE id IN {database.among('ids')}"
    statements = [
        f"INSERT INTO modelreg_pruned_keys SELECT id {chosen} AND length(id) = {KEYED_ID_LENGTH} "
        "ON CONFLICT DO NOTHING",
        f"DELETE {chosen}",
    ]
    pruned = 0
    while oldest := database.scan(_OLDEST, limit):
        started = time.monotonic()
        _, deleted = database.run(statements, {"ids": json.dumps([row["id"] for row in oldest])})
        pruned += deleted.changed
        if database.is_sqlite:  # Its waiting writers only poll, and would never find the file free.
            time.sleep(time.monotonic() - started)
    return pruned


def pruned_in(database: Database, where: str, parameters: Mapping[str, Any]) -> Pruned | None:
    with database.connect() as connection:
        before = database.has_additions and connection.scalar(text("SELECT pruned_before FROM modelreg_daily_state"))
        if not before:
            return None
        where = f"{where} AND day < :pruned_before"
        statement = (
            "SELECT day, sum(calls) AS calls, sum(cost_nano) AS nano, sum(cost_atto) AS atto "
            f"FROM ({from_daily(where)} UNION ALL {from_calls(where, database.is_sqlite, '-')}) AS days "
            "GROUP BY day HAVING sum(calls) > 0 ORDER BY day"
        )
        days = connection.execute(text(statement), {**parameters, "pruned_before": before}).all()
    if not days:
        return None
    cost = join_usd(sum(day.nano for day in days), sum(day.atto for day in days))
    calls = int(sum(day.calls for day in days))
    return Pruned(calls, cost, date.fromisoformat(days[0].day), date.fromisoformat(days[-1].day))
