"""Fallbacks and aliases that make each group try its configuration's models, in order, and no others.

LiteLLM falls back on groups, not on models, and follows a fallback's own fallbacks. So a group can stand in only where
its whole chain is wanted next. For any other model there is a group of its own, with no fallbacks.
"""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from .proxy import Proxy
from .settings import remove_alias, set_fallbacks, write_lists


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


def _targets(name: str, routes: dict[str, Route], candidates: list[str], spare: dict[str, Route]) -> list[str]:
    """The groups to fall back on: the first of the candidates that fits, each time. Adds to `spare` where none does."""
    route = routes[name]
    targets: list[str] = []
    while len(tried := _tried(route, targets, routes | spare)) < len(route.keys):
        key = route.keys[len(tried)]
        spare_name = f"{name}@{key}" if route.parameters or key in routes else key
        chosen = spare_name
        for other in candidates:
            if other == spare_name:
                break
            longer = _tried(route, [*targets, other], routes | spare)
            if routes.get(other, _NO_ROUTE).keys[:1] == [key] and longer == route.keys[: len(longer)]:
                chosen = other
                break
        if chosen == spare_name:
            spare[spare_name] = Route([key], 1, route.parameters)
        targets.append(chosen)
    return targets


def _repair_aliases(proxy: Proxy, routes: dict[str, Route], gone: set[str]) -> set[str]:
    """Returns those that stay aliases. Any other that is a configuration becomes a group."""
    kept = set()
    for name, target in proxy.aliases.items():
        route, there = routes.get(name), routes.get(target, _NO_ROUTE)
        if route and route.keys and (route.pool, route.parameters) == (there.pool, there.parameters):
            kept.add(name)
        elif route or target in gone:
            remove_alias(proxy, name)
            if route:
                routes[name] = route._replace(pool_size=1)
    return kept


class _Lists:
    """Each group's list of fallbacks, changed only where it would try the wrong models."""

    def __init__(self, proxy: Proxy, routes: dict[str, Route], gone: set[str]) -> None:
        self._proxy = proxy
        self._routes = routes
        self._gone = gone
        self._were = {name: proxy.fallbacks_of(name) for name, route in routes.items() if route.keys}
        self._lists = dict(self._were)
        self._spare: dict[str, Route] = {}

    def _is_right(self, name: str) -> bool:
        pools = {other: route._replace(keys=route.pool) for other, route in (self._routes | self._spare).items()}
        return _tried(self._routes[name], self._proxy.chain_of(name), pools) == self._routes[name].keys

    def _choose(self, name: str, may_chain: bool) -> None:
        """Choose the groups that serve as a route's fallbacks.

        `may_chain` admits groups that have fallbacks of their own.
        """
        route, were = self._routes[name], self._were[name]

        def may_stand_in(other: str) -> bool:
            there = self._routes.get(other, _NO_ROUTE)
            # One that falls back on this group in turn would leave each relying on the other.
            return len(there.keys) < len(route.keys) and (may_chain or there.keys == there.pool)

        alike = [other for other, there in self._routes.items() if there.parameters == route.parameters]
        targets = _targets(name, self._routes, list(filter(may_stand_in, [*were, *alike])), self._spare)
        not_ours = [other for other in were if other not in self._routes and other not in self._gone]
        self._lists[name] = targets + list(filter(self._proxy.serves, not_ours))

    def _write(self) -> None:
        write_lists(self._proxy, self._lists | {name: [] for name in self._spare})

    def repair(self) -> dict[str, Route]:
        """Returns the groups that had to be added."""
        for name, were in self._were.items():
            if not (self._is_right(name) and self._gone.isdisjoint(were)):
                self._choose(name, may_chain=True)
        self._write()
        # A change reaches the groups that go through it, and nested lists do not always run in order. Plain ones do.
        unchecked = list(self._were)
        while wrong := [name for name in unchecked if not self._is_right(name)]:
            unchecked.remove(wrong[0])
            self._choose(wrong[0], may_chain=False)
            self._write()
        used = {name for targets in self._lists.values() for name in targets}
        for name in sorted((self._gone | self._spare.keys()) - (used & self._spare.keys())):
            if name in self._proxy.fallback_lists():
                set_fallbacks(self._proxy, name, None)
        self._spare = {name: route for name, route in self._spare.items() if name in used}
        self._write()
        return self._spare


def repair_fallbacks(proxy: Proxy, wanted: Mapping[str, Route], former: list[str]) -> dict[str, Route]:
    """Edits the proxy's settings, and returns the groups to write. `former` go, unless they are needed again."""
    routes = dict(wanted)
    gone = {*former, *(name for name, route in routes.items() if not route.keys)}
    aliases = _repair_aliases(proxy, routes, gone)
    spare = _Lists(proxy, routes, gone).repair()
    groups = dict.fromkeys(former, _NO_ROUTE) | routes | spare
    return {name: route for name, route in groups.items() if name not in aliases}
