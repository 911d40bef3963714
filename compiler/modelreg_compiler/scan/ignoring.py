"""The files below a folder that git does not ignore, as git itself lists them."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from ..git import GitError, git


def _not_ignored(folder: Path, settings: Mapping[str, str]) -> list[str]:
    listing = git(folder, "ls-files", "-z", "--cached", "--others", "--exclude-standard", environment=settings)
    return [os.fsdecode(name) for name in listing.split(b"\0") if name]


def _is_ignored(folder: Path) -> bool:
    try:
        return bool(git(folder, "check-ignore", ".", environment={"GIT_LITERAL_PATHSPECS": "0"}))
    except GitError:  # How git says no.
        return False


def in_repository(folder: Path) -> list[str] | None:
    """The files that git does not ignore. None without git, or where the repository ignores the folder itself."""
    if not shutil.which("git"):
        return None
    found = _not_ignored(folder, {})
    return None if not found and _is_ignored(folder) else found


def outside_repository(folder: Path) -> list[str] | None:
    """The files that a plain folder's `.gitignore` files allow, or None without git.

    An empty repository elsewhere lets git apply them.
    """
    if not shutil.which("git"):
        return None
    from tempfile import TemporaryDirectory

    with TemporaryDirectory() as empty:
        settings = {"GIT_DIR": empty, "GIT_WORK_TREE": str(folder.resolve())}
        git(folder, "init", "--quiet", "--template=", environment=settings)
        return _not_ignored(folder, settings)
