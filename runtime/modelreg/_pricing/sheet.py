"""The rates in force for one kind of call: periods, variants, overrides and discounts, all applied."""

from collections.abc import Container, Sequence
from datetime import UTC, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from .._identity import OTHER_REGION
from .._records import Model, PricePeriod, PriceVariant, Terms
from .._units import EXACT, MILLION, POSITION, RATES, Rate
from .usage import SERVED_FIELDS, Usage
from .values import STANDARD_TIER, tier_name

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")

Origin = Literal["tenant", "override", "model"]


class Layer(NamedTuple):
    """One list of prices that may apply."""

    origin: Origin
    periods: tuple[PricePeriod, ...]
    discount: Decimal | None = None


class Charge(NamedTuple):
    rate: Rate
    price: Decimal
    origin: Origin
    period: PricePeriod


def layers_of(model: Model, tenant_terms: Terms | None) -> list[Layer]:
    """A model's layers of prices, in the order they are tried.

    A discount is off the model's own prices, so two never stack.
    """
    layers = []
    if tenant_terms:
        layers.append(Layer("tenant", tenant_terms.prices))
        if tenant_terms.discount is not None:
            layers.append(Layer("model", model.prices, tenant_terms.discount))
    if model.override:
        layers.append(Layer("override", model.override.prices))
    layers.append(Layer("model", model.prices, model.override.discount if model.override else None))
    return [layer for layer in layers if layer.periods]


def period_at(periods: Sequence[PricePeriod], moment: datetime) -> PricePeriod | None:
    """The latest period that has begun."""
    return next((period for period in reversed(periods) if period.start is None or period.start <= moment), None)


def window_minutes(window: str) -> tuple[int, int]:
    """The start and end of `HH:MM-HH:MM`, in minutes after midnight."""
    start, end = (int(time[:-3]) * 60 + int(time[-2:]) for time in window.split("-"))
    return start, end


def _in_window(window: str, moment: datetime) -> bool:
    start, end = window_minutes(window)
    minute = moment.hour * 60 + moment.minute
    return start <= minute < end if start < end else minute >= start or minute < end


def mean_call(usage: Usage) -> int:
    """The input of one of the calls that a usage sums. Rounding up keeps it on its side of every threshold."""
    return -(-int(usage.input_tokens) // (int(usage.requests) or 1))


def _matching(
    period: PricePeriod, usage: Usage, call_size: int, moment: datetime, regions: Sequence[str]
) -> list[PriceVariant]:
    listed = {region for variant in period.variants for region in variant.when.get("region", ())}
    facts = dict(zip(SERVED_FIELDS, usage._served, strict=True))
    facts["region"] = next((region for region in (*regions, OTHER_REGION) if region in listed), None)
    facts["weekdays"] = WEEKDAYS[moment.weekday()]

    def holds(variant: PriceVariant, condition: str) -> bool:
        wanted = variant.when[condition]
        if condition == "input_tokens_over":
            return bool(call_size > wanted)
        if condition == "utc_hours":
            return any(_in_window(window, moment) for window in wanted)
        return facts.get(condition) in wanted

    return [variant for variant in period.variants if all(holds(variant, condition) for condition in variant.when)]


def _rates(period: PricePeriod, variants: Sequence[PriceVariant], discount: Decimal | None) -> dict[str, Decimal]:
    rates = dict(period.rates)
    for variant in variants:
        rates |= variant.rates
    for name in rates:
        for variant in variants:
            if variant.multiplier is not None and name.endswith("_mtok"):
                rates[name] = EXACT.multiply(rates[name], variant.multiplier)
        if discount:
            rates[name] = EXACT.multiply(rates[name], EXACT.subtract(1, discount))
    return rates


def _unpriced(period: PricePeriod, variants: Sequence[PriceVariant]) -> set[str]:
    unpriced = set(period.unpriced)
    for variant in variants:
        unpriced = unpriced.difference(variant.rates).union(variant.unpriced)
    return unpriced


def nearest_rate(rate: Rate, rates: Container[str]) -> Rate | None:
    """The rate itself, or the first listed one among the wholes that include it."""
    family = (rate, *(RATES[POSITION[field]] for field in rate.within))
    return next((member for member in family if member.name in rates), None)


class Sheet:
    """A charge, or None, for each row of the rate table."""

    __slots__ = ("charges", "gap", "knows_region", "unit_prices")

    def __init__(
        self,
        layers: Sequence[Layer],
        usage: Usage,
        timestamp: float,
        regions: Sequence[str],
        call_size: int | None = None,
    ) -> None:
        if call_size is None:
            call_size = mean_call(usage)
        moment = datetime.fromtimestamp(timestamp, UTC)
        tier = tier_name(usage.service_tier)
        self.charges: list[Charge | None] = [None] * len(RATES)
        self.knows_region = False
        """Whether a variant for the call's region applies."""
        in_force = tier_known = False
        for layer in layers:
            period = period_at(layer.periods, moment)
            if period is None:
                continue
            in_force = True
            variants = _matching(period, usage, call_size, moment, regions)
            self.knows_region |= any("region" in variant.when for variant in variants)
            rates = _rates(period, variants, layer.discount)
            if tier == STANDARD_TIER or any("service_tier" in variant.when for variant in variants):
                tier_known = True
            else:  # Tiers change what tokens cost, so the standard token rates would be a guess.
                rates = {name: price for name, price in rates.items() if not name.endswith("_mtok")}
            unpriced = _unpriced(period, variants)
            listed = rates.keys() | unpriced
            for position, rate in enumerate(RATES):
                billed = nearest_rate(rate, listed)
                if self.charges[position] is None and billed and billed.name not in unpriced:
                    self.charges[position] = Charge(billed, rates[billed.name], layer.origin, period)

        self.gap: str | None = None
        """What makes every such call unpriced, whatever it used."""
        if not in_force:
            self.gap = "no price was in force yet" if layers else "the model has no prices"
        elif not tier_known:
            self.gap = f"no price for service tier {tier}"

        self.unit_prices: list[Decimal | None] = [None] * len(RATES)
        """The price of one token, where a total is no more than tokens times these."""
        if self.gap is None and self.charges[POSITION["requests"]] is None:
            for position, charge in enumerate(self.charges):
                if charge and charge.rate.name.endswith("_mtok"):
                    self.unit_prices[position] = EXACT.divide(charge.price, MILLION)
