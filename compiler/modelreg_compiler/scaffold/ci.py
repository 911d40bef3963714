"""The CI workflows of a new registry."""

import json
import os
import posixpath
import re
import shlex
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

from ..edit import scalar
from ..errors import ToolError
from ..git import default_branch, known_work_tree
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


class Layout(NamedTuple):
    """Where a registry stands in its repository."""

    folder: str = "."
    """From the repository's root, with forward slashes."""
    branch: str = "main"
    suffix: str = ""
    """Keeps the workflows, branch and release of a repository's second registry apart from the first one's."""


def workflows(action: str, layout: Layout | None = None) -> dict[str, str]:
    """Return each workflow's text, by its path from the repository's root."""
    folder, branch, suffix = layout or Layout()
    if "${{" in folder + branch:
        raise ToolError(f"GitHub would take `${{{{` in {folder} or {branch} for an expression; rename it")
    sources = posixpath.normpath(f"{folder}/registry.d")
    values = {
        "action": action,
        "suffix": suffix,
        "branch": scalar(branch, flow=True),
        "quoted_branch": "'" + branch.replace("'", "''") + "'",
        "folder": None if folder == "." else scalar(folder),
        "sources": scalar(shlex.quote(sources)),
        "changed": scalar(re.sub(r"[*?+!\[\]]", r"\\\g<0>", sources) + "/**", flow=True),
    }
    return {
        f".github/workflows/{path.name.removesuffix('.yml.jinja')}{suffix}.yml": render(
            f"workflows/{path.name}", **values
        )
        for path in sorted(FOLDER.glob("workflows/*.jinja"))
    }


def _gates_another_folder(workflow: Path, folder: str) -> bool:
    if not workflow.is_file():
        return False
    stated = re.search(r"(?m)^\s+sources:(.*)", workflow.read_text("utf-8", "replace"))
    if stated is None:
        return folder != "."
    return not re.search(rf"(?<![\w/.-])(\./)?{re.escape(posixpath.normpath(f'{folder}/registry.d'))}", stated[1])


def workflows_for(folder: Path, action: str) -> dict[str, str]:
    """Return each workflow's text, by its path from `folder`. GitHub reads workflows only at the repository's root."""
    top = known_work_tree(folder)
    if top is None:
        return workflows(action)
    inside = folder.resolve().relative_to(top).as_posix()
    layout = Layout(inside, default_branch(top))
    if _gates_another_folder(top / ".github/workflows/modelreg-gate.yml", inside):
        layout = layout._replace(suffix="-" + (re.sub(r"[^a-z0-9]+", "-", inside.lower()).strip("-") or "root"))
    up = Path(os.path.relpath(top, folder.resolve()))
    return {(up / name).as_posix(): text for name, text in workflows(action, layout).items()}
