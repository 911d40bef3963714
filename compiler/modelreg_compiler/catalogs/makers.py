"""Who makes a model, going by its name. A reseller's entry says so, and its prices then stay off the maker's name."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from modelreg._identity import HOSTED_APIS, readings


class Maker(NamedTuple):
    ids: tuple[str, ...]
    """The providers that are the maker itself. The first is written."""
    names: str
    """A regular expression for the start of its own API's names. Open weights that it does not sell are left out."""


_MAKERS = (
    Maker(("anthropic",), r"claude-"),
    Maker(
        ("openai",),
        r"gpt-(?!oss)|o\d(-|$)|chatgpt-|codex-|computer-use-preview|dall-e-|sora-|tts-1|whisper-1|davinci-002"
        r"|babbage-002|text-embedding-(3|ada)-|(text|omni)-moderation-|chat-latest|ft:(gpt-|o\d|davinci|babbage)",
    ),
    Maker(("google", "gemini", "vertex_ai", "vertex", "google-vertex"), r"gemini-|imagen-|veo-"),
    Maker(("xai", "x-ai"), r"grok-"),
    Maker(("deepseek",), r"deepseek-(chat|reasoner|flash|v[4-9])"),
    Maker(
        ("mistral", "codestral", "text-completion-codestral"),
        r"mistral-(tiny|small|medium|large|saba|embed|ocr|moderation)|(code|dev|magi|mini)stral-|(pix|vox)tral-|open-mi",
    ),
    Maker(("cohere",), r"command(-|$)"),
    Maker(("moonshotai", "moonshot", "moonshotai-cn"), r"kimi-|moonshot-"),
    Maker(("zai", "zhipuai", "bigmodel"), r"glm-"),
    Maker(("minimax", "minimax-cn"), r"minimax-"),
    Maker(("perplexity",), r"sonar(-|$)"),
)
_PATTERNS = [(maker, re.compile(maker.names)) for maker in _MAKERS]


def _maker(spelling: str) -> Maker | None:
    prefix, _, name = spelling.lower().rpartition("/")
    maker = next((maker for maker, pattern in _PATTERNS if pattern.match(name)), None)
    if maker is None or not prefix:
        return maker
    # `openai/gpt-4o` is also the maker's key. `anthropic/claude-sonnet-4.5`, with its dot, is only a gateway's name.
    return maker if prefix in maker.ids and not re.match(r"claude-.*\d\.\d", name) else None


def is_makers_name(spelling: str) -> bool:
    return _maker(spelling) is not None


def maker_of(provider: str, api: str, spellings: Iterable[str]) -> str | None:
    """The id of another provider whose own name is one of these spellings, or is wrapped in one."""
    for spelling in sorted(spellings):
        names = [layer.name for layer in readings(spelling, {}, api)] if api in HOSTED_APIS else [spelling]
        if maker := next(filter(None, map(_maker, names)), None):
            return None if provider in maker.ids else maker.ids[0]
    return None
