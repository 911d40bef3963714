"""The current registry, from a file or a URL. A new one is verified whole before it replaces the last good one."""

import logging
import os
import tempfile
from collections.abc import Callable
from hashlib import sha256
from http.client import HTTPException
from pathlib import Path
from threading import Lock
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from .._artifact import TABLES, MemoryStore
from .._errors import ArtifactError
from .._load import load
from .._registry import Registry, store_of

POLL_SECONDS = 15
MAX_DOWNLOAD_BYTES = 2**30
_TIMEOUT_SECONDS = 10

_log = logging.getLogger("modelreg.live")


def _in_memory(path: Path, name: str) -> Registry:
    """A verified copy, which nothing that later happens to the file can harm."""
    try:
        source = store_of(load(path))
        tables = {table: dict(source.rows(table)) for table in TABLES}
        copy = MemoryStore(str(path), source.digest, tables, source.format_version)
        copy.verify()
    except ArtifactError as error:
        raise ArtifactError(str(error).replace(str(path), name)) from None
    return Registry(copy)


class _File:
    def __init__(self, path: Path) -> None:
        self._path = (path / "registry.sqlite" if path.is_dir() else path).absolute()
        self._seen: object = None

    def fetch(self, force: bool) -> Registry | None:
        try:
            status = self._path.stat()
            stamp: object = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        except OSError:
            stamp = None
        if stamp is not None and stamp == self._seen and not force:
            return None
        self._seen = None
        registry = _in_memory(self._path, str(self._path))
        self._seen = stamp
        return registry

    def cached(self) -> Registry | None:
        return None


class _Url:
    def __init__(self, url: str, token: str | None, folder: Path) -> None:
        self._url = url
        self._token = token
        parts = urlsplit(url)
        self._name = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"  # A query may hold a secret.
        self._cache = folder / f"{sha256(url.encode()).hexdigest()[:24]}.sqlite"
        self._etag: str | None = None

    def fetch(self, force: bool) -> Registry | None:
        try:
            request = Request(self._url, headers={"If-None-Match": self._etag} if self._etag else {})
            if self._token:
                request.add_unredirected_header("Authorization", f"Bearer {self._token}")
            with urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
                content, etag = response.read(MAX_DOWNLOAD_BYTES), response.headers.get("ETag")
            registry = self._keep(content)
        except HTTPError as error:
            error.close()
            if error.code == 304:
                return None
            raise ArtifactError(f"{self._name} answered with status {error.code}") from None
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", None) or getattr(error, "strerror", None) or type(error).__name__
            raise ArtifactError(f"{self._name} cannot be fetched: {cause}") from None
        self._etag = etag
        return registry

    def _keep(self, content: bytes) -> Registry:
        try:
            self._cache.parent.mkdir(parents=True, exist_ok=True)
            scratch, cacheable = tempfile.TemporaryDirectory(dir=self._cache.parent), True
        except OSError as error:
            _log.warning("the artifact cannot be cached in %s: %s", self._cache.parent, error.strerror)
            scratch, cacheable = tempfile.TemporaryDirectory(), False
        with scratch as folder:
            draft = Path(folder, "download")
            draft.write_bytes(content)
            registry = _in_memory(draft, self._name)
            if cacheable:
                os.replace(draft, self._cache)
        return registry

    def cached(self) -> Registry | None:
        return _in_memory(self._cache, str(self._cache)) if self._cache.exists() else None


class Artifact:
    def __init__(
        self, location: str | os.PathLike[str] | Registry, token: str | None, cache: Path, clock: Callable[[], float]
    ) -> None:
        self.last_error: str | None = None
        self.lock = Lock()
        self._clock = clock
        self.checked = clock()
        self._source: _File | _Url | None = None
        if isinstance(location, Registry):
            self.registry = location
            return
        is_url = isinstance(location, str) and location.startswith(("http://", "https://"))
        self._source = _Url(str(location), token, cache) if is_url else _File(Path(location))
        try:
            first = self._source.fetch(force=True)
        except ArtifactError as error:
            if (first := self._source.cached()) is None:
                raise
            self._failed(error)
        if first is None:
            raise ArtifactError("the artifact's server answered 304 to a request with no ETag")
        self.registry = first

    def _failed(self, error: ArtifactError) -> None:
        if str(error) != self.last_error:
            _log.error("keeping the last good registry: %s", error)
        self.last_error = str(error)

    def refresh(self, force: bool = False) -> bool:
        """Whether the registry was replaced. Unless forced, this is a no-op between polls or beside another."""
        if self._source is None or not (force or abs(self._clock() - self.checked) >= POLL_SECONDS):
            return False
        if not self.lock.acquire(blocking=force):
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
            self.lock.release()
