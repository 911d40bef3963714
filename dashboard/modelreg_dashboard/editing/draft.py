"""Edits to the registry's files that are not on disk yet."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

from modelreg_compiler.edit import Editor
from modelreg_compiler.link.environments import PATCHED
from modelreg_compiler.pipeline import catalog_of
from modelreg_compiler.read.files import is_generated
from modelreg_compiler.read.nodes import SourceFile

from ..errors import StoreError
from ..snapshot import Snapshot

_OWN_HEADER = b"# Added in the dashboard. Edit or move it as you like.\n"

Path = tuple[str, ...]


def slug(text: str) -> str:
    """The text in a form that can name a file or a branch on any system."""
    return "-".join(re.findall("[a-z0-9]+", text.lower()))[:60].strip("-") or "edit"


class Home(NamedTuple):
    """The place for new entries, and for changes to entries that no hand-written file has."""

    source: str
    apart: bool = False
    """Whether each gets a file of its own, so that two open proposals do not conflict over the end of one."""

    def file_for(self, name: str, files: Sequence[SourceFile]) -> SourceFile:
        mark = sha256(name.encode(errors="replace")).hexdigest()[:4]  # gpt-4.1 and gpt-4-1 have one slug.
        relative = f"dashboard/{slug(name)}-{mark}.yaml" if self.apart else "dashboard.yaml"
        path = os.path.normpath(os.path.join(self.source, relative))
        # A source that is one file has no room for another.
        existing = (file for file in files if os.path.normpath(file.path) in (path, os.path.normpath(self.source)))
        return next(existing, SourceFile(path, relative, _OWN_HEADER))


def _holder(tree: Any, path: Sequence[str]) -> Any:
    """The mapping that has the path's last key, or None."""
    for step in path[:-1]:
        tree = tree.get(step) if isinstance(tree, Mapping) else None
    return tree if isinstance(tree, Mapping) and path[-1] in tree else None


def _entry_of(path: Path) -> Path:
    """The path of the entry that holds `path`, such as `("models", key)`. An entry is always in one file."""
    return path[:4] if path[0] == "environments" else path[:2]


class Draft:
    """A set of edits to the registry's YAML.

    Paths are written as for the shared registry. While an environment is served, the edits go into its patches.
    """

    def __init__(self, snapshot: Snapshot, home: Home, now: str) -> None:
        self.snapshot = snapshot
        self.catalog = snapshot.catalog
        self.environment = snapshot.environment
        """The one environment that the edit changes. None is the shared registry."""
        self.now = now
        self.summary = ""
        """What the edit does, in a line."""
        self.unreached: set[str] = set()
        """The environments whose patches keep their own value for something that the edit changes."""
        self._shared = catalog_of(snapshot.whole)
        self._home = home
        self._editors: dict[str, Editor] = {}
        self._originals: dict[str, bytes] = {}

    @property
    def subject(self) -> str:
        """The subject line of the commit."""
        return f"{self.summary} in {self.environment}" if self.environment else self.summary

    def widen(self) -> None:
        """From here on, edit the shared registry."""
        self.environment, self.catalog = None, self._shared

    def layers(self) -> Iterator[tuple[Path, Mapping[str, Any]]]:
        """The shared sections and then each environment's patches, with the path that leads to them."""
        yield (), self._shared.written
        for name, patches in self._shared.written["environments"].items():
            yield ("environments", name), patches

    def is_imported(self, section: str, key: str) -> bool:
        entries = self._shared.written[section]
        return key in entries and is_generated(entries.key_place(key).file)

    def may_edit_model(self, key: str) -> bool:
        """Whether a change may go into the model's own entry, and not into an override."""
        return self.environment is None and not self.is_imported("models", key)

    def _located(self, path: Path) -> Path:
        return ("environments", self.environment, *path) if self.environment and path[0] in PATCHED else path

    def _editor_of(self, file: SourceFile) -> Editor:
        if file.path not in self._editors:
            self._editors[file.path], self._originals[file.path] = Editor(file), file.content
        return self._editors[file.path]

    def own_editor(self, name: str) -> Editor:
        return self._editor_of(self._home.file_for(name, self._shared.files))

    def _editor(self, located: Path) -> Editor:
        entry = _entry_of(located)
        entries = _holder(self._shared.written, entry)
        if entries is not None and not is_generated(file := entries.key_place(entry[-1]).file):
            return self._editor_of(file)
        return self.own_editor(" ".join((*entry[1:-2], entry[-1])))

    def _note_unreached(self, path: Path) -> None:
        if self.environment is None:
            patched = ("overrides", *path[1:]) if path[0] == "models" else path
            environments = self._shared.written["environments"]
            self.unreached |= {name for name in environments if path[2:] and _holder(environments[name], patched)}

    def has(self, path: Path) -> bool:
        located = self._located(path)
        return self._editor(located).has(located)

    def put(self, path: Path, value: Any) -> None:
        """Write a value. Unlike `set`, this writes None as `null`."""
        located = self._located(path)
        self._editor(located).set(located, value)
        self._note_unreached(path)

    def set(self, path: Path, value: Any) -> None:
        """Write a value. None removes it, along with any mapping inside its entry that this leaves empty."""
        if value is not None:
            self.put(path, value)
            return
        located = self._located(path)
        if located != path and _holder(self._shared.written, path):
            raise StoreError(
                f"the shared registry sets {'.'.join(path)}, and environment {self.environment} can replace that but "
                "not take it away"
            )
        editor = self._editor(located)
        while len(located) > len(_entry_of(located)) + 1 and list(editor.get(located[:-1]) or ()) == [located[-1]]:
            located = located[:-1]
        editor.remove(located)
        self._note_unreached(path)

    def insert(self, path: Path, index: int, item: Any) -> None:
        located = self._located(path)
        self._editor(located).insert(located, index, item)
        self._note_unreached(path)

    def rename(self, path: Path, name: str) -> None:
        located = self._located(path)
        self._editor(located).rename(located, name)

    def changed(self) -> dict[str, SourceFile]:
        edited = (editor.file for editor in self._editors.values())
        return {file.path: file for file in edited if file.content != self._originals[file.path]}

    def files(self) -> list[SourceFile]:
        """All of the registry's files, as they would be."""
        kept = {file.path: SourceFile(file.path, file.relative, file.content) for file in self._shared.files}
        return list((kept | self.changed()).values())
