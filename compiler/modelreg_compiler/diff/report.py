"""What a comparison found."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from ..usage import RISES_LATER, Impact, hides_a_change
from .change import Change, is_a_rise
from .coming import Coming
from .waivers import PLACEHOLDER, acceptances


class Report(NamedTuple):
    changes: list[Change]
    """Most harmful first."""
    impact: Impact | None
    environment_impacts: Mapping[str, Impact] = MappingProxyType({})
    """The same calls under each environment whose bill changes by another amount than the unpatched registry's."""
    coming: tuple[Coming, ...] = ()
    warnings: tuple[str, ...] = ()
    """What the comparison could not see."""

    @property
    def breaking(self) -> list[Change]:
        return [change for change in self.changes if change.breaking]

    @property
    def told(self) -> list[Change]:
        """The changes for people to read, without those that a more serious one repeats."""
        return [change for change in self.changes if not change.repeats]

    @property
    def may_cost_more(self) -> bool:
        """Whether the bill rises by 1% or might. A higher list price counts too, unless the calls show its effect."""
        for impact in filter(None, (self.impact, *self.environment_impacts.values())):
            may_rise = is_a_rise(impact.total.before, impact.total.high_end.after) or impact.total.unknown
            if may_rise or hides_a_change(impact) or RISES_LATER in impact.notes:
                return True
        is_measured = bool(self.impact and self.impact.total.change)
        dearer = [change for change in self.changes if change.dearer and change.in_use]
        dearer = [change for change in dearer if change.percent is None or is_a_rise(change.before, change.after)]
        return any(not is_measured or change.kind == "price-scheduled" for change in dearer)

    @property
    def impacts(self) -> list[tuple[str | None, Impact]]:
        """Each bill with its environment, the largest change first."""
        found = [*([(None, self.impact)] if self.impact else []), *self.environment_impacts.items()]
        return sorted(found, key=lambda one: -max(abs(one[1].total.change), abs(one[1].total.high_end.change)))

    @property
    def needs_a_look(self) -> bool:
        """Whether a report that passes should still not be shown in green."""
        called_out = any(change.accepted or (change.level == "notice" and change.in_use) for change in self.told)
        arrivals = {change.after for change in self.changes if change.kind.endswith("-rerouted")}
        is_short_lived = any(event.model in arrivals for event in self.coming)
        return called_out or is_short_lived or self.may_cost_more or bool(self.warnings)

    def acceptances(self, reason: str = PLACEHOLDER) -> dict[str, Any]:
        """The YAML that accepts every breaking change, as data."""
        return acceptances(self.changes, reason)

    def as_json(self) -> dict[str, Any]:
        return {
            "changes": [change.as_json() for change in self.changes],
            "impact": self.impact.as_json() if self.impact else None,
            "environment_impacts": {name: impact.as_json() for name, impact in self.environment_impacts.items()},
            "coming": [event.as_json() for event in self.coming],
            "acceptances": self.acceptances(),
            "warnings": list(self.warnings),
        }
