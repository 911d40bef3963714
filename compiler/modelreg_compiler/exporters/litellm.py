"""A cost map that LiteLLM loads, with the prices in force on the registry's date."""

from collections.abc import Iterator
from math import isclose
from typing import Any, NamedTuple

from modelreg import Model, Provider, Registry
from modelreg._identity import ANY_REGION, GEOGRAPHIES, is_cloud_region

from ..importers.known_providers import KNOWN
from ..importers.litellm_fields import family_of
from ..importers.regions import split_region
from .litellm_facts import facts_of, litellm_provider
from .litellm_prices import Prices

Json = dict[str, Any]

_BEDROCK_GEOGRAPHIES = ("us", "eu", "apac", "au", "jp", "ca")
# LiteLLM keys these providers' models by their bare names. Another's bare name would take the row of one of them.
_BARE_KEYS = ("openai", "anthropic", "bedrock", "vertex_ai")
_HEADLINE = ("input_cost_per_token", "output_cost_per_token")
_DECIDED_HERE = ("max_input_tokens", "max_output_tokens", "deprecation_date")


class _Row(NamedTuple):
    name: str
    facts: Json
    prices: Json
    is_regional: bool = False


def _regional_name(name: str, region: str, api: str) -> str:
    location, _, geography = region.rpartition("/")
    if api == "bedrock" and geography in GEOGRAPHIES:
        return f"{location}/{geography}.{name}".removeprefix("/")
    return f"{region}/{name}"


def _rows(registry: Registry, model: Model, provider: Provider, prices: Prices) -> Iterator[_Row]:
    """Each name that the model has at its provider."""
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
            placed = facts
            if provider.api == "bedrock" and region.startswith("us-gov-"):  # These are under its older id.
                placed = facts | {"litellm_provider": "bedrock"}
            yield _Row(_regional_name(name, region, provider.api), placed, by_region[region], is_regional=True)
        yield from (_Row(prefix + name, facts, fields) for prefix, fields in prices.image_rows())


def _has_bare_key(registry: Registry, model: Model, provider: str, name: str) -> bool:
    if provider in KNOWN and provider not in _BARE_KEYS:
        return False
    if provider == "vertex_ai" and model.maker not in (None, "gemini", "google"):
        return False
    bare = registry.identify(name.rpartition("/")[2] if "-x-" in name else name)
    return bare is not None and bare.model.key == model.key and not bare.unpriced


def _over(theirs: Json, row: _Row, prices: Prices) -> Json:
    """LiteLLM's row, changed only where the registry says otherwise. It knows better how it calls a model."""
    merged = dict(theirs)
    if not row.is_regional:  # The registry has one model for all regions, and LiteLLM's rows may differ.
        merged |= {field: row.facts[field] for field in _DECIDED_HERE if field in row.facts}
    have_moved = any(
        not isclose(row.prices[field], theirs[field])
        for field in _HEADLINE
        if field in row.prices and theirs.get(field)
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
    """With LiteLLM's own map as `base`, that whole map with the registry laid over it."""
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
                keys = [f"{provider}/{row.name}", *([row.name] * _has_bare_key(registry, model, provider, row.name))]
                rows = {key: row.facts | row.prices for key in keys if key not in (base or ())}
            for key, fields in (rows or {}).items():
                cost_map.setdefault(key, fields)
    if base is not None:
        return base | cost_map
    # `litellm.register_model` writes a new key onto the row that it falls back on, so `us.X` must come before `X`.
    return dict(sorted(cost_map.items(), key=lambda item: (-len(item[0]), item[0])))
