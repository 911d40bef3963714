"""Code that has been read once, and the references that a registry finds in it."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from pathlib import Path
from typing import Any, Literal, NamedTuple

from modelreg import Registry

from ..read.files import PathLike
from .configurations import configurations_asked_for
from .context import Standing, may_be_a_value, standing_of
from .files import find_code
from .source import CodeFile, read_source
from .vocabulary import Likeness, Meaning, Vocabulary, parts_of, vocabulary_of

Kind = Literal["use", "list", "fragment"]

_LONG_LIST = 15
"""So many different models, each within `_LIST_GAP` lines of the last, are a list."""
_LIST_GAP = 25
_COMPANY = 5
_BRACKETED = re.compile(r"\[\w+\]")
_IGNORE = re.compile(r"modelreg:\s*ignore(-file|-next-line)?(?![\w-])")
_CHOSEN = re.compile(r"(?i)(?:default|fallback)\w*[^=\n]*=[^=\[{(]*\Z")


class Reference(NamedTuple):
    identifier: str
    model: str | None
    """The key of the model that it means. None if a provider claims the name and the registry lacks it."""
    file: str
    line: int
    column: int
    configuration: str | None = None
    """Set where the code names a configuration, which may not exist. `model` is then the one that it names first."""
    kind: Kind = "use"
    """`list`: an entry in a long table of models. `fragment`: looked for inside other names, and never called."""

    def as_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("identifier", "model", "file", "line", "column")}


class _Mention(NamedTuple):
    offset: int
    line: int
    text: str
    meaning: Meaning
    standing: Standing


def _mentions(file: CodeFile, words: Iterable[str], vocabulary: Vocabulary) -> Iterator[_Mention]:
    for word in words:
        parts = list(parts_of(word))
        for word_start in file.occurrences(word) if parts else ():
            for shift, part in parts:
                start = word_start + shift
                suffix = _BRACKETED.match(file.text, start + len(part))
                text = part + suffix[0] if suffix else part
                # From the cheapest test to the dearest: reading the file's strings costs most.
                meaning = vocabulary.meaning(text) if may_be_a_value(file, start, text) else None
                if meaning and (standing := standing_of(file, start, start + len(text))):
                    yield _Mention(start, file.place(start)[0], text, meaning, standing)
                    break


def _counts(mention: _Mention, file: CodeFile, sure_lines: set[int]) -> bool:
    likeness, is_set = mention.meaning.likeness, mention.standing.is_set_as_model
    if mention.standing.is_fragment and mention.meaning.identity is None:
        return False
    if likeness is Likeness.ORDINARY:
        return is_set and mention.meaning.provider.lower() in file.text.lower()
    if likeness is Likeness.LIKELY:
        return is_set or not sure_lines.isdisjoint(range(mention.line - _COMPANY, mention.line + _COMPANY + 1))
    return is_set or likeness is Likeness.SURE


def _runs(mentions: list[_Mention]) -> Iterator[list[_Mention]]:
    start = 0
    for end in range(1, len(mentions) + 1):
        if end == len(mentions) or mentions[end].line - mentions[end - 1].line > _LIST_GAP:
            yield mentions[start:end]
            start = end


def _kind(mention: _Mention, file: CodeFile, in_list: bool) -> Kind:
    if mention.standing.is_fragment:
        return "fragment"
    if in_list and not _CHOSEN.search(file.text[file.line_around(mention.offset, 120)[0] : mention.offset]):
        return "list"
    return "use"


def _model_references(file: CodeFile, words: Iterable[str], vocabulary: Vocabulary) -> dict[int, Reference]:
    mentions = sorted(_mentions(file, words, vocabulary), key=lambda mention: mention.offset)
    sure_lines = {mention.line for mention in mentions if mention.meaning.likeness is Likeness.SURE}
    references = {}
    for run in _runs([mention for mention in mentions if _counts(mention, file, sure_lines)]):
        # However many models a gateway has, it serves them all.
        in_list = len({mention.text for mention in run}) >= _LONG_LIST and "litellm_params:" not in file.text
        for mention in run:
            identity = mention.meaning.identity
            model = identity.model.key if identity else None
            kind = _kind(mention, file, in_list)
            references[mention.offset] = Reference(
                mention.text, model, file.path, *file.place(mention.offset), kind=kind
            )
    return references


def _ignored_lines(file: CodeFile) -> set[int] | None:
    """None where the whole file is ignored."""
    lines = set()
    for found in _IGNORE.finditer(file.text) if "modelreg:" in file.text else ():
        if found[1] == "-file":
            return None
        lines.add(file.place(found.start())[0] + bool(found[1]))
    return lines


class Code:
    def __init__(self, files: Iterable[CodeFile]) -> None:
        self.files = {file.path: file for file in files}
        self._offsets: dict[Reference, int] = {}

    def references(self, registry: Registry) -> list[Reference]:
        """What the code names, in order of file and place. The answer does not depend on the date."""
        vocabulary = vocabulary_of(registry)
        timeless = registry.as_of(date(1970, 1, 1))
        wanted = vocabulary.sifted(set().union(*(file.words for file in self.files.values())))
        references = []
        for path, file in self.files.items():
            ignored = _ignored_lines(file)
            if ignored is None:
                continue
            words = (wanted & file.words) | vocabulary.unusual_in(file.text)
            found = _model_references(file, words, vocabulary)
            for offset, name in configurations_asked_for(file, words & vocabulary.configurations):
                model = timeless.model_for(name)
                # A gateway's group may be called after its model, and is then a use of both.
                if offset not in found or name in vocabulary.configurations:
                    reference = Reference(name, model.key if model else None, path, *file.place(offset), name)
                    references += self._kept({offset: reference}, ignored)
            references += self._kept(found, ignored)
        return sorted(references, key=lambda found: (found.file, found.line, found.column, found.configuration or ""))

    def _kept(self, found: dict[int, Reference], ignored: set[int]) -> list[Reference]:
        kept = {reference: offset for offset, reference in found.items() if reference.line not in ignored}
        self._offsets |= kept
        return list(kept)

    def excerpt(self, reference: Reference) -> str:
        """The line of a reference that this code gave, with every other value masked."""
        return self.files[reference.file].excerpt(self._offsets[reference], len(reference.identifier))


def read_code(
    paths: Iterable[PathLike], exclude: Iterable[str] = (), *, root: Path = Path(), skip: Iterable[PathLike] = ()
) -> Code:
    """`paths` and the `exclude` patterns are from `root`. `skip` is files and folders that are no part of the code."""
    files = (read_source(path, asked_for) for path, asked_for in find_code(paths, exclude, root, skip).items())
    return Code(file for file in files if file)
