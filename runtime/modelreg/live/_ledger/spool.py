"""Rows that wait for the ledger to come back: a file each, which any process on the machine may deliver."""

import json
import logging
import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

Columns = dict[str, Any]

_log = logging.getLogger("modelreg.live")


class Spool:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._in_memory: deque[Columns] = deque()
        self.pending = bool(self._files())
        """Whether this process knows of rows that wait."""

    def _files(self) -> list[Path]:
        try:
            return sorted(self._folder.glob("*.json"))
        except OSError:
            return []

    def __len__(self) -> int:
        return len(self._files()) + len(self._in_memory)

    def add(self, columns: Columns) -> None:
        draft = self._folder / f"{uuid4().hex}.draft"
        try:
            self._folder.mkdir(parents=True, exist_ok=True, mode=0o700)
            with open(draft, "w", encoding="ascii") as file:
                json.dump(columns, file)
                file.flush()
                os.fsync(file.fileno())
            os.replace(draft, draft.with_suffix(".json"))
        except OSError as error:
            _log.error("a row cannot be spooled (%s), and is kept in memory: %s", error.strerror, json.dumps(columns))
            self._in_memory.append(columns)
        self.pending = True

    def deliver(self, write: Callable[[Columns], object]) -> None:
        """Writing a row twice does no harm, so one is forgotten only after it is written."""
        self.pending = False
        try:
            for columns in list(self._in_memory):
                write(columns)
                with suppress(ValueError):
                    self._in_memory.remove(columns)
            for file in self._files():
                with suppress(FileNotFoundError):  # Another process was quicker.
                    self._deliver_file(file, write)
        except BaseException:
            self.pending = True
            raise

    def _deliver_file(self, file: Path, write: Callable[[Columns], object]) -> None:
        try:
            columns = json.loads(file.read_bytes())
        except ValueError:
            _log.error("%s is not a ledger row, and is set aside", file)
            file.rename(file.with_suffix(".damaged"))
            return
        write(columns)
        file.unlink()
