"""The SQLite artifact, opened read-only.

The file is opened once and the connection is kept, also across `fork`: a build replaces the file by renaming, so
the connection goes on seeing one whole registry. It is opened as immutable, which takes no file locks and needs no
journal. That is what makes it safe to inherit and to use on a read-only filesystem.
"""

import os
import sqlite3
import sys
from _thread import RLock
from collections.abc import Callable, Iterable
from typing import Any

from .._errors import ArtifactError
from .store import APPLICATION_ID, Store, require_known_format

_MAGIC = b"SQLite format 3\0"

# One lock for all connections, held during a fork so that no child inherits a query in progress.
_LOCK = RLock()
if hasattr(os, "register_at_fork"):
    _reset = _LOCK._at_fork_reinit  # type: ignore[attr-defined]  # noqa: SLF001 - as `logging` resets its locks
    os.register_at_fork(before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_reset)


class SqliteStore(Store):
    _descriptor: int | None = None
    _connection: sqlite3.Connection | None = None

    def __init__(self, path: str, content: bytes | None = None) -> None:
        """With `content` no file is read, and `path` is only the artifact's name."""
        super().__init__(path, "")
        try:
            with _LOCK:
                if content is not None:
                    self._open_in_memory(content)
                while content is None and not self._open(path):
                    self._close()
        except FileNotFoundError:
            raise ArtifactError(f"{path} does not exist; run `modelreg build` to make it") from None
        except OSError as error:
            raise ArtifactError(f"{path} cannot be read: {error.strerror}") from None
        except sqlite3.Error as error:
            raise self.damaged(error) from None

    def _open(self, path: str) -> bool:
        """False if a build replaced the file between the two opens."""
        self._descriptor = os.open(path, os.O_RDONLY | getattr(os, "O_BINARY", 0))
        status = os.fstat(self._descriptor)
        self._check_header(os.read(self._descriptor, 100), status.st_size)
        self._stamp = (status.st_size, status.st_mtime_ns)
        self._connection = sqlite3.connect(f"{_uri(path)}?mode=ro&immutable=1", uri=True, check_same_thread=False)
        self.digest = self._stated_digest(self._connection)
        return os.path.samestat(status, os.stat(path))

    def _open_in_memory(self, content: bytes) -> None:
        self._check_header(content[:100], len(content))
        self._connection = sqlite3.connect(":memory:", check_same_thread=False)
        self._connection.deserialize(content)
        self.digest = self._stated_digest(self._connection)

    def _check_header(self, header: bytes, size: int) -> None:
        def number(start: int, length: int = 4) -> int:
            return int.from_bytes(header[start : start + length], "big")

        if not header.startswith(_MAGIC) or number(68) != APPLICATION_ID:
            raise ArtifactError(f"{self.name} is not a modelreg artifact; run `modelreg build` to make one")
        self.format_version = number(60)
        require_known_format(self.format_version, self.name)
        page_size = 65_536 if number(16, 2) == 1 else number(16, 2)
        if size != (expected := page_size * number(28)):
            raise self.damaged(f"it has {size} bytes and should have {expected}")

    def _stated_digest(self, connection: sqlite3.Connection) -> str:
        rows = connection.execute("SELECT value FROM meta WHERE key = 'digest'").fetchall()
        if not rows:
            raise self.damaged("it has no digest")
        return str(rows[0][0])

    def query(self, sql: str, *parameters: str) -> list[Any]:
        assert self._connection is not None
        with _LOCK:
            try:
                rows = self._connection.execute(sql, parameters).fetchall()
                status = None if self._descriptor is None else os.fstat(self._descriptor)
                if status and (stamp := (status.st_size, status.st_mtime_ns)) != self._stamp:
                    self._require_same_content(self._connection)
                    self._stamp = stamp
            except (sqlite3.Error, UnicodeDecodeError, MemoryError) as error:
                raise self.damaged(error) from None
        return rows

    def _require_same_content(self, connection: sqlite3.Connection) -> None:
        """Refuse a file whose content changed while it was open.

        `cp` onto an open file would mix two registries; `touch` does no harm.
        """
        connection.execute("PRAGMA shrink_memory")
        if self._stated_digest(connection) != self.digest:
            raise ArtifactError(f"{self.name} was overwritten while open; load it again, and replace it by renaming")

    def text(self, table: str, key: str) -> str | None:
        try:
            rows = self.query(f"SELECT json FROM {table} WHERE key = ?", key)
        except UnicodeEncodeError:  # A lone surrogate, which no key has.
            return None
        return rows[0][0] if rows else None

    def keys(self, table: str) -> list[str]:
        return [key for (key,) in self.query(f"SELECT key FROM {table} ORDER BY key")]

    def rows(self, table: str) -> Iterable[tuple[str, str]]:
        return self.query(f"SELECT key, json FROM {table} ORDER BY key")

    def location(self, section: str, key: str, part: str) -> str | None:
        rows = self.query(
            "SELECT file, line FROM locations WHERE section = ? AND key = ? AND part = ?", section, key, part
        )
        return next((f"{file}:{line}" for file, line in rows), None)

    def verify(self) -> None:
        ((verdict,),) = self.query("PRAGMA integrity_check(1)")
        if verdict != "ok":
            raise self.damaged(" ".join(verdict.split()))
        super().verify()

    def _close(self) -> None:
        if self._connection is not None:
            with _LOCK:
                self._connection.close()
        if self._descriptor is not None:
            os.close(self._descriptor)
        self._connection = self._descriptor = None

    def __del__(self, is_finalizing: Callable[[], bool] = sys.is_finalizing) -> None:
        if not is_finalizing():  # By then this module's names may be gone, and the system closes the file.
            self._close()


def _uri(path: str) -> str:
    """A file URI, made without the cost of importing `urllib`."""
    absolute = os.path.realpath(path).replace(os.sep, "/")
    escaped = absolute.replace("%", "%25").replace("?", "%3F").replace("#", "%23")
    return f"file://{'' if escaped.startswith('/') else '/'}{escaped}"
