"""Artifacts on disk: one that is watched, and the copy of one that was downloaded."""

import logging
import os
import tempfile
from hashlib import sha256
from pathlib import Path

from ..._artifact import TABLES, MemoryStore
from ..._errors import ArtifactError
from ..._load import load
from ..._registry import Registry, store_of

_log = logging.getLogger("modelreg.live")


def _verified(path: Path, name: str) -> Registry:
    """A verified copy, which nothing that later happens to the file can harm."""
    try:
        source = store_of(load(path))
        tables = {table: dict(source.rows(table)) for table in TABLES}
        copy = MemoryStore(str(path), source.digest, tables, source.format_version)
        copy.verify()
    except ArtifactError as error:
        raise ArtifactError(str(error).replace(str(path), name)) from None
    return Registry(copy)


class File:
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
        registry = _verified(self._path, str(self._path))
        self._seen = stamp
        return registry

    def fallback(self) -> Registry | None:
        return None


class Cache:
    def __init__(self, folder: Path, url: str) -> None:
        self._path = folder / f"{sha256(url.encode()).hexdigest()[:24]}.sqlite"

    def keep(self, content: bytes, name: str) -> Registry:
        """Open an artifact's bytes, and save them as the cached copy if they are good."""
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            scratch, cacheable = tempfile.TemporaryDirectory(dir=self._path.parent), True
        except OSError as error:
            _log.warning("the artifact cannot be cached in %s: %s", self._path.parent, error.strerror)
            scratch, cacheable = tempfile.TemporaryDirectory(), False
        with scratch as folder:
            draft = Path(folder, "download")
            draft.write_bytes(content)
            registry = _verified(draft, name)
            if cacheable:
                os.replace(draft, self._path)
        return registry

    def read(self) -> Registry | None:
        return _verified(self._path, str(self._path)) if self._path.exists() else None
