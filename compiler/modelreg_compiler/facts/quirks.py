"""What whole families of models refuse, where the catalogs have no flag for it.

An import writes these into each model's entry, where they are reviewed and can be overridden. The clients read only
the entry, and never test a model's name.
Sources: the openai 3.72, anthropic 2.23 and google-genai 3.11 SDKs, litellm 1.113, and providers' error messages.
"""

import re
from typing import NamedTuple

from .versions import Version, claude_version, gpt_version

OPENAI_HOSTS = ("openai", "azure")
CLAUDE_APIS = ("anthropic", "bedrock", "vertex")
_GEMINI_APIS = ("gemini", "vertex")
OPENAI_ENDPOINTS = {"/v1/chat/completions": "chat_completions", "/v1/responses": "responses"}
SAMPLING = ("temperature", "top_p", "top_k")


class Quirks(NamedTuple):
    """The fields of a model's entry that have these names. `mode` is `reasoning.mode`."""

    endpoints: tuple[str, ...] = ()
    refuses: tuple[str, ...] = ()
    refuses_while_reasoning: tuple[str, ...] = ()
    mode: str | None = None
    default_effort: str | None = None


# The Claude models that reason, by the first version that a row holds for. Newest first.
_CLAUDE: dict[Version, Quirks] = {
    (4, 7): Quirks(mode="adaptive", refuses=("reasoning_tokens", *SAMPLING)),
    (4, 6): Quirks(
        mode="adaptive",
        default_effort="none",
        refuses=("reasoning_effort=xhigh",),
        refuses_while_reasoning=("temperature", "top_k"),
    ),
    (0, 0): Quirks(
        mode="budget", default_effort="none", refuses_while_reasoning=("temperature", "top_k", "forced_tool")
    ),
}
# What a Gemini model that reasons refuses, by a pattern in its name. The Pro models always think.
_GEMINI_REFUSES = {r"-pro": "reasoning_effort=none", r"gemini-3[.\d]*-pro": "reasoning_effort=minimal"}
_GEMINI_WITH_A_BUDGET = "gemini-2."

_FIRST_REASONING_GPT = (5, 0)
_FIRST_GPT_WITH_EFFORT_NONE = (5, 1)
_OTHER_OPENAI_REASONERS = r"(?:^|[/:])(?:o\d|codex)"
_OPENAI_SAMPLING = ("temperature", "top_p", "presence_penalty", "frequency_penalty", "logit_bias")
_RESPONSES_ONLY = r"-pro\b|codex|deep-research"
_SPECIAL = (
    r"^ft:|codex|search|audio|realtime|-live|sonic|transcribe|tts|cyber|computer|robotics|guard|-oss|:batch|:free|-law"
    r"|health|mantle/"
)


def _is_gpt_from(first: Version, name: str) -> bool:
    return (gpt_version(name) or (0, 0)) >= first


def is_openai_reasoner(name: str) -> bool:
    """Whether the name is of the o series, Codex, or GPT-5 and later. `gpt-5-chat` does not reason."""
    if re.search(_OTHER_OPENAI_REASONERS, name):
        return True
    return _is_gpt_from(_FIRST_REASONING_GPT, name) and bool(re.search(r"(?:^|[/:])gpt-\d++(?!-chat)", name))


def takes_effort_none(name: str) -> bool:
    """Whether an OpenAI model can be told not to reason. The older reasoners cannot, and no catalog says so."""
    return name.startswith("gpt-") and _is_gpt_from(_FIRST_GPT_WITH_EFFORT_NONE, name) and "-chat" not in name


def _claude(name: str) -> Quirks:
    version = claude_version(name)
    return next(quirks for first, quirks in _CLAUDE.items() if version >= first) if version else Quirks()


def _gemini(name: str) -> Quirks:
    refuses = tuple(refused for pattern, refused in _GEMINI_REFUSES.items() if re.search(pattern, name))
    return Quirks(mode="budget" if _GEMINI_WITH_A_BUDGET in name else None, refuses=refuses)


def _openai(name: str) -> Quirks:
    return Quirks(
        endpoints=("responses",) if re.search(_RESPONSES_ONLY, name) else tuple(OPENAI_ENDPOINTS.values()),
        refuses=("stop",) if _is_gpt_from(_FIRST_REASONING_GPT, name) else (),
        refuses_while_reasoning=_OPENAI_SAMPLING,
    )


def family_quirks(provider: str, api: str, name: str, *, reasons: bool) -> Quirks:
    """The quirks of a chat model on its maker's API, or on a cloud that passes that API through."""
    if api in CLAUDE_APIS and "claude" in name:
        return (_claude(name) if reasons else Quirks())._replace(endpoints=() if api == "anthropic" else ("messages",))
    if api in _GEMINI_APIS and "gemini" in name:
        endpoints = () if api == "gemini" else ("generate_content",)
        return (_gemini(name) if reasons else Quirks())._replace(endpoints=endpoints)
    return _openai(name) if reasons and provider in OPENAI_HOSTS and is_openai_reasoner(name) else Quirks()


def transcriber_refuses(provider: str, api: str, name: str) -> tuple[str, ...]:
    if api in _GEMINI_APIS and re.search(r"gemini.*transcribe", name):
        return ("prompt",)  # Given an instruction, it answers with nothing.
    if provider in OPENAI_HOSTS and "transcribe" in name:
        return ("translation",)  # That endpoint serves only Whisper.
    return ()


def refuses_tools_on_chat_completions(name: str) -> bool:
    """Whether an OpenAI model takes function tools, while it reasons, only on the Responses API."""
    return _is_gpt_from((5, 4), name)


def is_unstable(name: str) -> str | None:
    """The word that makes a name a preview's or a floating one, if it has one."""
    found = re.search(r"[-@](preview|exp|experimental|beta|latest)(?![a-z])", name.lower())
    return found[1] if found else None


def is_special(name: str) -> bool:
    """Whether a name is a fine-tune's, or that of a model for one purpose, and so no general replacement."""
    return re.search(_SPECIAL, name) is not None
