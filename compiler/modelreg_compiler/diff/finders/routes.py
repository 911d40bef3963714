"""The moves of every configuration, role and capability, for all and for each tenant."""

from collections.abc import Iterator

from modelreg._choices import Request
from modelreg._registry import store_of

from ..change import Change
from ..moves import Move
from ..pairs import Pair
from . import risks


def _for_tenant(move: Move, general: Move, reported: set[tuple[str, object]]) -> Iterator[Change]:
    """Yield the changes that this tenant has and that `general`, the same move with no tenant, does not report."""
    as_all = (move.old, move.new) == (general.old, general.new)
    if move.old != move.new and (not as_all or move.noun == "role"):
        yield move.plain()._replace(repeats=as_all)
    if move.now.model and move.now.usable == 1 and min(move.was.usable, general.now.usable) > 1:
        yield move.harm("fallback-lost", move.now.model)._replace(before=None, after=None)
    for harm in (*move.harms(), *risks.changes(move)):
        if (harm.kind, harm.after) not in reported and not (as_all and harm.kind == "tenant-unserved"):
            yield harm


def _for_all(pair: Pair, request: Request, tenants: list[str]) -> Iterator[Change]:
    general = Move.of(pair, request)
    harms = [*general.harms(), *risks.changes(general)]
    yield from harms
    if general.old != general.new and not (request.role and general.new is None):
        yield general.plain()
    reported = {(harm.kind, harm.after) for harm in harms}
    for tenant in tenants:
        yield from _for_tenant(Move.of(pair, request._replace(tenant=tenant)), general, reported)


def changes(pair: Pair) -> Iterator[Change]:
    if not pair.before.digest:  # An empty base served nobody.
        return

    def shared(table: str) -> list[str]:
        return sorted(set(store_of(pair.before).keys(table)).intersection(store_of(pair.continued).keys(table)))

    tenants = shared("tenants")
    for noun in ("configuration", "role"):
        kept = shared(f"{noun}s")
        for name in kept:
            yield from _for_all(pair, Request(**{noun: name}), tenants)
        for name in set(store_of(pair.after).keys(f"{noun}s")).difference(kept):
            yield from Move.of(pair, Request(**{noun: name}), is_new=True).harms()
    for capability in shared("capabilities"):
        yield from _for_all(pair, Request(capability=capability), tenants=[])
