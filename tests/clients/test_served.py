"""The row says which model, tier and geography served a call, and is priced by them."""

from decimal import Decimal

import pytest

from support.calls import CLAUDE, EVERY_DIALECT, GPT, HELLO, WEATHER
from support.loopback import Answer
from support.providers import openai
from support.registries import priced


def answer_as(bench, provider, name):
    bench.providers.faults[provider] = lambda request: Answer(openai(request).body | {"model": name})


@pytest.mark.parametrize("way", ["chat", "stream"])
def test_every_adapter_reports_the_model_that_the_reply_names(bench, way):
    for model in EVERY_DIALECT:
        reply = bench.chat(model, HELLO, way, tools=[WEATHER])
        (row,) = [row for row in bench.rows if row.id == reply.call_id]
        assert (row.model, row.served_model, reply.usage.unexplained) == (model, reply.model, ())
        assert reply.model.startswith(model.partition("/")[2])


@pytest.mark.parametrize("name", ["gpt-6.1-terra-2026-10-01", "something-unlisted"])
def test_a_snapshot_or_an_unknown_name_keeps_the_routes_price(bench, name):
    plain = bench.chat(GPT, HELLO).cost.total
    answer_as(bench, "openai", name)
    reply = bench.chat(GPT, HELLO)
    assert (reply.model, reply.cost.total, {row.model for row in bench.rows}) == (name, plain, {GPT})


def test_a_deployment_that_serves_another_model_is_priced_as_that(bench):
    answer_as(bench, "azure", "gpt-4o-mini-2024-07-18")
    reply = bench.chat("azure/gpt-6.1-terra", HELLO)
    assert [(row.model, row.model_id) for row in bench.rows] == [("azure/gpt-4o-mini", reply.cost.model.id)]
    assert reply.cost.total == Decimal("0.000009")


def test_a_deployment_with_its_own_prices_keeps_them(make_bench):
    prices = priced("input_mtok: 100, output_mtok: 100")
    bench = make_bench(extra=f"models:\n  azure/reserved: {{extends: openai/gpt-4o-mini, prices: {prices}}}")
    answer_as(bench, "azure", "gpt-4o-mini-2024-07-18")
    assert bench.chat("azure/reserved", HELLO).cost.total == Decimal("0.004")


@pytest.mark.parametrize("way", ["chat", "stream"])
@pytest.mark.parametrize(
    ("model", "options", "tier", "region", "factor"),
    [
        (CLAUDE, {"inference_geo": "us"}, None, "us", "1.1"),
        (CLAUDE, {"speed": "fast"}, "fast", None, "2"),
        (GPT, {"service_tier": "fast"}, "priority", None, "2"),
        (GPT, {"service_tier": "fast", "tools": [WEATHER]}, "priority", None, "2"),
    ],
)
def test_the_tier_and_geography_are_the_replys(bench, model, options, tier, region, factor, way):
    plain = bench.chat(model, HELLO).cost.total
    reply = bench.chat(model, HELLO, way, **options)
    (row,) = [row for row in bench.rows if row.id == reply.call_id]
    assert (row.cost, row.region) == (plain * Decimal(factor), region)
    assert tier in (None, row.usage.service_tier)


def test_asking_for_fast_fits_a_budget_in_dollars(bench):
    client = bench.router.client(bench.router.resolve("example", "planner"))
    assert client.chat(HELLO, service_tier="fast", max_tokens=100).cost.priced
