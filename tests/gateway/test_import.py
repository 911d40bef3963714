import json
import shutil
from decimal import Decimal
from pathlib import Path

import pytest

from modelreg import Usage
from support.proxies import group, proxy, registry
from support.registries import FIXTURES, TODAY, contents


def test_the_report(importing):
    rest = (
        "litellm_settings:\n  fallbacks: [{a: [old, gone, groq/x]}, {lost: [a]}]\n  context_window_fallbacks: [{a: [big]}]\n"
        "  model_group_alias: {b: {model: a, hidden: true}, c: nothing}\ngeneral_settings: {master_key: hunter2}"
    )
    groups = [
        group("a", "gpt-a", "rpm: 3"),
        group("old", "gpt-old"),
        group("mine", "openai/mine"),
        group("groq/*", "groq/*"),
    ]
    report = importing(proxy(*groups, group("env", "os.environ/MODEL"), rest=rest), "--format", "json").json
    assert report["configurations"] == {
        "a": ["openai/gpt-a", "openai/gpt-old"],
        "old": ["openai/gpt-old"],
        "mine": ["openai/mine"],
        "b": ["openai/gpt-a"],
    }
    assert report["dangling_fallbacks"] == [
        "fallbacks of a: gone is no group",
        "fallbacks has an entry for lost, which is no group",
        "context_window_fallbacks of a: big is no group",
        "alias c: nothing is no group",
    ]
    assert report["retired"] == {"openai/gpt-old": "retired on 2026-01-01; its successor is openai/gpt-a"}
    assert report["unpriced"] == ["openai/mine"]
    assert report["left_out"] == {
        "the setting rpm": ["a"],
        "a group with a wildcard": ["groq/*"],
        "a group with a name from the environment": ["env"],
        "the proxy's own settings": ["litellm_settings.context_window_fallbacks", "general_settings"],
        "a fallback to a group that is not carried": ["a"],
    }


@pytest.mark.parametrize("output", ["text", "json"])
def test_no_plain_key_is_copied_or_shown(importing, output):
    result = importing(
        proxy(
            group("a", "gpt-a", "api_key: hunter2a"),
            group("b", "openai/x", "api_base: 'https://me:hunter2@x.invalid/v1', extra_headers: {x-key: hunter2}"),
            group("c", "openai/x", "api_base: 'https://x.invalid/v1?key=hunter2'"),
            group("d", "bedrock/x", "aws_secret_access_key: hunter2"),
            group("e", "gpt-a", "litellm_credential_name: shared"),
            rest="credential_list: [{credential_name: shared, credential_values: {api_key: hunter2b}}]",
        ),
        "--format",
        output,
    )
    assert result.code == 0 and "config.yaml:2" in result.out
    assert "hunter2" not in result.out + result.err + repr(contents("registry.d"))
    # LiteLLM sends OPENAI_API_KEY to b's and c's server, which must not get a's key.
    assert registry().provider("openai").api_key == ("env", "OPENAI_API_KEY_2")
    assert registry().provider("openai-2").api == "other"


def test_another_server_is_never_taken_for_openai(importing):
    importing(proxy(group("a", "openai/gpt-a", "api_base: 'http://x.invalid/v1'")))
    model = registry().model_for("a")
    assert (model.key, registry().provider(model.provider).base_url) == ("openai-2/gpt-a", "http://x.invalid/v1")
    assert registry().model("gpt-a").key == "openai/gpt-a"


def test_prices_are_read_as_litellm_bills_them(importing):
    report = importing(
        proxy(
            group("half", "gpt-a", "input_cost_per_token: 1e-6"),
            group("plain", "gpt-a"),
            group("ignored", "gpt-a", "cache_read_input_token_cost: 1e-9"),
        ),
        "--format",
        "json",
    ).json
    usage = Usage(2_000_000, 1_000_000, cache_read_tokens=1_000_000)
    costs = {name: registry().cost(keys[0], usage).total for name, keys in report["configurations"].items()}
    assert costs == {"half": Decimal("1.5"), "plain": Decimal("10.5"), "ignored": Decimal("10.5")}
    assert [names for reason, names in report["left_out"].items() if "LiteLLM" in reason] == [["half"], ["ignored"]]


