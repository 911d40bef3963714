"""A proxy's configuration as LiteLLM takes it: its files joined, its groups, and where each falls back to."""

import re
from collections import defaultdict
from collections.abc import Iterable
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path
from typing import Any

from ..errors import ToolError
from ..facts import KNOWN, litellm_provider_of
from .deployment import ENVIRONMENT, Deployment, variable_in
from .document import Document, Tree, mapping

SECTIONS = ("router_settings", "litellm_settings")


def _items(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def targets_in(value: Any) -> list[str]:
    """The groups that one fallback entry names."""
    if not value:
        return []
    listed = value if isinstance(value, list) else [value]
    return [str(item.get("model") if isinstance(item, dict) else item) for item in listed]


def obstacle_in(pool: Iterable[Deployment]) -> str | None:
    """Why the registry can have no configuration for it."""
    return next((one.obstacle for one in pool if one.obstacle), None)


class Proxy:
    def __init__(self, path: Path | None) -> None:
        self.document = Document(path)
        self.included = [Document(path.parent / str(name), True) for name in self._includes()] if path else []
        self.documents = [self.document, *self.included]
        credentials = {
            str(entry.get("credential_name")): mapping(entry.get("credential_values"))
            for document in self.documents
            for entry in map(mapping, _items(document.tree.get("credential_list")))
        }
        self.groups: dict[str, list[Deployment]] = defaultdict(list)
        """Each one's deployments, in the order that they are tried."""
        for document in self.documents:
            for entry in self._entries(document):
                deployment = Deployment(entry, document, credentials)
                self.groups[deployment.group].append(deployment)
        self.groups = {name: sorted(pool, key=lambda one: one.order) for name, pool in self.groups.items()}
        if not isinstance(self.setting("fallbacks") or [], list):
            raise ToolError(f"{path}: `fallbacks` must be a list, as in `[{{chat: [spare]}}]`")
        if not isinstance(self.setting("model_group_alias") or {}, dict):
            raise ToolError(f"{path}: `model_group_alias` must be a mapping, as in `{{old-name: chat}}`")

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
        return next((name for name in SECTIONS if mapping(self.holder(name).get(name)).get(setting)), None)

    def setting(self, name: str) -> Any:
        section = self.section_with(name)
        return self.holder(section)[section][name] if section else None

    @property
    def aliases(self) -> dict[str, str]:
        return {
            str(name): "".join(targets_in(to)[:1]) for name, to in mapping(self.setting("model_group_alias")).items()
        }

    def fallback_lists(self, setting: str = "fallbacks") -> dict[str, list[str]]:
        """Each group's fallbacks. LiteLLM reads only a group's first entry, and an entry's first group."""
        lists: dict[str, list[str]] = {}
        for entry in _items(self.setting(setting)):
            for group, targets in islice(mapping(entry).items(), 1):
                lists.setdefault(str(group), targets_in(targets))
        return lists

    @property
    def default_fallbacks(self) -> list[str]:
        for_all = [entry for entry in _items(self.setting("fallbacks")) if isinstance(entry, str)]
        return self.fallback_lists().get("*") or for_all or targets_in(self.setting("default_fallbacks"))

    def is_alike(self, group: str, name: str) -> bool:
        """Whether one is the other with a provider before it, as `openai/gpt-5` is `gpt-5`."""
        prefix, _, rest = group.partition("/")
        if not rest:
            return name.endswith(f"/{group}") and name == f"{litellm_provider_of(group)}/{group}"
        return rest == name and (prefix in KNOWN or any(one.prefix == prefix for one in self.deployments))

    def _own_fallbacks(self, group: str) -> list[str] | None:
        """A group's own list of fallbacks, else the last list for a name that is alike."""
        lists = self.fallback_lists()
        if group in lists:
            return lists[group]
        return next((lists[name] for name in reversed(lists) if self.is_alike(group, name)), None)

    def fallbacks_of(self, group: str) -> list[str]:
        own = self._own_fallbacks(group)
        return self.default_fallbacks if own is None else own

    @property
    def deployments(self) -> list[Deployment]:
        return [one for pool in self.groups.values() for one in pool]

    @property
    def variables(self) -> set[str]:
        """The environment variables that the proxy reads: by name, or for a deployment that is given no key."""
        named = {name for one in self.documents for name in re.findall(rf"{ENVIRONMENT}(\w+)", one.original)}
        return named.union(filter(None, (variable_in(one.connection.api_key) for one in self.deployments)))

    def pool_of(self, name: str) -> list[Deployment]:
        """The deployments that serve a group, an alias, or a deployment's id."""
        if pool := self.groups.get(self.aliases.get(name, name)):
            return pool
        return [one for one in self.deployments if str(one.info.get("id")) == name]

    def carried_pool(self, name: str) -> list[Deployment]:
        """Empty unless the registry can hold all of it."""
        pool = self.pool_of(name)
        return [] if obstacle_in(pool) else pool

    @property
    def carried_deployments(self) -> list[Deployment]:
        return [one for pool in self.groups.values() if not obstacle_in(pool) for one in pool]

    def chain_of(self, name: str) -> list[str]:
        """A group, then all that is tried when it fails.

        After a fallback come its own fallbacks. One that has none goes on with the first group's, not the default's.
        """
        chain: list[str] = []
        waiting = [name]
        while waiting:
            group = waiting.pop()
            if group not in chain:
                chain.append(group)
                own = self._own_fallbacks(group)
                waiting += reversed(self.fallbacks_of(name) if own is None else own)
        return chain

    def serves(self, name: str) -> bool:
        wildcards = (group for group in self.groups if "*" in group)
        return bool(self.pool_of(name)) or any(fnmatchcase(name, group) for group in wildcards)
