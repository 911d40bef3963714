"""Runs in the peers' environment: prints the catalog inside genai-prices as it is published, and its own costs."""

import json
import sys
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from datetime import date, datetime, time
from decimal import Decimal

from genai_prices import Usage
from genai_prices.data import providers
from genai_prices.data_units import unit_data
from genai_prices.types import ModelPrice

TIER_CONDITIONS = {"service_tier", "processing", "speed"}


def published(value: object) -> object:
    if isinstance(value, ModelPrice):
        return {name: price for name, price in vars(value).items() if price is not None and not name.startswith("_")}
    if is_dataclass(value):
        stated = {field.name: getattr(value, field.name) for field in fields(value) if field.name != "extractors"}
        return {name.removesuffix("_"): item for name, item in stated.items() if item is not None and name[0] != "_"}
    if isinstance(value, date | time):
        return value.isoformat().replace("+00:00", "Z")
    if isinstance(value, Decimal):
        return float(value)
    raise TypeError(f"{value!r} has no JSON form")


def costs(at: datetime) -> Iterator[dict[str, object]]:
    """For each token-priced model and each of its tiers, a short call, and a long one where the tier has sizes."""
    for provider in providers:
        for model in provider.models:
            whens = [variant.when for variant in model.price_variants or () if variant.when.keys() <= TIER_CONDITIONS]
            for when in ({}, *whens):
                prices = model.get_prices(at, when)
                if not (prices.input_mtok and prices.output_mtok) or (when and prices == model.get_prices(at)):
                    continue
                sized = is_dataclass(prices.input_mtok) and is_dataclass(prices.output_mtok)
                for tokens in (1000, 600_000) if sized else (1000,):
                    usage = Usage(input_tokens=tokens, output_tokens=500)
                    cost = model.calc_price(usage, provider, genai_request_timestamp=at, price_context=when)
                    key = f"{provider.id}/{model.id.replace('regional.', 'us.')}"
                    yield {
                        "key": key,
                        "tier": next(iter(when.values()), None),
                        "tokens": tokens,
                        "usd": cost.total_price,
                    }


catalog = {"units": unit_data, "providers": providers}
print(json.dumps({"catalog": catalog, "costs": list(costs(datetime.fromisoformat(sys.argv[1])))}, default=published))
