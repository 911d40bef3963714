"""Opening the SQLite artifact, without making every importer pay for `sqlite3`."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .sqlite import SqliteStore


def open_sqlite(path: str, content: bytes | None = None) -> "SqliteStore":
    """Open a SQLite artifact. Raises `ArtifactError` if the file is missing, damaged or too new."""
    from .sqlite import SqliteStore  # The generated module and `check` do without it.

    return SqliteStore(path, content)
