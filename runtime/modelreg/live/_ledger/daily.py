"""Reports from the daily totals, and the summing of calls that are older than those."""

import json
import time
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from hashlib import sha256
from typing import Any, NamedTuple

from sqlalchemy import text

from ..._spend import Spend
from .database import Database
from .rows import COUNTED, join_usd, storable
from .sums import FIGURES, NAMES, SUMS, from_calls, from_daily

GROUPS = "model", "provider", "role", "tenant", "project", "configuration", "day"

_UNSUMMED = "SELECT unsummed FROM modelreg_daily_state"
_CLAIM = "UPDATE modelreg_daily_state SET claimed_until = :until WHERE unsummed = :day AND claimed_until < :now"
_SUMMED = (
    "UPDATE modelreg_daily_state SET claimed_until = 0, "
    "unsummed = (SELECT coalesce(max(day), '') FROM modelreg_calls WHERE day < :day) WHERE unsummed = :day"
)
_CLAIM_SECONDS = 60
_GROUPS_AT_ONCE = 50


class Total(NamedTuple):
    names: dict[str, str | None]
    """What it was grouped by. Beside `model_id` is `model`: the name that the record was last called by."""
    spend: Spend
    """Its `group` is the first of the names."""


def where_of(
    since: date | None, until: date | None, tenant: str | None, only: Mapping[str, str | None] | None = None
) -> tuple[str, dict[str, Any]]:
    """The condition for those UTC days and that tenant, and its parameters. In `only`, None means having none."""
    given = {"since": since and since.isoformat(), "until": until and until.isoformat(), "tenant": storable(tenant)}
    tests = {"since": "day >= :since", "until": "day <= :until", "tenant": "tenant = :tenant"}
    parameters = {name: value for name, value in given.items() if value is not None}
    conditions = [tests[name] for name in parameters]
    for name, value in (only or {}).items():
        _check(name)
        conditions.append(f"{name} IS NULL" if value is None else f"{name} = :only_{name}")
        parameters[f"only_{name}"] = storable(value) or ""
    return " AND ".join(conditions) or "1 = 1", parameters


def _check(name: str) -> None:
    if name not in (*GROUPS, "model_id"):
        raise ValueError(f"spend is grouped by one of {', '.join(GROUPS)}, not {name!r}")


def spend_from(row: Mapping[Any, Any], group: str | None) -> Spend:
    return Spend(
        group=group,
        cost=join_usd(row["cost_nano"], row["cost_atto"]),
        audio_seconds=Decimal(int(row["audio_microseconds"])).scaleb(-6),
        **{name: int(row[name]) for name in (*COUNTED, "unpriced", "failed", "images", "characters")},
    )


def _grouped(by: Sequence[str], source: str) -> str:
    """SQL that sums `source`. A model's latest name is the largest of `day || model`, less the day's 10 characters."""
    groups = list(by)
    shown = list(by)
    if "model_id" in by and "model" not in by:
        groups.append("CASE WHEN model_id IS NULL THEN model END")  # Unknown models are not one model.
        shown.append("substr(max(day || model), 11) AS model")
    grouping = f"GROUP BY {', '.join(groups)}" if groups else ""
    return f"SELECT {', '.join((*shown, SUMS))} FROM ({source}) AS days {grouping} HAVING sum(calls) > 0"


def totals_in(database: Database, by: Sequence[str], where: str, parameters: Mapping[str, Any]) -> list[Total]:
    """Return the totals for each group: by day if days are among the groups, and then the most expensive first."""
    for name in by:
        _check(name)
    with database.connect() as connection:
        if not database.has_additions:
            source = from_calls(where, database.is_sqlite)
        elif unsummed := connection.scalar(text(_UNSUMMED)):
            earlier = from_calls(f"{where} AND day <= :unsummed", database.is_sqlite)
            source = f"{from_daily(f'{where} AND day > :unsummed')} UNION ALL {earlier}"
            parameters = {**parameters, "unsummed": unsummed}
        else:
            source = from_daily(where)
        totals = []
        for row in connection.execute(text(_grouped(by, source)), parameters).mappings():
            names = {name: value for name, value in row.items() if name not in FIGURES}
            totals.append(Total(names, spend_from(row, next(iter(names.values()), None))))

    def place(total: Total) -> tuple[object, ...]:
        return total.names.get("day"), -total.spend.cost, *(name or "" for name in total.names.values())

    return sorted(totals, key=place)


class Backlog:
    """The calls that a ledger had before it kept daily totals. They are summed a day at a time, the latest first.

    A day's backlog is its calls less its totals. New calls add to both at once, so it is found without a lock, is the
    same for whoever finds it, and can be stored in pieces by any number of processes.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self._is_done = False

    def _latest_day(self) -> str:
        self._database.ready()
        if self._is_done or not self._database.has_additions:
            return ""
        (state,) = self._database.run([_UNSUMMED], {})
        ((day,),) = state.rows
        self._is_done = not day
        return str(day)

    def work(self, seconds: float) -> None:
        """Sum days for about that long, unless another process is at it."""
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline and (day := self._latest_day()):
            now = time.time()
            (claim,) = self._database.run([_CLAIM], {"day": day, "now": now, "until": now + _CLAIM_SECONDS})
            if not claim.changed:
                return
            self._sum(day)

    def finish(self) -> None:
        while day := self._latest_day():
            self._sum(day)

    def _sum(self, day: str) -> None:
        source = f"{from_calls('day = :day', self._database.is_sqlite)} UNION ALL {from_daily('day = :day', '-')}"
        groups = self._database.scan(_grouped(("day", *NAMES), source), {"day": day})
        for start in range(0, len(groups), _GROUPS_AT_ONCE):
            self._store(groups[start : start + _GROUPS_AT_ONCE])
        self._database.run([_SUMMED], {"day": day})

    def _store(self, groups: Sequence[Mapping[Any, Any]]) -> None:
        """Store a day's sums under keys of their own. No call waits for those, and a repeat changes nothing."""
        rows = []
        for group in groups:
            names = {name: group[name] for name in ("day", *NAMES)}
            key = f"earlier {sha256(json.dumps(names).encode()).hexdigest()[:32]}"
            rows.append({"names": key, **names, **{name: int(group[name]) for name in FIGURES}})
        values = ", ".join(f"({', '.join(f':{name}_{number}' for name in row)})" for number, row in enumerate(rows))
        parameters = {f"{name}_{number}": value for number, row in enumerate(rows) for name, value in row.items()}
        statement = f"INSERT INTO modelreg_daily ({', '.join(rows[0])}) VALUES {values} ON CONFLICT DO NOTHING"
        self._database.run([statement], parameters)
