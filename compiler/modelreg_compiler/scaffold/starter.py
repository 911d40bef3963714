"""A new registry's first files."""

import json
from pathlib import Path

from ..atomic import write_files
from ..templates import FOLDER
from ..validate.schema import schema
from .ci import workflows_for
from .ignoring import IGNORE_FILE, ignore_artifacts

SCHEMA_FILE = "registry.d/.schema.json"


def starter_files() -> dict[str, str]:
    """The text of each starter file, by path from the project's folder."""
    paths = sorted((FOLDER / "starter").glob("**/*.yaml"))
    return {f"registry.d/{path.relative_to(FOLDER / 'starter').as_posix()}": path.read_text("utf-8") for path in paths}


def has_registry(folder: Path) -> bool:
    return any((folder / "registry.d").glob("**/*.y*ml"))


def scaffold(folder: Path, action: str) -> dict[str, bool]:
    """Write what is missing, and say for each file whether it was written. Only the schema is ever replaced."""
    files = workflows_for(folder, action)
    if not has_registry(folder):
        files |= starter_files()
    written = {name: not (folder / name).resolve().exists() for name in files} | {SCHEMA_FILE: True}
    files[SCHEMA_FILE] = json.dumps(schema(), indent=2) + "\n"
    write_files({(folder / name).resolve(): text.encode() for name, text in files.items() if written[name]})
    if ignore_artifacts(folder):
        written[IGNORE_FILE] = True
    return dict(sorted(written.items()))
