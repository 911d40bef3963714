"""Price periods must be in order, and rates in the unit that their names state."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from modelreg._identity import HOSTED_APIS
from modelreg._pricing import RATES

from ..edit import scalar
from ..findings import Findings
from ..link.catalog import Catalog
from ..read.nodes import Map
from ..text import plain_number
from ..validate.schema import parse_moment

_USUAL = {rate.name: tuple(map(Decimal, rate.usual)) for rate in RATES}
_CHEAP_CAPABILITIES = frozenset({"embeddings", "rerank", "moderation"})
# Half of a thousand: real prices differ by up to a few hundred times, between cached input and audio output.
_FAR = 500


def check_period_order(catalog: Catalog, findings: Findings) -> None:
    for owner, key, entry in catalog.priced_entries():
        periods = entry.get("prices", ())
        for index, (earlier, later) in enumerate(pairwise(periods), 1):
            if "from" not in later:
                if owner not in catalog.damaged:
                    findings.add(
                        "price-order", periods.place(index), f"price period {index + 1} of {key} has no `from`"
                    )
            elif "from" in earlier and parse_moment(later["from"]) <= parse_moment(earlier["from"]):
                message = f"the period of {key} from {later['from']} follows the one from {earlier['from']}"
                findings.add("price-order", later.place("from"), message)


def _out_of_range(name: str, value: Decimal, cheap: bool) -> tuple[str, str] | None:
    low, high = _USUAL[name]
    if value > high:
        return "is far above any known price", f"if it is a thousand times too high, write {plain_number(value / 1000)}"
    if value >= (low / 10 if cheap else low):
        return None
    if "_mtok" not in name and "million" not in name:
        return "is far below any known price", f"{name} is in USD, for one unit"
    unit, factor = (
        ("a single unit", 1_000_000) if value * 1000 < low * 10 and value * 10**6 <= high else ("a thousand", 1000)
    )
    return f"looks like the price of {unit}", f"{name} is USD per million; did you mean {plain_number(value * factor)}?"


def _suspects(rates: Map, before: Map, cheap: bool) -> Iterator[tuple[str, str, str | None]]:
    """Yield the rates that look like mistakes.

    `before` holds what these rates replace: the last period's, or a variant's base.
    """

    def far_from(value: Decimal, others: Map, name: str) -> bool:
        """A rate that is itself out of range has its own finding, and is no yardstick."""
        other = others.get(name)
        return bool(other and not other / _FAR < value < other * _FAR and not _out_of_range(name, other, cheap))

    for name, value in rates.items():
        if not value:
            continue
        if verdict := _out_of_range(name, value, cheap):
            yield name, *verdict
        elif far_from(value, before, name):
            yield name, f"is about a thousand times off the {plain_number(before[name])} that it replaces", None
        elif name == "output_mtok" and far_from(value, rates, "input_mtok"):
            yield name, f"is about a thousand times off input_mtok, {plain_number(rates['input_mtok'])}", None


def check_magnitudes(catalog: Catalog, findings: Findings) -> None:
    nothing = Map()
    for _, key, entry in catalog.priced_entries():
        cheap = not _CHEAP_CAPABILITIES.isdisjoint(catalog.models.get(key, nothing).get("capabilities", ()))
        previous = nothing
        for period in entry.get("prices", ()):
            base = period.get("rates", nothing)
            variants = [(variant.get("rates", nothing), base) for variant in period.get("variants", ())]
            for rates, before in ((base, previous), *variants):
                for name, verdict, help in _suspects(rates, before, cheap):
                    # A whole line in the wrong unit is one mistake.
                    if not findings.has("suspicious-rate", rates.place(name)):
                        message = f"{name}: {plain_number(rates[name])} for {key} {verdict}"
                        findings.add("suspicious-rate", rates.place(name), message, help)
            previous = base


def _is_deployment(catalog: Catalog, key: str, base: str) -> bool:
    """Rather than a sibling that only shares the base's limits and capabilities."""
    provider = key.partition("/")[0]
    api: str = catalog.providers.get(provider, {}).get("api", "")
    if not base.startswith(f"{provider}/"):
        return api == "azure"
    sent = {catalog.models[model].get("upstream", model.partition("/")[2]) for model in (key, base)}
    return api in ("azure", *HOSTED_APIS) or len(sent) == 1


def check_deployments(catalog: Catalog, findings: Findings) -> None:
    """Report an unpriced model that looks like another name for a priced one, since it does not get those prices."""
    priced = {key for _, key, entry in catalog.priced_entries() if entry.get("prices")}
    for key, model in catalog.models.items():
        base = model.get("extends")
        if key in priced or base not in priced or not (catalog.is_sound(key) and catalog.is_enabled(key)):
            continue
        if _is_deployment(catalog, key, base):
            provider, _, name = key.partition("/")
            own = f"{provider}/{base.partition('/')[2]}"
            patch = f"{{{scalar(own, flow=True)}: {{upstream: {scalar(model.get('upstream', name), flow=True)}}}}}"
            first = "" if own in priced else f"run `modelreg add {own}`, and "
            help = f"give it `prices`; or in its place {first}write `overrides: {patch}`"
            message = f"{key} is unpriced, because `extends` never takes the prices of {base}"
            findings.add("unpriced-deployment", model.place("extends"), message, help)
