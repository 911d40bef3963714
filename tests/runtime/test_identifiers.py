import pytest

from modelreg import Usage
from support.registries import priced, registry_with

LARGE = "anthropic.claude-large-20260105-v1:0"


@pytest.mark.parametrize(
    ("identifier", "key", "match", "region"),
    [
        ("openai/gpt-main", "openai/gpt-main", "exact", None),
        ("gpt-main", "openai/gpt-main", "exact", None),
        ("claude-quick", "anthropic/claude-small", "exact", None),
        ("my-deployment", "azure/gpt-main", "exact", None),
        (LARGE, "bedrock/claude-large", "exact", None),
        ("llama:8b", "local/llama:8b", "exact", None),
        ("\tGPT-Main ", "openai/gpt-main", "normalized", None),
        ("gpt-main-20260203", "openai/gpt-main", "normalized", None),
        ("claude-large-2026-01-05", "anthropic/claude-large", "normalized", None),
        ("claude-large[1m]", "anthropic/claude-large", "normalized", None),
        ("Gemini/gemini-fast", "google/gemini-fast", "normalized", None),
        ("models/gemini-fast", "google/gemini-fast", "normalized", None),
        ("azure/eu/gpt-main", "azure/gpt-main", "normalized", "eu"),
        ("azure/gpt-main-2026-02-03", "azure/gpt-main", "normalized", None),
        (f"apac.{LARGE}", "bedrock/claude-large", "normalized", "apac"),
        (f"bedrock/converse/us-gov.{LARGE}", "bedrock/claude-large", "normalized", "us-gov"),
        (f"bedrock/eu-west-1/global.{LARGE}", "bedrock/claude-large", "normalized", "global"),
        (f"arn:aws:bedrock:eu-west-3::foundation-model/{LARGE}", "bedrock/claude-large", "normalized", "eu-west-3"),
        (f"arn:aws:bedrock:us-east-1:123:inference-profile/us.{LARGE}", "bedrock/claude-large", "normalized", "us"),
        ("anthropic.claude-large-v1", "bedrock/claude-large", "normalized", None),
        (
            "projects/p/locations/us-east5/publishers/anthropic/models/claude-large@20260105",
            "vertex/claude-large",
            "normalized",
            "us-east5",
        ),
        ("anthropic.claude-old-20240229-v2:0", "anthropic/claude-old-20240229", "normalized", None),
        ("gpt-mini-2027-01-31", "openai/gpt-mini", "snapshot", None),
        ("claude-small-latest", "anthropic/claude-small", "snapshot", None),
        ("eu.anthropic.claude-large-20270101-v1:0", "bedrock/claude-large", "snapshot", "eu"),
        ("ft:gpt-mini:org:name:job", "openai/gpt-mini", "base", None),
        ("gpt-mini.ft-0a1b", "openai/gpt-mini", "base", None),
        ("llama:8b:q4", "local/llama:8b", "base", None),
        (f"{LARGE}:200k", "bedrock/claude-large", "base", None),
    ],
)
def test_each_form_finds_its_model(registry, identifier, key, match, region):
    identity = registry.identify(identifier)
    assert (identity.model.key, identity.match, identity.region) == (key, match, region)


@pytest.mark.parametrize(
    "identifier",
    [
        "",
        "/",
        "gpt",
        "gpt-main-turbo",
        "my-gpt-main",
        "zz.gpt-main",
        "gpt-main-20261341",
        "gpt-main-v1",
        "llama",
        "\ud800",
        "a\0b",
        "x" * 10**6,
    ],
    ids=lambda text: ascii(text[:20]),
)
def test_nothing_is_found_by_prefix_or_substring(registry, identifier):
    assert registry.identify(identifier) is None


def test_both_encodings_of_an_accent_are_one_name():
    assert registry_with("models: {local/caf\u00e9: {}}").model("cafe\u0301").key == "local/caf\u00e9"


def test_a_provider_restricts_the_search(registry):
    assert registry.model("gpt-main", provider="azure").key == "azure/gpt-main"
    assert registry.model("claude-large", provider="VERTEX_AI").key == "vertex/claude-large"
    assert registry.model("gpt-mini", provider="azure") is None
    assert registry.model("gpt-main", provider="nobody") is None


@pytest.mark.parametrize(
    "identifier", ["us.anthropic.claude-small-v1:0", "azure/claude-small", "claude-small@20260101"]
)
def test_a_host_without_the_model_borrows_limits_but_not_prices(registry, identifier):
    assert registry.limits(identifier).output == 8000
    cost = registry.cost(identifier, Usage(100))
    assert (cost.priced, cost.total) == (False, 0)


def test_ties_go_to_priority_then_a_claim_then_the_original():
    def winner(a="", b="", claims="[]"):
        providers = f"providers: {{a: {{api: other}}, b: {{api: other, claims: {claims}}}}}"
        return (
            registry_with(providers, f"models: {{a/base: {{}}, a/m: {{{a}}}, b/m: {{{b}}}}}", fixture=False)
            .model("m")
            .key
        )

    assert winner(a="priority: 1", claims="[m]") == "a/m"
    assert winner(b="extends: a/base", claims="[m]") == "b/m"
    assert winner(a="extends: a/base") == "b/m"


def test_an_unbroken_tie_has_limits_but_no_price():
    prices = priced("input_mtok: 1")
    registry = registry_with(f"models: {{azure/twin: {{prices: {prices}}}, local/twin: {{prices: {prices}}}}}")
    assert registry.model("twin").key == "azure/twin"
    assert "give a provider" in registry.cost("twin", Usage(1)).unpriced[0]
    assert registry.cost("twin", Usage(1), provider="local").priced


def test_a_shared_upstream_belongs_to_the_model_of_that_name():
    registry = registry_with("models: {openai/alias: {upstream: gpt-mini, priority: 9}}")
    assert registry.model("gpt-mini").key == "openai/gpt-mini"


def test_a_later_bedrock_version_is_another_model():
    registry = registry_with("models: {'bedrock/amazon.titan-v1': {}, 'bedrock/amazon.titan-v2:0': {}}")
    assert registry.model("us.amazon.titan-v2").key == "bedrock/amazon.titan-v2:0"
    assert registry.model("amazon.titan-v3:0") is None


def test_a_dated_name_is_the_makers_snapshot_before_it_is_a_hosts_model():
    registry = registry_with("models: {'bedrock/anthropic.claude-small-20260301-v1:0': {}}")
    assert registry.model("claude-small-20260301").key == "anthropic/claude-small"


def test_an_upstream_with_a_geography_gives_its_name_that_region():
    registry = registry_with("models: {bedrock/pinned: {upstream: eu.meta.pinned}}")
    assert registry.identify("bedrock/pinned").region == "eu"
    assert registry.identify("us.meta.pinned").region == "us"
