"""Each module finds one family of changes between two registries. `comparison.py` calls them in order."""

from . import applications, bill, code, fit, guards, identifiers, lifecycle, models, reserves, routes, stale_calls

__all__ = [
    "applications",
    "bill",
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
