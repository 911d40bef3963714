"""The words in an application that show which provider it calls: packages, imports, addresses and variables.

Sources: each provider's SDKs and quick start, and the provider packages of LangChain, the AI SDK and Spring AI.
"""

import re
from collections.abc import Iterable

from .providers import PROVIDERS, provider_facts, synonyms

LITELLM = "litellm"
"""Not a provider: a library whose names state their host, as `openrouter/openai/gpt-5` does."""

# Regular expressions for a part of a word in lower case. The first row that matches wins, so clouds precede makers.
_OWN_SIGNS = {
    "azure": r"azure[-_./]?(?:ai\.|chat)?open_?ai|openai[-_.]azure|azopenai|defaultazureconfig|^azure_endpoint$",
    "azure_ai": r"azure[-_./]ai[-_.]inference|services\.ai\.azure\.com",
    "vertex_ai": r"vertex[-_]?ai(?!_?search)|aiplatform|google-vertex|anthropicvertex|/vertex-sdk",
    "bedrock": r"bedrock[-_]?runtime|amazon-bedrock|anthropicbedrock|/bedrock-sdk|^bedrock:invokemodel",
    "gemini": r"generativelanguage|google[-_./]?generative[-_]?ai|generative-ai-go|langchain[-_/]google[-_]genai"
    r"|^@ai-sdk/google$|google_api_key|backendgeminiapi",
    "vercel_ai_gateway": r"ai_gateway_api_key|@ai-sdk/gateway|ai-gateway\.vercel\.sh",
    "openrouter": r"openrouter\.ai|^@openrouter/",
    "together_ai": r"api\.together\.|^together(?:-ai)?$",
    "groq": r"^groq(?:-sdk)?$",
    "ollama": r"^ollama(?:-ai-provider.*)?$|:11434",
    "huggingface": r"(?:api-inference|router)\.huggingface\.co|^@huggingface/inference",
    "xai": r"api\.x\.ai|^xai[-_]sdk$",
    "mistral": r"^@?mistralai(?:/mistralai)?$",
    "cohere": r"^cohere(?:-ai)?$",
    "replicate": r"^replicate$",
    LITELLM: r"^litellm(?:\.|$)",
}
SHARED_SDKS = {
    "openai": r"^openai$|go-openai|openai-go|^com\.openai|^ruby-openai$|^async[-_]openai$",
    "anthropic": r"^anthropic$|@anthropic-ai/sdk|anthropic-sdk-go|^com\.anthropic",
    "gemini": r"google[-./]genai|golang\.org/genai",
}
"""Makers' SDKs that also call resellers. Each shows its maker only where nothing shows such a reseller."""
# What holds for every provider, with its name in place of `{}`.
_USUAL_SIGNS = (
    r"(?:^|[_.]){}[_.]?(?:api_?)?(?:key|token|base|base_?url|endpoint)$",
    r"^(?:@ai-sdk/|@langchain/|langchain[-_]|langchain4j-|llama[-_]index[-.]llms[-.]){}$",
    r"^chat{}$",
    r"//api\.{}\.",
)
# `GOOGLE_TOKEN`, `AWS_KEY` or `AZURE_TOKEN` may be for anything.
_TOO_GENERAL = ("google", "google-cloud", "aws", "azure", "azure_ai", "huggingface", "databricks", "github_copilot")


def _pattern(provider: str) -> str:
    names = "|".join(re.escape(name) for name in synonyms(provider) if name not in _TOO_GENERAL)
    usual = [sign.format(f"(?:{names})") for sign in _USUAL_SIGNS] if names and provider != LITELLM else []
    if usual and provider_facts(provider).resells:  # `OPENAI_MODEL` may as well be for Azure.
        usual.append(f"(?:^|[_.])(?:{names})_?model")
    return "|".join(filter(None, [_OWN_SIGNS.get(provider), *usual])) or "(?!)"


def sign_patterns(others: Iterable[str]) -> dict[str, str]:
    """A regular expression for the signs of each well-known provider and of the `others`, in the order to try them."""
    providers = (*_OWN_SIGNS, *(facts.id for facts in PROVIDERS), *(provider_facts(other).id for other in others))
    return {provider: _pattern(provider) for provider in providers}
