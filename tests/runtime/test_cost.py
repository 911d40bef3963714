import decimal
import inspect
from datetime import datetime
from decimal import Decimal

import pytest

from modelreg import Usage
from modelreg._pricing import RATES
from modelreg_compiler.validate.schema import schema
from support.registries import priced, registry_with

M = 1_000_000
BEDROCK = "anthropic.claude-large-20260105-v1:0"


@pytest.mark.parametrize(
    ("identifier", "usage", "arguments", "total"),
    [
        ("gpt-main", Usage(1000, 100, cache_read_tokens=600, reasoning_tokens=40), {}, "0.0019"),
        ("gpt-mini", Usage(1000, cache_read_tokens=600), {}, "0.0002"),
        ("claude-large", Usage(10_000, cache_write_tokens=6000, cache_write_1h_tokens=1000), {}, "0.049"),
        (
            "gemini-fast",
            Usage(1000, input_audio_tokens=500, cache_read_tokens=300, cache_audio_read_tokens=100),
            {},
            "0.000565",
        ),
        ("claude-large", Usage(100_000), {}, "0.4"),
        ("claude-large", Usage(100_001, 1000), {}, "0.830008"),
        ("claude-large", Usage(200_000, service_tier="Batch"), {}, "0.8"),
        ("gpt-main", Usage(M, web_searches=3, service_tier="default"), {}, "2.03"),
        (f"global.{BEDROCK}", Usage(M), {}, "5"),
        (f"eu.{BEDROCK}", Usage(M), {}, "5.5"),
        (f"bedrock/us-gov-west-1/{BEDROCK}", Usage(M), {}, "7.5"),
        (f"eu.{BEDROCK}", Usage(M), {"region": "global"}, "5"),
        ("gpt-main", Usage(M), {"at": "2026-04-30T23:59:59+00:00"}, "6"),
        ("gpt-main", Usage(M), {"at": "2026-04-30T20:00:00-04:00"}, "2"),
        ("gpt-main", Usage(M), {"at": "2026-05-01T00:00:00"}, "2"),
        ("gemini-fast", Usage(M), {"at": "2026-07-18T22:00:00Z"}, "0.25"),
        ("gemini-fast", Usage(M), {"at": "2026-07-19T01:59:00Z"}, "0.25"),
        ("gemini-fast", Usage(M), {"at": "2026-07-19T02:00:00Z"}, "0.5"),
        ("gemini-fast", Usage(M), {"at": "2026-07-17T23:00:00Z"}, "0.5"),
        ("gpt-main", Usage(M), {"tenant": "north"}, "1.5"),
        ("gpt-main", Usage(M), {"tenant": "south"}, "2"),
        ("claude-old-20240229", Usage(M), {}, "15"),
        ("painter", Usage(images=3, quality="HIGH", size="1024x1024"), {}, "0.6"),
        ("speaker", Usage(characters=2500), {}, "0.03"),
        ("listener", Usage(audio_seconds=90.6), {}, "0.0151"),
        ("listener", Usage(audio_seconds=1), {}, "0.000166666666667"),
        ("llama:8b", Usage(M, M), {}, "0"),
    ],
)
def test_exact_totals(registry, identifier, usage, arguments, total):
    at = {"at": datetime.fromisoformat(arguments["at"])} if "at" in arguments else {}
    cost = registry.cost(identifier, usage, **arguments | at)
    assert (cost.total, cost.priced) == (Decimal(total), True)
    assert sum(line.amount for line in cost.lines) == cost.total


@pytest.mark.parametrize(
    ("identifier", "usage", "total", "gap"),
    [
        ("nothing", Usage(10), "0", "unknown model"),
        ("vertex/claude-large", Usage(), "0", "no prices"),
        ("ft:gpt-mini:org::job", Usage(10), "0", "fine-tune"),
        ("gpt-mini", Usage(M, web_searches=1), "0.2", "web_searches"),
        ("gpt-main", Usage(M, web_searches=1, service_tier="flex"), "0.01", "flex"),
        ("painter", Usage(images=1, quality="high", size="512x512"), "0", "images"),
    ],
)
def test_unknown_is_not_free(registry, identifier, usage, total, gap):
    cost = registry.cost(identifier, usage)
    assert (cost.priced, cost.total) == (False, Decimal(total))
    assert gap in cost.unpriced[0]


def test_one_registry_prices_each_side_of_every_boundary_afresh(registry):
    """Sheets are cached, and must not carry over."""
    sizes = [registry.cost("claude-large", Usage(tokens)).lines[0].price for tokens in (5, 100_001, 5)]
    moments = ("2026-07-18T23:00", "2026-07-20T23:00", "2026-07-18T12:00", "2026-07-25T23:30")
    clock = [registry.cost("gemini-fast", Usage(M), at=datetime.fromisoformat(at)).total for at in moments]
    assert (sizes, clock) == ([4, 8, 4], [0.25, 0.5, 0.5, 0.25])


