"""Each entry in its one canonical form, so that only a change of meaning changes the digest.

Defaults are left out, sets are sorted, and money is text. `modelreg._artifact.decode` reads these back.
"""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from modelreg._pricing import tier_name

from ..link.catalog import Catalog
from ..link.identifiers import record_id
from ..read.nodes import Map
from ..text import plain_number
from ..validate.schema import parse_moment

Json = dict[str, Any]

_DEFAULTS = {"enabled": True, "provider_enabled": True, "legacy": False, "named_only": False, "priority": 0}
_SETS = frozenset(
    "aliases capabilities default_for claims requires allowed_providers allowed_capabilities allowed_regions "
    "unpriced endpoints refuses refuses_while_reasoning".split()
)
# An empty allow-list allows nothing, which is not the same as having none.
_KEPT_WHEN_EMPTY = frozenset({"allowed_providers", "allowed_capabilities", "allowed_regions"})


def _tidy(entry: Mapping[str, Any]) -> Json:
    return {
        field: sorted(value) if field in _SETS else value
        for field, value in entry.items()
        if (value != _DEFAULTS[field] if field in _DEFAULTS else value or field in _KEPT_WHEN_EMPTY)
    }


def _stated(mapping: Mapping[str, Any] | None) -> Json:
    return {name: value for name, value in (mapping or {}).items() if value is not None}


def _moment(text: str | None) -> str | None:
    return text and parse_moment(text).isoformat().replace("+00:00", "Z")


def _money(entry: Mapping[str, Any]) -> Json:
    return {name: plain_number(value) if isinstance(value, Decimal) else value for name, value in entry.items()}


def _condition(name: str, wanted: Any) -> Any:
    if isinstance(wanted, int):
        return wanted
    spell = tier_name if name == "service_tier" else lambda text: text.strip().lower()
    return sorted(set(map(spell, [wanted] if isinstance(wanted, str) else wanted)))


def variant(entry: Mapping[str, Any]) -> Json:
    when = {name: _condition(name, wanted) for name, wanted in entry["when"].items()}
    return _tidy(_money(entry) | {"when": when, "rates": _money(entry.get("rates", {}))})


def periods(entry: Mapping[str, Any]) -> list[Json]:
    return [
        _tidy(
            {
                **period,
                "from": _moment(period.get("from")),
                "rates": _money(period.get("rates", {})),
                "variants": [variant(item) for item in period.get("variants", ())],
            }
        )
        for period in entry.get("prices", ())
    ]


def price_meaning(period: Mapping[str, Any]) -> tuple[Json, list[Json], list[str]]:
    """What a period charges, whatever its dates and source."""
    variants = [variant(item) for item in period.get("variants", ())]
    return _money(period.get("rates", {})), variants, sorted(period.get("unpriced", ()))


def _terms(entry: Mapping[str, Any]) -> Json:
    discount = entry.get("discount")
    return _tidy({"prices": periods(entry), "discount": None if discount is None else plain_number(discount)})


def timestamps(entry: Map) -> tuple[str | None, str | None]:
    """When a model's record was created and last changed."""
    created = _moment(entry.get("created_at") or entry.get("released"))
    return created, _moment(entry.get("updated_at")) or created


def _successor(catalog: Catalog, entry: Map) -> str | None:
    """The successor to record for a model.

    A catalog's successor is kept though it is not imported, as advice. One that an override drops is not.
    """
    key: str | None = entry.get("successor")
    dropped = key in catalog.written["models"] and key not in catalog.models
    return None if dropped else key


def model(catalog: Catalog, key: str, entry: Map) -> Json:
    provider, _, name = key.partition("/")
    created, updated = timestamps(entry)
    betas = entry.get("betas", {})
    return _tidy(
        {
            **entry,
            "id": record_id(key, entry),
            "upstream": None if entry.get("upstream") == name else entry.get("upstream"),
            "provider_enabled": catalog.providers[provider].get("enabled", True),
            "limits": _stated(entry.get("limits")),
            "betas": {beta: _tidy({**betas[beta], "limits": _stated(betas[beta].get("limits"))}) for beta in betas},
            "reasoning": entry.get("reasoning") and _tidy(entry["reasoning"]),
            "successor": _successor(catalog, entry),
            "created_at": created,
            "updated_at": updated,
            "prices": periods(entry),
            "override": key in catalog.overrides and _terms(catalog.overrides[key]),
        }
    )


def provider(catalog: Catalog, key: str, entry: Map) -> Json:
    default_model = "default_model" in entry and catalog.default_model_key(key)
    return _tidy({**entry, "default_model": default_model, "default_limits": _stated(entry.get("default_limits"))})


def configuration(catalog: Catalog, key: str, entry: Map) -> Json:
    snippets = [catalog.written["snippets"][name] for name in entry.get("snippets", ())]
    parts = [part for part in (entry.get("system_prompt"), *snippets) if part]
    # A block scalar ends in a line break, which would make two blank lines of the one.
    full_prompt = "\n\n".join([*(part.rstrip("\n") for part in parts[:-1]), *parts[-1:]])
    return _tidy({**entry, "full_prompt": full_prompt})


def _with_budget(entry: Mapping[str, Any]) -> Json:
    return _tidy({**entry, "monthly_budget": _money(entry.get("monthly_budget", {}))})


def role(catalog: Catalog, key: str, entry: Map) -> Json:
    return _with_budget(entry)


def tenant(catalog: Catalog, key: str, entry: Map) -> Json:
    roles = {role_id: _with_budget(choice) for role_id, choice in entry.get("roles", {}).items()}
    overrides = {model_key: _terms(terms) for model_key, terms in entry.get("overrides", {}).items()}
    return _with_budget({**entry, "roles": roles, "overrides": overrides})
