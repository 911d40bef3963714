"""A catalog states a tier for some rates only. Here each of the others is derived, or marked as unpriced.

A variant's rates are laid over the period's, so a rate that it left out would stay at the standard price.
"""

from decimal import Decimal
from itertools import product
from typing import NamedTuple

from modelreg._pricing import BY_NAME, RATES, nearest_rate

from ..facts import Rules
from .rows import Json, exact, present, rates_in_order

# A tier changes what the model's work costs, not the fee for a tool or a request.
FEES = frozenset({"per_web_search", "per_request"})
_TIME = ("utc_hours", "weekdays")
_TIERING = frozenset({"service_tier", "input_tokens_over", *_TIME})
_WHOLES_FIRST = [rate.name for rate in reversed(RATES)]

Prices = dict[str, Decimal | None]
"""Every rate of one kind of call. None is unpriced."""


class _Case(NamedTuple):
    """A kind of call. Sorted, a case comes after all the cases that also apply to its calls."""

    window: int = 0
    """Counted from 1."""
    over: int = 0
    tier: str = ""

    def includes(self, other: "_Case") -> bool:
        return self.window in (0, other.window) and self.over <= other.over and self.tier in ("", other.tier)

    @property
    def plainer(self) -> "_Case":
        """The case that this one's prices are a change to."""
        if self.tier:
            return self._replace(tier="")
        return self._replace(window=0) if self.window else _Case()


def prices_of(entry: Json) -> Prices:
    return {**dict.fromkeys(entry.get("unpriced", ())), **entry.get("rates", {})}


def written(prices: Prices) -> Json:
    """The `rates` and `unpriced` of a period or variant."""
    rates = {name: price for name, price in prices.items() if price is not None}
    return present({"rates": rates_in_order(rates), "unpriced": sorted(prices.keys() - rates.keys())})


def _derived(name: str, known: Prices, plainer: Prices, rules: Rules, tier: str) -> Decimal | None:
    before = plainer.get(name)
    if not before:
        return before  # What is free stays free, and what is unknown stays unknown.
    parent = nearest_rate(BY_NAME[name], plainer.keys() - {name})
    if parent and plainer[parent.name] == before:
        return known.get(parent.name)
    input_now, input_before = known.get("input_mtok"), plainer.get("input_mtok")
    if input_now and input_before and rules.follows_input(name, tier, input_now / input_before):
        return exact(before * input_now / input_before)
    return None


def filled(stated: Prices, names: set[str], plainer: Prices, rules: Rules, tier: str = "") -> Prices:
    """Complete `stated` with a price or None for each of `names`, going by how it differs from `plainer`."""
    prices = dict(stated)
    for name in _WHOLES_FIRST:
        if name in names and name not in prices:
            prices[name] = _derived(name, prices, plainer, rules, tier)
    return prices


def _stacked(case: _Case, table: dict[_Case, Prices]) -> Prices:
    """A tier's long-context rates, where the two changes multiply."""
    short, long, base = table[case._replace(over=0)], table[case.plainer], table[_Case(case.window)]
    stacked: Prices = {}
    for name, price in short.items():
        long_price, base_price = long.get(name), base.get(name)
        if price and long_price and base_price:
            stacked[name] = exact(price * long_price / base_price)
    return stacked


def _table(stated: dict[_Case, Prices], base: Prices, rules: Rules) -> dict[_Case, Prices]:
    """The prices of every combination of the stated windows, sizes and tiers."""
    table = {_Case(): base}
    axes = (sorted(set(axis)) for axis in zip(_Case(), *stated, strict=True))
    for case in map(_Case._make, product(*axes)):
        if case in table:
            continue
        inherited = {name for other in table if other.includes(case) for name in table[other]}
        names = {name for name in inherited - FEES if name.endswith("_mtok") or not case.over}
        known = stated.get(case, {})
        if case.tier and case.over and not known and rules.stacks(case.tier):
            known = _stacked(case, table)
        table[case] = filled(known, names, table[case.plainer], rules, case.tier)
    return table


def is_tier(variant: Json) -> bool:
    return "multiplier" not in variant and _TIERING.issuperset(variant["when"])


def _window(when: Json) -> Json:
    return {name: when[name] for name in _TIME if name in when}


def complete(period: Json, rules: Rules) -> Json:
    """The period with a variant for each combination of its tiers, and each variant settling every rate."""
    variants = period.get("variants", ())
    tiers = [variant for variant in variants if is_tier(variant)]
    if not tiers:
        return period
    shapes = [variant for variant in variants if {"size", "quality"}.issuperset(variant["when"])]
    windows: list[Json] = [{}]
    stated: dict[_Case, Prices] = {}
    for variant in tiers:
        when = variant["when"]
        if _window(when) not in windows:
            windows.append(_window(when))
        case = _Case(windows.index(_window(when)), when.get("input_tokens_over", 0), when.get("service_tier", ""))
        stated[case] = stated.get(case, {}) | prices_of(variant)
    # A rate that only a size or quality has is changed by a tier too, from no one figure.
    base: Prices = {name: None for variant in shapes for name in variant.get("rates", ())}
    table = _table(stated, base | prices_of(period), rules)
    completed = [
        {"when": present({"service_tier": case.tier, "input_tokens_over": case.over}) | windows[case.window]}
        | written(prices)
        for case, prices in table.items()
        if prices and case != _Case()
    ]
    rest = [variant for variant in variants if variant not in tiers and variant not in shapes]
    return period | {"variants": [*shapes, *completed, *rest]}
