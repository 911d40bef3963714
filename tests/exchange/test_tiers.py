"""A tier that a catalog states for some rates leaves none of the others at the standard price."""

import json
import random
from datetime import UTC, datetime
from decimal import Decimal
from itertools import product
from pathlib import Path

from modelreg import Usage
from modelreg._pricing import BY_NAME
from modelreg_compiler import compile_sources
from modelreg_compiler.catalogs.litellm_fields import TOKEN_FIELDS
from support.catalogs import row, total

ROOT = Path(__file__).parents[2]
M = 1_000_000
CACHE = {"cache_read_input_token_cost": 2e-07, "cache_creation_input_token_cost": 2.5e-06}
BATCH = {"input_cost_per_token_batches": 1e-06, "output_cost_per_token_batches": 4e-06}
LONG = {"input_cost_per_token_above_200k_tokens": 4e-06, "output_cost_per_token_above_200k_tokens": 12e-06}


def rate(registry, identifier, part, size=1000, tier=None, **arguments):
    """What a million of the part cost in such a call."""
    usage = Usage(size, 10, service_tier=tier)
    wholes = {"cache_write_tokens": 1} if part == "cache_write_1h_tokens" else {}
    usage = usage if part in ("input_tokens", "output_tokens") else usage.replace(**wholes, **{part: 1})
    cost = registry.cost(identifier, usage, **arguments)
    return next((line.price for line in cost.lines if line.item == part), None)


def test_claudes_rates_are_derived_by_anthropics_rule(importing, imported):
    importing({"claude-opus-4-6": row("anthropic", **CACHE, **BATCH, **LONG), "claude-opus-4-5": row("anthropic")})
    registry = imported()
    cases = product((1000, M), (None, "batch"))
    assert [rate(registry, "claude-opus-4-6", "cache_write_1h_tokens", *case) for case in cases] == [4, 2, 8, 4]
    assert rate(registry, "claude-opus-4-6", "output_tokens", M, "batch") == 6
    us_only = [total(registry, f"claude-opus-4-{minor}", Usage(1000), region="us") * 1000 for minor in (5, 6)]
    assert us_only == [2, Decimal("2.2")]


def test_with_no_rule_they_are_unpriced(importing, imported):
    importing({"gateway/claude-x": row("gateway", **CACHE, **BATCH, **LONG)})
    registry = imported()
    assert registry.cost("claude-x", Usage(10, cache_read_tokens=5, service_tier="batch")).unpriced == (
        "cache_read_tokens",
    )
    assert rate(registry, "claude-x", "cache_write_1h_tokens") is None
    assert rate(registry, "claude-x", "input_tokens", M, "batch") is None
    assert rate(registry, "claude-x", "cache_read_tokens") == Decimal("0.2")


def test_a_half_price_batch_covers_audio_but_not_the_cache_or_an_image(importing, imported):
    extras = {"input_cost_per_audio_token": 6e-06, "output_cost_per_image": 0.04}
    importing({"gemini/gemini-x": row("gemini", **CACHE, **BATCH, **extras)})
    registry = imported()
    assert rate(registry, "gemini-x", "input_audio_tokens", tier="batch") == 3
    assert rate(registry, "gemini-x", "cache_read_tokens", tier="batch") is None
    assert total(registry, "gemini-x", Usage(images=1, service_tier="batch")) is None


def test_a_region_with_rates_of_its_own_has_no_long_context_on_loan(importing, imported):
    importing({"azure/gpt-x": row("azure", **LONG), "azure/eu/gpt-x": row("azure", output_cost_per_token=9e-06)})
    assert [total(imported(), f"azure/{region}gpt-x", Usage(M)) for region in ("", "eu/")] == [4, None]


def test_each_rate_is_the_stated_one_or_unpriced(importing, imported):
    """Every stated figure is different, so one that is borrowed from another tier, size or region shows."""
    chance = random.Random(11)
    figures = iter(chance.sample(range(10_000, 99_999), 20_000))
    fields = {field: BY_NAME[name].field for field, name in list(TOKEN_FIELDS.items())[:8]}
    cases = {
        size + tier: (M if size else 1000, name)
        for size in ("", "_above_200k_tokens")
        for tier, name in (("", None), ("_batches", "batch"), ("_priority", "priority"))
    }
    catalog = {}
    for number, region in product(range(40), ("", "eu/")):
        catalog[f"host/{region}m{number}"] = {"litellm_provider": "host"} | {
            field + suffix: next(figures) / 1e10
            for suffix in cases
            if chance.random() < 0.6 or suffix in ("", "_above_200k_tokens")
            for field in fields
            if chance.random() < 0.7 or field == "input_cost_per_token" or not (suffix or region)
        }
    importing(catalog)
    registry = imported()
    for (key, stated), (field, part), (suffix, case) in product(catalog.items(), fields.items(), cases.items()):
        expected = Decimal(str(stated[field + suffix])) * M if field + suffix in stated else None
        assert rate(registry, key, part, *case) == expected, (key, field + suffix)


