"""The well-known providers: how each is called, and what kind of service it is.

A provider's other names, such as `google` for `gemini`, are in the runtime's `_identity/provider_names.py`.
Sources: each provider's SDK for its address and key variable, and litellm 1.113 for its id.
"""

from typing import Any, NamedTuple

from modelreg._identity import other_names


class ProviderFacts(NamedTuple):
    id: str
    """LiteLLM's id for it."""
    api: str = "other"
    """The protocol that our clients call it with. With `other` it is never called."""
    base_url: str | None = None
    key_variable: str | None = None
    resells: bool = False
    """It serves other makers' models, with its own prices and retirement dates."""
    serves: tuple[str, ...] = ()
    """The makers whose models it serves under the maker's own names, as Azure serves `gpt-5`."""
    is_router: bool = False
    """It serves every maker, under names such as `openai/gpt-5`."""
    has_open_weights: bool = False
    """It serves open weights, under names such as `google/gemma-4-31B-it`."""
    has_private_names: bool = False
    """Its users name the models themselves (deployments, local models), so no catalog can list them all."""
    echoes_reasoning: bool = False
    """In a tool loop it needs the model's `reasoning_content` sent back."""


def _open_host(
    provider: str, base_url: str | None = None, key_variable: str | None = None, has_private_names: bool = False
) -> ProviderFacts:
    """A host of open weights. Those with an address speak OpenAI's protocol."""
    facts = ProviderFacts(provider, "openai" if base_url else "other", base_url, key_variable)
    return facts._replace(resells=True, has_open_weights=True, has_private_names=has_private_names)


PROVIDERS = (
    ProviderFacts("anthropic", "anthropic", "https://api.anthropic.com", "ANTHROPIC_API_KEY"),
    ProviderFacts("openai", "openai", "https://api.openai.com/v1", "OPENAI_API_KEY"),
    ProviderFacts("gemini", "gemini", None, "GEMINI_API_KEY"),
    ProviderFacts("deepseek", "openai", "https://api.deepseek.com", "DEEPSEEK_API_KEY", echoes_reasoning=True),
    ProviderFacts("mistral", "openai", "https://api.mistral.ai/v1", "MISTRAL_API_KEY"),
    ProviderFacts("xai", "openai", "https://api.x.ai/v1", "XAI_API_KEY"),
    ProviderFacts("cohere"),
    ProviderFacts("moonshot", echoes_reasoning=True),
    ProviderFacts("perplexity"),
    ProviderFacts(
        "azure", "azure", None, "AZURE_OPENAI_API_KEY", resells=True, serves=("openai",), has_private_names=True
    ),
    ProviderFacts("azure_ai", resells=True, has_private_names=True),
    ProviderFacts("bedrock", "bedrock", resells=True),
    ProviderFacts("bedrock_mantle", "bedrock", resells=True),
    ProviderFacts("vertex_ai", "vertex", resells=True, serves=("google", "anthropic")),
    ProviderFacts(
        "openrouter", "openai", "https://openrouter.ai/api/v1", "OPENROUTER_API_KEY", resells=True, is_router=True
    ),
    ProviderFacts("vercel_ai_gateway", resells=True, is_router=True),
    _open_host("groq", "https://api.groq.com/openai/v1", "GROQ_API_KEY"),
    _open_host("together_ai", "https://api.together.xyz/v1", "TOGETHER_API_KEY"),
    _open_host("fireworks_ai", "https://api.fireworks.ai/inference/v1", "FIREWORKS_API_KEY"),
    _open_host("ollama", "http://localhost:11434/v1", has_private_names=True),
    _open_host("huggingface", has_private_names=True),
    *map(_open_host, ("cerebras", "deepinfra", "nebius", "novita", "replicate", "sambanova", "watsonx")),
    ProviderFacts("databricks", resells=True),
    ProviderFacts("github_copilot", resells=True),
)


def synonyms(provider: str) -> tuple[str, ...]:
    """The id, then what catalogs and frameworks also call that provider."""
    return tuple(dict.fromkeys((provider, *other_names(provider))))


_BY_NAME = {name: facts for facts in PROVIDERS for name in synonyms(facts.id)}
KNOWN = {name: facts for name, facts in _BY_NAME.items() if facts.api != "other"}
"""The providers that our clients can call, under each of their names."""


def provider_facts(provider: str) -> ProviderFacts:
    """The row for any of a provider's names. One that the table lacks gets the defaults."""
    return _BY_NAME.get(provider) or ProviderFacts(provider)


def provider_entry(provider: str, title: object = None) -> dict[str, Any]:
    """A provider's entry for the YAML. An unknown one gets `api: other`, so that no key is sent on a guess."""
    facts = provider_facts(provider)
    entry = {
        "name": isinstance(title, str) and title,
        "api": facts.api,
        "base_url": facts.base_url,
        "api_key": facts.key_variable and {"env": facts.key_variable},
    }
    return {name: value for name, value in entry.items() if value}
