"""A model's prices in force, as LiteLLM's cost fields."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from modelreg import Model, PriceVariant, Registry, Usage
from modelreg._identity import ANY_REGION, GEOGRAPHIES, region_names
from modelreg._pricing import BY_NAME, POSITION, WEEKDAYS, Layer, Sheet, layers_of

from ..catalogs import TIER_SUFFIXES, TOKEN_FIELDS, UNIT_FIELDS
from ..display import midnight, periods_in_force
from ..facts import KNOWN

Json = dict[str, Any]

HEADLINE = ("input_cost_per_token", "output_cost_per_token")
_CLOCK_CONDITIONS = {"utc_hours", "weekdays"}
_CACHE_RATES = ("cache_read_mtok", "cache_write_mtok")
_UPLIFTS = {
    "fedramp": "fedramp_uplift_multiplier",
    ANY_REGION: "regional_endpoint_uplift_multiplier",
    "eu": "regional_processing_uplift_multiplier_eu",
    "us": "regional_processing_uplift_multiplier_us",
}


def _around_the_clock(layer: Layer) -> Layer:
    """The layer without its time-of-day prices.

    Otherwise the export would freeze whichever time-of-day price holds at midnight.
    """

    def steady(variants: tuple[PriceVariant, ...]) -> tuple[PriceVariant, ...]:
        return tuple(variant for variant in variants if not _CLOCK_CONDITIONS & variant.when.keys())

    return layer._replace(periods=tuple(period._replace(variants=steady(period.variants)) for period in layer.periods))


def _window(variant: PriceVariant) -> Json:
    hours = list(variant.when.get("utc_hours", ["00:00-00:00"]))
    days = sorted(WEEKDAYS.index(day) + 1 for day in variant.when.get("weekdays", ()))
    return {"hours_utc": hours if len(hours) > 1 else hours[0]} | ({"weekdays": days} if days else {})


class Prices:
    def __init__(self, registry: Registry, model: Model) -> None:
        moment = midnight(registry.today)
        self.timestamp = moment.timestamp()
        self.layers = [_around_the_clock(layer) for layer in layers_of(model, None)]
        self._model = model
        self._periods = periods_in_force(model, moment)
        self.conditions = [variant.when for period in self._periods for variant in period.variants]
        self.are_litellms = not (model.override and model.override.discount) and all(
            period.via == "litellm" for period in self._periods
        )
        """Whether they came from LiteLLM's catalog as they are."""

    @property
    def _takes_cache(self) -> bool:
        return "chat" in self._model.capabilities and not self.are_litellms

    @property
    def _search_sizes(self) -> tuple[str, ...]:
        """The sizes of search to export a price for.

        Some hosts charge by the size of a search, and of those prices an import keeps only the medium one.
        """
        if self.are_litellms and self._model.provider not in KNOWN:
            return ("medium",)
        return ("low", "medium", "high")

    def values(self, condition: str) -> list[Any]:
        found = (when[condition] for when in self.conditions if condition in when)
        return sorted({item for wanted in found for item in (wanted if isinstance(wanted, tuple) else (wanted,))})

    def unit_prices(self, usage: Usage, region: str | None) -> Json:
        """Cached tokens with no rate of their own get their parent's spelt out, or LiteLLM would keep its own."""
        regions = (region, region.partition("/")[2]) if region and "/" in region else region_names(region)
        sheet = Sheet(self.layers, usage, self.timestamp, regions)
        prices: Json = {}
        for field, name in (TOKEN_FIELDS | UNIT_FIELDS | {"search_context_cost_per_query": "per_web_search"}).items():
            charge = sheet.charges[POSITION[BY_NAME[name].field]]
            if charge and (charge.rate.name == name or (name in _CACHE_RATES and self._takes_cache)):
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
                f"search_context_size_{size}": price for size in self._search_sizes
            }
        return fields

    def _factor(self, usage: Usage, region: str | None) -> float | None:
        """What the standard token prices are multiplied by for such a call, if it is one number."""
        standard, prices = self.unit_prices(Usage(), None), self.unit_prices(usage, region)
        factors = {round(prices.get(field, 0) / standard[field], 6) for field in HEADLINE if standard.get(field)}
        return factors.pop() if len(factors) == 1 else None

    def multipliers(self, provider: str) -> Json:
        """Fast and regional prices that LiteLLM keeps as factors in the model's own row."""
        fields: Json = {}
        specific = (
            {"fast": self._factor(Usage(service_tier="fast"), None)} if "fast" in self.values("service_tier") else {}
        )
        for region in self.values("region"):
            if provider == "anthropic" and region in GEOGRAPHIES:
                specific[region] = self._factor(Usage(), region)
            elif region == "fedramp" or (region in _UPLIFTS and provider in ("openai", "vertex_ai")):
                fields[_UPLIFTS[region]] = self._factor(Usage(), region)
        fields["provider_specific_entry"] = {name: factor for name, factor in specific.items() if factor}
        return {field: value for field, value in fields.items() if value}

    def off_peak(self) -> Json:
        """LiteLLM has one set of off-peak rates for all of a model's windows."""
        period = self._periods[0] if self._periods else None
        variants = [one for one in period.variants if one.when.keys() <= _CLOCK_CONDITIONS] if period else []
        if not period or not variants or any(one._replace(when=variants[0].when) != variants[0] for one in variants):
            return {}
        rates, factor = {**period.rates, **variants[0].rates}, variants[0].multiplier or Decimal(1)
        offer: Json = {
            field: float(rates[name] * factor / 10**6) for field, name in TOKEN_FIELDS.items() if name in rates
        }
        return {"off_peak_pricing": offer | {"windows": [_window(one) for one in variants]}}

    def image_rows(self) -> Iterator[tuple[str, Json]]:
        """LiteLLM finds an image's price under `quality/WIDTH-x-HEIGHT/`."""
        for quality in self.values("quality") or [None]:
            for size in self.values("size") or [None]:
                price = self.unit_prices(Usage(quality=quality, size=size), None).get("output_cost_per_image")
                if price is not None and (
                    prefix := "".join(f"{part}/" for part in (quality, size and size.replace("x", "-x-")) if part)
                ):
                    yield prefix, {"input_cost_per_image": price}
