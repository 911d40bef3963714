"""The days and the tenant that a report is about."""

from datetime import date
from typing import NamedTuple

from ...errors import ToolError
from .calls import When
from .spellings import folded
from .times import day_of


class Selection(NamedTuple):
    """Which calls to keep. Both days are included."""

    since: date | None = None
    until: date | None = None
    tenant: str | None = None

    def has_tenant(self, tenant: str | None) -> bool:
        return self.tenant is None or folded(tenant or "") == folded(self.tenant)

    def has_time(self, when: When) -> bool:
        if not (self.since or self.until):
            return True
        if when.start is None:
            raise ToolError(when.fault or "some calls have no time, so --since and --until cannot choose among them")
        return (self.since or date.min) <= day_of(when.start) <= (self.until or date.max)
