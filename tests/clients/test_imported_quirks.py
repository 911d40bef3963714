"""The catalogs' flags become quirks, and an import that brings one leaves the failing to `check`."""

import json
from pathlib import Path

import pytest

from modelreg_compiler import compile_sources

CHAT = {"mode": "chat", "supports_reasoning": True, "input_cost_per_token": 1e-6}
BOTH = ["/v1/chat/completions", "/v1/batch", "/v1/responses"]
LITELLM = {
    "gpt-7": {"litellm_provider": "openai", "supported_endpoints": BOTH, "supports_none_reasoning_effort": True},
    "gpt-7-pro": {"litellm_provider": "openai", "mode": "responses", "supports_none_reasoning_effort": False},
    "gpt-5-chat": {"litellm_provider": "openai"},
    "claude-opus-7": {"litellm_provider": "anthropic", "supports_forced_tool_use": False, "thinking_always_on": True},
    "claude-sonnet-4-20250514": {"litellm_provider": "anthropic"},
    "vertex_ai/claude-opus-4-6": {"litellm_provider": "vertex_ai-anthropic_models"},
    "databricks/opus": {"litellm_provider": "databricks", "supports_sampling_params": False},
    "gemini/gemini-2.5-pro": {"litellm_provider": "gemini"},
    "gemini/gemini-3.1-pro": {"litellm_provider": "gemini"},
    "gpt-7-transcribe": {"litellm_provider": "openai", "mode": "audio_transcription"},
    "gemini/gemini-4": {"litellm_provider": "gemini", "supports_sampling_params": False},
    "gemini/gemini-4-transcribe": {"litellm_provider": "gemini", "mode": "audio_transcription"},
    "deepseek/reasoner": {"litellm_provider": "deepseek"},
}
MODELS_DEV = {
    "openai": {"models": {"gpt-7": {"reasoning": True, "temperature": False}, "gpt-4o": {"temperature": True}}},
    "moonshotai": {
        "npm": "@ai-sdk/openai-compatible",
        "api": "https://example.invalid/v1",
        "models": {"kimi": {"reasoning": True, "temperature": False, "interleaved": {"field": "reasoning_content"}}},
    },
}


@pytest.fixture
def imported(tmp_path, monkeypatch, cli):
    monkeypatch.chdir(tmp_path)
    Path("registry.d").mkdir()

    def run(kind, catalog):
        Path("catalog.json").write_text(json.dumps(catalog))
        assert cli("import", kind, "catalog.json", "--into", "registry.d/imported").code == 0
        return compile_sources("registry.d")

    return run


def test_litellms_flags(imported):
    model = imported("litellm", {name: CHAT | row for name, row in LITELLM.items()}).registry.model
    gpt, pro = model("openai/gpt-7"), model("openai/gpt-7-pro")
    assert (gpt.endpoints, gpt.refuses) == (("chat_completions", "responses"), ("stop",))
    assert (pro.endpoints, "temperature" in gpt.refuses_while_reasoning) == (("responses",), True)
    assert {"temperature", "reasoning_effort=none"} <= set(pro.refuses)
    assert model("openai/gpt-5-chat").refuses == model("gemini/gemini-4").refuses == ()
    assert {"forced_tool", "reasoning_tokens", "reasoning_effort=none"} <= set(model("anthropic/claude-opus-7").refuses)
    assert model("databricks/opus").refuses == ("temperature", "top_k", "top_p")
    hosted = model("vertex_ai/claude-opus-4-6")
    assert (hosted.endpoints, hosted.reasoning["mode"]) == (("messages",), "adaptive")
    assert hosted.refuses == ("reasoning_effort=xhigh",)
    assert model("gemini/gemini-2.5-pro").refuses == ("reasoning_effort=none",)
    assert model("gemini/gemini-3.1-pro").refuses == ("reasoning_effort=minimal", "reasoning_effort=none")
    assert model("openai/gpt-7-transcribe").refuses == ("translation",)
    budgeted = ("anthropic/claude-sonnet-4-20250514", "gemini/gemini-2.5-pro")
    assert [model(key).reasoning["mode"] for key in budgeted] == ["budget"] * 2
    assert model("gemini/gemini-4-transcribe").refuses == ("prompt",)
    assert model("deepseek/reasoner").reasoning_field == "reasoning_content"


def test_models_devs_flags(imported):
    model = imported("models-dev", MODELS_DEV).registry.model
    assert "temperature" in model("openai/gpt-7").refuses_while_reasoning
    assert (model("openai/gpt-4o").refuses, model("openai/gpt-4o").endpoints) == ((), ())
    kimi = model("moonshotai/kimi")
    assert (kimi.refuses, kimi.reasoning_field) == (("temperature",), "reasoning_content")


def test_a_new_quirk_is_imported_and_then_fails_the_check(imported):
    row = CHAT | {"litellm_provider": "databricks"}
    imported("litellm", {"databricks/opus": row})
    Path("registry.d/app.yaml").write_text(
        "configurations: {a: {model: databricks/opus, parameters: {temperature: 0}}}"
    )
    after = imported("litellm", {"databricks/opus": row | {"supports_sampling_params": False}})
    assert [error.rule for error in after.errors] == ["unsuitable-parameter"]
