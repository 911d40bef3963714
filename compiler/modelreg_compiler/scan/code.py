"""Code that has been read once, and the references that a registry finds in it."""

import os
import re
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from modelreg import Registry

from ..read.files import PathLike
from .configurations import configurations_asked_for
from .context import literal_at
from .endpoints import Endpoint, endpoints_beside
from .files import find_code, is_scanned
from .models import models_named
from .purposes import has_only_numbers
from .reference import Reference
from .source import CodeFile, read_source, source_of
from .vocabulary import vocabulary_of

_REACH = 60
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


class Code:
    def __init__(self, files: Iterable[CodeFile]) -> None:
        self.files = {file.path: file for file in files}
        self._offsets: dict[Reference, int] = {}

    def references(self, registry: Registry) -> list[Reference]:
        """What the code names, in order of file and place. The answer does not depend on the date."""
        vocabulary = vocabulary_of(registry)
        timeless = registry.as_of(date(1970, 1, 1))
        every_word: set[str] = set().union(*(file.words for file in self.files.values()))
        wanted, unusual = vocabulary.sifted(every_word), vocabulary.unusual_among(every_word)
        references = []
        for path, file in self.files.items():
            ignored = _ignored_lines(file)
            if ignored is None:
                continue
            words = (wanted & file.words) | file.spellings_of(unusual)
            found = models_named(file, words, vocabulary)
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

    def name_at(self, path: str, line: int, column: int, registry: Registry) -> Reference | None:
        """Read the literal that starts at a place as a model's name, however unlike one it is.

        This is for text that has taken a model's place, such as `gtp-4`. None if no literal starts there.
        """
        file = self.files.get(path)
        offset = file.offset_of(line, column) if file else None
        if file is None or offset is None or not (text := literal_at(file, offset)):
            return None
        meaning = vocabulary_of(registry).meaning(text)
        model = meaning.identity.model.key if meaning and meaning.identity else None
        reference = Reference(text, model, path, line, column, provider=meaning and meaning.provider)
        self._offsets[reference] = offset
        return reference

    def lead(self, reference: Reference) -> str:
        """What stands just before a reference that this code gave, on its line."""
        file, offset = self.files[reference.file], self._offsets[reference]
        return file.text[file.line_around(offset, _REACH)[0] : offset]

    def endpoints(self, reference: Reference) -> list[Endpoint]:
        """The addresses that are set beside a reference that this code gave."""
        return list(endpoints_beside(self.files[reference.file], self._offsets[reference]))

    def is_a_key_to_numbers(self, reference: Reference) -> bool:
        end = self._offsets[reference] + len(reference.identifier)
        return reference.is_looked_up and has_only_numbers(self.files[reference.file], end)

    def excerpt(self, reference: Reference) -> str:
        """The line of a reference that this code gave, with every other value masked."""
        place = (reference.file, reference.line)
        shown = {at: other.identifier for other, at in self._offsets.items() if (other.file, other.line) == place}
        return self.files[reference.file].excerpt(self._offsets[reference], shown)


def read_code(
    paths: Iterable[PathLike], exclude: Iterable[str] = (), *, root: Path = Path(), skip: Iterable[PathLike] = ()
) -> Code:
    """Read the application's code.

    `paths` and the `exclude` patterns are from `root`. `skip` is files and folders that are no part of the code.
    """
    files = (read_source(path, asked_for) for path, asked_for in find_code(paths, exclude, root, skip).items())
    return Code(file for file in files if file)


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
    return Code(source for source in sources if source)
