"""One spelling for names that differ only in letter case or Unicode form."""

import unicodedata
from collections.abc import Iterable
from typing import Any

from modelreg import Registry
from modelreg._registry import store_of

from .calls import OWNERS, Names

OTHERS = "(others)"
_MOST_STRANGERS = 10_000
_LONGEST_NAME = 512


def folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


class Spellings:
    """A name is spelt as a registry spells it, or else as it was first met."""

    def __init__(self, registries: Iterable[Registry]) -> None:
        self._known: dict[str, set[str]] = {field: set() for field in (*OWNERS, "project")}
        for registry in registries:
            for field in OWNERS:
                self._known[field].update(store_of(registry).keys(f"{field}s"))
        self._by_fold = {field: {folded(name): name for name in sorted(known)} for field, known in self._known.items()}

    def knows(self, field: str, name: str) -> bool:
        return name in self._known[field]

    def spelt(self, field: str, name: str | None) -> str | None:
        if name is None or name in self._known[field]:
            return name
        names, name = self._by_fold[field], name[:_LONGEST_NAME]
        fold = folded(name)
        if fold not in names and len(names) >= len(self._known[field]) + _MOST_STRANGERS:
            return OTHERS  # Memory must not grow with the file.
        return names.setdefault(fold, name)

    def _is_only_a_role(self, name: str) -> bool:
        """A gateway's one name for a group of models, such as LiteLLM's `model_group`, may be either."""
        fold = folded(name)
        configuration, role = self._by_fold["configuration"].get(fold), self._by_fold["role"].get(fold)
        return role in self._known["role"] and configuration not in self._known["configuration"]

    def tidy(self, names: Names) -> Names:
        if names.configuration and not names.role and self._is_only_a_role(names.configuration):
            names = names._replace(configuration=None, role=names.configuration)
        spelt: dict[str, Any] = {field: self.spelt(field, getattr(names, field)) for field in self._known}
        return names._replace(**spelt)
