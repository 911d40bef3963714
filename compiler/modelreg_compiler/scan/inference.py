"""Infers which providers an application calls, once, for `policy.code.providers`.

The evidence is the signs in `facts/signs.py`, outside tests and comments. A provider's rank is the number of files
that show it. A file gets a line of its own only where its own signs would give one of its names to another provider.
"""

import glob
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from modelreg import Registry

from ..facts import LITELLM, PROVIDERS, SHARED_SDKS, maker_named, provider_facts, sign_patterns
from ..text import redact
from .code import Code
from .hosts import Hosts
from .purposes import is_saved_text
from .reference import Reference
from .source import CodeFile
from .vocabulary import vocabulary_of

# An application that supports a cloud beside the maker's API mostly defaults to the maker's.
_WEIGHT_OF_A_RESELLER = 0.6
_LONGEST_SIGN = 100
_SWITCHED_OFF = re.compile(r"""(?i)["']?\s*[:=]\s*["']?(?:false|0)\b""")
_SWITCHED_ON = re.compile(r"(?i)\s*[:=]?\s*true\b")
# A word such as `together` is a sign only as a package: in an import, or at the start of a manifest's line.
_BEFORE_A_PACKAGE = re.compile(r"""(?:\bimport|\bfrom|require\(|\bgem)\s*["']?\Z""")
_MANIFEST = re.compile(r"(?:^|/)(?:package\.json|pyproject\.toml|Pipfile|setup\.py|requirements[\w.-]*\.txt)$")


class Sign(NamedTuple):
    word: str
    file: str

    def __str__(self) -> str:
        return f"{redact(self.word)} in {self.file}"


class Inference(NamedTuple):
    patterns: dict[str, list[str]]
    """The value for `policy.code.providers`."""
    evidence: dict[str, list[Sign]]
    """For each provider, one sign from each file that shows it."""


def _providers_by_word(words: set[str], patterns: Mapping[str, str]) -> dict[str, str]:
    """The words that are signs, each with its provider."""
    hints = {re.escape(re.split("[_-]", provider)[0]) for provider in patterns}
    hinted = re.compile("|".join((*hints, "google", "generative", "gateway", "aiplatform", "11434", r"x\.ai")))
    found = {}
    for word in words:
        lowered = word.lower().removesuffix(":")
        if len(word) <= _LONGEST_SIGN and hinted.search(lowered):
            found[word] = next((name for name, signs in patterns.items() if re.search(signs, lowered)), "")
    return {word: provider for word, provider in found.items() if provider}


def _shows(file: CodeFile, word: str) -> bool:
    """Whether a word is in use in the file, and not in a comment, a sentence or a setting that is off."""
    is_plain = provider_facts(word.lower().removesuffix(":")) in PROVIDERS or word.lower() == LITELLM
    for offset in file.occurrences(word):
        span = file.lexer.span_at(offset)
        is_prose = span is not None and (span.is_comment or is_saved_text(file, span))
        if is_prose or _SWITCHED_OFF.match(file.text, offset + len(word)):
            continue
        before = file.text[file.line_around(offset)[0] : offset]
        if not is_plain or _BEFORE_A_PACKAGE.search(before) or _SWITCHED_ON.match(file.text, offset + len(word)):
            return True
        if _MANIFEST.search(file.path) and not before.strip(" \t\"'"):
            return True
    return False


def _evidence_in(code: Code, patterns: Mapping[str, str]) -> dict[str, list[Sign]]:
    files = [file for file in code.files.values() if not code.is_test(file.path)]
    providers = _providers_by_word(set().union(*(file.words for file in files)), patterns)
    evidence: dict[str, list[Sign]] = defaultdict(list)
    for file in files:
        for word in sorted(file.words.intersection(providers)):
            if _shows(file, word):
                evidence[providers[word]].append(Sign(word.removesuffix(":"), file.path))
    return dict(evidence)


def signs_in(code: Code) -> dict[str, list[Sign]]:
    """The signs of the providers in our tables, by provider."""
    return {name: signs for name, signs in _evidence_in(code, sign_patterns(())).items() if name != LITELLM}


