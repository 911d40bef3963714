"""Fallbacks and aliases that make each group try its configuration's models, in order, and no others.

LiteLLM falls back on groups, not on models, and follows a fallback's own fallbacks. So a group can stand in only where
its whole chain is wanted next. For any other model there is a group of its own, with no fallbacks.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .document import mapping, own_copy, written
from .proxy import Proxy


class Route(NamedTuple):
    keys: list[str]
    """Its models, in order. None takes the group out."""
    pool_size: int
    """How many of them, from the first, share its load."""
    parameters: Mapping[str, Any]

    @property
    def pool(self) -> list[str]:
        return self.keys[: self.pool_size]


_NO_ROUTE = Route([], 1, {})


def _tried(route: Route, targets: Iterable[str], routes: Mapping[str, Route]) -> list[str]:
    return list(dict.fromkeys([*route.pool, *(key for name in targets for key in routes.get(name, _NO_ROUTE).keys)]))


def _targets(name: str, routes: dict[str, Route], were: list[str], spare: dict[str, Route]) -> list[str]:
    """Adds to `spare` the groups that it needs made."""
    route = routes[name]
    targets: list[str] = []
    while len(tried := _tried(route, targets, routes | spare)) < len(route.keys):
        key = route.keys[len(tried)]
        alike = [other for other in routes if routes[other].parameters == route.parameters]
        for other in (*were, *alike):
            longer = _tried(route, [*targets, other], routes | spare)
            # One that falls back on this group in turn would leave each relying on the other.
            is_next = routes.get(other, _NO_ROUTE).keys[:1] == [key] and len(routes[other].keys) < len(route.keys)
            if is_next and longer == route.keys[: len(longer)]:
                break
        else:
            other = f"{name}@{key}" if route.parameters or key in routes else key
            spare[other] = Route([key], 1, route.parameters)
        targets.append(other)
    return targets


def _section(proxy: Proxy, setting: str) -> dict[str, Any]:
    name = proxy.section_with(setting) or "router_settings"
    tree = proxy.holder(name)
    section: dict[str, Any] = own_copy(mapping(tree.get(name))) or written({})
    tree[name] = section
    return section


def _set_fallbacks(proxy: Proxy, name: str, targets: list[str] | None) -> None:
    """None takes the group's entry out."""
    section = _section(proxy, "fallbacks")
    entries = section["fallbacks"] = section.get("fallbacks") or []
    own = [index for index, entry in enumerate(entries) if name == str(next(iter(mapping(entry)), ""))]
    for index in reversed(own):
        del entries[index]
    if targets is not None:
        entries.insert(own[0] if own else len(entries), written({name: targets}, on_one_line=True))


def _write_lists(proxy: Proxy, lists: Mapping[str, list[str]]) -> None:
    for name, targets in lists.items():
        if targets != proxy.fallbacks_of(name):
            _set_fallbacks(proxy, name, targets or None)
    # A group with no entry takes the default, or a like-named group's, which may have just changed.
    while wrong := [name for name, targets in lists.items() if targets != proxy.fallbacks_of(name)]:
        _set_fallbacks(proxy, wrong[0], lists[wrong[0]])


def _settle_aliases(proxy: Proxy, routes: dict[str, Route], gone: set[str]) -> set[str]:
    """Returns those that stay aliases. Any other that is a configuration becomes a group."""
    kept = set()
    for name, target in proxy.aliases.items():
        route, there = routes.get(name), routes.get(target, _NO_ROUTE)
        if route and route.keys and (route.pool, route.parameters) == (there.pool, there.parameters):
            kept.add(name)
        elif route or target in gone:
            section = _section(proxy, "model_group_alias")
            aliases = section["model_group_alias"] = own_copy(section["model_group_alias"])
            del aliases[next(written_as for written_as in aliases if str(written_as) == name)]
            if route:
                routes[name] = route._replace(pool_size=1)
    return kept


def settle_fallbacks(proxy: Proxy, wanted: Mapping[str, Route], former: list[str]) -> dict[str, Route]:
    """Edits the proxy's settings, and returns the groups to write. `former` go, unless they are needed again."""
    routes = dict(wanted)
    gone = {*former, *(name for name, route in routes.items() if not route.keys)}
    aliases = _settle_aliases(proxy, routes, gone)
    pools = {name: route._replace(keys=route.pool) for name, route in routes.items()}
    were = {name: proxy.fallbacks_of(name) for name in routes}
    spare: dict[str, Route] = {}
    lists = {}
    for name, route in routes.items():
        # It must be right as it stands, and also once the groups that it goes through have been put right.
        is_right = _tried(route, proxy.chain_of(name), pools) == _tried(route, were[name], routes) == route.keys
        if route.keys and not (is_right and gone.isdisjoint(were[name])):
            others = [
                other for other in were[name] if other not in routes and other not in gone and proxy.serves(other)
            ]
            lists[name] = _targets(name, routes, were[name], spare) + others
    lists |= {name: [] for name in spare}
    for name in sorted(gone - spare.keys()):
        if name in proxy.fallback_lists():
            _set_fallbacks(proxy, name, None)
    _write_lists(proxy, {name: targets for name, targets in were.items() if name not in gone} | lists)
    groups = dict.fromkeys(former, _NO_ROUTE) | routes | spare
    return {name: route for name, route in groups.items() if name not in aliases}
