"""The bill for recorded calls under both registries, at the prices in force on one day."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

from modelreg import Cost, Registry

from ..groups import (
    OTHERS,
    OWNERS,
    Calls,
    Grid,
    Note,
    Recorded,
    assumptions,
    cutting_periods,
    limits_in_use,
    unpriced_note,
)
from ..sources import Source, gather
from .impact import Bill, Impact
from .routes import ReplayRoute, ReplayRoutes, Swaps
from .tariffs import NO_MODEL, Tariff, Tariffs


class Adjusted(NamedTuple):
    """A group's calls as each side would make them, and what that rests on."""

    before: Calls
    after: Calls
    notes: Sequence[Note] = ()


Adjust = Callable[[ReplayRoute, Calls], Adjusted]

# Sizes are also counted at these limits, so that a limit that neither registry names gets a close estimate.
_COMMON_LIMITS = (4_096, 8_192, 16_384, 32_768, 65_536, 128_000, 200_000)


def record_for(registries: Sequence[Registry], calls: Source | Iterable[Calls]) -> Recorded:
    """Reads the calls once, so that they can be replayed between any two of the registries."""
    grid = Grid.of(chain.from_iterable(map(cutting_periods, registries)))
    limits = {*_COMMON_LIMITS, *chain.from_iterable(map(limits_in_use, registries))}
    recorded = Recorded(replace(grid, starts=(), limits=tuple(sorted(limits))), registries)
    recorded.may_drop_clock = True
    return gather(calls, recorded)


class _Way(NamedTuple):
    """What a group of calls costs at one destination."""

    tariff: Tariff
    adjusted: Adjusted
    cost: Cost


def _priced(route: ReplayRoute, calls: Calls, tariffs: Tariffs, adjust: Adjust | None) -> _Way:
    tariff = tariffs.of(route.after, calls.names.tenant, route.after.region or calls.names.region)
    adjusted = adjust(route, calls) if adjust else Adjusted(calls, calls)
    return _Way(tariff, adjusted, tariff.cost(adjusted.after))


def replay(
    before: Registry, after: Registry, recorded: Recorded, adjust: Adjust | None = None, swaps: Swaps | None = None
) -> Impact:
    impact = Impact(recorded, ReplayRoutes(before, after, swaps), notes=recorded.notes())
    old_tariffs, new_tariffs = Tariffs(before, frozen=True), Tariffs(after, frozen=True)
    for calls in recorded.groups():
        if not calls.number:
            continue
        names, route = calls.names, impact.routes.of(calls.names)
        old = old_tariffs.of(route.before, names.tenant, names.region)
        ways = [_priced(one_way, calls, new_tariffs, adjust) for one_way in route.each_way()]
        ways.sort(key=lambda way: (way.cost.priced, way.cost.total))  # One unpriced way makes the whole unknown.
        new, adjusted, now = ways[0]
        was = old.cost(adjusted.before)
        notes = {note for way in ways for note in (*way.adjusted.notes, route.note) if note}
        if was.priced and now.priced:
            notes.update(assumptions(adjusted.before, old.model, old.cuts, recorded.coarser_grids))
            notes.update(assumptions(adjusted.after, new.model, new.cuts, recorded.coarser_grids))
            unknown = calls.number if any(note.change_unknown for note in notes) else 0
            _charge(impact, route, Bill(calls.number, was.total, now.total, unknown, ways[-1].cost.total - now.total))
        else:
            impact.unpriced[names.model or NO_MODEL] += calls.number
            impact.unpriced_before += 0 if was.priced else calls.number
            impact.unpriced_after += 0 if now.priced else calls.number
            if not (was.priced or now.priced or old.charges_as(new)):
                _charge(impact, route, Bill(unknown=calls.number))
            tariff, cost = (new, now) if was.priced else (old, was)
            notes.add(unpriced_note(tariff.model, cost.unpriced, calls))
        for note in notes:
            impact.notes[note] += calls.number
    impact.unknown_names = {
        f"{owner} {name}"
        for names in recorded.calls_by_names()
        for owner in OWNERS
        if (name := getattr(names, owner)) and name != OTHERS and not recorded.spellings.knows(owner, name)
    }
    return impact


def _charge(impact: Impact, route: ReplayRoute, bill: Bill) -> None:
    impact.total.add(bill)
    for owner, bills in impact.groups.items():
        if name := getattr(route.names, owner):
            if name not in bills:
                bills[name] = Bill()
            bills[name].add(bill)
