"""What a change does to the bill."""

from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from modelreg._pricing import EXACT

from ...display import jsonable
from ..groups import OWNERS, Notes, Period, Recorded, notes_as_json
from .routes import ReplayRoutes


def percent_change(before: object, after: object) -> Decimal | None:
    if isinstance(before, Decimal) and isinstance(after, Decimal) and before:
        return Decimal(f"{(after - before) / before * 100:.1f}")
    return None


@dataclass
class Bill:
    calls: int = 0
    before: Decimal = Decimal(0)
    after: Decimal = Decimal(0)
    unknown: int = 0
    """The calls whose cost may change in a way that `after` does not show."""
    spread: Decimal = Decimal(0)
    """How much more than `after` it may be, where only some uses of a model move. `after` is then the low end."""

    def add(self, other: "Bill") -> None:
        self.calls += other.calls
        self.before = EXACT.add(self.before, other.before)
        self.after = EXACT.add(self.after, other.after)
        self.unknown += other.unknown
        self.spread = EXACT.add(self.spread, other.spread)

    @property
    def change(self) -> Decimal:
        return EXACT.subtract(self.after, self.before)

    @property
    def percent(self) -> Decimal | None:
        return percent_change(self.before, self.after)

    @property
    def high_end(self) -> "Bill":
        return Bill(self.calls, self.before, EXACT.add(self.after, self.spread), self.unknown)

    def as_json(self) -> dict[str, Any]:
        figures = {name: jsonable(getattr(self, name)) for name in ("before", "after", "change", "percent", "calls")}
        if self.spread:
            figures["after_at_most"] = jsonable(self.high_end.after)
        return figures | {"calls_with_unknown_change": self.unknown}


def period_as_json(period: Period | None) -> dict[str, Any] | None:
    if period is None:
        return None
    return {"first_day": str(period.first_day), "last_day": str(period.last_day), "days": period.days}


@dataclass
class Impact:
    """The bill before and after a change, in all and for each owner.

    Totals cover only the calls that both sides can price, so that a lost price never looks like a saving.
    """

    recorded: Recorded
    routes: ReplayRoutes
    total: Bill = field(default_factory=Bill)
    groups: dict[str, dict[str, Bill]] = field(default_factory=lambda: {group: {} for group in OWNERS})
    unpriced: Counter[str] = field(default_factory=Counter)
    """Calls left out of the totals, by recorded model."""
    unpriced_before: int = 0
    unpriced_after: int = 0
    unknown_names: set[str] = field(default_factory=set)
    """Configurations, roles and tenants that neither side has."""
    notes: Notes = field(default_factory=Counter)

    @property
    def monthly(self) -> Bill | None:
        """The total at the same pace for 30 days, if the calls' period is known."""
        period, total = self.recorded.period, self.total
        if period is None:
            return None
        calls, unknown = (round(period.monthly(Decimal(count))) for count in (total.calls, total.unknown))
        before, after, spread = map(period.monthly, (total.before, total.after, total.spread))
        return Bill(calls, before, after, unknown, spread)

    def as_json(self) -> dict[str, Any]:
        groups = {
            f"by_{group}": {name: bills[name].as_json() for name in sorted(bills)}
            for group, bills in self.groups.items()
        }
        unpriced = {
            "calls": self.unpriced.total(),
            "before": self.unpriced_before,
            "after": self.unpriced_after,
            "by_model": dict(self.unpriced.most_common()),
        }
        monthly = self.monthly
        return {
            **self.total.as_json(),
            **groups,
            "unpriced": unpriced,
            "unknown_names": sorted(self.unknown_names),
            "period": period_as_json(self.recorded.period),
            "monthly": monthly.as_json() if monthly else None,
            "notes": notes_as_json(self.notes),
        }
