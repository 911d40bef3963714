"""Health marks, which routers share: each says to avoid a provider or a model until some time."""

from collections.abc import Iterable
from functools import cache
from typing import Any, NamedTuple

from .database import Database
from .rows import Degraded

_PROVIDERS = "SELECT provider, tenant, until, reason, '', 0 FROM modelreg_health"
_KEYS = "SELECT provider, tenant, until, reason, model, 1 FROM modelreg_key_health"


class _Statements(NamedTuple):
    degrade: str
    prolong: str
    restore: str


@cache
def _statements(one_key: bool) -> _Statements:
    table = "modelreg_key_health" if one_key else "modelreg_health"
    key = ("provider", "tenant", "model") if one_key else ("provider", "tenant")
    this_mark = " AND ".join(f"{name} = :{name}" for name in (*key, "until"))
    return _Statements(
        degrade=f"INSERT INTO {table} AS health ({', '.join(key)}, until, reason) "
        f"VALUES ({', '.join(f':{name}' for name in key)}, :until, :reason) ON CONFLICT ({', '.join(key)}) "
        "DO UPDATE SET until = excluded.until, reason = excluded.reason WHERE excluded.until > health.until",
        prolong=f"UPDATE {table} SET until = :later WHERE {this_mark}",
        restore=f"DELETE FROM {table} WHERE {this_mark}",
    )


def marks_query(database: Database) -> str:
    database.ready()
    return f"{_PROVIDERS} UNION ALL {_KEYS}" if database.has_additions else _PROVIDERS


def marks_from(rows: Iterable[Any]) -> list[Degraded]:
    return [
        Degraded(provider, tenant, until, reason, model or None, bool(one_key))
        for provider, tenant, until, reason, model, one_key in rows
    ]


class Marks:
    def __init__(self, database: Database) -> None:
        self._database = database

    def all(self) -> list[Degraded]:
        (found,) = self._database.run([marks_query(self._database)], {})
        return marks_from(found.rows)

    def _change(self, statement: str, mark: Degraded, later: float | None = None) -> bool:
        values = vars(mark) | {"model": mark.model or "", "later": later}
        (outcome,) = self._database.run([statement], values, mark.tenant)
        return outcome.changed > 0

    def add(self, mark: Degraded) -> bool:
        """Store a mark, unless one that lasts longer is there. False if this ledger has no table for it yet."""
        self._database.ready()
        if mark.one_key and not self._database.has_additions:
            return False
        self._change(_statements(mark.one_key).degrade, mark)
        return True

    def prolong(self, mark: Degraded, later: float) -> bool:
        """Make a mark last until `later`. False if someone else has changed the mark since it was read."""
        return self._change(_statements(mark.one_key).prolong, mark, later)

    def remove(self, mark: Degraded) -> bool:
        """Delete a mark. False if someone else has changed the mark since it was read."""
        return self._change(_statements(mark.one_key).restore, mark)
