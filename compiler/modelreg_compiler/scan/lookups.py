"""A registry for many look-ups that mostly find nothing."""

from collections.abc import Iterable

from modelreg import Registry
from modelreg._artifact import Store
from modelreg._registry import store_of


class _KnownKeys(Store):
    """The resolver tries dozens of spellings of each word, and each miss would be a query."""

    def __init__(self, store: Store) -> None:
        super().__init__(store.name, store.digest, store.format_version)
        self._store = store
        self._identifiers = frozenset(store.keys("identifiers"))

    def text(self, table: str, key: str) -> str | None:
        return None if table == "identifiers" and key not in self._identifiers else self._store.text(table, key)

    def keys(self, table: str) -> list[str]:
        return self._store.keys(table)

    def rows(self, table: str) -> Iterable[tuple[str, str]]:
        return self._store.rows(table)


def quick_to_miss(registry: Registry) -> Registry:
    return Registry(_KnownKeys(store_of(registry)))
