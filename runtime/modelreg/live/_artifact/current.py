"""The current registry. A new one is verified whole before it replaces the last good one."""

import logging
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from threading import Lock
from typing import NamedTuple, Protocol

from ..._errors import ArtifactError
from ..._registry import Registry
from .files import Cache, File
from .releases import Release, asset_at
from .urls import Url

POLL_SECONDS = 15

_log = logging.getLogger("modelreg.live")


class _Source(Protocol):
    def fetch(self, force: bool) -> Registry | None:
        """Load the artifact, or return None if it has not changed."""

    def fallback(self) -> Registry | None:
        """What a process can start with when its first fetch fails."""


class Settings(NamedTuple):
    token: str | None
    folder: Path
    """For the cached copy."""
    trust: Iterable[str] | None = None
    environment: str | None = None


def _source_of(location: str | os.PathLike[str], settings: Settings, clock: Callable[[], float]) -> _Source:
    token, folder, trust, environment = settings
    if not (isinstance(location, str) and location.startswith(("http://", "https://"))):
        return File(Path(location), Cache(folder, os.path.abspath(location), trust, environment))
    url = Url(location, token, Cache(folder, location, trust, environment))
    asset = asset_at(location)
    return Release(asset, url, token, clock) if asset else url


class Artifact:
    def __init__(
        self, location: str | os.PathLike[str] | Registry, settings: Settings, clock: Callable[[], float]
    ) -> None:
        self.last_error: str | None = None
        self._lock = Lock()
        self._clock = clock
        self.checked = clock()
        self._source: _Source | None = None
        if isinstance(location, Registry):
            if settings.trust is not None:
                raise ValueError("trust needs the artifact's path or URL: a loaded registry has no signature")
            self.registry = location
            return
        self._source = _source_of(location, settings, clock)
        try:
            first = self._source.fetch(force=True)
        except ArtifactError as error:
            if (first := self._source.fallback()) is None:
                raise
            self._failed(error)
        if first is None:
            raise ArtifactError("the artifact's server answered 304 to a request with no ETag")
        self.registry = first

    def forked(self) -> None:
        """The thread that may hold the lock stays with the parent."""
        self._lock = Lock()

    def _failed(self, error: ArtifactError) -> None:
        if str(error) != self.last_error:
            _log.error("keeping the last good registry: %s", error)
        self.last_error = str(error)

    def refresh(self, force: bool = False) -> bool:
        """Whether the registry was replaced. Unless forced, this is a no-op between polls or beside another."""
        if self._source is None or not (force or abs(self._clock() - self.checked) >= POLL_SECONDS):
            return False
        if not self._lock.acquire(blocking=force):
            return False
        try:
            self.checked = self._clock()
            fresh = self._source.fetch(force)
            self.last_error = None
            if fresh is None or fresh.digest == self.registry.digest:
                return False
            self.registry = fresh
            _log.info("the registry is now %s", fresh.digest)
            return True
        except ArtifactError as error:
            self._failed(error)
            return False
        finally:
            self._lock.release()
