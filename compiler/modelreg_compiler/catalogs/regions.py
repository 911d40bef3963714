"""A provider's regional rows of one model become one price list with variants."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from modelreg._identity import GEOGRAPHIES, OTHER_REGION, is_cloud_region, region_names

from ..facts import Rules
from .rows import Json, present
from .tiers import FEES, complete, filled, is_tier, prices_of, written


def split_region(name: str, api: str) -> tuple[str, str]:
    """A row's name without its region, and the region as the runtime will read it from that name."""
    location, _, rest = name.partition("/")
    if rest and (location in GEOGRAPHIES or is_cloud_region(location)):
        name = rest
    else:
        location = ""
    geography, _, rest = name.partition(".")
    if rest and api == "bedrock" and geography in GEOGRAPHIES:
        return rest, f"{location}/{geography}" if location else geography
    return name, location


def _own_variants(period: Json) -> list[Json]:
    return [variant for variant in period.get("variants", ()) if "region" not in variant["when"]]


def _factor(base: Json, regional: Json) -> Decimal | None:
    """The one multiplier that turns the base's rates into the region's, if there is one."""
    below = {str(variant["when"]): variant.get("rates", {}) for variant in _own_variants(base)}
    pairs = [(base.get("rates", {}), regional.get("rates", {}))]
    pairs += [(below.get(str(variant["when"]), {}), variant.get("rates", {})) for variant in _own_variants(regional)]
    factors = set()
    for theirs, ours in pairs:
        if ours.keys() - theirs.keys() or theirs.keys() - ours.keys() - FEES:
            return None
        for name, price in ours.items():
            if name.endswith("_mtok") and theirs[name]:
                factors.add(price / theirs[name])
            elif price != theirs[name]:
                return None
    if len(factors) > 1:
        return None
    factor = factors.pop() if factors else Decimal(1)
    return factor if factor == round(factor, 4) and factor <= 10 else None


class _Difference(NamedTuple):
    """How a region's prices differ from the base's, as variants that still lack the region."""

    before: list[Json]
    """To go before the base's own variants."""
    after: list[Json]
    apart: bool = False
    """One of the base's variants would lend its rates to this region, which has rates of its own."""


def _multiple(factor: Decimal) -> _Difference:
    return _Difference([], [{"when": {}, "multiplier": factor}])


def _whole(period: Json, rules: Rules) -> Json:
    return complete(rules.with_one_hour_write(period), rules)


def _on_its_own(base: Json, regional: Json, rules: Rules) -> Json:
    """The region's period, settling every rate and every size or hour that the base has a price for."""
    base_prices = prices_of(base)
    prices = filled(prices_of(rules.with_one_hour_write(regional)), base_prices.keys() - FEES, base_prices, rules)
    # A service tier that no variant names is unpriced already.
    unstated = [
        {"when": variant["when"]}
        for variant in _own_variants(base)
        if is_tier(variant) and "service_tier" not in variant["when"]
    ]
    return complete(written(prices) | {"variants": [*unstated, *_own_variants(regional)]}, rules)


def _difference(stated_base: Json, regional: Json, rules: Rules) -> _Difference:
    base = _whole(stated_base, rules)
    for pair in ((stated_base, regional), (base, _whole(regional, rules))):
        if (factor := _factor(*pair)) is not None:
            return _multiple(factor)
    own = _on_its_own(base, regional, rules)
    own_prices = {str(variant["when"]): prices_of(variant) for variant in own["variants"]}
    apart = any(
        str(variant["when"]) not in own_prices or prices_of(variant).keys() - own_prices[str(variant["when"])].keys()
        for variant in _own_variants(base)
    )
    prices = written(prices_of(own))
    return _Difference([{"when": {}} | prices] if prices else [], own["variants"], apart)


def _in_region(variants: Iterable[Json], regions: list[str]) -> list[Json]:
    region = {"region": regions if len(regions) > 1 else regions[0]}
    return [variant | {"when": region | variant["when"]} for variant in variants]


def _joined(periods: dict[str, Json], rules: Rules) -> Json:
    stated_base = periods.get("", {})
    base = _whole(stated_base, rules)
    differences = {region: _difference(stated_base, periods[region], rules) for region in sorted(periods) if region}
    same = _multiple(Decimal(1)) if base else None
    groups: dict[str, list[str]] = {}
    for region, difference in differences.items():
        # A region priced like the base needs no variant, unless it would then fall under a wider region's.
        wider = (region.partition("/")[2], *region_names(region)[1:])
        if difference != same or any(differences.get(name, same) != same for name in wider):
            groups.setdefault(repr(difference), []).append(region)
    own = [variant for variant in base.get("variants", ()) if variant["when"].get("region") not in differences]
    before = [variant for names in groups.values() for variant in _in_region(differences[names[0]].before, names)]
    after = [variant for names in groups.values() for variant in _in_region(differences[names[0]].after, names)]
    if apart := {region for region, difference in differences.items() if difference.apart}:
        named = {variant["when"]["region"] for variant in own if "region" in variant["when"]}.union(*groups.values())
        rest = [OTHER_REGION, *sorted(named - apart)]
        own = [variant if "region" in variant["when"] else _in_region([variant], rest)[0] for variant in own]
    provenance = base or periods[min(periods)]
    facts = {name: value for name, value in provenance.items() if name in ("source", "verified", "via")}
    return rules.with_us_only(facts | written(prices_of(base)) | present({"variants": before + own + after}))


def join_prices(by_region: dict[str, list[Json]], rules: Rules) -> list[Json]:
    """One list of whole periods from each region's. The empty region is the base."""
    joined = []
    for start in sorted({period.get("from", "") for periods in by_region.values() for period in periods}):
        in_force = {
            region: period
            for region, periods in by_region.items()
            for period in periods
            if period.get("from", "") <= start
        }
        joined.append(present({"from": start}) | _joined(in_force, rules))
    return joined
