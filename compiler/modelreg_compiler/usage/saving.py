"""What a profile keeps: as much as fits, and nobody's name."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from modelreg import Registry
from modelreg._registry import store_of

from .bill import has_terms
from .groups import (
    MEASURES,
    OTHERS,
    OWNERS,
    Grid,
    Names,
    Recorded,
    limits_in_use,
    named_models,
    periods_of,
    tenants_periods,
)
from .profile import profile_text

MOST_BYTES = 190_000
_MOST_STRANGERS = 50
# Kept beside the registry's own, for a model that a later change brings in.
_COMMON_THRESHOLDS = (32_000, 128_000, 200_000, 256_000, 272_000, 512_000)
_LADDER = (
    *(step * 10**power for power in range(2, 7) for step in (1, 2, 4, 5)),
    *(2**power for power in range(8, 21)),
    *(8_000, 16_000, 64_000, *_COMMON_THRESHOLDS),
)


class _Name(NamedTuple):
    owner: str
    name: str


def grid_for_saving(grid: Grid, registry: Registry) -> Grid:
    thresholds = tuple(sorted({*grid.thresholds, *_COMMON_THRESHOLDS}))
    return replace(grid, thresholds=thresholds, limits=tuple(sorted({*_LADDER, *limits_in_use(registry)})))


def _regrouped(recorded: Recorded, registry: Registry, grid: Grid, shown: set[_Name]) -> Recorded:
    def kept(names: Names) -> Names:
        hidden = [owner for owner in OWNERS if (name := getattr(names, owner)) and _Name(owner, name) not in shown]
        changes: dict[str, Any] = dict.fromkeys(hidden, OTHERS)
        return names._replace(project=None, **changes)

    coarser = Recorded(grid, [registry])
    coarser.remarks = recorded.remarks
    for calls in recorded.groups():
        coarser.add(calls._replace(names=kept(calls.names)))
    for names, sizes in recorded.sizes.items():
        for measure in MEASURES:
            for entry in sizes.bins(measure):
                coarser.add_sizes(kept(names), measure, entry)
    return coarser


def _known_names(registry: Registry) -> set[_Name]:
    return {_Name(owner, name) for owner in OWNERS for name in store_of(registry).keys(f"{owner}s")}


def _harmless_strangers(recorded: Recorded, mapped: set[str]) -> set[_Name]:
    """The names that the registry lacks but a profile may keep.

    A few names are teams that may yet join the registry. Many, an address or any mapped column's may be people.
    """
    strangers: set[_Name] = set()
    for owner in set(OWNERS) - mapped:
        names = {getattr(names, owner) for names in recorded.calls_by_names()} - {None}
        names = {name for name in names if not recorded.spellings.knows(owner, name)}
        if len(names) <= _MOST_STRANGERS:
            strangers.update(_Name(owner, name) for name in names if "@" not in name)
    return strangers


def _attempts(recorded: Recorded, registry: Registry, mapped: set[str]) -> Iterator[str]:
    """Yield the profile's text at each level of detail, from the finest to the smallest."""
    models = chain(named_models(registry), filter(None, map(registry.model, recorded.models(registry))))
    in_use = Grid.of(chain(tenants_periods(registry), *map(periods_of, models)))
    whole = replace(recorded.grid, starts=in_use.starts, days=False)
    for earlier in recorded.coarser_grids:  # What another profile joined cannot be parted again.
        whole = whole.with_no_more_clock_than(earlier)
    least = replace(whole.with_no_more_clock_than(in_use), thresholds=in_use.thresholds)
    known = _known_names(registry)
    needed = known - {_Name("tenant", tenant.id) for tenant in registry.tenants() if not has_terms(tenant)}
    everyone = known | _harmless_strangers(recorded, mapped)
    for grid, shown in ((whole, everyone), (whole, known), (least, known), (whole, needed), (least, needed)):
        regrouped = _regrouped(recorded, registry, grid, shown)
        yield from (profile_text(regrouped, most_bins) for most_bins in (len(grid.limits) + 1, 12))
    yield from (profile_text(regrouped, most_bins) for most_bins in (4, 1))


def saved(recorded: Recorded, registry: Registry, mapped: set[str]) -> str:
    """The text of a profile. `mapped` are the fields that the user took from columns of their choice."""
    for text in _attempts(recorded, registry, mapped):
        if len(text) <= MOST_BYTES:
            break
    return text
