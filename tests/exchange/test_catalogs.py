"""Each catalog's rows resolve to that catalog's prices."""

import gzip
import json
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pytest

from modelreg import Usage
from support.catalogs import GENAI_PRICES, LITELLM, MODELS_DEV, total
from support.loopback import Answer, serving

M = 1_000_000


def test_litellm_prices(importing, imported):
    importing(LITELLM)
    registry = imported()
    for identifier, usage, expected in [
        ("gpt-a", Usage(1000, cache_read_tokens=1000, web_searches=1), "0.0102"),
        ("gpt-a", Usage(M), "4"),
        ("gpt-a", Usage(M, service_tier="batch"), "2.5"),
        ("gpt-a", Usage(0, M, reasoning_tokens=M, service_tier="batch"), "4"),
        ("openai/eu/gpt-a", Usage(1000), "0.0022"),
        ("gpt-latest", Usage(M), "1"),
        ("azure/gpt-a", Usage(M), "3"),
        ("azure/eu/gpt-a", Usage(M), "3.3"),
        ("vendor.big-v1:0", Usage(M), "2"),
        ("us.vendor.big-v1:0", Usage(M), "3"),
        ("bedrock/eu-west-1/vendor.big-v1:0", Usage(M), "5"),
        ("global.meta.only", Usage(M), "7"),
        ("bedrock/only-latest", Usage(M), "7"),
        ("deepseek/night", Usage(M), "1"),
        ("qwen/steps", Usage(1001), "0.002002"),
        ("draw", Usage(0, 5, images=1), "0.02"),
        ("draw", Usage(images=1, quality="hd", size="1024x1024"), "0.079996"),
        ("hd/1024-x-1024/draw", Usage(images=1), "0.079996"),
        ("hear", Usage(audio_seconds=60), "0.006"),
    ]:
        assert total(registry, identifier, usage) == Decimal(expected), identifier
    assert total(registry, "deepseek/night", Usage(M), at=datetime(2026, 7, 16, 12, tzinfo=UTC)) == 2
    batch = [
        total(registry, f"{prefix}vendor.big-v1:0", Usage(M, service_tier="batch")) for prefix in ("", "jp.", "us.")
    ]
    assert batch == [1, 1, None]  # A region with rates of its own does not borrow a tier's.
    assert total(registry, "us.vendor.big-v1:0", Usage(M, cache_read_tokens=M)) is None
    assert total(registry, "eu.meta.only", Usage(M)) is None


def test_litellm_facts_and_files(importing, imported):
    importing(LITELLM)
    registry = imported()
    model = registry.model("gpt-a")
    assert (model.limits, model.retires, model.successor) == (
        {"context": 400000, "output": 16000},
        date(2030, 1, 31),
        "openai/gpt-b",
    )
    assert model.capabilities == {"chat", "streaming", "image_input"}
    assert (model.prices[0].source, model.prices[0].verified, model.prices[0].via) == (
        "https://example.com/prices",
        date(2026, 7, 1),
        "litellm",
    )
    assert [model.name for model in registry.models("bedrock")] == ["meta.only", "vendor.big-v1:0"]
    assert (
        "- when: {region: eu}\n            multiplier: 1.1\n"
        in Path("registry.d/imported/azure.litellm.yaml").read_text()
    )


def test_nothing_is_dropped_silently(importing):
    assert importing(LITELLM).json["left_out"] == {
        "entry that is not a model": ["sample_spec"],
        "price field moon_cost_per_phase": ["gpt-a"],
        "price that is negative or not a number": ["odd/negative"],
        "row with an unexpected structure": ["odd/nested"],
        "row with a name or value that the language does not allow": ["escape", "odd/line\nbreak"],
    }


def test_models_dev(importing, imported):
    importing(gzip.compress(json.dumps(MODELS_DEV).encode()), kind="models-dev")
    registry = imported()
    model = registry.model("groq/maker/talk")
    assert (model.title, model.limits, model.prices[0].verified) == (
        "Talk: 2",
        {"context": 8000, "input": 4000, "output": 8000},
        date(2026, 2, 3),
    )
    assert [
        total(registry, model.key, usage) * M for usage in (Usage(1), Usage(3001), Usage(1, service_tier="priority"))
    ] == [1, 9003, 6]
    assert (registry.default_model("embeddings", ""), total(registry, "embed-x", Usage(1))) == ("embed-x", None)


def test_genai_prices(importing, imported):
    importing(GENAI_PRICES, kind="genai-prices")
    registry = imported()
    assert [total(registry, f"{region}.anthropic.c-20260101-v1:0", Usage(M)) for region in ("global", "eu")] == [
        1,
        Decimal("1.1"),
    ]
    moments = (datetime(2026, 2, 1), datetime(2026, 3, 1), datetime(2026, 3, 1, 1, 30))
    assert [total(registry, "other-name", Usage(M), at=at) for at in moments] == [Decimal("8.005"), 2, 1]
    assert total(registry, "router", Usage(M)) is None


def test_sources_sit_side_by_side(importing, imported):
    importing(LITELLM, "--provider", "open*", "--model", "gpt-a")
    importing(MODELS_DEV, kind="models-dev")
    importing(GENAI_PRICES, "--provider", "bedrock", kind="genai-prices")
    assert [model.key for model in imported().models()] == [
        "aws/anthropic.c-v1:0",
        "groq/embed-x",
        "groq/maker/talk",
        "openai/gpt-a",
    ]


def test_a_url_is_fetched(importing, cli, imported):
    answers = {
        "/ok": Answer(gzip.compress(json.dumps(LITELLM).encode())),
        "/gone": Answer(status=404),
        "/cut": Answer(b'{"a"', headers={"Content-Length": 99}),
    }
    with serving(lambda request: answers[request.path]) as (url, _):
        results = {path: cli("import", "litellm", url + path, "--into", "registry.d") for path in answers}
    assert [result.code for result in results.values()] == [0, 2, 2]
    assert "status 404" in results["/gone"].err
    assert imported().model("gpt-a")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_catalog_in_another_encoding(importing, imported, encoding):
    importing(json.dumps(LITELLM).encode(encoding))
    assert imported().model("gpt-a")
