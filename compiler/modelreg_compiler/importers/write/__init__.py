"""One import: selects a catalog's models, merges them with the last import, and replaces its files."""

from .compare import Comparison, compare
from .generated import is_generated
from .report import ImportReport, Retirement
from .request import ImportRequest, registry_around
from .update import Plan, import_catalog, plan_import, refuse_unmade_corrections

__all__ = [
    "Comparison",
    "ImportReport",
    "ImportRequest",
    "Plan",
    "Retirement",
    "compare",
    "import_catalog",
    "is_generated",
    "plan_import",
    "refuse_unmade_corrections",
    "registry_around",
]
