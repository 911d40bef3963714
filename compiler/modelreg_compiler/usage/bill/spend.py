"""What recorded calls cost, at the prices in force when they were made, beside what their files say."""

from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from decimal import Decimal, localcontext
from typing import Any

from modelreg import Cost, Registry
from modelreg._pricing import EXACT

from ...errors import ToolError
from ..groups import Calls, Grid, Note, Notes, Recorded, assumptions, counts_of, cutting_periods, day_of, unpriced_note
from .impact import percent_change
from .routes import Routes, Target
from .tariffs import Tariff, Tariffs

UNITS = ("input_tokens", "output_tokens", "cache_read_tokens", "cache_write_tokens")
MEDIA = ("images", "characters", "audio_seconds")
_SMALLEST_GAP = Decimal("0.001")
"""As a share of the larger figure. Files round their costs."""


@dataclass
class Line:
    """As a ledger's `Spend`."""

    group: str | None
    requests: int = 0
    input_tokens: int = 0
    output_tokens: int = 0
    cache_read_tokens: int = 0
    cache_write_tokens: int = 0
    cost: Decimal = Decimal(0)
    unpriced: int = 0
    failed: int = 0
    images: int = 0
    characters: int = 0
    audio_seconds: Decimal = Decimal(0)
    reported_cost: Decimal | None = None
    uncounted_sums: int = 0
    """How many of the `requests` are really sums of an unknown number of calls."""

    def add(self, calls: Calls, cost: Cost | None) -> None:
        counts = counts_of(calls.usage)
        for unit in (*UNITS, *MEDIA):
            setattr(self, unit, getattr(self, unit) + counts.get(unit, 0))
        self.requests += calls.number
        self.failed += calls.failed
        if calls.size.basis == "sum":
            self.uncounted_sums += calls.number
        if cost and cost.priced:
            self.cost += cost.total
        else:
            self.unpriced += calls.number
        if calls.usage.reported_cost is not None:
            self.reported_cost = (self.reported_cost or 0) + calls.usage.reported_cost


@dataclass
class Gap:
    """Covers a model's calls that have both figures."""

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
    lines: list[Line] = field(default_factory=list)
    gaps: list[Gap] = field(default_factory=list)
    """The largest first."""
    notes: Notes = field(default_factory=Counter)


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
    tariffs, routes = Tariffs(registry, frozen=False), Routes(registry, registry)
    lines: dict[str | None, Line] = {}
    gaps: dict[str, Gap] = {}
    notes = recorded.notes()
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
            lines.setdefault(group, Line(group)).add(calls, cost)
            if cost is None:
                continue
            inferred = [route.note] if route.note and by in ("configuration", "role") else []
            notes.update(dict.fromkeys([*inferred, *_notes_on(calls, cost, tariff, recorded)], calls.number))
            if cost.priced and calls.usage.reported_cost is not None:
                gap = gaps.setdefault(tariff.model, Gap(tariff.model))
                gap.calls += calls.number
                gap.cost += cost.total
                gap.reported_cost += calls.usage.reported_cost
    wide = [gap for gap in gaps.values() if abs(gap.gap) > _SMALLEST_GAP * max(gap.cost, gap.reported_cost)]
    return Spending(
        sorted(lines.values(), key=lambda line: (0 if by == "day" else -line.cost, line.group or "")),
        sorted(wide, key=lambda gap: (-abs(gap.gap), gap.model)),
        notes,
    )
