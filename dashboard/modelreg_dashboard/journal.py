"""Records the change in progress, so that the next process can undo one that was killed halfway."""

import json
import os
from base64 import b64decode, b64encode
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from modelreg_compiler.atomic import discard_drafts, write_files
from modelreg_compiler.git import GitError

from .repository import Repository


def _content(path: Path) -> bytes | None:
    return path.read_bytes() if path.exists() else None


def _text(content: bytes | None) -> str | None:
    return None if content is None else b64encode(content).decode()


class Journal:
    def __init__(self, folder: Path, repository: Repository | None) -> None:
        self._folder = folder
        self._file = folder / ".modelreg-journal.json"
        self._repository = repository

    @property
    def is_open(self) -> bool:
        return self._file.exists()

    def open(self, contents: Mapping[Path, bytes]) -> None:
        note = {
            os.path.relpath(path, self._folder): [_text(_content(path)), _text(new)] for path, new in contents.items()
        }
        write_files({self._file: json.dumps(note).encode()})

    def close(self) -> None:
        self._file.unlink(missing_ok=True)

    def _entries(self) -> dict[Path, list[bytes | None]]:
        note = json.loads(self._file.read_bytes())
        return {
            self._folder / name: [None if text is None else b64decode(text) for text in pair]
            for name, pair in note.items()
        }

    def undo(self) -> None:
        """Restore each file that still holds our change. Leave a file alone if a person has edited it since."""
        entries = self._entries()
        write_files({path: old for path, (old, new) in entries.items() if _content(path) == new})
        if self._repository:
            with suppress(GitError):  # Only the mark on a new file is left in the index.
                self._repository.unstage([path for path, (old, _) in entries.items() if old is None] or [self._file])
        self.close()

    def recover(self) -> None:
        """Finish after a killed change: keep it if it was committed, and otherwise undo it."""
        discard_drafts([self._file])
        if not self.is_open:
            return
        entries = self._entries()
        discard_drafts(entries)
        if self._repository:
            self._repository.wait_for_commit()
        written = all(_content(path) == new for path, (_, new) in entries.items())
        if written and (self._repository is None or self._repository.has_committed(list(entries))):
            self.close()
        else:
            self.undo()
