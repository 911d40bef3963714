"""What a word would mean to a registry, and how likely it is to be meant so. The runtime decides what it means."""

import re
from collections.abc import Iterator
from enum import Enum, auto
from fnmatch import fnmatchcase, translate
from functools import cached_property, lru_cache
from typing import NamedTuple

from modelreg import Identity, Registry
from modelreg._identity import HOSTED_APIS, MAX_IDENTIFIER_LENGTH, normalize, other_names, readings
from modelreg._registry import store_of

from ..text import redact
from .lookups import quick_to_miss
from .source import WORD_CHARACTERS

# Catalogs have models called `base`, `search` and `text-embedding`.
_ORDINARY = frozenset(
    "advanced agent api audio auto balanced base basic best chat cheap code coder command completion computer "
    "container content context custom deep default document edit embed embedding embeddings enhanced fast flash free "
    "general high image instant large latest light lite local low main max medium mini model moderation multilingual "
    "nano none ocr online plus premium preview pro read realtime reasoning rerank research router search small smart "
    "speech standard stt summarize test text thinking tiny to transcribe tts turbo ultra use video vision voice "
    "web".split()
)
# A name's first two parts, which every form of it keeps at the start of a segment. A date or a version is no part.
_OPENING = r"([a-z0-9]++)(?:[-_.]++(?!v\d|latest|20\d\d|ft-)([a-z0-9]++))?"
_OPENINGS = re.compile(rf"(?:^|[/:.])\W*+(?={_OPENING})")
_COMPOUND = re.compile(r"[-/@0-9]|:.")
_LETTERS = re.compile(r"[a-z]+")
# `gpt-6` and `claude-x-5-1` have a version. `claude-code-20250219` and `o200k_base` have none.
_VERSIONED = re.compile(r"(?:[a-z]+-)+(?:v?\d{1,2}[a-z]?|[a-z]\d|\d{4}(?!-?\d\d-?\d\d))(?:[-.@:].*)?|[a-z]\d-.+")
_NO_MODEL = re.compile(r".*(?:[-_.:/@]|[-.]x+|\.[a-z]{2,}|@[a-z].*)|[^:]*[_/].*")
_IN_A_URL = re.compile(
    r"/(?:models?|deployments|engines)/([^/]+?)(?=:(?:generate|stream|embed|batch|count|raw|predict)|/|$)"
)


class Likeness(Enum):
    """What it takes for a word to count."""

    SURE = auto()
    CLAIMED = auto()
    """`o3`: to be set as a model, or to share a file with a sure one."""
    LIKELY = auto()
    """`phi3`, or `sonar` where there is a `sonar-pro`: to be set as a model, or to stand near a sure one."""
    POSSIBLE = auto()
    """`mistral`: to be set as a model."""
    ORDINARY = auto()
    """`base`: to be set as a model, in a file that names its provider."""

    @property
    def needs_a_setting(self) -> bool:
        return self in (Likeness.POSSIBLE, Likeness.ORDINARY)


class Meaning(NamedTuple):
    identity: Identity | None
    """None for a name that a provider claims, and that the registry lacks."""
    provider: str
    """Who would be called. Where that is not the model's, the identity only borrows another provider's entry."""
    likeness: Likeness
    host: str | None
    """The provider that the identifier itself names."""


def parts_of(word: str) -> Iterator[tuple[int, str]]:
    """What in a word may be an identifier, widest first, with its offset."""
    if "://" in word or word.startswith("/"):
        if found := _IN_A_URL.search(word):
            yield found.start(1), found[1]
        return
    yield 0, word.removesuffix(":")
    # A default in `${MODEL:-name}` or Spring's `${llm.model:name}`, and `model:name` with no space.
    if found := re.fullmatch(r"[\w.-]*?(?::-|(?i:model|deployment|name|id):)(.+)|[A-Z_]+[:-](.+)", word):
        yield found.start(found.lastindex or 0), found[found.lastindex or 0]


def _host_named(identifier: str, registry: Registry) -> str | None:
    """The provider that an identifier itself names: the registry's id for it, else the name as written."""
    name = identifier.lower().removeprefix("litellm_proxy/").removeprefix("gateway/")
    head = re.split("[:/]", name)[0]
    if head == name or not (registry.provider(head) or other_names(head)):
        head = readings(name, {})[-1].api or ""
        if head not in HOSTED_APIS:
            return None
    provider = registry.provider(head)
    return provider.id if provider else head


