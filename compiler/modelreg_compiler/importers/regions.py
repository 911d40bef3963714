"""A provider's regional rows of one model become one price list with variants."""

from collections.abc import Iterable
from decimal import Decimal

from modelreg._identity import GEOGRAPHIES, OTHER_REGION, is_cloud_region, region_names
from modelreg._pricing import BY_NAME, nearest_rate

from .rows import Json, present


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
        if ours.keys() - theirs.keys() or any(name.endswith("_mtok") for name in theirs.keys() - ours.keys()):
            return None
        for name, price in ours.items():
            if name.endswith("_mtok") and theirs[name]:
                factors.add(price / theirs[name])
            elif price != theirs[name]:
                return None
    factor = factors.pop() if factors else Decimal(1)
    return factor if not factors and factor == round(factor, 4) and factor <= 10 else None


def _would_borrow(base: Json, regional: Json) -> bool:
    """Whether one of the base's variants would lend its rates to a region that has rates of its own."""
    stated = {str(variant["when"]): variant.get("rates", {}) for variant in _own_variants(regional)}
    return _factor(base, regional) is None and any(
        str(variant["when"]) not in stated or variant.get("rates", {}).keys() - stated[str(variant["when"])].keys()
        for variant in _own_variants(base)
    )


def _difference(base: Json, regional: Json) -> tuple[list[Json], list[Json]]:
    """The variants, still without a region, that go before the base's own and after them."""
    if (factor := _factor(base, regional)) is not None:
        return [], [{"when": {}, "multiplier": factor}]
    rates = dict(regional.get("rates", {}))
    for name in base.get("rates", ()):
        # The region does not inherit a rate that its row lacks: such a part is billed at the region's parent rate.
        if parent := nearest_rate(BY_NAME[name], regional.get("rates", {})):
            rates.setdefault(name, rates[parent.name])
    return [{"when": {}, "rates": rates}] if rates else [], _own_variants(regional)


def _in_region(variants: Iterable[Json], regions: list[str]) -> list[Json]:
    region = {"region": regions if len(regions) > 1 else regions[0]}
    return [variant | {"when": region | variant["when"]} for variant in variants]


def _joined(periods: dict[str, Json]) -> Json:
    base = periods.get("", {})
    differences = {region: _difference(base, period) for region, period in sorted(periods.items()) if region}
    same: object = ([], [{"when": {}, "multiplier": 1}]) if base else None
    groups: dict[str, list[str]] = {}
    for region, difference in differences.items():
        # A region priced like the base needs no variant, unless it would then fall under a wider region's.
        wider = (region.partition("/")[2], *region_names(region)[1:])
        if difference != same or any(differences.get(name, same) != same for name in wider):
            groups.setdefault(repr(difference), []).append(region)
    own = [variant for variant in base.get("variants", ()) if variant["when"].get("region") not in differences]
    before = [variant for regions in groups.values() for variant in _in_region(differences[regions[0]][0], regions)]
    after = [variant for regions in groups.values() for variant in _in_region(differences[regions[0]][1], regions)]
    if apart := {region for region in differences if _would_borrow(base, periods[region])}:
        named = {variant["when"]["region"] for variant in own if "region" in variant["when"]}.union(*groups.values())
        rest = [OTHER_REGION, *sorted(named - apart)]
        own = [variant if "region" in variant["when"] else _in_region([variant], rest)[0] for variant in own]
    provenance = base or periods[min(periods)]
    return present(provenance | {"rates": base.get("rates"), "variants": before + own + after})


def join_prices(by_region: dict[str, list[Json]]) -> list[Json]:
    """One list of periods from each region's. The empty region is the base."""
    if by_region.keys() == {""}:
        return by_region[""]
    joined = []
    for start in sorted({period.get("from", "") for periods in by_region.values() for period in periods}):
        in_force = {
            region: period
            for region, periods in by_region.items()
            for period in periods
            if period.get("from", "") <= start
        }
        period = {name: value for name, value in _joined(in_force).items() if name != "from"}
        joined.append(present({"from": start}) | period)
    return joined
