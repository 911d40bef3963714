"""What a word would mean to a registry, and how likely it is to be meant so. The runtime decides what it means."""

import re
from collections.abc import Sequence
from enum import Enum, auto
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import NamedTuple

from modelreg import Identity, Registry
from modelreg._identity import HOSTED_APIS, MAX_IDENTIFIER_LENGTH, fold, normalize, other_names, readings
from modelreg._registry import store_of

from ..facts import MAKERS, OPEN_WEIGHTS, is_makers_name, maker_named, provider_facts
from ..text import redact
from .hosts import NO_HOSTS, Hosts, candidates_for
from .lookups import quick_to_miss
from .sieve import SERVICES, Sieve
from .source import WORD_CHARACTERS, words_in

# Catalogs have models called `base`, `search` and `text-embedding`.
_ORDINARY = frozenset(
    "advanced agent api audio auto balanced base basic best chat cheap code coder command completion computer "
    "container content context custom deep default document edit embed embedding embeddings enhanced fast flash free "
    "general high image instant large latest light lite local low main max medium mini model moderation multilingual "
    "nano none ocr online plus premium preview pro read realtime reasoning rerank research router search small smart "
    "speech standard stt summarize test text thinking tiny to transcribe tts turbo ultra use video vision voice "
    "web".split()
)
_SIZE = re.compile(r"[\d.x]+b\b")
_AT_A_SERVICE = re.compile(r"(\w+)[:/]\w.*[a-z0-9]")
_OLLAMA_TAG = re.compile(rf":(?:latest|{_SIZE.pattern})")
_LETTERS = re.compile(r"[a-z]+")
# `gpt-6` and `claude-x-5-1` have a version. `claude-code-20250219` and `o200k_base` have none.
_VERSIONED = re.compile(r"(?:[a-z]+-)+(?:v?\d{1,2}[a-z]?|[a-z]\d|\d{4}(?!-?\d\d-?\d\d))(?:[-.@:].*)?|[a-z]\d-.+")
# A name's beginning, a placeholder such as `gpt-5.x`, a file, a package's version, or a path.
_NO_MODEL = re.compile(r".*(?:[-_.:/@]|[-.]x+|\.[a-z]{2,}|@[a-z].*)|[^:]*[_/].*")
_OPEN_NAME = re.compile(r"(?:[\w.-]+/){0,3}[A-Za-z][\w.-]*\w(?::[\w.-]+)?")
_PERMISSION = re.compile(r"[a-z0-9-]+:[A-Z][A-Za-z]+")  # An IAM action, such as `bedrock:ApplyGuardrail`.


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
    """Who would be called. Where that is not the model's, the identity only borrows another provider's entry.

    It is empty where the name could be at any of several hosts.
    """
    likeness: Likeness
    host: str | None
    """The provider that the identifier itself names."""
    is_foreign: bool = False
    """The registry knows neither the provider nor the name, so `check` cannot tell whether it is wrong."""
    is_listed_elsewhere: bool = False
    """There is no identity at the provider that is called, but another has a model of that name."""


def _without_proxy(identifier: str) -> str:
    return identifier.lower().removeprefix("litellm_proxy/").removeprefix("gateway/")


def _host_named(identifier: str, registry: Registry) -> str | None:
    """The provider that an identifier itself names: the registry's id for it, else the name as written."""
    name = _without_proxy(identifier)
    head = re.split("[:/]", name)[0]
    if head == name or not (registry.provider(head) or other_names(head)):
        head = readings(name, {})[-1].api or ""
        if head not in HOSTED_APIS:
            return None
    provider = registry.provider(head)
    return provider.id if provider else head


def _is_tagged(text: str, identity: Identity) -> bool:
    """Whether it is a model and a tag, as `mistral:7b` is, though it reads like a provider and a model."""
    name, _, tag = text.lower().partition(":")
    if not name.isalpha() or name != identity.model.name.partition(":")[0]:
        return False
    return not identity.unpriced or _SIZE.match(tag) is not None


