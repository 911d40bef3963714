"""Facts about providers and families of models that no catalog states. Each table stands once, with its source.

The facts that the runtime needs stay in `modelreg._identity`: a provider's other names, Bedrock's vendors and the
geographies. The tables here build on those.
"""

from . import sdks
from .makers import MAKERS, OPEN_WEIGHTS, Maker, claims_of, is_makers_name, litellm_provider_of, maker_named, maker_of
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
    is_special,
    is_unstable,
    refuses_tools_on_chat_completions,
    takes_effort_none,
    transcriber_refuses,
)
from .retired_names import other_names_of
from .signs import LITELLM, SHARED_SDKS, sign_patterns
from .versions import Version, claude_version, generation, gpt_version

__all__ = [
    "CLAUDE_APIS",
    "KNOWN",
    "LITELLM",
    "MAKERS",
    "OPENAI_ENDPOINTS",
    "OPENAI_HOSTS",
    "OPEN_WEIGHTS",
    "PROVIDERS",
    "SAMPLING",
    "SHARED_SDKS",
    "Maker",
    "ProviderFacts",
    "Quirks",
    "Rules",
    "Version",
    "claims_of",
    "claude_version",
    "family_quirks",
    "generation",
    "gpt_version",
    "is_makers_name",
    "is_openai_reasoner",
    "is_special",
    "is_unstable",
    "litellm_provider_of",
    "maker_named",
    "maker_of",
    "other_names_of",
    "provider_entry",
    "provider_facts",
    "refuses_tools_on_chat_completions",
    "rules_for",
    "sdks",
    "sign_patterns",
    "synonyms",
    "takes_effort_none",
    "transcriber_refuses",
]
