"""The team's own rules, from the `policy` section."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import pairwise

from modelreg import Registry

from ..findings import Findings, did_you_mean, quoted
from ..findings.kinds import KINDS
from ..link.catalog import Catalog
from ..read.nodes import Map, named
from ..retirement import awaits_a_decision, notice_days
from ..text import plain_number
from ..validate.schema import parse_moment

_BEFORE_ANY_RETIREMENT = date(1970, 1, 1)


def check_kinds(catalog: Catalog, findings: Findings) -> None:
    for name, place in named(catalog.policy.get("gate") or Map(), "kinds"):
        if name not in KINDS:
            findings.add("unknown-kind", place, f"there is no kind of change {quoted(name)}", did_you_mean(name, KINDS))


def check_usage_from(catalog: Catalog, findings: Findings) -> None:
    environments = catalog.written["environments"]
    for name, place in named(catalog.policy.get("gate") or Map(), "usage_from"):
        if name not in environments:
            message = f"policy.gate.usage_from names {quoted(name)}, which is no environment"
            findings.add("unknown-environment", place, message, did_you_mean(name, environments))


def check_allowed_providers(catalog: Catalog, findings: Findings) -> None:
    allowed = catalog.policy.get("allowed_providers")
    if allowed is None or ("policy", "allowed_providers") in catalog.damaged or set(allowed) - catalog.providers.keys():
        return
    in_use = {key.partition("/")[0] for key in catalog.models if catalog.is_enabled(key)}
    for provider, place in catalog.providers.places():
        if provider in in_use and provider not in allowed:
            findings.add("forbidden-provider", place, f"provider {provider} is not in policy.allowed_providers")


def _current(periods: list[Map]) -> list[Map]:
    """The price periods that may be in force, judged without a clock.

    These are the last period, and any whose end was still ahead when the next one was verified.
    """
    announced = [earlier for earlier, later in pairwise(periods) if later.get("from", "")[:10] > later["verified"]]
    return announced + periods[-1:]


def _payable(catalog: Catalog, key: str) -> Iterator[tuple[Map, str, Decimal]]:
    """The rates that a model is billed at, each with the mapping that it is written in."""
    override = catalog.overrides.get(key, {})
    covered: set[str] = set()
    for entry, share in ((override, 1), (catalog.models[key], 1 - override.get("discount", 0))):
        stated = set()
        for period in _current(entry.get("prices", [])):
            base = period.get("rates", {})
            for rates in (base, *(variant.get("rates", {}) for variant in period.get("variants", ()))):
                for name in rates.keys() - covered - (set() if rates is base else base.keys()):
                    stated.add(name)
                    yield rates, name, rates[name] * share
        covered |= stated


def check_price_ceiling(catalog: Catalog, findings: Findings) -> None:
    ceiling = catalog.policy.get("price_ceiling")
    if not ceiling:
        return
    for key in filter(catalog.is_enabled, catalog.models):
        for rates, name, price in _payable(catalog, key):
            if price > ceiling.get(name, price):
                message = (
                    f"{name} of {key} is {plain_number(price)}, above the ceiling of {plain_number(ceiling[name])}"
                )
                findings.add("price-ceiling", rates.place(name), message)


def check_assertions(catalog: Catalog, findings: Findings, registry: Registry) -> None:
    timeless = registry.as_of(_BEFORE_ANY_RETIREMENT)
    for assertion in catalog.policy["assertions"]:
        if catalog.environment in assertion.get("except", ()):
            continue
        for field in assertion.keys() & {"identifier", "configuration"}:
            name, help = assertion[field], None
            if field == "identifier":
                model = timeless.model(name, assertion.get("provider"))
            else:
                model = timeless.model_for(name)
                help = None if name in catalog.configurations else did_you_mean(name, catalog.configurations)
            if (actual := model.key if model else "nothing") != assertion["resolves_to"]:
                message = f"{field} {quoted(name)} resolves to {actual}, not to {assertion['resolves_to']}"
                findings.add("failed-assertion", assertion.place(field), message, help)


def check_verified(catalog: Catalog, findings: Findings, today: date) -> None:
    oldest = catalog.policy.get("max_verified_age_days")
    if oldest is None:
        return
    for _, key, entry in catalog.priced_entries():
        if key not in catalog.models or not catalog.is_enabled(key):
            continue
        if (catalog.models[key].get("retires") or "9999") <= today.isoformat():
            continue
        begun = [p for p in entry.get("prices", ()) if "from" not in p or parse_moment(p["from"]).date() <= today]
        if begun and (age := (today - date.fromisoformat(begun[-1]["verified"])).days) > oldest:
            message = f"the price of {key} was verified {age:,} days ago; the policy allows {oldest:,}"
            findings.add("stale-price", begun[-1].place("verified"), message)


def check_retirements(catalog: Catalog, findings: Findings, today: date) -> None:
    notice = notice_days(catalog.policy)
    for owner, key, place in catalog.uses():
        model = catalog.models.get(key, {})
        if awaits_a_decision(catalog, key):
            findings.add("dropped-model", place, f"{owner} uses {key}, which has left its catalog", about=owner)
        if model.get("retires") and (days := (date.fromisoformat(model["retires"]) - today).days) <= notice:
            when = f"retired on {model['retires']}" if days <= 0 else f"retires on {model['retires']}, in {days} days"
            help = (
                f"`modelreg migrate` moves it to its successor, {model['successor']}"
                if model.get("successor")
                else None
            )
            findings.add("retiring-model", place, f"{owner} uses {key}, which {when}", help, about=owner)
