"""Which fields can never be billed, judged by their names."""

import re
from collections.abc import Collection
from functools import lru_cache

from .access import snake

_SPEED = r"per_s(ec(ond)?)?(_|$)|/s$|(^|_)time_(to|per)_"
_TIMING = frozenset("time timing timings timestamp latency duration elapsed queue wait ms ttft tps created at".split())
_OF_TIME = frozenset("seconds secs sec s milliseconds millis us ns taken spent info checkpoint".split())
# With one of these, a time is something that was used, as in `audio_duration`.
_BILLED_BY_TIME = frozenset("audio video speech billed billable session container compute gpu".split())
_COUNTED = frozenset("tokens count requests calls queries searches units credits cost fee".split())
_NO_AMOUNT = frozenset("id version index ratio".split())


def _is_timing(name: str) -> bool:
    words = name.split("_")
    about_time = words[-1] in _TIMING or (words[-1] in _OF_TIME and not _TIMING.isdisjoint(words))
    # A bare `duration` is the length of a recording at some providers.
    return about_time and name != "duration" and _BILLED_BY_TIME.isdisjoint(words)


@lru_cache(maxsize=1024)
def is_never_billed(path: str) -> bool:
    """Timings, speeds and identifiers."""
    *around, name = path.split(".")
    last_word = name.rpartition("_")[2]
    if _is_timing(name) or re.search(_SPEED, name) or last_word in _NO_AMOUNT:
        return True
    return any(map(_is_timing, around)) and last_word not in _COUNTED


def is_ignored(path: str, ignore: Collection[str]) -> bool:
    """Whether a field is ignored: by its own name, its path or that of an object around it, in either spelling."""
    places = [f".{prefix}{snake(path)}." for prefix in ("usage.", "usage_metadata.")]
    return any(f".{snake(name)}." in place for name in ignore for place in places)
