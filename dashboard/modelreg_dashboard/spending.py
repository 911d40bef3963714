"""The spend of some days by each name, from the ledger's daily totals."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import lru_cache
from typing import Any, NamedTuple

from modelreg import Model
from modelreg.live import Ledger, Spend
from modelreg.live._ledger import database_of, select, totals, where_of
from modelreg_compiler.usage import Days, Named

from .snapshot import Snapshot

_OTHER_NAMES = ("provider", "configuration", "role", "tenant", "project")
NAMES = ("model", *_OTHER_NAMES)
# Tenants are many, and would multiply the groups of all other names.
_WITHOUT_TENANT = ("model", "provider", "configuration", "role", "project", "day")
_SPANS_KEPT = 64

Only = tuple[tuple[str, str | None], ...]
"""The ledger's columns, each with the value that it must have. None is having none."""


Filters = Mapping[str, str | None]


def query_for(name: str) -> tuple[str, ...]:
    """The names to group by for the spend by `name` and by day. Most names share one query."""
    return ("tenant", "day") if name == "tenant" else _WITHOUT_TENANT


class Called(NamedTuple):
    """A model as the ledger knows it."""

    id: str | None
    name: str | None

    def record(self, snapshot: Snapshot) -> Model | None:
        """The registry's model, found by its id, or else by its old key, which a rename by hand leaves as an alias."""
        if self.id is None:
            return None
        return snapshot.models.get(self.id) or snapshot.registry.model(self.name or "")

    def label(self, snapshot: Snapshot) -> str | None:
        record = self.record(snapshot)
        return record.key if record else self.name

    @property
    def only(self) -> Only:
        return (("model_id", self.id),) if self.id else (("model_id", None), ("model", self.name))


def _called(names: Mapping[str, str | None]) -> Called:
    return Called(names["model_id"], names["model"])


class Row(NamedTuple):
    name: str | None
    figures: Spend
    model: Model | None = None


def _rows(parts: Iterable[tuple[str | None, Spend]], models: Mapping[str | None, Model]) -> list[Row]:
    """The dearest first."""
    by_name: dict[str | None, list[Spend]] = defaultdict(list)
    for name, figures in parts:
        by_name[name].append(figures)
    rows = [Row(name, Spend.total(figures), models.get(name)) for name, figures in by_name.items()]
    return sorted(rows, key=lambda row: (-row.figures.cost, -row.figures.requests, row.name or ""))


class Spending:
    """Sums the ledger's daily totals, and keeps each sum until the number of calls in its days changes.

    Summing a month is slow, and counting its calls is quick. Today is summed apart from the days before it, which
    seldom get another call.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._kept = lru_cache(_SPANS_KEPT)(lambda by, since, until, only, calls: self._summed(by, since, until, only))

    def _summed(self, by: tuple[str, ...], since: date, until: date, only: Only) -> list[Any]:
        return totals(self._ledger, by, since, until, dict(only))

    def _span(self, by: tuple[str, ...], since: date, until: date, only: Only) -> list[Any]:
        database = database_of(self._ledger)
        database.ready()
        if not database.has_additions:  # An older ledger that we may only read has no daily totals to count.
            return self._summed(by, since, until, only)
        where, parameters = where_of(since, until, None)
        (row,) = select(self._ledger, f"SELECT sum(calls) AS calls FROM modelreg_daily WHERE {where}", parameters)
        return self._kept(by, since, until, only, row["calls"])

    def _spans(self, by: tuple[str, ...], days: Days, today: date, only: Only) -> list[Any]:
        parts = [(days.first, min(days.last, today - timedelta(days=1))), (max(days.first, today), days.last)]
        return [total for first, last in parts if first <= last for total in self._span(by, first, last, only)]

    def named(self, snapshot: Snapshot, by: tuple[str, ...], days: Days, today: date, filters: Filters) -> list[Named]:
        """The totals by the names in `by`. A model is named by its present key, whatever it was called."""
        only = tuple((name, value) for name, value in filters.items() if name != "model")
        columns = (*by, "model_id") if "model" in by else by
        selections = [only]
        if "model" in filters:
            known = {_called(total.names) for total in self._spans(("model", "model_id"), days, today, only)}
            meant = {called.only for called in known if called.label(snapshot) == filters["model"]}
            selections = [only + model for model in meant]
        found = [total for selection in selections for total in self._spans(columns, days, today, selection)]
        if "model" not in by:
            return found
        label = lru_cache(None)(lambda id_, name: Called(id_, name).label(snapshot))
        return [({**names, "model": label(names["model_id"], names["model"])}, spend) for names, spend in found]

    def groups(self, snapshot: Snapshot, days: Days, today: date, filters: Filters) -> dict[str, list[Row]]:
        """The spend by each of `NAMES` and by `day`."""
        groups = {}
        shared = self.named(snapshot, _WITHOUT_TENANT, days, today, filters)
        for by in (*NAMES, "day"):
            found = self.named(snapshot, (by,), days, today, filters) if by == "tenant" else shared
            called = {_called(names) for names, _ in found} if by == "model" else ()
            records: dict[str | None, Model] = {
                record.key: record for one in called if (record := one.record(snapshot))
            }
            groups[by] = _rows(((names[by], spend) for names, spend in found), records)
        groups["day"].sort(key=lambda row: row.name or "")
        return groups