def _takes_the_sdk(provider: str, maker: str) -> bool:
    """Whether a provider may be called through a maker's SDK. Most resellers speak OpenAI's protocol."""
    facts = provider_facts(provider)
    if maker == "openai":
        return provider != maker and facts.api in ("openai", "azure")
    return facts.api == "vertex" or (facts.api, maker) == ("bedrock", "anthropic")


def _ranked(evidence: Mapping[str, Sequence[Sign]]) -> list[str]:
    def rank(provider: str) -> tuple[float, str]:
        weight = _WEIGHT_OF_A_RESELLER if provider_facts(provider).resells else 1
        return -weight * len({sign.file for sign in evidence[provider]}), provider

    providers = [provider for provider in evidence if provider != LITELLM]
    if LITELLM in evidence:  # There `openai/gpt-5` is OpenAI's, and a router's names begin with the router.
        providers = [provider for provider in providers if not provider_facts(provider).is_router]
    return sorted(providers, key=rank)


def _add_named_makers(called: Sequence[Reference], providers: list[str], evidence: dict[str, list[Sign]]) -> None:
    """Add the makers that only their models' names show.

    Claude is Anthropic's even beside Vertex, unless its name or a sign says that Vertex serves it.
    """
    for reference in called:
        facts, maker = provider_facts(reference.provider or ""), maker_named(reference.identifier)
        sign = Sign(reference.identifier, reference.file)
        if maker and maker.ids[0] in facts.serves[1:] and "@" not in reference.identifier:
            if not any(maker.ids[0] in one.word.lower() for one in evidence[facts.id]):
                evidence.setdefault(maker.ids[0], [sign])
                providers[:] = dict.fromkeys([maker.ids[0], *providers])
        elif reference.is_listed and not (facts.id in providers or facts.resells or reference.states_its_host):
            evidence[facts.id] = [sign]
            providers.append(facts.id)


def _in_one_file(path: str, providers: list[str], evidence: Mapping[str, Sequence[Sign]]) -> list[str]:
    """The providers that a file's signs or its name show. One that is called after a reseller has that first."""
    words = re.split(r"[^a-z]+", " ".join(path.lower().split("/")[-2:]))
    named = {provider_facts(word).id for word in words}
    resellers = sorted(one for one in named if provider_facts(one).resells and (one in providers or one in words))
    shown = [one for one in providers if one in named or any(sign.file == path for sign in evidence[one])]
    return list(dict.fromkeys([*resellers, *shown]))


def infer_providers(code: Code, catalog: Registry) -> Inference:
    """Infer the providers, and make `code` use them from now on."""
    evidence = _evidence_in(code, sign_patterns(provider.id for provider in catalog.providers()))
    for maker, signs in _evidence_in(code, SHARED_SDKS).items():
        if not any(_takes_the_sdk(provider, maker) for provider in evidence):
            evidence.setdefault(maker, signs)
    providers = _ranked(evidence)
    code.use_providers({"*": providers}, are_inferred=True)
    called = [reference for reference in code.references(catalog) if reference.is_called]
    # Catalogs also list search engines and clouds. Their keys show a provider of models only if one is named.
    serve = {reference.provider for reference in called if reference.is_listed}
    providers = [one for one in providers if provider_facts(one) in PROVIDERS or one in serve]
    _add_named_makers(called, providers, evidence)

    vocabulary = vocabulary_of(catalog)

    def serving(path: str, order: Sequence[str]) -> list[str | None]:
        hosts = Hosts(tuple(order), are_inferred=True)
        meanings = (vocabulary.meaning(one.identifier, hosts) for one in called if one.file == path)
        return [meaning and meaning.provider for meaning in meanings]

    patterns = {"*": providers} if providers else {}
    for path in dict.fromkeys(reference.file for reference in called):
        own = _in_one_file(path, providers, evidence)
        order = list(dict.fromkeys([*own, *providers]))
        if (served_by := serving(path, order)) != serving(path, providers):
            relative = glob.escape(code.relative(path))
            needed = [one for one in order if one in own or vocabulary.provider_id(one) in served_by]
            patterns[relative if "/" in relative else f"./{relative}"] = needed
    code.use_providers(patterns, are_inferred=True)
    one_for_each_file = {name: list({sign.file: sign for sign in evidence[name]}.values()) for name in providers}
    return Inference(patterns, one_for_each_file)
