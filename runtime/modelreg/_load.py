"""The two ways to a `Registry`."""

import os

from ._artifact import MemoryStore, Tables, open_sqlite, require_known_format
from ._errors import ArtifactError, warn
from ._registry import Registry


def load(
    path: str | os.PathLike[str] = "compiled/registry.sqlite", required: bool = True, *, verify: bool = False
) -> Registry:
    """Open a compiled registry read-only. `path` is the SQLite file or its folder.

    Raises `ArtifactError` if it is missing, damaged or too new; with `required=False`, logs that and answers as an
    empty registry. Records are read on first use; `verify=True` checks them all against the digest first.
    """
    file = os.fspath(path)
    if os.path.isdir(file):
        file = os.path.join(file, "registry.sqlite")
    try:
        store = open_sqlite(file)
        if verify:
            store.verify()
    except ArtifactError as error:
        if required:
            raise
        warn("using an empty model registry: %s", error)
        return Registry(MemoryStore(file, "", {}))
    return Registry(store)


def from_tables(tables: Tables, *, digest: str, format_version: int) -> Registry:
    """The registry that a generated module holds."""
    name = "the generated module"
    require_known_format(format_version, name)
    return Registry(MemoryStore(name, digest, tables, format_version))
