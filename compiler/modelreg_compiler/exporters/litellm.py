"""A cost map that LiteLLM loads, with the prices in force on the registry's date."""

from collections.abc import Iterator
from fnmatch import fnmatchcase
from math import isclose
from typing import Any, NamedTuple

from modelreg import Model, Provider, Registry
from modelreg._identity import ANY_REGION, GEOGRAPHIES, is_cloud_region

from ..catalogs import family_of, split_region
from ..facts import KNOWN
from .litellm_facts import LIMITS_AND_DATE, facts_of, litellm_provider, regional_facts
from .litellm_prices import HEADLINE, Prices

Json = dict[str, Any]

_BEDROCK_GEOGRAPHIES = ("us", "eu", "apac", "au", "jp", "ca")
# LiteLLM keys these providers' models by their bare names. Another's bare name would take the row of one of them.
_BARE_KEYS = ("openai", "anthropic", "bedrock", "vertex_ai")


class _Row(NamedTuple):
    name: str
    facts: Json
    prices: Json


def _regional_name(name: str, region: str, api: str) -> str:
    location, _, geography = region.rpartition("/")
    if api == "bedrock" and geography in GEOGRAPHIES:
        return f"{location}/{geography}.{name}".removeprefix("/")
    return f"{region}/{name}"


def _rows(registry: Registry, model: Model, provider: Provider, prices: Prices) -> Iterator[_Row]:
    """Yield a row for each name that the model has at its provider."""
    facts = facts_of(model, litellm_provider(provider))
    regions = [
        name for name in prices.values("region") if name in GEOGRAPHIES or is_cloud_region(name.partition("/")[0])
    ]
    if provider.api == "bedrock" and ANY_REGION in prices.values("region"):
        regions += _BEDROCK_GEOGRAPHIES
    by_region = {region: prices.fields(region) for region in (None, *regions)}
    by_region[None] |= prices.multipliers(litellm_provider(provider)) | prices.off_peak()
    for spelling in dict.fromkeys((model.name, model.upstream, *model.aliases)):
        identity = registry.identify(spelling, provider.id)
        if not identity or identity.model.key != model.key:
            continue
        name = split_region(spelling, provider.api)[0]
        yield _Row(spelling, facts, by_region.get(identity.region, by_region[None]))
        for region in regions:
            yield _Row(_regional_name(name, region, provider.api), regional_facts(facts, region), by_region[region])
        yield from (_Row(prefix + name, facts, fields) for prefix, fields in prices.image_rows())


def _has_bare_key(registry: Registry, model: Model, provider: Provider, name: str) -> bool:
    known_as = litellm_provider(provider)
    if known_as in KNOWN and known_as not in _BARE_KEYS:
        return False
    # An import claims the bare keys that LiteLLM has. A new one would capture other hosts' models of that name.
    is_claimed = any(fnmatchcase(name.lower(), claim) for claim in provider.claims)
    if known_as not in KNOWN and not is_claimed and any(period.via == "litellm" for period in model.prices):
        return False
    if known_as == "vertex_ai" and model.maker not in (None, "gemini", "google"):
        return False
    bare = registry.identify(name.rpartition("/")[2] if "-x-" in name else name)
    return bare is not None and bare.model.key == model.key and not bare.unpriced


def _over(theirs: Json, row: _Row, prices: Prices) -> Json:
    """LiteLLM's row, changed only where the registry says otherwise. It knows better how it calls a model."""
    merged = theirs | {field: row.facts[field] for field in LIMITS_AND_DATE if field in row.facts}
    have_moved = any(
        not isclose(row.prices[field], theirs[field]) for field in HEADLINE if field in row.prices and theirs.get(field)
    )
    if row.prices and (have_moved or not prices.are_litellms):
        specific = theirs.get("provider_specific_entry", {}) | row.prices.get("provider_specific_entry", {})
        # Its prices for a tier or a size that we have none for would be billed in place of ours.
        merged = {
            field: value for field, value in merged.items() if field not in ("tiered_pricing", "off_peak_pricing")
        }
        merged |= row.prices | ({"provider_specific_entry": specific} if specific else {})
    return merged


def _own_row(base: Json, key: str) -> Json:
    row = base.get(key)
    row = base.get(str(row["alias_of"])) if isinstance(row, dict) and "alias_of" in row else row
    return row if isinstance(row, dict) else {}


def _changes(base: Json, row: _Row, provider: str, prices: Prices) -> Json | None:
    """The rows of LiteLLM's map that the registry changes. None where the map has none for this name."""
    theirs = {key: _own_row(base, key) for key in (f"{provider}/{row.name}", row.name)}
    theirs = {key: own for key, own in theirs.items() if family_of(str(own.get("litellm_provider"))) == provider}
    ours = {key: _over(own, row, prices) for key, own in theirs.items()}
    if any(ours[key] == own for key, own in theirs.items()):
        return {}  # If its two rows disagree, that is none of our doing.
    return ours or None


def export(registry: Registry, base: Json | None = None) -> Json:
    """The registry as a LiteLLM cost map. With LiteLLM's own map as `base`, the registry is laid over it."""
    cost_map: Json = {}
    providers = {provider.id: provider for provider in registry.providers()}
    # Of two providers that are one to LiteLLM, the one with LiteLLM's own id goes first and keeps the key.
    models = sorted(
        registry.models(include_inactive=True),
        key=lambda model: litellm_provider(providers[model.provider]) != model.provider,
    )
    for model in models:
        provider, prices = litellm_provider(providers[model.provider]), Prices(registry, model)
        for row in _rows(registry, model, providers[model.provider], prices):
            rows = None if base is None else _changes(base, row, provider, prices)
            is_spare = base is not None and prices.are_litellms and row.name != model.upstream
            if rows is None and not is_spare:
                keys = [f"{provider}/{row.name}"]
                if _has_bare_key(registry, model, providers[model.provider], row.name):
                    keys.append(row.name)
                rows = {key: row.facts | row.prices for key in keys if key not in (base or ())}
            for key, fields in (rows or {}).items():
                cost_map.setdefault(key, fields)
    if base is not None:
        return base | cost_map
    # `litellm.register_model` writes a new key onto the row that it falls back on, so `us.X` must come before `X`.
    return dict(sorted(cost_map.items(), key=lambda item: (-len(item[0]), item[0])))
