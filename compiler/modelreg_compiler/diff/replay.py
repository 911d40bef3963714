"""The bill for recorded calls under both registries, at the prices in force on one day."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal, localcontext
from functools import lru_cache
from typing import Any

from modelreg import Registry
from modelreg._choices import Chooser, Request
from modelreg._pricing import EXACT, UNKNOWN_MODEL, Layer, Pricer, period_at
from modelreg._registry import store_of, terms_of

from ..display import jsonable, midnight
from ..errors import ToolError
from .cells import timestamp
from .change import percent_change
from .usage_files import Call, Names

GROUPS = ("configuration", "role", "tenant")
_MOST_GROUPS = 10_000
_OTHERS = "(others)"


@dataclass
class Bill:
    calls: int = 0
    before: Decimal = Decimal(0)
    after: Decimal = Decimal(0)

    def add(self, other: "Bill") -> None:
        self.calls += other.calls
        self.before += other.before
        self.after += other.after

    @property
    def change(self) -> Decimal:
        return EXACT.subtract(self.after, self.before)

    @property
    def percent(self) -> Decimal | None:
        return percent_change(self.before, self.after)

    def as_json(self) -> dict[str, Any]:
        return {name: jsonable(getattr(self, name)) for name in ("before", "after", "change", "percent", "calls")}


@dataclass
class Impact:
    """Totals cover the calls that both sides can price, so that a lost price never looks like a saving."""

    total: Bill = field(default_factory=Bill)
    groups: dict[str, dict[str, Bill]] = field(default_factory=lambda: {group: {} for group in GROUPS})
    unpriced: Counter[str] = field(default_factory=Counter)
    """Calls left out of the totals, by recorded model."""
    unpriced_before: int = 0
    unpriced_after: int = 0
    unknown_names: set[str] = field(default_factory=set)
    """Configurations, roles and tenants that neither side has. Their calls keep their model and its list price."""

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
        return self.total.as_json() | groups | {"unpriced": unpriced, "unknown_names": sorted(self.unknown_names)}


@lru_cache(maxsize=4096)
def _shared_pricer(layers: tuple[Layer, ...], regions: tuple[str, ...], refusal: str | None) -> Pricer:
    """Equal prices give one pricer, for all tenants and both sides, so an unchanged call is priced once."""
    return Pricer(None, layers, regions, refusal)


def _pricer(
    registry: Registry, identifier: str | None, provider: str | None, tenant: str | None, region: str | None
) -> Pricer:
    """Prices any call at the periods of the registry's day; the call's own time picks only time-of-day variants."""
    identity = registry.identify(identifier, provider) if identifier else None
    if identity is None:
        return UNKNOWN_MODEL
    layers, regions = terms_of(registry, identity, tenant, region)
    periods = [(layer, period_at(layer.periods, midnight(registry.today))) for layer in layers]
    frozen = [layer._replace(periods=(period._replace(start=None),)) for layer, period in periods if period]
    return _shared_pricer(tuple(frozen), tuple(regions), identity.unpriced)


def _candidates(registry: Registry, request: Request) -> list[str]:
    if request.configuration and not registry.configuration(request.configuration):
        return []
    known = request._replace(
        tenant=request.tenant if request.tenant and registry.tenant(request.tenant) else None,
        role=request.role if request.role and registry.role(request.role) else None,
    )
    if not (known.configuration or known.role):
        return []
    return [choice.model.key for choice in Chooser(registry, known).choices() if choice.model and not choice.refusal]


def _followed(recorded: str | None, old: list[str], new: list[str]) -> tuple[str | None, str | None]:
    """The models to price a call with on each side; None is the recorded one."""
    if not old or not new or (old == new and recorded):
        return None, None
    if recorded in old[1:]:  # A fallback's or a council member's call stays there, or takes its replacement.
        if recorded in new:
            return None, None
        position = old.index(recorded)
        if position < len(new) and new[position] not in old:
            return None, new[position]
        return None, new[0]
    if old[0] == new[0] and recorded:
        return None, None
    return None if recorded == old[0] else old[0], new[0]


def replay(before: Registry, after: Registry, calls: Iterable[Call]) -> Impact:
    @lru_cache(maxsize=_MOST_GROUPS)
    def pricers(names: Names) -> tuple[Pricer, Pricer]:
        model, provider, configuration, role, tenant, region = names
        identity = model and before.identify(model, provider)
        targets: tuple[str | None, str | None] = (None, None)
        if configuration or role:
            request = Request(tenant, role, configuration)
            recorded = identity.model.key if identity else model
            targets = _followed(recorded, _candidates(before, request), _candidates(after, request))
        old, new = (
            _pricer(registry, target, None, tenant, region)
            if target
            else _pricer(registry, model, provider, tenant, region)
            for registry, target in zip((before, after), targets, strict=True)
        )
        return old, new

    impact = Impact()
    pending: dict[Names, Bill] = {}
    noon = midnight(after.today).timestamp() + 12 * 3600
    with localcontext(EXACT):
        for call in calls:
            old, new = pricers(call.names)
            moment = _moment(call) if call.at and (old.reads_the_clock or new.reads_the_clock) else noon
            was = old.cost(call.usage, moment)
            now = was if new is old else new.cost(call.usage, moment)
            if was.unpriced or now.unpriced:
                impact.unpriced_before += not was.priced
                impact.unpriced_after += not now.priced
                impact.unpriced[_bounded(impact.unpriced, call.names.model or "(no model)")] += 1
                continue
            if len(pending) >= _MOST_GROUPS:
                _settle(impact, pending)
            bill = pending.get(call.names) or pending.setdefault(call.names, Bill())
            bill.calls += 1
            bill.before += was.total
            bill.after += now.total
        _settle(impact, pending)
    for group, bills in impact.groups.items():
        known = {_OTHERS, *store_of(before).keys(f"{group}s"), *store_of(after).keys(f"{group}s")}
        impact.unknown_names.update(f"{group} {name}" for name in bills.keys() - known)
    return impact


def _moment(call: Call) -> float:
    try:
        return timestamp(call.at)
    except (ValueError, OverflowError) as error:
        raise ToolError(f"{call.file}:{call.line}: at: {error}") from None


def _bounded(groups: dict[str, Any], name: str) -> str:
    """Memory must not grow with the file."""
    return name[:512] if name in groups or len(groups) < _MOST_GROUPS else _OTHERS


def _settle(impact: Impact, pending: dict[Names, Bill]) -> None:
    for names, bill in pending.items():
        impact.total.add(bill)
        for group, bills in impact.groups.items():
            if name := getattr(names, group):
                bills.setdefault(_bounded(bills, name), Bill()).add(bill)
    pending.clear()
