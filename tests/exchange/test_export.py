"""`benchmarks/litellm_export.py` shows the real package pricing from the export."""

import pytest

import modelreg
from modelreg import Usage
from modelreg_compiler.exporters import litellm
from support.registries import NOW, priced, registry_with


@pytest.fixture
def export(compiled, cli):
    return lambda kind: cli("export", kind, "--artifact", compiled, "--today", "2026-07-18")


def test_the_litellm_map(export):
    cost_map = export("litellm").json
    large = cost_map["claude-large-20260105"]
    assert (large["litellm_provider"], large["mode"], large["max_input_tokens"], large["supports_vision"]) == (
        "anthropic",
        "chat",
        200000,
        True,
    )
    assert (large["input_cost_per_token_batches"], large["input_cost_per_token_above_100k_tokens"]) == (2e-06, 8e-06)
    assert cost_map["gpt-main"]["input_cost_per_token"] == 2e-06
    assert cost_map["gpt-mini"]["cache_read_input_token_cost"] == 2e-07
    assert cost_map["gemini/gemini-fast"]["input_cost_per_token"] == 5e-07
    assert cost_map["high/1024-x-1024/painter"]["input_cost_per_image"] == 0.2
    assert "input_cost_per_token" not in cost_map["vertex_ai/claude-large"]
    regional = [
        cost_map[f"{region}.anthropic.claude-large-20260105-v1:0"]["input_cost_per_token"]
        for region in ("eu", "us-gov")
    ]
    assert regional == [5.5e-06, 7.5e-06]


def test_an_export_imports_to_the_same_prices(export, importing, imported, compiled):
    importing(export("litellm").json)
    ours, theirs = modelreg.load(compiled).as_of(NOW), imported()
    for usage in (
        Usage(1000, 100, cache_read_tokens=300),
        Usage(150_000, 100),
        Usage(150_000, 100, service_tier="batch"),
    ):
        assert theirs.cost("anthropic/claude-large", usage).total == ours.cost("claude-large", usage).total


def test_plain_json_is_whole_exact_and_has_no_key_reference(export, compiled):
    result = export("json")
    document = result.json
    assert (document["digest"], len(document["models"])) == (modelreg.load(compiled).digest, 14)
    assert document["models"]["openai/gpt-mini"]["prices"][0]["rates"] == {"input_mtok": "0.2", "output_mtok": "0.8"}
    assert document["tenants"]["south"]["monthly_budget"]["usd"] == "5"
    assert "TEST_" not in result.out


def test_an_unpriced_rate_of_a_tier_gets_no_field():
    prices = priced(
        "input_mtok: 2, output_mtok: 8",
        "[{when: {service_tier: flex}, rates: {input_mtok: 1}, unpriced: [output_mtok]}]",
    )
    row = litellm.export(registry_with(f"models: {{openai/new: {{prices: {prices}}}}}"))["new"]
    assert row["input_cost_per_token_flex"] == 1e-06 and "output_cost_per_token_flex" not in row


def test_merge_wants_a_cost_map(cli, compiled, tmp_path):
    (tmp_path / "map.json").write_text("[]")
    assert (
        "is not LiteLLM's cost map"
        in cli("export", "litellm", "--artifact", compiled, "--merge", tmp_path / "map.json").err
    )