class Vocabulary:
    def __init__(self, registry: Registry) -> None:
        self._registry = quick_to_miss(registry)
        self._meanings: dict[str, Meaning | None] = {}
        store = store_of(registry)
        names = store.keys("identifiers")
        self._names = {name.removesuffix(":latest") for name in names}
        self.configurations = frozenset(store.keys("configurations"))
        self._unusual = [name for name in (*names, *self.configurations) if not WORD_CHARACTERS.issuperset(name)]
        last_segments = "\n".join(name.rpartition("/")[2].removeprefix("ft:") for name in names)
        self._openings = frozenset(re.findall(rf"(?m)^\W*{_OPENING}", last_segments))
        self._claims = {
            glob.lower(): provider.id
            for provider in reversed(registry.providers())
            for glob in provider.claims
            if glob.lower() not in self._names  # An import claims hundreds of names that it also lists.
        }
        any_claim = "|".join(map(translate, self._claims)) or "(?!)"
        self._claimed_segment = re.compile(f"(?:^|[:.])-?(?:{any_claim})")
        self._provider_words = {provider.id.lower() for provider in registry.providers()}

    def sifted(self, words: set[str]) -> set[str]:
        """The words that may hold a name. This spares the resolver nearly all of them."""
        compound = set(filter(_COMPOUND.search, words))
        kept = {word for word in compound if self._may_hold_a_name(word.lower())}
        # The rest are mostly the program's own names, such as `self.client.chat`.
        for word in words - compound:
            name = word.removesuffix(":").lower()
            if name in self._names or (name.rpartition(".")[2] in self._names and normalize(name) in self._names):
                kept.add(word)
        return kept | (words & self.configurations)

    def _may_hold_a_name(self, word: str) -> bool:
        if word.startswith("/") or "://" in word:
            return _IN_A_URL.search(word) is not None
        folder, _, last = word.removesuffix(":").rpartition("/")
        if not self._openings.isdisjoint(_OPENINGS.findall(last)) or last in self._names:
            return True
        return folder.partition("/")[0] in self._provider_words or self._claimed_segment.search(last) is not None

    def unusual_in(self, text: str) -> set[str]:
        """The names in a text that are not one word, such as those with a space or an accent, as they are written."""
        lowered = text.lower() if self._unusual else ""
        present = (name for name in self._unusual if name.lower() in lowered)
        return {spelling for name in present for spelling in re.findall(re.escape(name), text, re.IGNORECASE)}

    def meaning(self, text: str) -> Meaning | None:
        if text not in self._meanings:
            is_safe = len(text) <= MAX_IDENTIFIER_LENGTH
            meaning = (self._known(text) or self._claimed(text)) if is_safe else None
            self._meanings[text] = meaning if meaning and redact(text) == text else None
        return self._meanings[text]

    def _known(self, text: str) -> Meaning | None:
        identity = self._registry.identify(text)
        if identity is None:
            return None
        host = _host_named(text, self._registry)
        provider = identity.model.provider
        if identity.unpriced:  # A bare name is the maker's, even where only a reseller lists it.
            maker = self._registry.provider(identity.model.maker or provider)
            provider = host or (maker.id if maker else provider)
        return Meaning(identity, provider, self._likeness(text, identity, host), host)

    def _likeness(self, text: str, identity: Identity, host: str | None) -> Likeness:
        name = normalize(text)
        if identity.match == "base" and not name.startswith("ft:"):
            name = name.partition(":")[0]
        elif host and "/" in text and not identity.unpriced:
            return Likeness.SURE
        name = name.rpartition("/")[2] if host else name
        runs = _LETTERS.findall(name)
        has_digit, has_parts = any(map(str.isdigit, name)), not name.isalnum()
        if not has_digit and _ORDINARY.issuperset(runs):
            is_chosen = has_parts or text in identity.model.aliases
            return Likeness.POSSIBLE if is_chosen else Likeness.ORDINARY
        if not runs:
            return Likeness.POSSIBLE
        if has_parts or (host and has_digit):
            return Likeness.SURE
        if has_digit:
            return Likeness.CLAIMED if self.claimant(name) else Likeness.LIKELY
        if self.claimant(f"{name}-") and not host:  # `claude` is a family before it is Bedrock's `claude-v1`.
            return Likeness.POSSIBLE if text in (identity.model.name, *identity.model.aliases) else Likeness.ORDINARY
        heads_a_family = any(first == name and second for first, second in self._openings)
        return Likeness.LIKELY if heads_a_family and not self._registry.provider(name) else Likeness.POSSIBLE

    def is_a_family(self, text: str) -> bool:
        """Whether names go on from it, as they do from `claude-3.5`."""
        start = text.lower().replace(".", "-") + "-"
        return any(name.startswith(start) for name in self._dashed_names)

    @cached_property
    def _dashed_names(self) -> list[str]:
        return [name.replace(".", "-") for name in self._names]

    def claimant(self, name: str) -> str | None:
        return next((provider for glob, provider in self._claims.items() if fnmatchcase(name, glob)), None)

    def _claimed(self, text: str) -> Meaning | None:
        host = _host_named(text, self._registry)
        name = text.lower().removeprefix("litellm_proxy/").removeprefix("gateway/")
        if host and re.match(r"(?!arn:)[\w-]+[:/]", name):
            name = re.split("[:/]", name, maxsplit=1)[1]
        name = normalize(name).removeprefix("ft:")
        if not name or _NO_MODEL.fullmatch(name):
            return None
        claimant = self.claimant(name)
        if claimant and _VERSIONED.fullmatch(name):
            return Meaning(None, host or claimant, Likeness.SURE, host)
        provider = host or claimant
        if provider and (claimant or self._registry.provider(provider)):
            return Meaning(None, provider, Likeness.POSSIBLE, host)
        return None


@lru_cache(maxsize=1)
def vocabulary_of(registry: Registry) -> Vocabulary:
    """Finding references and judging them ask about the same words."""
    return Vocabulary(registry)
