"""Code that has been read once, and the references that a registry finds in it."""

import os
import re
from collections.abc import Container, Iterable, Iterator, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from modelreg import Registry
from modelreg._regions import region_in

from ..facts import sdks
from ..read.files import PathLike
from .configurations import configurations_asked_for, in_our_calls
from .constants import constants_in, is_constant_looked_up, name_of
from .context import literal_at
from .files import find_code, is_scanned, is_test
from .hosts import Hosts, Patterns, providers_for
from .models import models_named, reference_to
from .reference import Reference
from .source import CodeFile, read_source, source_of
from .vocabulary import Vocabulary, vocabulary_of

_MOST_SEARCHES = 80
_IGNORE = re.compile(r"modelreg:\s*ignore(-file|-next-line)?(?![\w-])")


def _ignored_lines(file: CodeFile) -> set[int] | None:
    """The lines that an ignore comment covers, or None if the whole file is ignored."""
    lines = set()
    for found in _IGNORE.finditer(file.text):
        if found[1] == "-file":
            return None
        line, _ = file.place(found.start())
        lines.add(line + 1 if found[1] == "-next-line" else line)
    return lines


def _to_configuration(file: CodeFile, offset: int, name: str, registry: Registry) -> Reference:
    model = registry.as_of(date(1970, 1, 1)).model_for(name)
    reference = reference_to(file, offset, name, None)._replace(configuration=name)
    return reference._replace(model=model.key, region=region_in(model.upstream)) if model else reference


