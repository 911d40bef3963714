"""Noticing that the YAML on disk has changed, without reading it."""

import os
import time
from collections.abc import Iterator, Sequence

_REST_FACTOR = 20


def _statuses(path: str, seen: set[tuple[int, int]]) -> Iterator[object]:
    """The size and times of each YAML file. It may list more files than the compiler reads, and is far quicker."""
    status = os.stat(path)
    if not os.path.isdir(path):
        yield path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    elif (status.st_dev, status.st_ino) not in seen:
        seen.add((status.st_dev, status.st_ino))
        for entry in list(os.scandir(path)):
            if not entry.name.startswith(".") and (entry.name.lower().endswith((".yaml", ".yml")) or entry.is_dir()):
                yield from _statuses(entry.path, seen)


class Stamp:
    """The state of the source files when they were last read."""

    def __init__(self, sources: Sequence[str]) -> None:
        self._sources = sources
        self._taken: object = None
        self._trusted_until = 0.0

    def now(self) -> object:
        seen: set[tuple[int, int]] = set()
        try:
            return {status for source in self._sources for status in _statuses(source, seen)}
        except OSError as error:
            return str(error)

    def keep(self, state: object) -> None:
        """Remember a state. Take it before reading the files, so that a write during the reading is noticed."""
        self._taken = state

    def is_unchanged(self) -> bool:
        started = time.thread_time()
        same = self.now() == self._taken
        # However many files there are, a busy server spends a twentieth of its time looking at them.
        self._trusted_until = time.monotonic() + (time.thread_time() - started) * _REST_FACTOR if same else 0
        return same

    def was_unchanged_just_now(self) -> bool:
        """Like `is_unchanged`, but trusts its last answer for a moment: 1 ms for a few files, 30 ms for a catalog."""
        return time.monotonic() < self._trusted_until or self.is_unchanged()