class Vocabulary:
    def __init__(self, registry: Registry) -> None:
        self._registry = quick_to_miss(registry)
        self._meanings: dict[tuple[str, Hosts], Meaning | None] = {}
        store = store_of(registry)
        names = store.keys("identifiers")
        self.configurations = frozenset(store.keys("configurations"))
        self.unusual = [name for name in (*names, *self.configurations) if not WORD_CHARACTERS.issuperset(name)]
        self.names = names
        providers, listed = registry.providers(), set(names)
        self._claims = {
            glob.lower(): provider.id
            for provider in reversed(providers)
            for glob in provider.claims
            if fold(glob) not in listed  # An import claims hundreds of names that it also lists.
        }
        self.sieve = Sieve(names, self._claims, (provider.id.lower() for provider in providers))

    def sifted(self, words: set[str]) -> set[str]:
        """The words that may hold a model's name or a configuration's id."""
        return self.sieve.sifted(words) | (words & self.configurations)

    def unusual_among(self, words: set[str]) -> list[str]:
        """The names that are not one word, such as those with a space or an accent, whose words are all there."""
        if not self.unusual:
            return []
        text = " ".join(words).lower()
        return [name for name in self.unusual if all(word in text for word in words_in(name.lower()))]

    def meaning(self, text: str, hosts: Hosts = NO_HOSTS) -> Meaning | None:
        """What a word means in a file whose models those hosts serve. None if it is no model's name."""
        if (text, hosts) not in self._meanings:
            self._meanings[text, hosts] = self._look_up(text) if hosts == NO_HOSTS else self._at_hosts(text, hosts)
        return self._meanings[text, hosts]

    def provider_id(self, name: str) -> str:
        """The registry's id for a provider, or the usual one if the registry lacks it."""
        provider = self._registry.provider(name)
        return provider.id if provider else provider_facts(name).id

    def _at_hosts(self, text: str, hosts: Hosts) -> Meaning | None:
        """The first host that has the model serves it. If none has, the one that would is said to lack it."""
        plain = self.meaning(text)
        is_open = re.search(OPEN_WEIGHTS, text.lower()) is not None and redact(text) == text
        if plain is None and not (is_open and _OPEN_NAME.fullmatch(text)):
            return None
        candidates = candidates_for(text, plain and plain.host, hosts)
        for host in candidates.to_ask if self.sieve.may_be_listed(text.lower()) else ():
            identity = self._registry.identify(text, host)
            if identity and (not identity.unpriced or identity.match == "base"):
                stated = plain.host if plain and plain.host == identity.model.provider else None
                return Meaning(identity, identity.model.provider, self._likeness(text, identity, stated), stated)
        likeness = plain.likeness if plain else Likeness.POSSIBLE
        if is_open and text.count("/") == 1 and (candidates.presumed or len(candidates.open_hosts) == 1):
            likeness = Likeness.SURE if re.search(r"\d[bB]\b|(?i:instruct)", text) else Likeness.LIKELY
        missing = Meaning(None, "", likeness, None, True, is_listed_elsewhere=bool(plain and plain.identity))
        if candidates.presumed:
            return missing._replace(provider=self.provider_id(candidates.presumed), is_foreign=False)
        if plain and plain.provider == plain.host:
            return plain
        if plain and self._is_vouched_for(text, plain, hosts):
            # With no sign of its maker, an unknown `claude-v3-haiku` may be the application's own name.
            has_a_sign = not hosts.providers or plain.provider in map(self.provider_id, hosts.providers)
            return plain if plain.identity or has_a_sign else plain._replace(is_foreign=True)
        open_hosts = candidates.open_hosts if is_open else ()
        if len(open_hosts) == 1 and not provider_facts(open_hosts[0]).has_private_names:
            return missing._replace(provider=self.provider_id(open_hosts[0]), is_foreign=False)
        return missing if plain or open_hosts else None

    def _is_vouched_for(self, text: str, plain: Meaning, hosts: Hosts) -> bool:
        """Whether a name's provider holds although the code shows no sign of it.

        A team's registry has only what the team chose. In a whole catalog some host lists nearly every name.
        """
        if not hosts.are_inferred:
            return plain.identity is not None or not re.search(OPEN_WEIGHTS, text.lower()) or is_makers_name(text)
        return is_makers_name(text) or (plain.identity is not None and text.lower().startswith(plain.provider))

    def _look_up(self, text: str) -> Meaning | None:
        if len(text) > MAX_IDENTIFIER_LENGTH or _PERMISSION.fullmatch(text):
            return None
        meaning = self._known(text) or self._claimed(text) or self._foreign(text)
        return meaning if meaning and redact(text) == text else None  # A key may start as a claimed name does.

    def _known(self, text: str) -> Meaning | None:
        identity = self._registry.identify(text) if self.sieve.may_be_listed(text.lower()) else None
        if identity is None:
            return None
        host = None if _is_tagged(text, identity) else _host_named(text, self._registry)
        provider = identity.model.provider
        if identity.unpriced:  # A bare name is the maker's, even where only a reseller lists it.
            maker = self._registry.provider(identity.model.maker or provider)
            provider = host or self._ollama_for(text) or (maker.id if maker else provider)
        return Meaning(identity, provider, self._likeness(text, identity, host), host)

    def _ollama_for(self, name: str) -> str | None:
        """Ollama's id in the registry, for a name with one of its tags: no maker's own API takes those."""
        ollama = self._registry.provider("ollama") if _OLLAMA_TAG.search(name) else None
        return ollama.id if ollama else None

    def _likeness(self, text: str, identity: Identity, host: str | None) -> Likeness:
        name = normalize(text)
        if identity.match == "base" and not name.startswith("ft:"):
            name, _, tag = name.partition(":")
            if _SIZE.match(tag):
                return Likeness.SURE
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
        is_likely = self.sieve.heads_a_family(name) and not self._registry.provider(name)
        return Likeness.LIKELY if is_likely else Likeness.POSSIBLE

    def claimant(self, name: str) -> str | None:
        if not self.sieve.may_be_claimed(name):
            return None
        return next((provider for glob, provider in self._claims.items() if fnmatchcase(name, glob)), None)

    def _claimed(self, text: str) -> Meaning | None:
        host = _host_named(text, self._registry)
        name = _without_proxy(text)
        if host and re.match(r"(?!arn:)[\w-]+[:/]", name):
            name = re.split("[:/]", name, maxsplit=1)[1]
        name = normalize(name).removeprefix("ft:")
        if not name or _NO_MODEL.fullmatch(name):
            return None
        maker = maker_named(name)
        claimant = self.claimant(name) or (self.provider_id(maker.ids[0]) if maker and maker.is_closed else None)
        if claimant and not host and _OLLAMA_TAG.search(name):
            claimant = self._ollama_for(name)
        if claimant and _VERSIONED.fullmatch(name):
            return Meaning(None, host or claimant, Likeness.SURE, host)
        provider = host or claimant or (self.provider_id(maker.ids[0]) if maker else None)
        is_bedrocks = readings(text.lower(), {})[-1].api == "bedrock"
        if provider and (claimant or maker or is_bedrocks or self._registry.provider(provider)):
            # `google/vit-base` and `openai/clip-vit` are Hugging Face's names, and no API's.
            is_on_a_hub = not (claimant or maker) and any(text.partition("/")[0] in one.ids[:1] for one in MAKERS)
            return Meaning(None, provider, Likeness.POSSIBLE, host, is_foreign=is_on_a_hub)
        return None

    def _foreign(self, text: str) -> Meaning | None:
        found = _AT_A_SERVICE.fullmatch(_without_proxy(text))
        if found is None or found[1] not in SERVICES or self._registry.provider(found[1]):
            return None
        return Meaning(None, found[1], Likeness.POSSIBLE, found[1], is_foreign=True)


@lru_cache(maxsize=4)
def vocabulary_of(registry: Registry) -> Vocabulary:
    """Finding references and judging them ask about the same words."""
    return Vocabulary(registry)


def host_of(name: str, providers: Sequence[str], catalog: Registry) -> str | None:
    """Which of the providers serves a name that states no host, going by a whole catalog."""
    meaning = vocabulary_of(catalog).meaning(name, Hosts(tuple(providers), are_inferred=True))
    return meaning.provider if meaning and meaning.identity and not meaning.host else None
