"""The files that `modelreg init` writes."""

from .ci import UNKNOWN_ACTION, installed_action, workflows
from .starter import scaffold

__all__ = ["UNKNOWN_ACTION", "installed_action", "scaffold", "workflows"]