def test_update_reaches_a_deployment(importing, cli):
    importing("model_list: [{model_name: a, litellm_params: {model: azure/prod}, model_info: {base_model: gpt-a}}]")
    catalog = json.loads(Path("catalog.json").read_text())
    catalog["azure/gpt-a"]["deprecation_date"] = "2026-08-01"
    Path("catalog.json").write_text(json.dumps(catalog))
    cli("update", "--today", TODAY)
    model = registry().model_for("a")
    assert (model.upstream, str(model.retires)) == ("prod", "2026-08-01")


def test_a_parameter_that_a_fallback_would_refuse_stays_with_the_proxy(importing):
    groups = [group("a", "gpt-a", "max_tokens: 500"), group("b", "gpt-b", "max_tokens: 50")]
    report = importing(proxy(*groups, rest="router_settings: {fallbacks: [{a: [b]}]}"), "--format", "json").json
    assert [dict(one.parameters) for one in registry().configurations()] == [{}, {"max_tokens": 50}]
    assert report["left_out"] == {
        "the setting max_tokens": ["a"],
        "a fallback's own parameters (a configuration sends the same ones to all of its models)": ["a"],
    }


def test_a_registry_that_is_there_is_used_and_not_changed(importing):
    shutil.copytree(FIXTURES / "registry.d", "registry.d")
    before, default = contents("registry.d"), registry().default_for("tools").key
    same = "api_base: 'http://127.0.0.1:9/anthropic', api_key: os.environ/TEST_ANTHROPIC_KEY"
    groups = [
        group("a", "anthropic/claude-small", same),
        group("b", "anthropic/claude-small"),
        group("support", "gpt-x"),
    ]
    report = importing(proxy(*groups), "--format", "json", catalog=False, into="registry.d/proxy").json
    assert report["configurations"] == {"a": ["anthropic/claude-small"], "b": ["anthropic-2/claude-small"]}
    assert report["left_out"]["a configuration that the registry already has"] == ["support"]
    assert contents("registry.d").keys() - before.keys() == {"proxy/gateway.yaml"}
    assert registry().default_for("tools").key == default and registry().model("claude-small").provider == "anthropic"


def test_included_files_order_and_other_encodings(importing):
    Path("more.yaml").write_text(
        proxy(group("a", "gpt-b", "order: 1")) + "router_settings: {default_fallbacks: [é]}", "utf-8"
    )
    text = proxy(
        group("a", "gpt-a", "order: 2"),
        group("é", "gpt-old"),
        rest="include: [more.yaml]\nrouter_settings: {fallbacks: [{a: [x]}]}",
    )
    report = importing(text.replace("\n", "\r\n").encode("utf-16"), "--format", "json").json
    assert (report["configurations"]["a"], report["dangling_fallbacks"]) == (
        ["openai/gpt-b", "openai/gpt-a", "openai/gpt-old"],
        [],
    )


def test_a_null_model_list_is_an_empty_registry(importing):
    assert importing("model_list:\n").code == 0
    assert registry().configurations() == ()


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("model_list: [hunter2", "config.yaml:1: this is not valid YAML"),
        ("a: hunter2\na: hunter2", "config.yaml:2: a key is defined twice"),
        ("- 1", "is not a LiteLLM proxy's configuration"),
        ("models: {}", "it has no `model_list`"),
        ("model_list: {a: 1}", "`model_list` must be a list"),
        ("model_list:\n  - litellm_params: {}", "config.yaml:2: entry 1 of `model_list` has no `model_name`"),
        ("model_list: []\ninclude: [gone.yaml]", "gone.yaml: No such file"),
    ],
)
def test_a_bad_file_is_a_clear_error_and_writes_nothing(importing, text, says):
    result = importing(text)
    assert result.code == 2 and says in result.err and "hunter2" not in result.err
    assert not Path("registry.d").exists()


def test_a_second_import_does_not_overwrite_edits(importing):
    importing(proxy(group("a", "gpt-a")))
    assert "delete it to import again" in importing(proxy(group("b", "gpt-a"))).err
    Path("registry.d/gateway.yaml").unlink()
    assert importing(proxy(group("b", "azure/gpt-a")), catalog=False).code == 0
    assert registry().cost(registry().model_for("b").key, Usage(1_000_000)).total == 3
