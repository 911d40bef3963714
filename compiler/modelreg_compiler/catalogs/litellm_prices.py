"""The prices in one LiteLLM row. Its field names spell out their conditions: `..._above_200k_tokens_flex`."""

import re
from collections import defaultdict
from decimal import Decimal
from functools import cache
from typing import Any, NamedTuple

from modelreg._identity import ANY_REGION, GEOGRAPHIES
from modelreg._pricing import BY_NAME, WEEKDAYS

from .litellm_fields import TIER_SUFFIXES, TOKEN_FIELDS, UNIT_FIELDS
from .rows import PRICE_LIKE, Json, Row, Source, present

_FIELDS = TOKEN_FIELDS | UNIT_FIELDS
_SYNONYMS = {
    "input_cost_per_token_cache_hit": "cache_read_mtok",
    "input_cost_per_audio_per_second": "per_audio_minute",
    "output_cost_per_video_per_second": "per_video_second",
    "input_cost_per_request": "per_request",
}
_CONDITIONS = rf"(.+?)(?:_above_(\d+)k_tokens)?(?:_({'|'.join(TIER_SUFFIXES)}))?(?:_(\d+p|[\d.]+[kK]))?"
_UPLIFT = "regional_processing_uplift_multiplier_"
_OTHER_UPLIFTS = {"fedramp_uplift_multiplier": "fedramp", "regional_endpoint_uplift_multiplier": ANY_REGION}
_READ_ELSEWHERE = ("tiered_pricing", "off_peak_pricing", "search_context_cost_per_query", *_OTHER_UPLIFTS)


class _When(NamedTuple):
    over: int = 0
    tier: str = ""
    size: str = ""

    @property
    def order(self) -> tuple[object, ...]:
        """A sort key for the order in which LiteLLM applies prices: a tier, then long context, then both together."""
        return bool(self.over), bool(self.tier), self.tier, self.over, self.size

    @property
    def conditions(self) -> Json:
        return present({"service_tier": self.tier, "input_tokens_over": self.over, "size": self.size})


@cache
def _parse(field: str) -> tuple[str, _When] | None:
    """The plain field inside a price field's name, and its conditions; None if it is no price."""
    found = re.fullmatch(_CONDITIONS, field)
    if not found or not PRICE_LIKE.search(field) or field in _READ_ELSEWHERE or field.startswith(_UPLIFT):
        return None
    return found[1], _When(int(found[2] or 0) * 1000, TIER_SUFFIXES.get(found[3], ""), (found[4] or "").lower())


def _rate_name(field: str, entry: Json) -> str | None:
    """Several fields mean one thing or another with the model's mode."""
    mode = entry.get("mode")
    if mode in ("audio_transcription", "audio_speech") and field == "output_cost_per_second":
        return "per_audio_minute"
    if field == "input_cost_per_second" and "cost_per_second" in entry:  # Provisioned capacity, not audio.
        return None
    if mode == "image_generation" and not (entry.get("output_cost_per_image") or entry.get("output_cost_per_pixel")):
        generated = {"input_cost_per_image": "per_image", "input_cost_per_pixel": "per_megapixel"}
        if field in generated:
            return generated[field]
    return _FIELDS.get(field) or _SYNONYMS.get(field)


def _rates(source: Source, row: Row, fields: Json, entry: Json) -> dict[_When, Json]:
    rates: dict[_When, Json] = defaultdict(dict)
    for field, value in sorted(fields.items(), key=lambda item: item[0] in _SYNONYMS):
        if value is None or not (parsed := _parse(field)):
            continue
        name = _rate_name(parsed[0], entry)
        if name is None:
            source.leave_out(f"price field {parsed[0]}", row)
        elif (price := source.price(row, value, BY_NAME[name].per)) is not None and not rates[parsed[1]].get(name):
            rates[parsed[1]][name] = price
    return rates


def _add_ranges(source: Source, row: Row, entry: Json, rates: dict[_When, Json]) -> None:
    for step in entry.get("tiered_pricing") or ():
        if "range" not in step:
            source.leave_out("price tiers by something other than input tokens", row)
            continue
        for when, prices in _rates(source, row, step, entry).items():
            rates[when._replace(over=int(step["range"][0]))] |= prices


def _add_search(source: Source, row: Row, entry: Json, base: Json) -> None:
    if by_size := entry.get("search_context_cost_per_query"):
        if (price := source.price(row, by_size.get("search_context_size_medium", max(by_size.values())))) is not None:
            base["per_web_search"] = price
        if len(set(by_size.values())) > 1:
            source.leave_out("web search prices for low and high context (medium is kept)", row)


def _off_peak(source: Source, row: Row, entry: Json) -> list[Json]:
    offer = entry.get("off_peak_pricing")
    if not offer:
        return []
    if offer.get("weekday_timezone", "UTC") != "UTC":
        source.leave_out("off-peak weekdays in another time zone", row)
        return []
    variants = []
    for window in [*([offer] if "hours_utc" in offer else []), *offer.get("windows", ())]:
        days = [WEEKDAYS[day - 1] if isinstance(day, int) else day.lower()[:3] for day in window.get("weekdays", ())]
        hours = window.get("hours_utc")
        when = present({"utc_hours": None if hours == "00:00-00:00" and days else hours, "weekdays": days})
        variants.append({"when": when, "rates": _rates(source, row, offer, entry)[_When()]})
    return variants


def _uplifts(source: Source, row: Row, entry: Json) -> list[Json]:
    factors = {field.removeprefix(_UPLIFT): value for field, value in entry.items() if field.startswith(_UPLIFT)}
    factors |= {region: entry[field] for field, region in _OTHER_UPLIFTS.items() if field in entry}
    for name, value in (entry.get("provider_specific_entry") or {}).items():
        if name in (*GEOGRAPHIES, "fast"):
            factors[name] = value
        elif isinstance(value, float | Decimal) and value != 1:  # Its switches are written as 1.
            source.leave_out(f"price field provider_specific_entry.{name}", row)
    return [
        {"when": {"service_tier" if name == "fast" else "region": name}, "multiplier": factor}
        for name, value in sorted(factors.items())
        if (factor := source.price(row, value)) is not None
    ]


def _drop_placeholders(base: dict[str, Decimal]) -> None:
    """A zero beside a price in another unit means "not billed this way", and would make the call free."""
    paid = [name for name, price in base.items() if price and name != "per_web_search"]
    by_tokens = any(name.endswith("_mtok") for name in paid)
    for name in [name for name, price in base.items() if paid and not price]:
        if name in ("per_image", "per_megapixel") or (
            name.endswith("_mtok") and not by_tokens and "per_request" not in paid
        ):
            del base[name]


def read_prices(source: Source, row: Row, entry: dict[str, Any]) -> list[Json]:
    rates = _rates(source, row, entry, entry)
    _add_ranges(source, row, entry, rates)
    base = rates.pop(_When(), {})
    _add_search(source, row, entry, base)
    _drop_placeholders(base)
    conditional = [
        {"when": when.conditions, "rates": rates[when]}
        for when in sorted(rates, key=lambda when: when.order)
        if rates[when]
    ]
    # `metadata` holds its maintainers' notes and sums.
    source.list_unread_prices(row, entry, read={"metadata", *filter(PRICE_LIKE.search, entry)})
    variants = [*conditional, *_off_peak(source, row, entry), *_uplifts(source, row, entry)]
    return source.period(entry.get("source"), base, variants)
