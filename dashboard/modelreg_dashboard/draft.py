"""Edits to the registry's files that are not on disk yet."""

import os
from collections.abc import Sequence
from typing import Any

from modelreg_compiler.edit import Editor
from modelreg_compiler.importers.generated import is_generated
from modelreg_compiler.read.nodes import SourceFile

from .snapshot import Snapshot

OWN_FILE = "dashboard.yaml"
_OWN_HEADER = b"# Models and overrides added in the dashboard. Edit or move them as you like.\n"


class Draft:
    def __init__(self, snapshot: Snapshot, folder: str, now: str) -> None:
        self.snapshot = snapshot
        self.catalog = snapshot.catalog
        self.now = now
        self.summary = ""
        """The commit's subject."""
        path = os.path.normpath(os.path.join(folder, OWN_FILE))
        self._own = next(
            (file for file in self.catalog.files if file.path == path), SourceFile(path, OWN_FILE, _OWN_HEADER)
        )
        self._editors: dict[str, Editor] = {}

    def _file(self, section: str, key: str) -> SourceFile:
        entries = self.catalog.written[section]
        return entries.key_place(key).file if key in entries else self._own

    def is_imported(self, section: str, key: str) -> bool:
        return is_generated(self._file(section, key))

    def editor(self, section: str, key: str) -> Editor:
        """For the file that has the entry; a new entry goes to the dashboard's own file."""
        file = self._file(section, key)
        if file.path not in self._editors:
            self._editors[file.path] = Editor(file)
        return self._editors[file.path]

    def set(self, path: Sequence[str], value: Any) -> None:
        """None removes the value."""
        editor = self.editor(path[0], path[1])
        editor.remove(path) if value is None else editor.set(path, value)

    def changed(self) -> dict[str, SourceFile]:
        before = {file.path: file.content for file in (*self.catalog.files, self._own)}
        edited = (editor.file for editor in self._editors.values())
        return {file.path: file for file in edited if file.content != before[file.path]}

    def files(self) -> list[SourceFile]:
        """All of the registry's files, as they would be."""
        kept = {file.path: SourceFile(file.path, file.relative, file.content) for file in self.catalog.files}
        return list((kept | self.changed()).values())
