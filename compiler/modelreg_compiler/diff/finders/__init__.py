"""Each module finds one family of changes between two registries. `comparison.py` calls them in order."""

from . import applications, bill, code, fit, guards, identifiers, lifecycle, models, reserves, routes, stale_calls
from .repricing import cached_as_it_would_be
from .risks import NO_ROOM

__all__ = [
    "NO_ROOM",
    "applications",
    "bill",
    "cached_as_it_would_be",
    "code",
    "fit",
    "guards",
    "identifiers",
    "lifecycle",
    "models",
    "reserves",
    "routes",
    "stale_calls",
]
