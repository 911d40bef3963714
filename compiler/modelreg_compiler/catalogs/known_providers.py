"""What the catalogs do not say about well-known providers: their protocol, address and usual key variable."""

from typing import NamedTuple

from modelreg._identity import other_names

from .rows import Json, present


class Known(NamedTuple):
    ids: tuple[str, ...]
    """LiteLLM's id, then the others'."""
    api: str
    base_url: str | None = None
    key_variable: str | None = None
    claims: tuple[str, ...] = ()


_KNOWN = (
    Known(("anthropic",), "anthropic", "https://api.anthropic.com", "ANTHROPIC_API_KEY", ("claude-*",)),
    Known(
        ("openai",), "openai", "https://api.openai.com/v1", "OPENAI_API_KEY", ("gpt-*", "o[0-9]*", "text-embedding-3-*")
    ),
    Known(("gemini", "google"), "gemini", None, "GEMINI_API_KEY", ("gemini-*", "imagen-*", "veo-*")),
    Known(("vertex_ai", "vertex", "google-vertex"), "vertex"),
    Known(("google-vertex-anthropic",), "vertex"),
    Known(("bedrock", "aws", "amazon-bedrock"), "bedrock"),
    Known(("bedrock_mantle",), "bedrock"),
    Known(("azure",), "azure", None, "AZURE_OPENAI_API_KEY"),
    Known(("deepseek",), "openai", "https://api.deepseek.com", "DEEPSEEK_API_KEY", ("deepseek-*",)),
    Known(("groq",), "openai", "https://api.groq.com/openai/v1", "GROQ_API_KEY"),
    Known(("mistral",), "openai", "https://api.mistral.ai/v1", "MISTRAL_API_KEY", ("*stral-*",)),
    Known(("openrouter",), "openai", "https://openrouter.ai/api/v1", "OPENROUTER_API_KEY"),
    Known(("xai", "x-ai"), "openai", "https://api.x.ai/v1", "XAI_API_KEY", ("grok-*",)),
    Known(("together_ai", "together", "togetherai"), "openai", "https://api.together.xyz/v1", "TOGETHER_API_KEY"),
    Known(
        ("fireworks_ai", "fireworks", "fireworks-ai"),
        "openai",
        "https://api.fireworks.ai/inference/v1",
        "FIREWORKS_API_KEY",
    ),
    Known(("ollama",), "openai", "http://localhost:11434/v1"),
)

KNOWN = {id_: known for known in _KNOWN for id_ in known.ids}


def synonyms(provider: str) -> tuple[str, ...]:
    """The id, then what other catalogs call the same provider."""
    return tuple(dict.fromkeys((provider, *other_names(provider))))


def provider_entry(provider: str, name: object = None) -> Json:
    """A provider that we do not know gets `api: other`, so that no key is ever sent on a guess."""
    known = KNOWN.get(provider, Known((), "other"))
    key = known.key_variable and {"env": known.key_variable}
    return present(
        {"name": isinstance(name, str) and name, "api": known.api, "base_url": known.base_url, "api_key": key}
    )
