"""The prices of one genai-prices model: its dated `prices`, and the `price_variants` that are laid over them."""

from decimal import Decimal
from typing import Any, NamedTuple

from modelreg._identity import GEOGRAPHIES
from modelreg._pricing import BY_NAME, tier_name

from .rows import Json, Row, Source, present

_PER_THOUSAND = Decimal("0.001")
_PER_HOUR = 1 / Decimal(60)
_RENAMED: dict[str, tuple[str, int | Decimal]] = {
    "output_reasoning_mtok": ("reasoning_mtok", 1),
    "cache_write_5m_mtok": ("cache_write_mtok", 1),
    "input_mchars": ("per_million_characters", 1),
    "audio_hours": ("per_audio_minute", _PER_HOUR),
    "input_audio_hours": ("per_audio_minute", _PER_HOUR),
    "input_document_kpages": ("per_page", _PER_THOUSAND),
    "web_searches_kcount": ("per_web_search", _PER_THOUSAND),
    "requests_kcount": ("per_request", _PER_THOUSAND),
}
_TIER_CONDITIONS = ("service_tier", "processing", "speed")
_STANDARD = tier_name(None)

Steps = dict[int, Decimal]
"""One rate's prices, by the input size above which each applies."""


class _Offer(NamedTuple):
    rates: dict[str, Steps]
    unreadable: list[str]
    """The rates whose price has a form that is not known here."""
    start: str = ""
    window: str = ""
    tier: str = ""
    region: str = ""


def _steps(source: Source, row: Row, value: Any, scale: int | Decimal) -> Steps:
    stated = {0: value}
    if isinstance(value, dict):
        stated = {0: value.get("base")} | {int(tier["start"]): tier["price"] for tier in value.get("tiers", ())}
    prices = {start: source.price(row, price, scale) for start, price in stated.items()}
    return {} if None in prices.values() else {start: price for start, price in prices.items() if price is not None}


def _offer(source: Source, row: Row, entry: Json) -> _Offer | None:
    """Read one entry of prices. One whose condition the language lacks is listed as left out, and gives None."""
    constraint, when = dict(entry.get("constraint") or {}), dict(entry.get("when") or {})
    start, window = constraint.pop("start_date", ""), ""
    if all(str(constraint.get(end)).endswith("Z") for end in ("start_time", "end_time")):
        window = f"{constraint.pop('start_time')[:5]}-{constraint.pop('end_time')[:5]}"
    if constraint and not (start or window):
        source.leave_out("price under an unknown constraint", row)
        return None
    tiers = {tier_name(when.pop(name)) for name in _TIER_CONDITIONS if name in when} - {_STANDARD}
    region = when.pop("inference_geo") if when.get("inference_geo") in GEOGRAPHIES else ""
    if when or len(tiers) > 1:
        source.leave_out(f"price variant by {' and '.join(entry['when'])}", row)
        return None
    source.list_unread_prices(row, entry, read=("prices",))
    offer = _Offer({}, [], start, window, min(tiers, default=""), region)
    for field, value in entry["prices"].items():
        name, scale = _RENAMED.get(field, (field, 1))
        if name not in BY_NAME:
            source.leave_out(f"price field {field}", row)
        elif not (steps := _steps(source, row, value, scale)):
            offer.unreadable.append(name)
        elif offer.rates.setdefault(name, steps) != steps:
            source.leave_out(f"price field {field}", row)
    return offer


def _variants(rates: dict[str, Steps], when: Json) -> list[Json]:
    """A variant for each size. A rate with one price for all sizes is stated only in the first."""
    variants = []
    for size in sorted({start for steps in rates.values() for start in steps}):
        prices = {
            name: steps[max(start for start in steps if start <= size)]
            for name, steps in rates.items()
            if len(steps) > 1 or size == 0
        }
        variants.append({"when": when | present({"input_tokens_over": size}), "rates": prices})
    return variants


def _period(source: Source, url: Any, standard: list[_Offer], variants: list[_Offer]) -> list[Json]:
    """Combine the offers in force into a price period.

    The last standard offer wins whole, and for each rate the first variant that has it.
    """
    all_day = [offer for offer in standard if not offer.window]
    if not all_day:
        return []
    base = all_day[-1]
    rates = {("", ""): base.rates} | {("", offer.window): offer.rates for offer in standard[standard.index(base) :]}
    for offer in reversed(variants):
        case = offer.tier, offer.window
        rates[case] = rates.get(case, {}) | offer.rates
    written = [
        variant
        for (tier, window), steps in rates.items()
        for variant in _variants(steps, present({"service_tier": tier, "utc_hours": window}))
    ]
    plain: Json = next((variant["rates"] for variant in written if not variant["when"]), {})
    periods = source.period(url, plain, [variant for variant in written if variant["when"]])
    return [period | present({"unpriced": base.unreadable}) for period in periods]


def _periods(source: Source, url: Any, standard: list[_Offer], variants: list[_Offer]) -> list[Json]:
    periods: list[Json] = []
    last = None
    for day in sorted({offer.start for offer in (*standard, *variants)}):
        begun = ([offer for offer in offers if offer.start <= day] for offers in (standard, variants))
        for period in _period(source, url, *begun):
            if period != last:
                periods.append(present({"from": day}) | period)
            last = period
    return periods


def read_prices(source: Source, row: Row, entry: Json, url: Any) -> dict[str, list[Json]]:
    """The periods of each region. The empty region is the base."""
    prices = entry.get("prices")
    if not prices:
        # The source reads no prices as free, also for routers such as `openrouter/auto`, which are not.
        if "free" in row.name.lower():
            return {"": source.period(url, {"input_mtok": Decimal(0), "output_mtok": Decimal(0)}, [])}
        source.leave_out("empty prices, which the source takes for free (the model is kept, unpriced)", row)
        return {"": []}
    listed = prices if isinstance(prices, list) else [{"prices": prices}]
    standard = [offer for item in listed if (offer := _offer(source, row, item))]
    variants = [offer for item in entry.get("price_variants") or () if (offer := _offer(source, row, item))]
    by_region = {"": _periods(source, url, standard, [offer for offer in variants if not offer.region])}
    for region in sorted({offer.region for offer in variants} - {""}):
        here = [offer for offer in variants if offer.region == region]
        plain = [offer for offer in reversed(here) if not offer.tier]
        by_region[region] = _periods(source, url, plain, [offer for offer in here if offer.tier])
    return by_region
