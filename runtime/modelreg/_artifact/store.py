"""The artifact's format, and records read from it on first use.

An artifact is a few tables that map a key to JSON text. The SQLite file and the generated module hold the same
tables, so everything above this module serves both.
"""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

from .._containers import remember
from .._errors import ArtifactError
from .decode import DECODERS

FORMAT_VERSION = 3  # The newest that this runtime reads. Each format adds fields to the last, and changes none.
APPLICATION_ID = 0x4D524547  # "MREG", in the SQLite header
TABLES = tuple(sorted(DECODERS))
_RECORDS_KEPT = 16_384

Tables = Mapping[str, Mapping[str, str]]


def require_known_format(version: int, name: str) -> None:
    if version > FORMAT_VERSION:
        raise ArtifactError(
            f"{name} has format version {version} and this modelreg reads up to {FORMAT_VERSION}; upgrade modelreg"
        )


class Store(ABC):
    """One artifact's tables."""

    def __init__(self, name: str, digest: str, format_version: int = 1) -> None:
        self.name = name
        self.format_version = format_version
        self.digest = digest
        self._records: dict[tuple[str, str], Any] = {}

    @abstractmethod
    def text(self, table: str, key: str) -> str | None:
        """One row's JSON."""

    @abstractmethod
    def keys(self, table: str) -> list[str]:
        """A table's keys, sorted."""

    @abstractmethod
    def rows(self, table: str) -> Iterable[tuple[str, str]]:
        """A table's keys and JSON, sorted by key."""

    def location(self, section: str, key: str, part: str) -> str | None:
        """`file:line` of an entry in the YAML, where the artifact records that."""
        return None

    def record(self, table: str, key: str) -> Any:
        """The decoded row, or None. Misses are not kept, so unknown keys cannot crowd out real ones."""
        record = self._records.get((table, key))
        if record is None and (text := self.text(table, key)) is not None:
            try:
                record = DECODERS[table](key, json.loads(text))
            except (ValueError, TypeError, KeyError, AttributeError, ArithmeticError) as error:
                raise self.damaged(f"{table} row {key!r} cannot be read") from error
            remember(self._records, (table, key), record, _RECORDS_KEPT)
        return record

    def linked(self, table: str, key: str) -> Any:
        """A row that another row refers to."""
        record = self.record(table, key)
        if record is None:
            raise self.damaged(f"{table} row {key!r} is missing")
        return record

    def records(self, table: str) -> tuple[Any, ...]:
        """Every decoded row, by key."""
        return tuple(self.linked(table, key) for key in self.keys(table))

    def content_digest(self) -> str:
        """The digest that the rows have, as opposed to the one that the artifact states."""
        from hashlib import sha256  # Loads OpenSSL, which an ordinary start does not need.

        digest = sha256()
        for table in TABLES:
            for key, text in self.rows(table):
                digest.update(f"{table}\0{key}\0{text}\n".encode())
        return f"sha256:{digest.hexdigest()}"

    def verify(self) -> None:
        """Read everything, and raise `ArtifactError` unless it is what the compiler wrote."""
        if self.content_digest() != self.digest:
            raise self.damaged("its content does not match its digest")

    def damaged(self, cause: object) -> ArtifactError:
        return ArtifactError(f"{self.name} is damaged ({cause}); run `modelreg build` again")


class MemoryStore(Store):
    """Tables in memory: the generated module's, or the compiler's before they are written."""

    def __init__(self, name: str, digest: str, tables: Tables, format_version: int = 1) -> None:
        super().__init__(name, digest, format_version)
        self._tables = {table: tables.get(table, {}) for table in TABLES}

    def text(self, table: str, key: str) -> str | None:
        return self._tables[table].get(key)

    def keys(self, table: str) -> list[str]:
        return sorted(self._tables[table])

    def rows(self, table: str) -> Iterable[tuple[str, str]]:
        return sorted(self._tables[table].items())
