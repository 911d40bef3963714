"""A cost map that LiteLLM loads, with the prices in force on the registry's date."""

from collections.abc import Iterator
from typing import Any

from modelreg import Model, PriceVariant, Provider, Registry, Usage
from modelreg._identity import ANY_REGION, GEOGRAPHIES, is_cloud_region, region_names
from modelreg._pricing import BY_NAME, POSITION, Layer, Sheet, layers_of

from ..display import midnight, periods_in_force
from ..importers.known_providers import KNOWN
from ..importers.litellm_fields import FLAGS, MODES, TIER_SUFFIXES, TOKEN_FIELDS, UNIT_FIELDS
from ..importers.regions import split_region

Json = dict[str, Any]

_BY_API = {"bedrock": "bedrock", "vertex": "vertex_ai", "gemini": "gemini", "azure": "azure"}
_BEDROCK_GEOGRAPHIES = ("us", "eu", "apac", "au", "jp", "ca")
_CLOCK_CONDITIONS = {"utc_hours", "weekdays"}


def litellm_provider(provider: Provider) -> str:
    return KNOWN[provider.id].ids[0] if provider.id in KNOWN else _BY_API.get(provider.api, provider.id)


def _around_the_clock(layer: Layer) -> Layer:
    """Otherwise the export would freeze whichever time-of-day price holds at midnight."""

    def steady(variants: tuple[PriceVariant, ...]) -> tuple[PriceVariant, ...]:
        return tuple(variant for variant in variants if not _CLOCK_CONDITIONS & variant.when.keys())

    return layer._replace(periods=tuple(period._replace(variants=steady(period.variants)) for period in layer.periods))


class _Prices:
    def __init__(self, registry: Registry, model: Model) -> None:
        moment = midnight(registry.today)
        self.timestamp = moment.timestamp()
        self.layers = [_around_the_clock(layer) for layer in layers_of(model, None)]
        self.conditions = [variant.when for period in periods_in_force(model, moment) for variant in period.variants]

    def values(self, condition: str) -> list[Any]:
        found = (when[condition] for when in self.conditions if condition in when)
        return sorted({item for wanted in found for item in (wanted if isinstance(wanted, tuple) else (wanted,))})

    def unit_prices(self, usage: Usage, region: str | None) -> Json:
        """LiteLLM bills a part that has no field at zero, so cached tokens get their parent's rate spelt out."""
        regions = (region, region.partition("/")[2]) if region and "/" in region else region_names(region)
        sheet = Sheet(self.layers, usage, self.timestamp, regions)
        prices: Json = {}
        for field, name in (TOKEN_FIELDS | UNIT_FIELDS | {"search_context_cost_per_query": "per_web_search"}).items():
            charge = sheet.charges[POSITION[BY_NAME[name].field]]
            if charge and (charge.rate.name == name or name in ("cache_read_mtok", "cache_write_mtok")):
                prices[field] = float(charge.price / charge.rate.per)
        return prices

    def fields(self, region: str | None) -> Json:
        fields = self.unit_prices(Usage(), region)
        tiers = {suffix: tier for suffix, tier in TIER_SUFFIXES.items() if tier in self.values("service_tier")}
        for over in (0, *(size for size in self.values("input_tokens_over") if size and size % 1000 == 0)):
            for suffix, tier in {"": None, **tiers}.items():
                ending = (f"_above_{over // 1000}k_tokens" if over else "") + (f"_{suffix}" if suffix else "")
                prices = self.unit_prices(Usage(over + 1, service_tier=tier), region)
                fields |= {field + ending: price for field, price in prices.items() if field in TOKEN_FIELDS}
        if "search_context_cost_per_query" in fields:
            price = fields["search_context_cost_per_query"]
            fields["search_context_cost_per_query"] = {
                f"search_context_size_{size}": price for size in ("low", "medium", "high")
            }
        return fields

    def image_rows(self) -> Iterator[tuple[str, Json]]:
        """LiteLLM finds an image's price under `quality/WIDTH-x-HEIGHT/`."""
        for quality in self.values("quality") or [None]:
            for size in self.values("size") or [None]:
                price = self.unit_prices(Usage(quality=quality, size=size), None).get("output_cost_per_image")
                if price is not None and (
                    prefix := "".join(f"{part}/" for part in (quality, size and size.replace("x", "-x-")) if part)
                ):
                    yield prefix, {"input_cost_per_image": price}


def _facts(model: Model, provider: str) -> Json:
    mode = next((mode for mode, capability in MODES.items() if capability in model.capabilities), None)
    facts = {
        "litellm_provider": provider,
        "mode": mode,
        "max_input_tokens": model.limits.get("input") or model.limits.get("context"),
        "max_output_tokens": model.limits.get("output"),
        "max_tokens": model.limits.get("output"),
        "deprecation_date": model.retires and model.retires.isoformat(),
        **{flag: capability in model.capabilities for flag, capability in FLAGS.items()},
    }
    return {name: value for name, value in facts.items() if value}


def _regional_name(name: str, region: str, api: str) -> str:
    location, _, geography = region.rpartition("/")
    if api == "bedrock" and geography in GEOGRAPHIES:
        return f"{location}/{geography}.{name}".removeprefix("/")
    return f"{region}/{name}"


def _rows(registry: Registry, model: Model, provider: Provider) -> Iterator[tuple[str, Json]]:
    """Each name that the model has at its provider, with its row."""
    prices = _Prices(registry, model)
    facts = _facts(model, litellm_provider(provider))
    regions = [
        name for name in prices.values("region") if name in GEOGRAPHIES or is_cloud_region(name.partition("/")[0])
    ]
    if provider.api == "bedrock" and ANY_REGION in prices.values("region"):
        regions += _BEDROCK_GEOGRAPHIES
    by_region = {region: facts | prices.fields(region) for region in (None, *regions)}
    for spelling in dict.fromkeys((model.name, model.upstream, *model.aliases)):
        identity = registry.identify(spelling, provider.id)
        if not identity or identity.model.key != model.key:
            continue
        name = split_region(spelling, provider.api)[0]
        yield spelling, by_region.get(identity.region, by_region[None])
        yield from ((_regional_name(name, region, provider.api), row) for region, row in by_region.items() if region)
        yield from ((prefix + name, facts | row) for prefix, row in prices.image_rows())


def export(registry: Registry) -> Json:
    cost_map: Json = {}
    providers = {provider.id: provider for provider in registry.providers()}
    # Of two providers that are one to LiteLLM, the one with LiteLLM's own id goes first and keeps the key.
    models = sorted(
        registry.models(include_inactive=True),
        key=lambda model: litellm_provider(providers[model.provider]) != model.provider,
    )
    for model in models:
        provider = providers[model.provider]
        for name, row in _rows(registry, model, provider):
            cost_map.setdefault(f"{row['litellm_provider']}/{name}", row)
            bare = registry.identify(name.rpartition("/")[2] if "-x-" in name else name)
            if bare and bare.model.key == model.key and not bare.unpriced:
                cost_map.setdefault(name, row)
    # `litellm.register_model` writes a new key onto the row that it falls back on, so `us.X` must come before `X`.
    return dict(sorted(cost_map.items(), key=lambda item: (item[1]["litellm_provider"], -len(item[0]), item[0])))
