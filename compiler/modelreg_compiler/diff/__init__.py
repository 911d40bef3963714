"""What a change to the YAML means for applications and for the bill."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from modelreg import Registry

from ..pipeline import Compilation, catalog_of, collector_paused
from ..usage import Calls, Impact, Source, record_for, replay
from . import applications, identifiers, models
from .change import Change
from .waivers import settle


class Report(NamedTuple):
    changes: list[Change]
    impact: Impact | None

    @property
    def breaking(self) -> list[Change]:
        return [change for change in self.changes if change.breaking]


def compare(base: Registry, head: Compilation, today: date, calls: Source | Iterable[Calls] | None = None) -> Report:
    """The changes from `base` to `head`, most serious first, and the effect on the calls' bill."""
    before, after = base.as_of(today), head.registry.as_of(today)
    changes: list[Change] = []
    if before.digest != after.digest:
        with collector_paused():
            renames = models.renames(before, after)
            for find in (models.changes, identifiers.changes, applications.changes):
                changes += find(before, after, renames)
            changes = settle(changes, catalog_of(head))
    return Report(changes, None if calls is None else replay(before, after, record_for((before, after), calls)))
