"""`migrate`: moves the YAML and the code from a retiring model to one that will last."""

from .cached import imported_catalog
from .choosing import Candidate, candidates_in
from .planning import Migration, Plan, plan_migration
from .render import as_json, as_markdown, as_text

__all__ = [
    "Candidate",
    "Migration",
    "Plan",
    "as_json",
    "as_markdown",
    "as_text",
    "candidates_in",
    "imported_catalog",
    "plan_migration",
]
