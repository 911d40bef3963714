"""The files that `modelreg init` writes."""

import json
import re
from importlib import metadata
from pathlib import Path

from .atomic import write_files
from .templating import FOLDER, render
from .validate.schema import schema

SCHEMA_FILE = "registry.d/.schema.json"
UNKNOWN_ACTION = "OWNER/modelreg@main"


def installed_action() -> str:
    """The GitHub repository and commit that this copy was installed from, if pip recorded one."""
    try:
        origin = json.loads(metadata.distribution("modelreg").read_text("direct_url.json") or "{}")
    except metadata.PackageNotFoundError:
        return UNKNOWN_ACTION
    found = re.search(r"github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?$", origin.get("url", ""))
    return f"{found[1]}@{origin['vcs_info']['commit_id']}" if found and "vcs_info" in origin else UNKNOWN_ACTION


def workflows(action: str) -> dict[str, str]:
    return {
        f".github/workflows/{path.stem}": render(f"workflows/{path.name}", action=action)
        for path in sorted(FOLDER.glob("workflows/*.jinja"))
    }


def scaffold(folder: Path, action: str) -> dict[str, bool]:
    """Write what is missing, and say for each file whether it was written. Only the schema is ever replaced."""
    files = workflows(action)
    if not any((folder / "registry.d").glob("**/*.y*ml")):
        files |= {f"registry.d/{path.name}": path.read_text("utf-8") for path in sorted(FOLDER.glob("starter/*.yaml"))}
    written = {name: not (folder / name).exists() for name in files} | {SCHEMA_FILE: True}
    files[SCHEMA_FILE] = json.dumps(schema(), indent=2) + "\n"
    write_files({folder / name: text.encode() for name, text in files.items() if written[name]})
    return dict(sorted(written.items()))
