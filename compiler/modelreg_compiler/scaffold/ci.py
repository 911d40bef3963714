"""The CI workflows of a new registry."""

import json
import re
from importlib import metadata

from ..templates import FOLDER, render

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