@pytest.mark.parametrize(
    ("rates", "usage", "items"),
    [
        ("output_mtok: 10, per_image: 0.1", Usage(0, 100, images=1), ["output_tokens"]),
        ("output_mtok: 10, per_image: 0.1", Usage(images=1), ["images"]),
        ("per_image: 0.1", Usage(0, 100, output_image_tokens=100, images=1), ["images"]),
        ("per_image: 0.1, per_megapixel: 0.02", Usage(images=1, pixels=M), ["pixels"]),
        (
            "input_audio_mtok: 3, per_audio_minute: 1",
            Usage(50, input_audio_tokens=50, audio_seconds=5),
            ["input_audio_tokens"],
        ),
        ("input_mtok: 1, per_request: 0.005", Usage(50), ["input_tokens", "requests"]),
    ],
)
def test_tokens_and_their_stand_ins_are_billed_once(rates, usage, items):
    cost = registry_with(f"models: {{local/x: {{prices: {priced(rates)}}}}}").cost("x", usage)
    assert ([line.item for line in cost.lines], cost.priced) == (items, True)


def test_negotiated_prices_come_first_and_list_prices_fill_the_gaps():
    registry = registry_with(
        f"overrides: {{openai/gpt-main: {{discount: 0.5, prices: {priced('input_mtok: 1.8')}}}}}",
        f"tenants: {{west: {{overrides: {{openai/gpt-main: {{prices: {priced('output_mtok: 1')}}}}}}}}}",
    )

    def prices(tenant):
        return [(line.origin, str(line.price)) for line in registry.cost("gpt-main", Usage(1, 1), tenant=tenant).lines]

    assert prices(None) == [("override", "1.8"), ("model", "4.0")]
    assert prices("west") == [("override", "1.8"), ("tenant", "1")]
    assert prices("north") == [("model", "1.50"), ("model", "6.00")]


def test_the_applications_decimal_context_cannot_round_a_bill(registry):
    with decimal.localcontext(prec=2):
        assert registry.cost("gpt-main", Usage(1_234_567, web_searches=1), tenant="north").total == Decimal("1.8593505")


@pytest.mark.parametrize(
    "fields",
    [
        {"input_tokens": -1},
        {"requests": -1},
        {"input_tokens": 1.5},
        {"input_tokens": "5"},
        {"input_tokens": "5", "cache_read_tokens": 1},
        {"audio_seconds": float("nan")},
        {"output_tokens": 5, "reasoning_tokens": 6},
        {"input_tokens": 10, "cache_read_tokens": 6, "input_audio_tokens": 6},
        {"input_tokens": 10, "cache_write_1h_tokens": 1},
        {"input_tokens": 10, "cache_read_tokens": 5, "cache_audio_read_tokens": 1},
        {"service_tier": 3},
    ],
)
def test_impossible_usage_is_refused(fields):
    with pytest.raises(ValueError, match=r"tokens|requests|seconds|service_tier"):
        Usage(**fields)


def test_usage_is_an_immutable_value():
    usage = Usage(10, cache_read_tokens=None, size="1x1")
    assert {usage} == {Usage(**usage.as_dict())}
    assert usage.replace(output_tokens=2) == Usage(10, 2, size="1x1")
    with pytest.raises(AttributeError):
        usage.input_tokens = 1


def test_the_rate_table_usage_and_the_schema_agree():
    period = schema()["properties"]["models"]["additionalProperties"]["properties"]["prices"]["items"]
    assert set(period["properties"]["rates"]["properties"]) == {rate.name for rate in RATES}
    assert set(inspect.signature(Usage).parameters) == set(Usage.FIELDS)
    for rate in RATES:
        counts = dict.fromkeys((rate.field, *rate.within), 7)
        assert Usage(**counts).as_dict() == counts


def test_a_cloud_providers_own_region_prices_a_call_that_names_none():
    prices = priced("input_mtok: 10", "[{when: {region: regional}, multiplier: 1.1}]")
    registry = registry_with(
        f"providers: {{east: {{api: vertex, region: us-east5}}}}\nmodels: {{east/m: {{prices: {prices}}}}}",
        fixture=False,
    )
    asked = [("east/m", None), ("east/m", "global"), ("projects/p/locations/global/publishers/google/models/m", None)]
    assert [registry.cost(name, Usage(10**6), region=region).total for name, region in asked] == [11, 10, 10]
