"""Who makes a model, going by its name.

An import writes the `maker` into a reseller's entry, so that the maker's own name never gets the reseller's price.
Sources: the model names in each maker's SDK (`make accuracy` checks them), and `get_llm_provider` in litellm 1.113.
"""

import re
from collections.abc import Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from modelreg._identity import HOSTED_APIS, readings

from .providers import provider_facts


class Maker(NamedTuple):
    ids: tuple[str, ...]
    """The catalogs' ids for the services that the maker runs itself. The first is written as `maker`."""
    names: str
    """A regular expression for the start of its own API's names. Open weights that it does not sell are left out."""
    claims: tuple[str, ...] = ()
    """The `claims` of its own API's entry under `providers`: the names that mean it when no host is given."""
    is_closed: bool = False
    """It keeps its weights, so a name of its family that it does not list exists nowhere."""
    litellm_names: tuple[str, ...] = ()
    """The names that LiteLLM sends to it when no provider stands before them."""
    litellm_host: str | None = None
    """Where LiteLLM sends those names, if not to the maker's own API."""


MAKERS = (
    Maker(("anthropic",), r"claude-", ("claude-*",), is_closed=True, litellm_names=("claude-*",)),
    Maker(
        ("openai",),
        r"gpt-(?!oss)|o\d(-|$)|chatgpt-|codex-|computer-use-preview|dall-e-|sora-|tts-1|whisper-1|davinci-002"
        r"|babbage-002|text-embedding-(3|ada)-|(text|omni)-moderation-|chat-latest|ft:(gpt-|o\d|davinci|babbage)",
        ("gpt-*", "o[0-9]*", "text-embedding-3-*"),
        is_closed=True,
        litellm_names=(
            *("gpt-*", "chatgpt-*", "o[0-9]*", "text-embedding-[3a]*", "dall-e-*", "whisper-*", "tts-*", "ft:*"),
            *("*-moderation-*", "davinci-*", "babbage-*", "codex-*", "sora-*"),
        ),
    ),
    Maker(
        ("google", "gemini", "vertex_ai", "vertex", "google-vertex"),
        r"gemini-|imagen-|veo-",
        ("gemini-*", "imagen-*", "veo-*"),
        is_closed=True,
        litellm_names=("gemini-*", "text-embedding-0*"),
        litellm_host="vertex_ai",
    ),
    Maker(("xai", "x-ai"), r"grok-", ("grok-*",), is_closed=True),
    Maker(("deepseek",), r"deepseek-(chat|reasoner|flash|v[4-9])", ("deepseek-*",)),
    Maker(
        ("mistral", "codestral", "text-completion-codestral"),
        r"mistral-(tiny|small|medium|large|saba|embed|ocr|moderation)|(code|dev|magi|mini)stral-|(pix|vox)tral-|open-mi",
        ("*stral-*",),
    ),
    Maker(("cohere",), r"command(-|$)", litellm_names=("command*", "embed-*", "rerank-*")),
    Maker(("moonshotai", "moonshot", "moonshotai-cn"), r"kimi-|moonshot-"),
    Maker(("zai", "zhipuai", "bigmodel"), r"glm-"),
    Maker(("minimax", "minimax-cn"), r"minimax-"),
    Maker(("perplexity",), r"sonar(-|$)"),
)

OPEN_WEIGHTS = r"(?:llama|qwen|qwq|gemma|mi[sx]tral|deepseek|glm|kimi|minimax|nemotron|gpt-oss|phi)[a-z_-]*\d"
"""A regular expression for a part of the names of well-known open weights, which any host may serve."""


def maker_named(spelling: str) -> Maker | None:
    """The maker whose own API spells a model this way: `gpt-4o` or `openai/gpt-4o`, but not `azure/gpt-4o`."""
    prefix, _, name = spelling.lower().rpartition("/")
    maker = next((maker for maker in MAKERS if re.match(maker.names, name)), None)
    if maker is None or not prefix:
        return maker
    # `anthropic/claude-sonnet-4.5`, with its dot, is only a gateway's name.
    return maker if prefix in maker.ids and not re.match(r"claude-.*\d\.\d", name) else None


def is_makers_name(spelling: str) -> bool:
    return maker_named(spelling) is not None


def maker_of(provider: str, api: str, spellings: Iterable[str]) -> str | None:
    """The maker's id, if `provider` resells a model with these spellings. None for a provider's own model."""
    for spelling in sorted(spellings):
        names = [layer.name for layer in readings(spelling, {}, api)] if api in HOSTED_APIS else [spelling]
        if maker := next(filter(None, map(maker_named, names)), None):
            return None if provider in maker.ids else maker.ids[0]
    return None


def claims_of(provider: str) -> tuple[str, ...]:
    """The patterns that a maker's own API claims, by any of its names. A reseller claims none."""
    own_id = provider_facts(provider).id
    return next((maker.claims for maker in MAKERS if provider_facts(maker.ids[0]).id == own_id), ())


def litellm_provider_of(name: str) -> str | None:
    """The provider that LiteLLM sends a name to when none stands before it."""
    if readings(name, {})[-1].api == "bedrock":
        return "bedrock"
    for maker in MAKERS:
        if any(fnmatchcase(name, pattern) for pattern in maker.litellm_names):
            return maker.litellm_host or maker.ids[0]
    return None
