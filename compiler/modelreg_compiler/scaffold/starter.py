"""A new registry's first files."""

import json
from pathlib import Path

from ..atomic import write_files
from ..templates import FOLDER
from ..validate.schema import schema
from .ci import workflows_for

SCHEMA_FILE = "registry.d/.schema.json"


def scaffold(folder: Path, action: str) -> dict[str, bool]:
    """Write what is missing, and say for each file whether it was written. Only the schema is ever replaced."""
    files = workflows_for(folder, action)
    if not any((folder / "registry.d").glob("**/*.y*ml")):
        files |= {f"registry.d/{path.name}": path.read_text("utf-8") for path in sorted(FOLDER.glob("starter/*.yaml"))}
    written = {name: not (folder / name).resolve().exists() for name in files} | {SCHEMA_FILE: True}
    files[SCHEMA_FILE] = json.dumps(schema(), indent=2) + "\n"
    write_files({(folder / name).resolve(): text.encode() for name, text in files.items() if written[name]})
    return dict(sorted(written.items()))
