"""Edits of a proxy's fallbacks and aliases, under whichever heading they stand."""

from collections.abc import Mapping
from typing import Any

from .document import mapping, own_copy, written
from .proxy import Proxy


def _section(proxy: Proxy, setting: str) -> dict[str, Any]:
    name = proxy.section_with(setting) or "router_settings"
    tree = proxy.holder(name)
    section: dict[str, Any] = own_copy(mapping(tree.get(name))) or written({})
    tree[name] = section
    return section


def set_fallbacks(proxy: Proxy, name: str, targets: list[str] | None) -> None:
    """Write a group's fallbacks. None takes the group's entry out."""
    section = _section(proxy, "fallbacks")
    entries = section["fallbacks"] = section.get("fallbacks") or []
    own = [index for index, entry in enumerate(entries) if name == str(next(iter(mapping(entry)), ""))]
    for index in reversed(own):
        del entries[index]
    if targets is not None:
        entries.insert(own[0] if own else len(entries), written({name: targets}, on_one_line=True))


def write_lists(proxy: Proxy, lists: Mapping[str, list[str]]) -> None:
    for name, targets in lists.items():
        if targets != proxy.fallbacks_of(name):
            set_fallbacks(proxy, name, targets or None)
    # A group with no entry takes the default, or a like-named group's, which may have just changed.
    while wrong := [name for name, targets in lists.items() if targets != proxy.fallbacks_of(name)]:
        set_fallbacks(proxy, wrong[0], lists[wrong[0]])


def remove_alias(proxy: Proxy, name: str) -> None:
    section = _section(proxy, "model_group_alias")
    aliases = section["model_group_alias"] = own_copy(section["model_group_alias"])
    del aliases[next(written_as for written_as in aliases if str(written_as) == name)]
