"""Records in a few words, for the commands, the diff and the dashboard."""

from collections.abc import Iterable, Mapping
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Any

from modelreg import Model, PricePeriod, PriceVariant, Registry, Terms, Usage
from modelreg._choices import Choice, Chooser, explained, first_open
from modelreg._pricing import EXACT, layers_of, period_at
from modelreg._registry import terms_of

from ..text import plain_number

_HEADLINE_ORDER = ("input_mtok", "output_mtok")


def midnight(day: date) -> datetime:
    return datetime.combine(day, time(), UTC)


def dollars(amount: Decimal) -> str:
    """Format an amount to the cent, or to three digits below a dollar."""
    rounded = Decimal(f"{amount:.3g}")
    return f"${amount:,.2f}" if not amount or rounded >= 1 else f"${plain_number(rounded).ljust(4, '0')}"


def status(model: Model, today: date) -> str:
    if not (model.enabled and model.provider_enabled):
        return "disabled"
    if model.retires:
        return f"{'retired' if model.retires <= today else 'retires'} {model.retires}"
    return "legacy" if model.legacy else "active"


def periods_in_force(model: Model, moment: datetime, tenant_terms: Terms | None = None) -> list[PricePeriod]:
    """The periods that price a call, in the order they are tried, with discounts taken off."""
    found = []
    for layer in layers_of(model, tenant_terms):
        if period := period_at(layer.periods, moment):
            found.append(_discounted(period, layer.discount) if layer.discount else period)
    return found


def _discounted(period: PricePeriod, discount: Decimal) -> PricePeriod:
    def lowered(rates: Mapping[str, Decimal]) -> dict[str, Decimal]:
        return {name: EXACT.multiply(price, 1 - discount) for name, price in rates.items()}

    variants = tuple(variant._replace(rates=lowered(variant.rates)) for variant in period.variants)
    return period._replace(rates=lowered(period.rates), variants=variants)


def base_rates(model: Model, moment: datetime) -> dict[str, Decimal]:
    """The rates of a call that meets no variant's conditions."""
    rates: dict[str, Decimal] = {}
    for period in reversed(periods_in_force(model, moment)):
        rates |= period.rates
    return rates


def price_facts(model: Model, moment: datetime, tenant_terms: Terms | None = None) -> dict[str, Decimal]:
    """Every figure in force, by a label such as `input_mtok` or `multiplier when service_tier batch`."""
    facts: dict[str, Decimal] = {}
    for period in reversed(periods_in_force(model, moment, tenant_terms)):
        facts |= {name: period.rates[name] for name in sorted(period.rates, key=rate_order)}
        for variant in period.variants:
            when = when_text(variant.when)
            facts |= {f"{name} when {when}": variant.rates[name] for name in sorted(variant.rates, key=rate_order)}
            if variant.multiplier is not None:
                facts[f"multiplier when {when}"] = variant.multiplier
    return facts


def rate_order(name: str) -> tuple[int, str]:
    return (_HEADLINE_ORDER.index(name) if name in _HEADLINE_ORDER else len(_HEADLINE_ORDER)), name


def rates_text(rates: Mapping[str, Decimal], unpriced: Iterable[str] = ()) -> str:
    words = {name: plain_number(price) for name, price in rates.items()} | dict.fromkeys(unpriced, "unknown")
    return ", ".join(f"{name} {words[name]}" for name in sorted(words, key=rate_order))


def when_text(when: Mapping[str, Any]) -> str:
    return " and ".join(
        f"{name} {wanted:,}" if isinstance(wanted, int) else f"{name} {'|'.join(wanted)}"
        for name, wanted in sorted(when.items())
    )


def effect_text(variant: PriceVariant) -> str:
    multiplier = "" if variant.multiplier is None else f"tokens x{plain_number(variant.multiplier)}"
    return ", ".join(filter(None, [rates_text(variant.rates, variant.unpriced), multiplier]))


def start_text(period: PricePeriod) -> str:
    if period.start is None:
        return "the beginning"
    return period.start.isoformat().replace("T00:00:00+00:00", "").replace("+00:00", "Z")


def source_text(period: PricePeriod) -> str:
    return f"{period.source}, verified {period.verified}" + (f" via {period.via}" if period.via else "")


def called_rates(registry: Registry, model: Model, region: str | None = None) -> dict[str, Decimal]:
    """Today's base rates, with the token rates of the region that is called. `region` is one that the name pins."""
    moment = midnight(registry.today)
    rates = base_rates(model, moment)
    identity = registry.identify(model.key)
    if identity and terms_of(registry, identity, None, region)[1]:
        for name, usage in (("input_mtok", Usage(1)), ("output_mtok", Usage(0, 1))):
            if name in rates and (cost := registry.cost(model.key, usage, at=moment, region=region)).priced:
                rates[name] = next((line.price for line in cost.lines if line.rate == name), rates[name])
    return rates


def called_price(registry: Registry, model: Model, region: str | None = None) -> str:
    """Today's headline price in the region that is called."""
    return price_summary(model, midnight(registry.today), called_rates(registry, model, region))


def price_summary(model: Model, moment: datetime, rates: Mapping[str, Decimal] | None = None) -> str:
    """The headline price, of the base rates unless others are given."""
    rates = rates or base_rates(model, moment)
    if tokens := [plain_number(rates[name]) for name in _HEADLINE_ORDER if name in rates]:
        return f"${' / $'.join(tokens)} per Mtok"
    if rates:
        name = min(rates)
        return f"${plain_number(rates[name])} {name.replace('_', ' ')}"
    return "varies" if any(period.variants for period in periods_in_force(model, moment)) else "unpriced"


def resolution(chooser: Chooser, choices: list[Choice]) -> dict[str, Any]:
    """What was chosen and why, as JSON."""
    taken = first_open(choices)
    model = taken.model if taken else None
    entry = chooser.enabled_configuration
    return {
        "model": model and model.key,
        "provider": model and model.provider,
        "upstream": taken and model and (taken.upstream or model.upstream),
        "system_prompt": entry.full_prompt if entry else "",
        "parameters": entry.parameters if entry else {},
        "reasons": explained(choices, taken),
    }
