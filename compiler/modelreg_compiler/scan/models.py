"""Where a file names models: each word's meaning and context, weighed together with its neighbours."""

import re
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from modelreg import Identity
from modelreg._regions import region_in

from ..facts import maker_named
from .context import Context, context_of, may_be_set_as_model
from .hosts import Hosts
from .purposes import has_only_numbers, is_about_models, is_for_another_purpose
from .reference import Kind, Reference
from .sieve import parts_of
from .source import CodeFile
from .vocabulary import Likeness, Meaning, Vocabulary

# A list is so many different models, with at most so many lines between one and the next.
_LONG_LIST, _LIST_GAP = 20, 25
_LONG_LITERAL, _LITERAL_GAP = 12, 3
_COMPANY = 5  # Lines within which a sure name vouches for a likely one.
_REACH = 120
# Here a name such as `gpt-3-encoder` is a package's.
_MANIFESTS = ("package.json", "deno.json", "composer.json", "pyproject.toml", "setup.py", "Pipfile", "Cargo.toml")
_RECORD_FIELD = re.compile(r"""(?i)[\s{-]*["']?model\w*["']?: ["']?""")
_TO_A_VALUE = re.compile(r"""["']?\s*(?::|=>)\s*["']?""")
_A_MODEL_CONSTANT = re.compile(r"[A-Z_]*MODEL\b")
_BRACKETED = re.compile(r"\[\w+\]")
_CHOSEN = re.compile(r"(?i)(?:default|fallback)\w*[^=\n]*=[^=\[{(]*\Z")


class _Hit(NamedTuple):
    offset: int
    line: int
    text: str
    meaning: Meaning
    context: Context

    @property
    def model(self) -> str | None:
        return self.meaning.identity.model.key if self.meaning.identity else None


def _may_count(text: str, meaning: Meaning, file: CodeFile) -> bool:
    if meaning.likeness is Likeness.ORDINARY:
        return text.islower() and bool(meaning.provider) and meaning.provider.lower() in file.lowered
    return True


def _hits_of(word: str, file: CodeFile, vocabulary: Vocabulary, hosts: Hosts) -> Iterator[_Hit]:
    """Yield, at each place of the word, the widest part of it that is a name and is used as a value."""
    taken = set()
    for shift, part in parts_of(word):
        meaning = vocabulary.meaning(part, hosts)
        if meaning is None or not _may_count(part, meaning, file):
            continue
        for offset in file.occurrences(word):
            start = offset + shift
            if offset in taken or (meaning.likeness.needs_a_setting and not may_be_set_as_model(file, start)):
                continue
            suffix = _BRACKETED.match(file.text, start + len(part))
            text = part + suffix[0] if suffix else part
            if context := context_of(file, start, start + len(text)):
                taken.add(offset)
                yield _Hit(start, file.place(start)[0], text, vocabulary.meaning(text, hosts) or meaning, context)


def _counts(hit: _Hit, file: CodeFile, sure_lines: set[int]) -> bool:
    likeness, is_set = hit.meaning.likeness, hit.context.is_set_as_model
    if hit.model is None and file.path.rpartition("/")[2] in _MANIFESTS:
        return is_set
    if is_set or likeness is Likeness.SURE:
        return True
    if likeness is Likeness.CLAIMED:
        return bool(sure_lines)
    lines_near = range(hit.line - _COMPANY, hit.line + _COMPANY + 1)
    return likeness is Likeness.LIKELY and not sure_lines.isdisjoint(lines_near)


def _runs(hits: list[_Hit], gap: int) -> Iterator[list[_Hit]]:
    start = 0
    for end in range(1, len(hits) + 1):
        if end == len(hits) or hits[end].line - hits[end - 1].line > gap:
            yield hits[start:end]
            start = end


def _models_in(hits: list[_Hit]) -> int:
    return len({hit.model or hit.text for hit in hits})


def _is_a_family(hit: _Hit, vocabulary: Vocabulary) -> bool:
    """An unknown name such as `claude-3`, where the code does not call it."""
    if hit.model or hit.meaning.is_listed_elsewhere:
        return False
    is_tested = hit.context.is_compared or hit.context.is_entry
    return hit.context.is_mention or (is_tested and vocabulary.sieve.begins_names(hit.text))


def _is_redirected(hit: _Hit, starts: Container[int], file: CodeFile) -> bool:
    """Whether it is a key whose value is another model, as in a table of old names: `"gpt-4": DEFAULT_MODEL`."""
    value = _TO_A_VALUE.match(file.text, hit.offset + len(hit.text)) if hit.context.is_key else None
    return value is not None and (value.end() in starts or _A_MODEL_CONSTANT.match(file.text, value.end()) is not None)


