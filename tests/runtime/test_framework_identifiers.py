"""Identifiers as LiteLLM, pydantic-ai, LangChain, Vercel's SDK, OpenTelemetry and gateways write them."""

from functools import cache

import pytest

from modelreg import Usage
from support.registries import priced, registry_with

PAID = f"{{capabilities: [chat], prices: {priced('input_mtok: 1')}}}"
KEYS = [
    "openai/gpt-x",
    "cloud/gpt-x",
    "anthropic/claude-x-4-5",
    "amazon/claude-x-4-5",
    "google/gemini-x",
    "vertex/gemini-x",
    "mistral/mistral-large",
    "mistral/mixtral",
    "home/mistral",
    "home/mistral:7b",
    "home/phi:latest",
    "home/llama-3-8b",
    "xai/grok-x",
    "hub/mistralai/mixtral",
    "hub/openai/gpt-only-here",
]


@cache
def frameworks():
    return registry_with(
        """
        providers:
          openai: {api: openai, claims: ["gpt-*"], default_limits: {context: 7000}}
          cloud: {api: azure}
          anthropic: {api: anthropic, claims: ["claude-*"]}
          amazon: {api: bedrock}
          google: {api: gemini, claims: ["gemini-*"]}
          vertex: {api: vertex}
          mistral: {api: openai}
          home: {api: openai, aliases: [ollama]}
          xai: {api: openai}
          hub: {api: openai}
        """,
        "models:\n" + "".join(f'  "{key}": {PAID}\n' for key in KEYS),
        fixture=False,
    )


@pytest.mark.parametrize(
    ("identifier", "key"),
    [
        ("openai:gpt-x", "openai/gpt-x"),
        ("OpenAI-Responses:GPT-X", "openai/gpt-x"),
        ("openai:gpt-x-2026-01-02", "openai/gpt-x"),
        ("gateway/openai:gpt-x", "openai/gpt-x"),
        ("litellm_proxy/gpt-x", "openai/gpt-x"),
        ("litellm_proxy/azure/responses/gpt-x", "cloud/gpt-x"),
        ("openai/responses/gpt-x", "openai/gpt-x"),
        ("azure/o_series/gpt-x", "cloud/gpt-x"),
        ("azure_openai:gpt-x", "cloud/gpt-x"),
        ("google-gla:gemini-x", "google/gemini-x"),
        ("google_genai:models/gemini-x", "google/gemini-x"),
        ("google-cloud:gemini-x", "vertex/gemini-x"),
        ("vertex_ai_beta/gemini-x", "vertex/gemini-x"),
        ("bedrock_converse:eu.anthropic.claude-x-4-5-v1:0", "amazon/claude-x-4-5"),
        ("bedrock/converse_like/anthropic.claude-x-4-5", "amazon/claude-x-4-5"),
        ("anthropic/claude-x-4.5", "anthropic/claude-x-4-5"),
        ("anthropic:claude-x-4.5-20260102", "anthropic/claude-x-4-5"),
        ("claude-x-4.5", "anthropic/claude-x-4-5"),
        ("x-ai/grok-x", "xai/grok-x"),
        ("mistral:mistral-large", "mistral/mistral-large"),
        ("mistral:7b", "home/mistral:7b"),
        ("mistral:latest", "home/mistral"),
        ("ollama:mistral:7b", "home/mistral:7b"),
        ("ollama_chat/mistral:latest", "home/mistral"),
        ("phi", "home/phi:latest"),
        ("MistralAI/Mixtral", "hub/mistralai/mixtral"),
        ("mistralai:mixtral", "mistral/mixtral"),
    ],
)
def test_a_frameworks_spelling_finds_its_model_and_its_price(identifier, key):
    cost = frameworks().cost(identifier, Usage(1))
    assert (cost.model.key, cost.priced) == (key, True)


@pytest.mark.parametrize(
    "identifier",
    [
        "mistral-large:latest",  # Run at home, it is not Mistral's paid service.
        "ollama:mistral-large",
        "mistral:13b",
        "anthropic:gpt-x",
        "cohere:gpt-x",
        "openai:gpt-only-here",
        "hub/anthropic/claude-x-4.5",
        "llama-3.8b",
        "responses/gpt-x",
        "nobody:gpt-x",
        "gpt-x:",
    ],
)
def test_a_respelling_never_borrows_a_price(identifier):
    assert not frameworks().cost(identifier, Usage(1)).priced


@pytest.mark.parametrize(
    ("provider", "names"),
    [
        ("google", "gemini google-gla google_genai google.generative-ai gcp.gemini"),
        ("vertex", "vertex_ai vertex_ai_beta google-cloud google-vertex google_anthropic_vertex gcp.vertex_ai"),
        ("vertex", "google_vertexai google.vertex.chat google.vertex.anything vertex.anthropic.messages"),
        ("amazon", "bedrock bedrock_converse anthropic_bedrock amazon-bedrock AWS.Bedrock aws"),
        ("cloud", "azure azure-responses azure_openai azure.chat azure.responses azure.ai.openai az.ai.openai"),
        ("openai", "openai-chat openai-responses openai.chat openai.responses"),
        ("anthropic", "anthropic.messages"),
        ("mistral", "mistralai mistral_ai mistral.chat"),
        ("xai", "x_ai x-ai"),
        ("home", "ollama_chat"),
        ("hub", "hub.chat"),
    ],
)
def test_a_providers_other_names_also_serve_as_provider(provider, names):
    assert {frameworks().provider(name).id for name in names.split()} == {provider}


def test_a_prefix_cannot_leave_the_provider_that_is_given():
    assert frameworks().model("azure:gpt-x", provider="openai") is None
    assert frameworks().model("openai-chat:gpt-x", provider="openai.chat").key == "openai/gpt-x"


def test_pydantic_ais_earlier_name_for_xai():
    assert frameworks().model("grok:grok-x").key == "xai/grok-x"


def test_the_region_and_the_snapshot_survive_a_respelling():
    found = frameworks().identify("bedrock:eu.anthropic.claude-x-4-5-20260102-v1:0")
    assert (found.match, found.region) == ("snapshot", "eu")


def test_a_dotted_name_that_several_providers_list_does_not_take_a_third_ones_price():
    registry = registry_with(
        "providers: {a: {api: openai}, b: {api: openai}, c: {api: openai}}",
        f"models: {{a/qwen3.6: {PAID}, b/qwen3.6: {PAID}, c/qwen3-6: {PAID}}}",
        fixture=False,
    )
    assert "several models" in registry.cost("qwen3.6", Usage(1)).unpriced[0]
    assert registry.cost("c/qwen3.6", Usage(1)).priced


def test_the_table_never_overrules_the_registry():
    registry = registry_with(
        "providers: {google: {api: vertex}, east: {api: bedrock}, west: {api: bedrock}, x-ai: {api: openai}, xai: {api: openai}}",
        fixture=False,
    )
    assert (registry.provider("gemini"), registry.provider("aws.bedrock")) == (None, None)
    assert (registry.provider("gcp.vertex_ai").id, registry.provider("x-ai").id) == ("google", "x-ai")


def test_an_unknown_model_gets_the_limits_of_the_provider_before_its_colon():
    assert frameworks().limits("openai-chat:unheard-of").context == 7000
