"""Pairs each side's registry with the other's: one pair without patches, and one for each environment."""

import json
from collections.abc import Collection, Iterator, Mapping
from datetime import date
from types import MappingProxyType
from typing import NamedTuple

from modelreg import Registry
from modelreg._artifact import TABLES, MemoryStore
from modelreg._registry import store_of

from ..link.catalog import Catalog
from ..pipeline import Compilation, catalog_of, environments_of, every_environment
from ..usage import Swaps
from .change import Change, Remark, Renames

_SUCCEEDED = ("configuration", "role", "tenant", "environment")


class Pair(NamedTuple):
    environment: str | None
    before: Registry
    after: Registry
    continued: Registry
    """`after`, where a configuration, role or tenant that has a successor also answers to its old name."""
    catalog: Catalog
    """The linked YAML of `after`."""
    renamed: Renames
    is_new: bool = False
    """Whether the base lacks the environment, so that `before` is the registry without patches."""
    swaps: Swaps = MappingProxyType({})
    """Where the calls may go that the code made to each of its models."""
    has_the_calls: bool = True
    """Whether the recorded calls may have been made in this environment."""

    def as_of(self, day: date) -> "Pair":
        before, after, continued = (side.as_of(day) for side in (self.before, self.after, self.continued))
        return self._replace(before=before, after=after, continued=continued)


def _successors(catalog: Catalog, noun: str) -> dict[str, str]:
    """Map each removed configuration, role, tenant or environment to the `successor` that `removed` gives it."""
    entries, found = catalog.written[f"{noun}s"], {}
    for name, removal in catalog.written["removed"].items():
        old, new = name.removeprefix(f"{noun}:"), removal.get("successor", "").removeprefix(f"{noun}:")
        if old not in entries and new in entries:
            found[old] = new
    return found


def _with_old_role_names(tenant_row: str, successors: Mapping[str, str]) -> str:
    tenant = json.loads(tenant_row)
    roles = tenant.get("roles", {})
    roles |= {old: roles[new] for old, new in successors.items() if new in roles}
    return json.dumps(tenant)


def _continued(after: Registry, catalog: Catalog) -> Registry:
    """Return `after` with each renamed entry also under its old name.

    Otherwise renaming `support` would hide a change of its model, its guards or its bill.
    """
    successors = {f"{noun}s": _successors(catalog, noun) for noun in ("configuration", "role", "tenant")}
    if not any(successors.values()):
        return after
    store = store_of(after)
    tables = {table: dict(store.rows(table)) for table in TABLES}
    tables["tenants"] = {key: _with_old_role_names(row, successors["roles"]) for key, row in tables["tenants"].items()}
    for table, names in successors.items():
        tables[table] |= {old: tables[table][new] for old, new in names.items()}
    return Registry(MemoryStore(store.name, store.digest, tables, store.format_version)).as_of(after.today)


def _renames(before: Registry, after: Registry) -> Renames:
    found = {}
    for key in set(store_of(before).keys("models")).difference(store_of(after).keys("models")):
        old, new = before.model(key), after.model(key)
        if old and new and old.id == new.id:
            found[key] = new.key
    return found


def _pair(environment: str | None, base: Registry, head: Compilation, today: date) -> Pair:
    before, after, catalog = base.as_of(today), head.registry.as_of(today), catalog_of(head)
    return Pair(environment, before, after, _continued(after, catalog), catalog, _renames(before, after))


def pairs_of(base: Registry | Compilation, head: Compilation, today: date) -> list[Pair]:
    """Return the unpatched registry's pair, and then each environment's.

    A renamed environment is compared with its old self, and a new one with the unpatched base.
    """
    if isinstance(base, Registry):
        return [_pair(None, base, head, today)]
    bases = every_environment(base)
    predecessors = {new: old for old, new in _successors(catalog_of(head), "environment").items()}
    pairs = []
    for name, compilation in every_environment(head).items():
        earlier_name = name if name in bases else predecessors.get(name or "", name)
        pair = _pair(name, bases.get(earlier_name, base).registry, compilation, today)
        pairs.append(pair._replace(is_new=earlier_name not in bases))
    return pairs


def with_calls_from(pairs: list[Pair], environments: Collection[str]) -> list[Pair]:
    """Mark the pairs that `policy.gate.usage_from` leaves out. If it names none of them, all may have the calls."""
    if not any(pair.environment in environments for pair in pairs):
        return pairs
    return [pair._replace(has_the_calls=pair.environment in environments) for pair in pairs]


def with_possible_successors(changes: list[Change], catalog: Catalog) -> Iterator[Change]:
    """Add a hint to each removal that may be a renaming: it names no `successor`, and an entry of its kind is new."""
    added = {noun: sorted(new.subject for new in changes if new.kind == f"{noun}-added") for noun in _SUCCEEDED}
    for change in changes:
        noun, _, verb = change.kind.partition("-")
        if verb == "removed" and added.get(noun) and change.subject not in _successors(catalog, noun):
            advice = Remark.listing("with no `successor`, it was not compared with the new", added[noun])
            change = change._replace(remarks=(advice,))
        yield change


def environment_changes(base: Compilation, head: Compilation) -> Iterator[Change]:
    old, new = environments_of(base).keys(), environments_of(head).keys()
    yield from (Change("environment-removed", name, name) for name in old - new)
    yield from (Change("environment-added", name, None, name) for name in new - old)
