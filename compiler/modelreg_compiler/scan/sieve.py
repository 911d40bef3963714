"""Which words may hold a name. It spares the runtime's resolver nearly all of them, and decides nothing else."""

import re
from collections.abc import Iterable, Iterator
from fnmatch import translate
from functools import cached_property

from modelreg._identity import normalize, other_names

from ..facts import MAKERS, OPEN_WEIGHTS, PROVIDERS, synonyms
from .source import WORD_CHARACTERS

# A name up to its date, version or tag. Every form of the name has this at the start of a segment.
_STEM = r"[a-z0-9]++(?:[-_.]++(?!v\d|latest|20\d\d|ft-|1:0(?![\w.]))[a-z0-9]++)*+"
_STEMS = re.compile(rf"(?:^|[:.])\W*+(?=({_STEM}))")
_BEGINNING = re.compile(r"[a-z0-9]{1,2}[-_]+[a-z0-9]+|[a-z0-9]+[-_]?")
_COMPOUND = re.compile(r"[-/@0-9]|:.")
_IN_A_URL = re.compile(
    r"/(?:models?|deployments|engines)/([^/]+?)(?=:(?:generate|stream|embed|batch|count|raw|predict)|/|$)"
)
# A default in `${MODEL:-name}` or Spring's `${llm.model:name}`, `model:name` with no space, and TOML's `[models.name]`.
_AFTER_A_SETTING = re.compile(r"(?:[\w.-]*?(?::-|(?i:model|deployment|name|id):|models?\.)|[A-Z_]+[:-])(.+)")
# What is left of an ARN whose region or account is filled in later.
_END_OF_AN_ARN = re.compile(r":[\w:-]*(?:foundation-model|inference-profile)/(.+)")
# Services that frameworks name before a model. Makers of open weights are left out: any host may serve `google/gemma`.
_RESELLERS = frozenset(name for facts in PROVIDERS if facts.resells for name in synonyms(facts.id))
SERVICES = (_RESELLERS - {"aws", "huggingface"}) | {"cohere", "deepseek", "gemini", "perplexity", "xai"}
# Names that any registry should know as models: a maker's family, open weights, or Bedrock's `vendor.model-v1`.
_WELL_KNOWN = re.compile(
    rf"(?:^|[:./])(?:{'|'.join(maker.names for maker in MAKERS)})|{OPEN_WEIGHTS}|^[a-z.]+\.[a-z]+\d*-.*-v\d"
)


def _is_a_url(word: str) -> bool:
    return word.startswith("/") or "://" in word


def parts_of(word: str) -> Iterator[tuple[int, str]]:
    """What in a word may be an identifier, widest first, with its offset."""
    if _is_a_url(word):
        found = _IN_A_URL.search(word)
    else:
        yield 0, word.removesuffix(":")
        found = _AFTER_A_SETTING.fullmatch(word) or _END_OF_AN_ARN.fullmatch(word)
    if found:
        yield found.start(1), found[1]


class Sieve:
    def __init__(self, names: Iterable[str], claims: Iterable[str], providers: Iterable[str]) -> None:
        """All in lower case. `claims` are glob patterns."""
        self._names = {name.removesuffix(":latest") for name in names}
        last_segments = "\n".join({name.rpartition("/")[2].removeprefix("ft:") for name in self._names})
        self._stems = {stem.replace(".", "-") for stem in re.findall(rf"(?m)^\W*({_STEM})", last_segments)}
        any_claim = "|".join(map(translate, claims)) or "(?!)"
        self._claimed_segment = re.compile(f"(?:^|[:.])-?(?:{any_claim})")
        self._providers = SERVICES.union(providers)

    def sifted(self, words: set[str]) -> set[str]:
        compound = set(filter(_COMPOUND.search, words))
        kept = {word for word in compound if self._may_hold_a_name(word.lower())}
        # The rest are mostly the program's own names, such as `self.client.chat`.
        for word in words - compound:
            name = word.removesuffix(":").lower()
            if name in self._names or (name.rpartition(".")[2] in self._names and normalize(name) in self._names):
                kept.add(word)
        return kept

    def _may_hold_a_name(self, word: str) -> bool:
        if _is_a_url(word):
            return _IN_A_URL.search(word) is not None
        word = word.removesuffix(":")
        if self.may_be_listed(word) or self.may_be_claimed(word.rpartition("/")[2]) or _WELL_KNOWN.search(word):
            return True
        host, slash, _ = word.replace(":", "/").partition("/")
        return bool(slash and (host in self._providers or other_names(host)))

    def beginnings(self) -> set[str]:
        """Short texts of which every spelling of a listed name has one, in lower case and with dashes for dots."""
        return {found[0] for stem in self._stems if (found := _BEGINNING.match(stem))}

    def may_be_claimed(self, name: str) -> bool:
        return self._claimed_segment.search(name) is not None

    def may_be_listed(self, identifier: str) -> bool:
        """False only for a lower-case identifier that the runtime would not resolve."""
        last = identifier.rpartition("/")[2]
        for stem in _STEMS.findall(last):
            if stem.replace(".", "-") in self._stems:
                return True
        return last in self._names or not WORD_CHARACTERS.issuperset(identifier)

    def begins_names(self, text: str) -> bool:
        """Whether names go on from it, as they do from `claude-3.5`."""
        return f"\n{text.lower().replace('.', '-')}-" in self._dashed_names

    def heads_a_family(self, word: str) -> bool:
        """Whether names go on from it with more than a date or a version, as `sonar-pro` does from `sonar`."""
        return word in self._heads

    @cached_property
    def _heads(self) -> set[str]:
        return {stem.replace("_", "-").partition("-")[0] for stem in self._stems if not stem.isalnum()}

    @cached_property
    def _dashed_names(self) -> str:
        return "\n".join(["", *self._names]).replace(".", "-")
