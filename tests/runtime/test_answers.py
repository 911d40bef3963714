import json
import pickle
from datetime import date

import pytest

from support.registries import registry_with


@pytest.mark.parametrize(
    ("identifier", "arguments", "limits"),
    [
        ("claude-large", {}, (200_000, 200_000, 32_000, "model")),
        ("claude-large", {"betas": ["long-context", "long-output", "nope"]}, (900_000, 900_000, 96_000, "model")),
        ("vertex/claude-large", {}, (200_000, 200_000, 16_000, "model")),
        ("embed", {}, (8191, 8191, 4096, "model")),
        ("painter", {}, (100_000, 100_000, 4096, "fallback")),
        ("us.anthropic.claude-next-v1:0", {}, (150_000, 150_000, 2048, "provider")),
        ("anything", {"provider": "anthropic"}, (150_000, 150_000, 2048, "provider")),
        ("anything", {}, (100_000, 100_000, 4096, "fallback")),
    ],
)
def test_limits_follow_the_fallback_chain(registry, identifier, arguments, limits):
    found = registry.limits(identifier, **arguments)
    assert (found.context, found.input, found.output, found.source) == limits


def test_betas_of_one_header_are_joined(registry):
    assert registry.headers("claude-large", ["long-output", "nope", "long-context"]) == {
        "anthropic-beta": "long-output,long-context"
    }
    assert registry.headers("claude-large", "long-context") == {"anthropic-beta": "long-context"}
    assert registry.headers("unknown", ["long-context"]) == {}


def test_models_are_the_active_ones_by_priority_then_key(registry):
    assert [model.key for model in registry.models(capability="embeddings")] == ["openai/embed", "google/gemini-fast"]
    assert [model.provider for model in registry.models(name="claude-large")] == ["anthropic", "bedrock", "vertex"]
    assert [model.name for model in registry.models("anthropic")] == ["claude-large", "claude-small"]


def test_a_model_retires_on_its_date(registry):
    assert len(registry.as_of(date(2024, 12, 31)).models("anthropic")) == 3
    assert len(registry.as_of(date(2025, 1, 1)).models("anthropic")) == 2


def test_defaults(registry):
    assert registry.default_model("chat", "none") == "claude-large-20260105"
    assert registry.default_model("chat", "none", provider="openai") == "gpt-main-2026-02-03"
    assert registry.default_model("transcription", "none") == "listener"
    assert registry.default_model("rerank", "none") == "none"


def test_a_configuration_falls_back_in_order():
    def answer(*disabled):
        overrides = ", ".join(f"{key}: {{enabled: false}}" for key in disabled)
        return registry_with(f"overrides: {{{overrides}}}").configuration_model("support", "chat", "none")

    assert answer() == "claude-large-20260105"
    assert answer("anthropic/claude-large") == "gpt-main-2026-02-03"
    assert answer("anthropic/claude-large", "openai/gpt-main") == "claude-small"


def test_a_disabled_providers_models_are_known_but_not_chosen():
    registry = registry_with(
        "providers: {off: {api: other, enabled: no}}", "models: {off/ranker: {capabilities: [rerank]}}"
    )
    assert registry.model("ranker").key == "off/ranker"
    assert registry.default_model("rerank", "none") == "none"


def test_system_prompts(registry):
    assert registry.system_prompt("support") == "You help with orders.\n\nBe brief."
    assert registry.system_prompt("paused") == registry.system_prompt("unknown") == ""


@pytest.mark.parametrize("nonsense", [None, 7, ["list"]])
def test_the_fail_soft_answers_never_raise(registry, nonsense):
    assert registry.default_model("rerank", "none", provider=nonsense) == "none"
    assert registry.configuration_model(nonsense, "rerank", "none") == "none"
    assert registry.system_prompt(nonsense) == ""


def test_results_are_immutable_yet_easy_to_pass_on(registry):
    model, parameters = registry.model("claude-large"), registry.configuration("support").parameters
    with pytest.raises(AttributeError):
        model.priority = 1
    with pytest.raises(TypeError):
        model.limits["context"] = 1
    with pytest.raises(TypeError):
        parameters.update(max_tokens=1)
    assert json.dumps(parameters) == '{"max_tokens": 500, "temperature": 0.3}'
    assert {pickle.loads(pickle.dumps(model))} == {model}


def test_extends_takes_abilities_but_not_identity_or_prices():
    model = registry_with("models: {local/copy: {extends: anthropic/claude-large, limits: {images: null}}}").model(
        "local/copy"
    )
    assert (model.limits, model.tier, "tools" in model.capabilities) == (
        {"context": 200_000, "output": 32_000},
        "large",
        True,
    )
    assert (model.upstream, model.prices, model.default_for, model.released) == ("copy", (), (), None)


def test_an_override_merges_mappings_replaces_lists_and_spares_siblings():
    registry = registry_with(
        """
        models:
          local/a: &shared {capabilities: [chat, tools], limits: {context: 9000, output: 900}}
          local/b: *shared
        overrides:
          local/a: {capabilities: [chat], limits: {output: 100}}
          openai/gpt-main: {limits: {context: 64000}}
        """
    )
    assert (registry.model("a").capabilities, registry.model("a").limits) == (
        {"chat"},
        {"context": 9000, "output": 100},
    )
    assert (registry.model("b").capabilities, registry.model("b").limits["output"]) == ({"chat", "tools"}, 900)
    assert registry.limits("gpt-mini").context == 64_000
