"""What a whole catalog can be trusted to say about code that it was not made for.

A registry holds the providers that a team calls. In a catalog some host lists nearly every name, and none is complete,
so a finding needs evidence of who is called. Without it, a name is still a reference.
"""

import re

from modelreg import Model, Registry
from modelreg._identity import normalize

from .endpoints import Endpoint
from .purposes import TOKENIZING
from .vocabulary import Meaning, Vocabulary

# Makers whose families of names mean their own API. Any host may serve `mistral-nemo` or `deepseek-r1`.
_CLOSED = ("openai", "anthropic", "gemini", "xai")
_OPEN_FAMILY = re.compile(r"-oss\b|gemma")
# Services that offer others' models under their own terms and dates.
_HOSTS = re.compile(
    r"azure|bedrock|vertex|openrouter|ollama|groq|together|fireworks|deepinfra|cerebras|sambanova|replicate|"
    r"databricks|watsonx|huggingface|github_?copilot"
)
# Not as the beginning of a neighbour, such as `groq/llama`.
_HOST_AS_A_LABEL = re.compile(rf"(?:{_HOSTS.pattern})(?!\w*[/:]\w)")
# No catalog can know a local model or a deployment.
_OWN_NAMES = ("ollama", "azure", "huggingface")
_DOMAINS = {"gemini": "googleapis", "xai": "x.ai"}  # Other makers' addresses hold their ids.


def points_elsewhere(place: str, lead: str, meaning: Meaning) -> bool:
    """Whether the file's `place` or the line's `lead` speaks against a call, as `azure.py` does for `gpt-4o`."""
    if re.search(TOKENIZING, place.lower()):
        return True
    return not _HOSTS.search(meaning.provider) and _HOST_AS_A_LABEL.search(f"{place} {lead}".lower()) is not None


def is_served_elsewhere(endpoints: list[Endpoint], meaning: Meaning) -> bool:
    """Whether a bare name has only others' addresses beside it. `SEARCH_BASE_URL` is no address of a model."""
    maker = meaning.provider
    hosts = [endpoint.host for endpoint in endpoints if endpoint.owner in ("", "api", "llm", "model", maker)]
    is_at_its_maker = any(_DOMAINS.get(maker, maker) in host and not _HOSTS.search(host) for host in hosts)
    return bool(hosts) and not meaning.host and not is_at_its_maker


class Evidence:
    def __init__(self, registry: Registry, vocabulary: Vocabulary) -> None:
        self._registry = registry
        self._vocabulary = vocabulary
        self._closed = {provider.id for provider in map(registry.provider, _CLOSED) if provider}
        self._meanings: dict[str, Meaning | None] = {}

    def meaning(self, identifier: str) -> Meaning | None:
        """None where the identifier does not tell who is called. With no identity, that provider should list it."""
        if identifier not in self._meanings:
            self._meanings[identifier] = self._weigh(identifier)
        return self._meanings[identifier]

    def _weigh(self, identifier: str) -> Meaning | None:
        meaning = self._vocabulary.meaning(identifier)
        if meaning is None or meaning.is_foreign:
            return None
        model = meaning.identity.model if meaning.identity else None
        provider = self._called(identifier, meaning, model)
        if provider is None:
            return None
        if model and model.provider == provider:
            is_a_title = model.name.islower() and not identifier.partition(":")[0].islower()  # `GPT-5`
            return None if is_a_title else meaning._replace(provider=provider)
        is_anothers_spelling = model is not None and "/" in identifier and model.name == identifier
        if is_anothers_spelling or not self._would_be_listed(identifier, provider, meaning):
            return None
        return meaning._replace(identity=None, provider=provider)

    def _called(self, identifier: str, meaning: Meaning, model: Model | None) -> str | None:
        """The host that the identifier states, else the maker of a bare name."""
        if meaning.host:
            head, slash, _ = identifier.lower().partition("/")
            is_an_organization = slash and ":" not in head and head != meaning.host  # `google/`, `moonshotai/`
            return None if is_an_organization and not _HOSTS.search(meaning.host) else meaning.host
        name = normalize(identifier)
        if "/" in name or (":" in name and not name.startswith("ft:")):  # Hugging Face's and Ollama's spellings.
            return None
        claimant = self._vocabulary.claimant(name)
        if claimant or model is None:
            return claimant or meaning.provider
        maker = self._registry.provider(model.maker or model.provider)
        return maker.id if maker and not _HOSTS.search(maker.id) else None

    def _would_be_listed(self, identifier: str, provider: str, meaning: Meaning) -> bool:
        """Whether it says anything that the catalog lacks the name at that provider."""
        name = normalize(identifier.rpartition("/")[2])
        is_real = meaning.identity is not None or any(map(str.isdigit, name))
        if not is_real or not identifier.islower():  # An application's own name for a model.
            return False
        if _HOSTS.search(provider) and not provider.startswith(_OWN_NAMES):
            return True
        is_its_own = self._vocabulary.claimant(name) == provider and not _OPEN_FAMILY.search(name)
        return is_its_own and (provider in self._closed or meaning.host is not None)
