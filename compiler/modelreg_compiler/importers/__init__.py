"""Writes catalogs' models into a registry's YAML, for `import`, `add` and `update`."""

from .managed import (
    IMPORTS_FILE,
    AddReport,
    Project,
    UpdateReport,
    add_models,
    as_the_code_means,
    copied_fields,
    is_minor,
    update_models,
)
from .write import (
    Comparison,
    ImportReport,
    ImportRequest,
    Retirement,
    compare,
    import_catalog,
    is_generated,
    registry_around,
)

__all__ = [
    "IMPORTS_FILE",
    "AddReport",
    "Comparison",
    "ImportReport",
    "ImportRequest",
    "Project",
    "Retirement",
    "UpdateReport",
    "add_models",
    "as_the_code_means",
    "compare",
    "copied_fields",
    "import_catalog",
    "is_generated",
    "is_minor",
    "registry_around",
    "update_models",
]
