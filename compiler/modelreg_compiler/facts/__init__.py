"""Facts about providers and families of models that no catalog states. Each table stands once, with its source.

The facts that the runtime needs stay in `modelreg._identity`: a provider's other names, Bedrock's vendors and the
geographies. The tables here build on those.
"""

from .makers import MAKERS, Maker, claims_of, is_makers_name, litellm_provider_of, maker_named, maker_of
from .price_rules import Rules, rules_for
from .providers import KNOWN, PROVIDERS, ProviderFacts, provider_entry, provider_facts, synonyms
from .quirks import (
    CLAUDE_APIS,
    OPENAI_ENDPOINTS,
    OPENAI_HOSTS,
    SAMPLING,
    Quirks,
    family_quirks,
    is_openai_reasoner,
    takes_effort_none,
    transcriber_refuses,
)
from .versions import Version, claude_version, gpt_version

__all__ = [
    "CLAUDE_APIS",
    "KNOWN",
    "MAKERS",
    "OPENAI_ENDPOINTS",
    "OPENAI_HOSTS",
    "PROVIDERS",
    "SAMPLING",
    "Maker",
    "ProviderFacts",
    "Quirks",
    "Rules",
    "Version",
    "claims_of",
    "claude_version",
    "family_quirks",
    "gpt_version",
    "is_makers_name",
    "is_openai_reasoner",
    "litellm_provider_of",
    "maker_named",
    "maker_of",
    "provider_entry",
    "provider_facts",
    "rules_for",
    "synonyms",
    "takes_effort_none",
    "transcriber_refuses",
]
