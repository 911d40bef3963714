"""What a comparison found."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

from ..usage import RISES_LATER, Impact, hides_a_change
from .change import Change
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
        """Whether the bill rises or might. A higher list price counts too, unless the recorded calls show a saving."""
        for impact in filter(None, (self.impact, *self.environment_impacts.values())):
            may_rise = impact.total.high_end.change > 0 or impact.total.unknown
            if may_rise or hides_a_change(impact) or RISES_LATER in impact.notes:
                return True
        saves = bool(self.impact and self.impact.total.change < 0)
        dearer = [change for change in self.changes if change.dearer and change.in_use]
        return any(not saves or change.kind == "price-scheduled" for change in dearer)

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
