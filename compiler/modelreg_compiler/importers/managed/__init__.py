"""`add` and `update`: imports whose catalog and selection the registry remembers under `imports`."""

from .commands import AddReport, UpdateReport, add_models, as_the_code_means, update_models
from .copies import copied_fields
from .minor import is_minor
from .project import IMPORTS_FILE, Project

__all__ = [
    "IMPORTS_FILE",
    "AddReport",
    "Project",
    "UpdateReport",
    "add_models",
    "as_the_code_means",
    "copied_fields",
    "is_minor",
    "update_models",
]
