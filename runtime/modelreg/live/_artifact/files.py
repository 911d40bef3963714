"""Artifacts on disk: one that is watched, and the last good copy of one."""

from collections.abc import Iterable
from hashlib import sha256
from pathlib import Path

from ..._artifact import TABLES, MemoryStore, open_sqlite
from ..._errors import ArtifactError
from ..._registry import Registry
from .saving import save


class Cache:
    """Verifies the artifacts from one location, and keeps the last good one in `folder`."""

    def __init__(self, folder: Path, location: str, keys: Iterable[str] | None, environment: str | None) -> None:
        self._path = folder / f"{sha256(location.encode()).hexdigest()[:24]}.sqlite"
        self.trust = None
        if keys is not None:
            from .trust import Trust  # Only then is there a need for cryptography.

            self.trust = Trust(keys, environment, self._path.with_suffix(".serial"))

    def verified(self, name: str, content: bytes | None = None) -> Registry:
        """A verified copy of `content`, or else of the file `name`. A later change to the file cannot harm it."""
        source = open_sqlite(name, content)
        tables = {table: dict(source.rows(table)) for table in TABLES}
        copy = MemoryStore(name, source.digest, tables, source.format_version)
        try:
            copy.verify()
        except TypeError:  # Keys that cannot be sorted.
            raise copy.damaged("a key is not text") from None
        if self.trust:
            rows = source.query("SELECT value FROM meta WHERE key = 'signature'")
            self.trust.admit(copy, rows[0][0] if rows else None)
        return Registry(copy)

    def keep(self, content: bytes, name: str) -> Registry:
        """Open an artifact's bytes, and save them as the cached copy if they are good."""
        registry = self.verified(name, content)
        save(self._path, content)
        return registry

    def read(self) -> Registry | None:
        return self.verified(str(self._path)) if self._path.exists() else None


class File:
    def __init__(self, path: Path, cache: Cache) -> None:
        self._path = (path / "registry.sqlite" if path.is_dir() else path).absolute()
        self._cache = cache
        self._seen: object = None

    def _read(self) -> Registry:
        if self._cache.trust is None:
            return self._cache.verified(str(self._path))
        try:  # A copy is kept, so that a forged file cannot stop a restart.
            return self._cache.keep(self._path.read_bytes(), str(self._path))
        except OSError as error:
            raise ArtifactError(f"{self._path} cannot be read: {error.strerror}") from None

    def fetch(self, force: bool) -> Registry | None:
        try:
            status = self._path.stat()
            stamp: object = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        except OSError:
            stamp = None
        if stamp is not None and stamp == self._seen and not force:
            return None
        self._seen = None
        registry = self._read()
        self._seen = stamp
        return registry

    def fallback(self) -> Registry | None:
        return self._cache.read() if self._cache.trust else None
