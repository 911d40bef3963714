"""A proxy's configuration as LiteLLM takes it: its files joined, its groups, and where each falls back to."""

from collections import defaultdict
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ..errors import ToolError
from .deployment import Deployment
from .document import Document, Tree, mapping

_SETTINGS = ("router_settings", "litellm_settings")


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def targets_in(value: Any) -> list[str]:
    """The groups that one fallback entry names."""
    listed = value if isinstance(value, list) else [value] * bool(value)
    return [str(item.get("model") if isinstance(item, dict) else item) for item in listed]


class Proxy:
    def __init__(self, path: Path | None) -> None:
        self.document = Document(path)
        self.included = [Document(path.parent / str(name), True) for name in self._includes()] if path else []
        documents = [self.document, *self.included]
        credentials = {
            str(entry.get("credential_name")): mapping(entry.get("credential_values"))
            for document in documents
            for entry in map(mapping, _items(document.tree.get("credential_list")))
        }
        self.groups: dict[str, list[Deployment]] = defaultdict(list)
        """Each one's deployments, in the order that they are tried."""
        for document in documents:
            for entry in self._entries(document):
                deployment = Deployment(entry, document, credentials)
                self.groups[deployment.group].append(deployment)
        self.groups = {name: sorted(pool, key=lambda one: one.order) for name, pool in self.groups.items()}

    def _includes(self) -> list[Any]:
        names = self.document.tree.get("include") or []
        if not isinstance(names, list):
            raise ToolError(f"{self.document.path}: `include` must be a list of files")
        return names

    @staticmethod
    def _entries(document: Document) -> list[Tree]:
        entries = document.tree.get("model_list") or []
        if not isinstance(entries, list):
            raise ToolError(f"{document.path}: `model_list` must be a list")
        for number, entry in enumerate(entries, 1):
            if not isinstance(entry, dict) or entry.get("model_name") is None:
                raise ToolError(f"{document.place(entry)}: entry {number} of `model_list` has no `model_name`")
        return entries

    def holder(self, section: str) -> Tree:
        """The file's tree whose section counts: an included one replaces the whole of the main one's."""
        documents = (document for document in reversed(self.included) if section in document.tree)
        return next(documents, self.document).tree

    def section_with(self, setting: str) -> str | None:
        return next((name for name in _SETTINGS if mapping(self.holder(name).get(name)).get(setting)), None)

    def setting(self, name: str) -> Any:
        section = self.section_with(name)
        return self.holder(section)[section][name] if section else None

    @property
    def aliases(self) -> dict[str, str]:
        return {
            str(name): "".join(targets_in(to)[:1]) for name, to in mapping(self.setting("model_group_alias")).items()
        }

    def fallback_lists(self, setting: str = "fallbacks") -> dict[str, list[str]]:
        """By group. The first entry for a group is the one that counts."""
        lists: dict[str, list[str]] = {}
        for entry in _items(self.setting(setting)):
            for group, targets in mapping(entry).items():
                lists.setdefault(str(group), targets_in(targets))
        return lists

    @property
    def default_fallbacks(self) -> list[str]:
        for_all = [entry for entry in _items(self.setting("fallbacks")) if isinstance(entry, str)]
        return self.fallback_lists().get("*") or for_all or targets_in(self.setting("default_fallbacks"))

    def fallbacks_of(self, group: str) -> list[str]:
        return self.fallback_lists().get(group, self.default_fallbacks)

    def pool_of(self, name: str) -> list[Deployment]:
        """Of a group, an alias, or a deployment's id."""
        if pool := self.groups.get(self.aliases.get(name, name)):
            return pool
        return [one for pool in self.groups.values() for one in pool if str(one.info.get("id")) == name]

    def chain_of(self, name: str) -> list[str]:
        """A group, then all that is tried when it fails. A fallback's own fallbacks come before the next one."""
        chain: list[str] = []
        waiting = [name]
        while waiting:
            group = waiting.pop()
            if group not in chain:
                chain.append(group)
                waiting += reversed(self.fallbacks_of(group))
        return chain

    def serves(self, name: str) -> bool:
        wildcards = (group for group in self.groups if "*" in group)
        return bool(self.pool_of(name)) or any(fnmatchcase(name, group) for group in wildcards)