def test_genai_prices_version_3(importing, imported):
    tiered = {"base": 1, "tiers": [{"start": 100, "price": 3}]}
    model = {
        "id": "m",
        "match": {"equals": "m"},
        "prices": {"input_mtok": 2, "output_mtok": 8, "cache_read_mtok": {"type": "new"}, "audio_hours": 0.36},
        "price_variants": [
            {"when": {"service_tier": "default"}, "prices": {}},
            {
                "when": {"processing": "batch"},
                "constraint": {"start_date": "2026-03-01"},
                "prices": {"input_mtok": 0.5},
            },
            {"when": {"processing": "batch"}, "prices": {"input_mtok": 1, "output_mtok": 4}},
            {"when": {"speed": "fast"}, "prices": {"input_mtok": tiered}},
            {"when": {"inference_geo": "us"}, "prices": {"input_mtok": 2.5}},
            {"when": {"route": "eu"}, "prices": {"input_mtok": 9}},
        ],
        "minimum_fee": 1,
    }
    report = importing({"units": {}, "providers": [{"id": "p", "models": [model]}]}, kind="genai-prices").json
    registry = imported()
    moments = [datetime(2026, month, 1, tzinfo=UTC) for month in (2, 3)]
    assert [rate(registry, "m", "input_tokens", 10, "batch", at=at) for at in moments] == [1, Decimal("0.5")]
    assert [rate(registry, "m", "input_tokens", size, "fast") for size in (100, 101)] == [1, 3]
    assert rate(registry, "m", "output_tokens", 10, "batch") == 4
    assert rate(registry, "m", "output_tokens", 10, "fast") is None
    assert rate(registry, "m", "cache_read_tokens", 10) is None
    assert rate(registry, "m", "input_tokens", 10, region="us") == Decimal("2.5")
    assert total(registry, "m", Usage(audio_seconds=60)) == Decimal("0.006")
    assert report["left_out"].keys() >= {"price variant by route", "price field minimum_fee"}


def test_models_dev_image_models_and_models_served_elsewhere(importing, imported):
    draws = {"modalities": {"input": ["text"], "output": ["text", "image"]}}
    models = {
        "a-image": draws | {"cost": {"input": 0.3, "output": 30}},
        "b-image": draws | {"cost": {"input": 0.3, "output": 2.5}},
        "gpt-image-9": draws,
        "other": {"cost": {"input": 1}, "provider": {"npm": "@ai-sdk/anthropic"}, "billing": {"request_fee": 1}},
        "same": {"provider": {"npm": "@ai-sdk/openai"}},
    }
    provider = {"npm": "@ai-sdk/openai-compatible", "api": "https://example.com/v1", "models": models}
    report = importing({"p": provider}, kind="models-dev").json
    registry = imported()
    prices = [rate(registry, f"{n}-image", part) for n in "ab" for part in ("output_tokens", "output_image_tokens")]
    assert prices == [None, 30, Decimal("2.5"), None]
    assert registry.model("gpt-image-9").capabilities == {"image_generation"}
    assert [registry.model(name).enabled for name in ("other", "same")] == [False, True]
    assert report["left_out"]["price field billing.request_fee"] == ["p/other"]


def test_the_starter_halves_a_batchs_one_hour_write():
    registry = compile_sources([ROOT / "registry.d"]).registry
    at = datetime(2026, 12, 20, tzinfo=UTC)
    for model in registry.models("anthropic", include_inactive=True):
        standard, batch = (rate(registry, model.key, "cache_write_1h_tokens", tier=t, at=at) for t in (None, "batch"))
        assert batch == standard / 2, model.key


def test_any_rate_can_be_unpriced():
    definitions = json.loads((ROOT / "schemas/price.schema.json").read_text())["$defs"]
    assert set(definitions["unpriced"]["items"]["enum"]) == BY_NAME.keys()
