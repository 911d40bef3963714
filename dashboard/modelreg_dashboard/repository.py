"""Commits that hold the dashboard's change and nothing else."""

import os
import time
from collections.abc import Sequence
from pathlib import Path

from modelreg_compiler.git import GitError, commit_id, git, git_text, work_tree
from modelreg_compiler.text import printable

from .people import NOBODY, Person

SIGNATURE = "Made in the modelreg dashboard."
_LONGEST_COMMIT_SECONDS = 30


def identity(top: Path, author: Person | None) -> dict[str, str]:
    """The variables for a commit. Whoever git is set up as commits it, and is its author if nobody else is."""
    try:
        git(top, "var", "GIT_COMMITTER_IDENT")
        variables = {}
    except GitError:
        variables = NOBODY.as_git("AUTHOR") | NOBODY.as_git("COMMITTER")
    return variables | (author.as_git("AUTHOR") if author else {})


def commit_message(subject: str) -> bytes:
    return f"{printable(subject)}\n\n{SIGNATURE}\n".encode()


class Repository:
    def __init__(self, top: Path) -> None:
        self.top = top

    @classmethod
    def around(cls, path: Path) -> "Repository | None":
        top = work_tree(path)
        return cls(top) if top else None

    def _names(self, paths: Sequence[Path]) -> list[str]:
        return [os.path.relpath(path.resolve(), self.top) for path in paths]

    def uncommitted(self, paths: Sequence[Path]) -> list[str]:
        """Those files, in or under the paths, that are edited, staged, untracked or ignored."""
        arguments = ("status", "--porcelain", "-z", "--no-renames", "--untracked-files=all", "--ignored")
        output = git(self.top, *arguments, "--", *self._names(paths), environment={"GIT_OPTIONAL_LOCKS": "0"})
        return [os.fsdecode(record[3:]) for record in output.split(b"\0") if record]

    def head(self) -> str | None:
        return commit_id(self.top, "HEAD")

    def wait_for_commit(self) -> None:
        """git may outlive a server that was killed. It holds the index's lock until its commit is made."""
        lock = self.top / git_text(self.top, "rev-parse", "--git-path", "index.lock")
        deadline = time.monotonic() + _LONGEST_COMMIT_SECONDS
        while lock.exists() and time.monotonic() < deadline:
            time.sleep(0.05)

    def has_committed(self, paths: Sequence[Path]) -> bool:
        """Whether HEAD holds those files as they are on disk."""
        try:
            return all(
                git_text(self.top, "rev-parse", f"HEAD:{name}") == git_text(self.top, "hash-object", "--", name)
                for name in self._names(paths)
            )
        except GitError:
            return False

    def commit(self, paths: Sequence[Path], subject: str, author: Person | None) -> None:
        """Commit those paths alone, whatever else is staged. The repository's hooks run as usual."""
        names = self._names(paths)
        git(self.top, "add", "--intent-to-add", "--", *names)
        arguments = ("commit", "--quiet", "--only", "--file=-", "--", *names)
        git(self.top, *arguments, stdin=commit_message(subject), environment=identity(self.top, author))

    def unstage(self, paths: Sequence[Path]) -> None:
        git(self.top, "reset", "--quiet", "--", *self._names(paths))
