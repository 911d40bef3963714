"""Which fields can never be billed, judged by their names."""

import re
from collections.abc import Collection
from functools import lru_cache

from .access import snake

_SPEED = r"per_s(ec(ond)?)?(_|$)|/s$|(^|_)time_(to|per)_"
_TIMING = frozenset("time timestamp latency duration elapsed ms ttft tps created at".split())
_NO_AMOUNT = frozenset("id version index ratio".split())
# With one of these, a time is something that was used: `audio_duration`, `real_time_tokens`.
_BILLABLE = frozenset(
    """audio video speech billed billable session container compute gpu execution
    token tokens count requests calls queries searches units credits cost fee""".split()
)


@lru_cache(maxsize=1024)
def is_never_billed(path: str) -> bool:
    """Timings, speeds and identifiers. A bare `duration` is the length of a recording at some providers."""
    name = path.rpartition(".")[2]
    words = name.split("_")
    if re.search(_SPEED, name) or words[-1] in _NO_AMOUNT:
        return True
    return name != "duration" and not _TIMING.isdisjoint(words) and _BILLABLE.isdisjoint(words)


def is_ignored(path: str, ignore: Collection[str]) -> bool:
    """A field is ignored by its own name, its path or that of an object around it, in either spelling."""
    places = [f".{prefix}{snake(path)}." for prefix in ("usage.", "usage_metadata.")]
    return any(f".{snake(name)}." in place for name in ignore for place in places)
