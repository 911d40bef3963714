"""The files that `modelreg init` writes."""

from .ci import UNKNOWN_ACTION, installed_action, workflows
from .starter import has_registry, scaffold

__all__ = ["UNKNOWN_ACTION", "has_registry", "installed_action", "scaffold", "workflows"]
