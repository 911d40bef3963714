"""Files as teams really write them, and what LiteLLM makes of their corners."""

from pathlib import Path

import pytest

from modelreg_compiler.gateway.proxy import Proxy
from support.proxies import group, params, proxy, registry
from support.registries import TODAY, replace_in

A, B, C = group("a", "gpt-a"), group("b", "gpt-b"), group("c", "azure/gpt-a")


@pytest.mark.parametrize("typo", ["api_key:hunter2", "api_key hunter2", "api_key=hunter2"])
def test_a_key_in_a_mistyped_setting_is_not_shown(importing, typo):
    result = importing(proxy(group("a", "gpt-a", typo), rest=f"router_settings: {{{typo}}}"))
    assert "the setting api_key...: a" in result.out and "hunter2" not in result.out


@pytest.mark.parametrize("other", ["api_base: 'http://x.invalid', api_key: os.environ/OPENAI_API_KEY", ""])
def test_a_plain_key_does_not_take_a_variable_that_is_in_use(importing, other):
    groups = group("a", "gpt-a", "api_key: hunter2"), group("b", "openai/x", other)
    assert importing(proxy(*groups), "--format", "json").json["plain_keys"] == {"config.yaml:2": "OPENAI_API_KEY_2"}


def test_a_plain_key_for_a_provider_that_has_none(importing):
    Path("registry.d").mkdir()
    Path("registry.d/ours.yaml").write_text("providers: {cohere: {api: other}}")
    report = importing(proxy(group("a", "cohere/x", "api_key: hunter2")), "--format", "json").json
    assert report["plain_keys"] == {"config.yaml:2": "COHERE_2_API_KEY"}


@pytest.mark.parametrize("word", ["none", "EMPTY", "not-needed", "sk-no-key-required", "dummy-key"])
def test_a_local_servers_placeholder_is_no_key(importing, exporting, word):
    """As a variable that nobody sets, it would make LiteLLM send OPENAI_API_KEY to that server."""
    result = importing(proxy(group("a", "openai/x", f"api_base: 'http://x.invalid', api_key: {word}")))
    assert "Plain keys" not in result.out and registry().provider("openai-2").api_key is None
    assert params(exporting()[0])["a"]["api_key"] == word


def test_two_accounts_are_two_providers_beside_the_registrys_own(importing):
    Path("registry.d").mkdir()
    Path("registry.d/ours.yaml").write_text("providers: {bedrock: {api: bedrock, default_credentials: true}}")
    groups = (group("a", "bedrock/x", f"aws_profile_name: {name}") for name in ("one", "two"))
    assert importing(proxy(*groups), "--format", "json").json["configurations"] == {"a": ["bedrock/x", "bedrock-2/x"]}


@pytest.mark.parametrize(
    ("text", "says", "where"),
    [
        (proxy(A, B, C, rest="router_settings: {fallbacks: [{a: [b]}]}\nlitellm_settings: {fallbacks: [{a: [c]}]}"), "router_settings replaces", "litellm_settings.fallbacks"),
        (proxy(A, B, C, rest="router_settings: {fallbacks: [{a: [b]}, {a: [c]}]}"), "LiteLLM ignores", "a"),
        (proxy(A, B, C, rest="router_settings: {fallbacks: [{a: [b], c: [b]}]}"), "LiteLLM ignores", "c"),
        (proxy(A, B, rest="router_settings: {fallbacks: [{a: [{model: b, api_key: x}]}]}"), "inside a list", "a"),
        (proxy(A, B, rest="router_settings: {model_group_alias: {a: b}}"), "alias of the same name", "a"),
        (proxy(group("x/*", "x/*"), rest="router_settings: {model_group_alias: {a: x/y}}"), "an alias of a group", "a"),
        (proxy(A, group("b", "gpt-b", "temperature: 1"), rest="router_settings: {fallbacks: [{a: [b]}]}"), "own parameters", "a"),
        (proxy(group("a", "gpt-a", "litellm_credential_name: stored")), "not in the file", "a"),
        (proxy(group("a", "sagemaker/x", "input_cost_per_second: 0.1")), "each second", "a"),
    ],
)  # fmt: skip
def test_nothing_is_lost_without_being_listed(importing, text, says, where):
    left_out = importing(text, "--format", "json").json["left_out"]
    assert [names for reason, names in left_out.items() if says in reason] == [[where]]


