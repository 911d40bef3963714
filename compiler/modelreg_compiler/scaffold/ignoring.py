"""Keeping the artifact's folder out of git."""

from pathlib import Path

from ..atomic import write_files
from ..errors import ToolError
from ..git import GitError, git

IGNORE_FILE = ".gitignore"
_ARTIFACTS = "compiled/"


def _git_has_a_rule(folder: Path) -> bool:
    """Whether git ignores the artifacts already, or the team commits them on purpose."""
    try:
        if not git(folder, "ls-files", "--", _ARTIFACTS):
            # It fails for a path that is not ignored, and refuses literal pathspecs.
            # A file that no rule names on its own: `*.sqlite` leaves the other artifacts in git.
            git(folder, "check-ignore", f"{_ARTIFACTS}any", environment={"GIT_LITERAL_PATHSPECS": "0"})
    except GitError:  # Also where there is no repository yet.
        return False
    return True


def ignore_artifacts(folder: Path) -> bool:
    """Add a line to the folder's ignore file, and say whether one was needed."""
    path = folder / IGNORE_FILE
    try:
        content = path.read_bytes() if path.exists() else b""
    except OSError as error:
        raise ToolError(f"{path} cannot be read: {error.strerror}") from None
    listed = {line.strip().strip(b"/") for line in content.splitlines()}
    if _ARTIFACTS.strip("/").encode() in listed or _git_has_a_rule(folder):
        return False
    newline = b"\r\n" if b"\r\n" in content else b"\n"
    if content and not content.endswith(b"\n"):
        content += newline
    write_files({path: content + _ARTIFACTS.encode() + newline})
    return True
