"""What frameworks, catalogs and telemetry call each provider. A new spelling is a word in `_FAMILIES`.

An id or alias that the registry declares always wins over this table.
"""

from collections.abc import Mapping
from typing import NamedTuple


class Family(NamedTuple):
    """One provider's names."""

    names: tuple[str, ...]
    api: str | None = None
    """Set where no other provider has this api, so that it tells which provider is meant whatever its id."""


def _family(names: str, api: str | None = None) -> Family:
    return Family(tuple(names.split()), api)


_FAMILIES = (
    _family("gemini google google-gla google_genai google-genai google.generative-ai gcp.gemini", "gemini"),
    _family(
        "vertex vertex_ai vertex-ai vertexai vertex_ai_beta google-vertex google-cloud google_vertexai google.vertex "
        "gcp.vertex_ai google_anthropic_vertex google-vertex-anthropic",
        "vertex",
    ),
    _family("bedrock amazon-bedrock amazon_bedrock aws aws.bedrock bedrock_converse anthropic_bedrock", "bedrock"),
    _family("azure azure_openai azure-openai azure-responses azure.ai.openai az.ai.openai azure_text", "azure"),
    _family("openai openai-chat openai-responses text-completion-openai"),
    _family("anthropic"),
    _family("ollama ollama_chat"),
    _family("mistral mistralai mistral_ai"),
    _family("xai x-ai x_ai grok"),
    _family("cohere cohere_chat"),
    _family("together_ai together togetherai"),
    _family("fireworks_ai fireworks fireworks-ai"),
    _family("moonshot moonshotai"),
)
_BY_NAME = {name: family for family in _FAMILIES for name in family.names}
_OWN_APIS = frozenset(family.api for family in _FAMILIES if family.api)
# Vercel's SDK adds the endpoint to the provider's name, as in `openai.chat` and `vertex.anthropic.messages`.
_ENDPOINTS = frozenset(
    "chat responses messages completion embedding embeddings image video speech transcription anthropic".split()
)

Declared = Mapping[str, tuple[str, str]]
"""Each lower-case provider id and alias of a registry, with the provider's id and api."""


def _without_endpoint(name: str) -> str:
    if name.startswith("google.vertex."):
        return "google.vertex"
    stem, _, last = name.rpartition(".")
    return _without_endpoint(stem) if stem and last in _ENDPOINTS else name


def other_names(name: str) -> tuple[str, ...]:
    """Every name of the provider that is called so; empty if the table lacks it."""
    family = _BY_NAME.get(_without_endpoint(name))
    return family.names if family else ()


def provider_called(name: str, declared: Declared) -> str | None:
    """The id of the provider that another tool means by a lower-case name."""
    name = _without_endpoint(name)
    if name in declared:
        return declared[name][0]
    family = _BY_NAME.get(name)
    if family is None:
        return None
    for other in family.names:
        if other in declared:
            provider, api = declared[other]
            if api == family.api or api not in _OWN_APIS:  # A provider called `google` may be Vertex.
                return provider
    with_its_api = {provider for provider, api in declared.values() if api == family.api}
    return with_its_api.pop() if len(with_its_api) == 1 else None
