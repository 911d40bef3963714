"""A month's spend by each name, from the ledger's daily totals."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from modelreg import Model
from modelreg.live import Ledger, Spend
from modelreg.live._ledger import database_of, select, totals, where_of

from .snapshot import Snapshot

_OTHER_NAMES = ("provider", "configuration", "role", "tenant", "project")
NAMES = ("model", *_OTHER_NAMES)
# Tenants are many, and would multiply the groups of all other names.
_QUERIES = (("model_id", "model", "provider", "configuration", "role", "project", "day"), ("tenant",))
_SPANS_KEPT = 64

Only = tuple[tuple[str, str | None], ...]
"""The ledger's columns, each with the value that it must have. None is having none."""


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


class _Span(NamedTuple):
    models: dict[Called, Spend]
    others: dict[str, dict[str | None, Spend]]
    """By `day`, and by each of the other names."""


class Row(NamedTuple):
    name: str | None
    figures: Spend
    model: Model | None = None


def _rows(parts: Iterable[tuple[str | None, Spend]], models: Mapping[str | None, Model]) -> list[Row]:
    """The dearest first."""
    merged: dict[str | None, Spend] = {}
    for name, figures in parts:
        merged[name] = Spend.total([merged[name], figures]) if name in merged else figures
    rows = [Row(name, figures, models.get(name)) for name, figures in merged.items()]
    return sorted(rows, key=lambda row: (-row.figures.cost, -row.figures.requests, row.name or ""))


class Spending:
    """Sums the ledger's daily totals, and keeps each sum until the number of calls in its days changes.

    Summing a month is slow, and counting its calls is quick. Today is summed apart from the days before it, which
    seldom get another call.
    """

    def __init__(self, ledger: Ledger) -> None:
        self._ledger = ledger
        self._kept = lru_cache(_SPANS_KEPT)(lambda since, until, only, calls: self._summed(since, until, only))

    def _summed(self, since: date, until: date, only: Only) -> _Span:
        models: dict[Called, list[Spend]] = defaultdict(list)
        others: dict[str, dict[str | None, list[Spend]]] = defaultdict(lambda: defaultdict(list))
        for by in _QUERIES:
            for names, spend in totals(self._ledger, by, since, until, dict(only)):
                if "model" in by:
                    models[Called(names["model_id"], names["model"])].append(spend)
                for name in names.keys() - {"model_id", "model"}:
                    others[name][names[name]].append(spend)
        return _Span(
            {called: Spend.total(parts) for called, parts in models.items()},
            {by: {name: Spend.total(parts) for name, parts in groups.items()} for by, groups in others.items()},
        )

    def _span(self, since: date, until: date, only: Only) -> _Span:
        database = database_of(self._ledger)
        database.ready()
        if not database.has_additions:  # An older ledger that we may only read has no daily totals to count.
            return self._summed(since, until, only)
        where, parameters = where_of(since, until, None)
        (row,) = select(self._ledger, f"SELECT sum(calls) AS calls FROM modelreg_daily WHERE {where}", parameters)
        return self._kept(since, until, only, row["calls"])

    def _spans(self, since: date, until: date, today: date, only: Only) -> list[_Span]:
        parts = [(since, min(until, today - timedelta(days=1))), (max(since, today), until)]
        return [self._span(first, last, only) for first, last in parts if first <= last]

    def groups(
        self, snapshot: Snapshot, since: date, until: date, today: date, filters: Mapping[str, str | None]
    ) -> dict[str, list[Row]]:
        """The spend by each of `NAMES` and by `day`.

        A model is one row under its present key, whatever it was called.
        """
        only = tuple((name, value) for name, value in filters.items() if name != "model")
        spans = self._spans(since, until, today, only)
        if "model" in filters:
            known = {called for span in spans for called in span.models}
            meant = {called.only for called in known if called.label(snapshot) == filters["model"]}
            spans = [span for model in meant for span in self._spans(since, until, today, only + model)]
        calls = [(called, figures) for span in spans for called, figures in span.models.items()]
        records: dict[str | None, Model] = {
            record.key: record for called, _ in calls if (record := called.record(snapshot))
        }
        groups = {"model": _rows(((called.label(snapshot), figures) for called, figures in calls), records)}
        for by in (*_OTHER_NAMES, "day"):
            groups[by] = _rows((part for span in spans for part in span.others.get(by, {}).items()), {})
        groups["day"].sort(key=lambda row: row.name or "")
        return groups