def test_seconds_are_of_audio_only_for_an_audio_model(importing):
    importing("""
        model_list:
        - {model_name: a, litellm_params: {model: sagemaker/a, input_cost_per_second: 0.1}}
        - {model_name: b, litellm_params: {model: sagemaker/b, input_cost_per_second: 0.1}, model_info: {mode: audio_transcription}}
    """)
    assert not registry().model_for("a").prices
    assert registry().model("sagemaker/b").prices[0].rates == {"per_audio_minute": 6}


@pytest.mark.parametrize("setting", ["fallbacks: {a: [b]}", "model_group_alias: [{x: a}]"])
def test_routing_of_the_wrong_shape_is_an_error(importing, setting):
    result = importing(proxy(A, B, rest=f"router_settings: {{{setting}}}"))
    assert result.code == 2 and f"config.yaml: `{setting.partition(':')[0]}` must be" in result.err


@pytest.mark.parametrize(("name", "listed"), [("openai/gpt-a", "gpt-a"), ("gpt-a", "openai/gpt-a")])
def test_fallbacks_hold_with_or_without_the_providers_prefix(importing, name, listed):
    text = proxy(group(name, "gpt-a"), B, rest=f"router_settings: {{fallbacks: [{{{listed}: [b]}}]}}")
    report = importing(text, "--format", "json").json
    assert (report["configurations"][name], report["dangling_fallbacks"]) == (["openai/gpt-a", "openai/gpt-b"], [])


def test_an_added_group_does_not_take_a_like_named_ones_fallbacks(importing, exporting):
    importing(proxy(group("gpt-a", "gpt-a"), B, C, rest="router_settings: {fallbacks: [{gpt-a: [c]}]}"))
    replace_in("registry.d/gateway.yaml", "model: openai/gpt-b", "model: openai/gpt-b\n    fallbacks: [openai/gpt-a]")
    exporting()
    assert Proxy(Path("config.yaml")).chain_of("b") == ["b", "openai/gpt-a"]


def test_a_removed_fallback_does_not_wake_one_under_the_other_heading(importing, exporting):
    rest = "router_settings: {fallbacks: [{a: [b]}]}\nlitellm_settings: {fallbacks: [{a: [c]}]}"
    importing(proxy(A, B, C, rest=rest))
    replace_in("registry.d/gateway.yaml", "    fallbacks: [openai/gpt-b]\n", "")
    exporting()
    assert Proxy(Path("config.yaml")).chain_of("a") == ["a"]


def test_the_remembered_catalog_is_not_read_when_no_model_is_lacking(importing, cli):
    cli("add", "gpt-a", "--catalog", "litellm=catalog.json", "--today", TODAY)
    Path("catalog.json").unlink()
    assert importing(proxy(A), catalog=False).code == 0


@pytest.mark.parametrize(
    ("settings", "chain"),
    [
        ("fallbacks: [{a: [b]}], default_fallbacks: [c]", "ab"),
        ("fallbacks: [{a: [b]}, {'*': [c]}]", "ab"),
        ("fallbacks: [{b: [d]}], default_fallbacks: [b, c]", "abdc"),
        ("fallbacks: [{a: [b, c]}, {b: [d, e]}]", "abdce"),
    ],
)
def test_a_fallback_with_no_list_goes_on_with_the_first_groups(importing, settings, chain):
    text = proxy(*(group(name, f"openai/{name}") for name in "abcde"), rest=f"router_settings: {{{settings}}}")
    assert importing(text, "--format", "json").json["configurations"]["a"] == [f"openai/{name}" for name in chain]
