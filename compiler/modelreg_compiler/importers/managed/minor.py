"""Whether an update is worth a pull request."""

from datetime import date

from ...diff import Change, compare
from ...pipeline import Compilation, unsound_errors
from ...scan import code_under_policy
from .project import Project

_LOSSES = ("price-lost", "capability-lost", "limit-lowered", "option-lost", "retirement-set", "model-left-catalog")
_REFUSALS = ("refuses", "refuses_while_reasoning")


def _matters(change: Change) -> bool:
    if change.kind.startswith("price-") and change.kind != "price-lost":
        return change.before is not None  # A rate that is new changes no price that was known.
    if change.kind == "model-changed" and change.field in _REFUSALS:
        return not set(change.after) <= set(change.before)
    return change.kind in _LOSSES or change.breaking


def is_minor(project: Project, before: Compilation, today: date) -> bool:
    """Whether no model in use changes a rate, loses something, leaves its catalog or gets a retirement date."""
    if unsound_errors(before) or unsound_errors(project.compilation):
        return False
    code = code_under_policy(project.catalog.policy, project.sources)
    report = compare(before, project.compilation, today, code=[code] if code else [])
    return not any(change.in_use and _matters(change) for change in report.changes)