class Code:
    """An application's files. `root` is the folder that the patterns in `providers` are from."""

    def __init__(self, files: Iterable[CodeFile], root: Path = Path(), providers: Patterns | None = None) -> None:
        self.files = {file.path: file for file in files}
        self.root = root
        self.use_providers(providers or {})

    def use_providers(self, patterns: Patterns, are_inferred: bool = False) -> None:
        self.providers, self.are_providers_inferred = patterns, are_inferred
        self._references: dict[str, list[Reference]] = {}

    def relative(self, path: str) -> str:
        return os.path.relpath(path, self.root).replace(os.sep, "/")

    def is_test(self, path: str) -> bool:
        """Whether a file is a test's. Folders above the root do not count: a project may be kept under `fixtures/`."""
        return is_test(self.relative(path))

    def production_files(self) -> dict[str, CodeFile]:
        return {path: file for path, file in self.files.items() if not self.is_test(path)}

    def hosts_of(self, path: str) -> Hosts:
        providers = providers_for(self.relative(path), self.providers) if self.providers else ()
        return Hosts(providers, self.are_providers_inferred)

    def narrowed(self, registries: Iterable[Registry], paths: Container[str], words: Iterable[str]) -> "Code":
        """The same code with only those `paths`, and the files that may have one of the `words` or a registry's names.

        A comparison needs no other files, and a search for a few texts is far quicker than a scan.
        """
        wanted = {word.lower().replace(".", "-") for word in words}
        for vocabulary in map(vocabulary_of, registries):
            wanted |= vocabulary.sieve.beginnings()
            wanted |= {name.lower().replace(".", "-") for name in (*vocabulary.configurations, *vocabulary.unusual)}
        if len(wanted) > _MOST_SEARCHES:
            return self
        texts = [text for text in wanted if not any(other != text and other in text for other in wanted)]

        def is_needed(file: CodeFile) -> bool:
            if file.path in paths or file.path.endswith(sdks.CONSTANT_SUFFIXES):
                return True
            return any(map(file.text.lower().replace(".", "-").__contains__, texts))

        return Code(filter(is_needed, self.files.values()), self.root, self.providers)

    def references(self, registry: Registry) -> list[Reference]:
        """What the code names, in order of file and place. The answer does not depend on the date."""
        if registry.digest not in self._references:
            vocabulary = vocabulary_of(registry)
            every_word: set[str] = set().union(*(file.words for file in self.files.values()))
            wanted, unusual = vocabulary.sifted(every_word), vocabulary.unusual_among(every_word)
            found = []
            for file in self.files.values():
                words = (wanted & file.words) | file.spellings_of(unusual)
                found += self._kept(file, list(self._named_in(file, words, registry, vocabulary)))
            found.sort(key=lambda one: (one.file, one.line, one.column, one.configuration or ""))
            self._references[registry.digest] = found
        return self._references[registry.digest]

    def _named_in(
        self, file: CodeFile, words: set[str], registry: Registry, vocabulary: Vocabulary
    ) -> Iterator[Reference]:
        models = models_named(file, words, vocabulary, self.hosts_of(file.path)) if words else {}
        yield from models.values()
        for offset, constant in constants_in(file, self.files.values()):
            if name := name_of(constant, vocabulary):
                meaning = vocabulary.meaning(name, self.hosts_of(file.path))
                reference = reference_to(file, offset, name, meaning)
                yield reference._replace(constant=constant, is_looked_up=is_constant_looked_up(file, offset))
        for offset, name in configurations_asked_for(file, words & vocabulary.configurations):
            # A gateway's group may be called after its model, and is then a use of both.
            if offset not in models or name in vocabulary.configurations:
                yield _to_configuration(file, offset, name, registry)
        for offset, name in in_our_calls(file, "role"):
            yield reference_to(file, offset, name, None)._replace(role=name)

    def _kept(self, file: CodeFile, found: list[Reference]) -> list[Reference]:
        """The references that no ignore comment covers, marked if they are a test's."""
        ignored = _ignored_lines(file) if found else None
        if ignored is None:
            return []
        in_test = self.is_test(file.path)
        return [reference._replace(is_test=in_test) for reference in found if reference.line not in ignored]

    def name_at(self, path: str, offset: int, registry: Registry) -> Reference | None:
        """Read the literal that starts at an offset as a model's name, however unlike one it is.

        This is for text that has taken a model's place, such as `gtp-4` or a configuration's id. None if no literal
        starts there.
        """
        file = self.files[path]
        if not (text := literal_at(file, offset)):
            return None
        vocabulary = vocabulary_of(registry)
        reference = reference_to(file, offset, text, vocabulary.meaning(text, self.hosts_of(path)))
        if text in vocabulary.configurations and not reference.is_listed:
            reference = _to_configuration(file, offset, text, registry)
        return next(iter(self._kept(file, [reference])), None)

    def excerpt(self, reference: Reference, references: Iterable[Reference] = ()) -> str:
        """The line of a reference, with every value masked that is none of the `references`."""
        place = (reference.file, reference.line)
        shown = {other.offset: other.text for other in (reference, *references) if (other.file, other.line) == place}
        return self.files[reference.file].excerpt(reference.offset, shown)


def read_code(
    paths: Iterable[PathLike], exclude: Iterable[str] = (), *, root: Path = Path(), skip: Iterable[PathLike] = ()
) -> Code:
    """Read the application's code.

    `paths` and the `exclude` patterns are from `root`. `skip` is files and folders that are no part of the code.
    """
    files = (read_source(path, asked_for) for path, asked_for in find_code(paths, exclude, root, skip).items())
    return Code(filter(None, files), root)


def code_of(files: Iterable[tuple[str, bytes]], policy: Mapping[str, Any], root: Path = Path()) -> Code:
    """Code from (path, content) pairs, such as a commit's. Files that a scan of the disk would skip are left out.

    The paths are from the working folder, with `/`. `policy` is the value of `policy.code`, and its paths and patterns
    are from `root`.
    """
    paths, exclude = policy.get("paths", ["."]), policy.get("exclude", ())
    named = {Path(os.path.relpath(root / path)).as_posix() for path in paths}
    sources = (
        source_of(path, content, path in named) for path, content in files if is_scanned(path, paths, exclude, root)
    )
    return Code(filter(None, sources), root, policy.get("providers"))
