"""Each module finds one family of changes between two registries. `comparison.py` calls them in order."""

from . import applications, bill, fit, guards, identifiers, lifecycle, models, routes

__all__ = ["applications", "bill", "fit", "guards", "identifiers", "lifecycle", "models", "routes"]