def _is_a_title(hit: _Hit) -> bool:
    """Whether it is written for people, as `GPT-5` is. Its maker's API takes the name in lower case."""
    if not hit.text[0].isupper() or hit.context.is_set_as_model:
        return False
    maker = maker_named(hit.text)
    return hit.model.islower() if hit.model else maker is not None and maker.is_closed


def _kind(hit: _Hit, listed: set[int], starts: Container[int], file: CodeFile) -> Kind:
    if hit.context.is_mention or is_for_another_purpose(file, hit.offset):
        return "mention"
    if is_about_models(file, hit.context.is_set_as_model):
        return "mention"
    if _is_a_title(hit):
        return "mention"
    if hit.context.is_key and has_only_numbers(file, hit.offset + len(hit.text)):
        return "mention"
    if hit.offset in listed:
        return "mention" if _is_redirected(hit, starts, file) else "list"
    is_known = hit.model is not None and hit.model.startswith(f"{hit.meaning.provider}/")
    return "mention" if hit.context.is_looked_up and not is_known else "use"


def _in_records(hits: list[_Hit], file: CodeFile) -> list[_Hit]:
    """The hits in a table of records. A leaderboard is a list even where the registry knows few of its models."""
    by_lead: dict[str, list[_Hit]] = defaultdict(list)
    for hit in hits:
        by_lead[file.text[file.line_around(hit.offset, _REACH)[0] : hit.offset]].append(hit)
    found = []
    for lead, alike in by_lead.items():
        is_repeated = _RECORD_FIELD.fullmatch(lead) and file.text.count(lead) >= _LONG_LIST
        if is_repeated and len({part.partition("\n")[0] for part in file.text.split(lead)[1:]}) >= _LONG_LIST:
            found += alike
    return found


def _in_lists(hits: list[_Hit], file: CodeFile) -> set[int]:
    """The offsets of the entries of long lists. A default that stands beside one is no part of it."""
    if "litellm_params:" in file.text:  # However many a gateway has, it serves them all.
        return set()
    keys, entries = [hit for hit in hits if hit.context.is_key], [hit for hit in hits if hit.context.is_entry]
    long = [run for run in (*_runs(hits, _LIST_GAP), keys) if _models_in(run) >= _LONG_LIST]
    long += [run for run in _runs(entries, _LITERAL_GAP) if _models_in(run) >= _LONG_LITERAL]
    long.append(_in_records(hits, file))
    offsets = {hit.offset for run in long for hit in run}
    return {start for start in offsets if not _CHOSEN.search(file.text, file.line_around(start, _REACH)[0], start)}


def _region_in(identifier: str, identity: Identity | None) -> str | None:
    """The region that the identifier itself spells. Code sends its own name, whatever the model's `upstream` is."""
    is_spelt = identity and identity.region and identity.region in re.split("[./:]", identifier.lower())
    return identity.region if identity and is_spelt else region_in(identifier)


def reference_to(file: CodeFile, offset: int, identifier: str, meaning: Meaning | None) -> Reference:
    identity = meaning and meaning.identity
    return Reference(
        identifier,
        identity.model.key if identity else None,
        file.path,
        *file.place(offset),
        provider=(meaning and meaning.provider) or None,
        offset=offset,
        region=_region_in(identifier, identity),
        states_its_host=bool(meaning and meaning.host),
    )


def models_named(file: CodeFile, words: Iterable[str], vocabulary: Vocabulary, hosts: Hosts) -> dict[int, Reference]:
    """The references to models in a file, by offset. `words` is the file's words that may hold a name."""
    hits = [hit for word in words for hit in _hits_of(word, file, vocabulary, hosts)]
    hits.sort(key=lambda hit: hit.offset)
    if not hits:
        return {}
    sure_lines = {hit.line for hit in hits if hit.meaning.likeness is Likeness.SURE}
    hits = [hit for hit in hits if _counts(hit, file, sure_lines) and not _is_a_family(hit, vocabulary)]
    listed, starts = _in_lists(hits, file), {hit.offset for hit in hits}
    return {
        hit.offset: reference_to(file, hit.offset, hit.text, hit.meaning)._replace(
            kind=_kind(hit, listed, starts, file),
            is_looked_up=hit.context.is_looked_up or hit.context.is_in_a_tested_list,
        )
        for hit in hits
    }
