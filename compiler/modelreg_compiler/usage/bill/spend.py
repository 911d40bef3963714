"""What recorded calls cost, at the prices in force when they were made, beside what their files say."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal, localcontext
from typing import Any, Self

from modelreg import Cost, Registry
from modelreg._pricing import EXACT, sum_of
from modelreg._spend import TOKENS, Spend

from ...errors import ToolError
from ..groups import Calls, Grid, Note, Notes, Recorded, assumptions, counts_of, cutting_periods, day_of, unpriced_note
from .causes import CALLER, Named
from .impact import percent_change
from .routes import ReplayRoutes, Target
from .tariffs import Tariff, Tariffs

_SMALLEST_GAP = Decimal("0.001")
"""The smallest gap that is reported, as a share of the larger figure. Files round their costs."""


@dataclass(frozen=True)
class FileSpend(Spend):
    """The spend of calls that were read from files, with two things that only a file can say."""

    reported_cost: Decimal | None = None
    """What the files themselves give as the cost."""
    uncounted_sums: int = 0
    """How many of the `requests` are really sums of an unknown number of calls."""

    @classmethod
    def of(cls, calls: Calls, cost: Cost | None) -> Self:
        counts: dict[str, Any] = counts_of(calls.usage)
        total = cost.total if cost and cost.priced else None
        return cls(
            group=None,
            requests=calls.number,
            failed=calls.failed,
            cost=total or Decimal(0),
            unpriced=calls.number if total is None else 0,
            reported_cost=calls.usage.reported_cost,
            uncounted_sums=calls.number if calls.size.basis == "sum" else 0,
            audio_seconds=Decimal(counts.get("audio_seconds", 0)),
            **{unit: counts.get(unit, 0) for unit in (*TOKENS, "images", "characters")},
        )

    @classmethod
    def total(cls, parts: Iterable[Spend], group: str | None = None) -> Self:
        parts = list(parts)
        from_files = [part for part in parts if isinstance(part, FileSpend)]
        reported = [part.reported_cost for part in from_files if part.reported_cost is not None]
        return replace(
            super().total(parts, group),
            reported_cost=sum_of(reported) if reported else None,
            uncounted_sums=sum(part.uncounted_sums for part in from_files),
        )


@dataclass
class Gap:
    """How far the cost that the files report is from ours, over those of a model's calls that have both."""

    model: str
    calls: int = 0
    cost: Decimal = Decimal(0)
    reported_cost: Decimal = Decimal(0)

    @property
    def gap(self) -> Decimal:
        return self.reported_cost - self.cost

    @property
    def percent(self) -> Decimal | None:
        return percent_change(self.cost, self.reported_cost)

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"gap": self.gap, "percent": self.percent}


@dataclass
class Spending:
    lines: list[FileSpend] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    """The largest first."""
    notes: Notes = field(default_factory=Counter)
    named: list[Named] = field(default_factory=list)
    """Each group of calls, with its `model`, `day`, caller and `group`."""


def grid_for_spending(registry: Registry, by: str) -> Grid:
    return replace(Grid.of(cutting_periods(registry)), days=by == "day")


def _group_of(calls: Calls, by: str, tariff: Tariff, registry: Registry) -> str | None:
    if by == "day":
        return str(day_of(calls.when.start)) if calls.when.start else None
    if by == "model":
        return tariff.model
    if by == "provider" and calls.names.model and (model := registry.model(calls.names.model, calls.names.provider)):
        return model.provider
    name: str | None = getattr(calls.names, by)
    return name


def _notes_on(calls: Calls, cost: Cost, tariff: Tariff, recorded: Recorded) -> list[Note]:
    if not cost.priced:
        return [unpriced_note(tariff.model, cost.unpriced, calls)]
    return list(assumptions(calls, tariff.model, tariff.cuts, recorded.coarser_grids))


def spending(registry: Registry, recorded: Recorded, by: str) -> Spending:
    tariffs, routes = Tariffs(registry, frozen=False), ReplayRoutes(registry, registry)
    parts: dict[str | None, list[FileSpend]] = defaultdict(list)
    gaps: dict[str, Gap] = {}
    notes = recorded.notes()
    named: list[Named] = []
    with localcontext(EXACT):
        for calls in recorded.groups():
            if not (calls.number or calls.failed):
                continue
            if by == "day" and calls.when.fault:
                raise ToolError(calls.when.fault)
            names, route = calls.names, routes.of(calls.names)
            tariff = tariffs.of(
                Target(names.model, names.provider) if names.model else route.before, names.tenant, names.region
            )
            cost = tariff.cost(calls) if calls.number else None
            group = _group_of(calls._replace(names=route.names), by, tariff, registry)
            parts[group].append(FileSpend.of(calls, cost))
            keys = {"model": tariff.model, "day": _group_of(calls, "day", tariff, registry), "group": group}
            named.append((keys | {name: getattr(route.names, name) for name in CALLER}, parts[group][-1]))
            if cost is None:
                continue
            inferred = [route.note] if route.note and by in ("configuration", "role") else []
            notes.update(dict.fromkeys([*inferred, *_notes_on(calls, cost, tariff, recorded)], calls.number))
            if cost.priced and calls.usage.reported_cost is not None:
                gap = gaps.setdefault(tariff.model, Gap(tariff.model))
                gap.calls += calls.number
                gap.cost += cost.total
                gap.reported_cost += calls.usage.reported_cost
    lines = [FileSpend.total(spends, group) for group, spends in parts.items()]
    wide = [gap for gap in gaps.values() if abs(gap.gap) > _SMALLEST_GAP * max(gap.cost, gap.reported_cost)]
    return Spending(
        sorted(lines, key=lambda line: (0 if by == "day" else -line.cost, line.group or "")),
        sorted(wide, key=lambda gap: (-abs(gap.gap), gap.model)),
        notes,
        named,
    )
