"""How a waiver names one change: its `field` says for whom and where, and its `after` pins the new value."""

import json
from collections.abc import Mapping
from hashlib import sha256
from typing import NamedTuple

from modelreg import Configuration, PricePeriod, Registry
from modelreg._parameters import OUTPUT_PARAMETERS

from ..display import jsonable

_IN_ENVIRONMENT = "in environment "
BILL = "bill"
"""The subject of a change to the bill."""


class Scope(NamedTuple):
    field: str | None
    environments: tuple[str, ...] = ()

    @staticmethod
    def parse(text: str | None) -> "Scope":
        field, _, names = (text or "").partition(_IN_ENVIRONMENT)
        return Scope(field.strip() or None, tuple(names.split(", ")) if names else ())

    @property
    def text(self) -> str | None:
        where = _IN_ENVIRONMENT + ", ".join(self.environments) if self.environments else None
        return " ".join(filter(None, (self.field, where))) or None


def pin_of(value: object) -> str:
    plain = jsonable(value)
    if isinstance(plain, list):
        return f"[{', '.join(map(pin_of, plain))}]"
    if isinstance(plain, Mapping):
        return ", ".join(f"{name} {pin_of(item)}" for name, item in plain.items())
    if plain is None:
        return "none"
    return plain if isinstance(plain, str) else json.dumps(plain)


def is_pinned_to(after: str | None, value: object) -> bool:
    """A waiver with no `after` fits any value. One may also copy the value from the JSON report."""
    return after in (None, pin_of(value), json.dumps(jsonable(value)))


def output_cap(entry: Configuration | None) -> int | None:
    caps = [entry.parameters.get(name) for name in OUTPUT_PARAMETERS] if entry else []
    return min((cap for cap in caps if isinstance(cap, int)), default=None)


def bill_mark(registry: Registry) -> str:
    """Names what the bill of configurations and roles rests on, so that a later rise is told from an accepted one."""

    def charges(periods: tuple[PricePeriod, ...]) -> object:
        return [(period.start, period.rates, period.variants) for period in periods]

    configurations, roles = registry.configurations(), registry.roles()
    chosen = {
        "configurations": [(entry.id, entry.models, entry.parameters.get("service_tier")) for entry in configurations],
        "roles": [(role.id, role.models) for role in roles],
    }
    keys = {key for entry in configurations for key in entry.models} | {key for role in roles for key in role.models}
    prices = [
        (charges(model.prices), model.override and (charges(model.override.prices), model.override.discount))
        for model in filter(None, map(registry.model, sorted(keys)))
    ]
    return sha256(json.dumps(jsonable([chosen, prices]), sort_keys=True).encode()).hexdigest()[:8]
