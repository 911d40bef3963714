"""Tells whether a proposal's branch is merged, or can be. `tip` is the default branch's latest commit."""

from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from modelreg_compiler.git import GitError, git, git_text, is_shallow

from ..repository import SIGNATURE
from .commits import Commit, described

REWRITTEN = "it was made on commits that a force-push has since removed, and would bring them back; make it again"
_CONFLICTS = "someone has since changed the same lines; resolve the conflict on its branch, or make it again"


class MergeState(NamedTuple):
    edit: Commit
    """The dashboard's own commit, even when people have added others to the branch."""
    has_landed: bool = False
    obstacle: str | None = None
    """Why it should not be merged as it is."""


def is_left_behind(top: Path, edit: str, tip: str) -> bool:
    """Whether the commit that an edit was made on is no longer in the default branch."""
    return bool(git_text(top, "rev-list", "--max-count=1", f"{edit}^", f"^{tip}", "--"))


def _has_same_patches(top: Path, commit: str, tip: str) -> bool:
    with suppress(GitError):  # A shallow clone may lack the history to tell.
        return not any(line.startswith("+") for line in git_text(top, "cherry", tip, commit).splitlines())
    return False


@lru_cache(maxsize=1024)
def merge_state(top: Path, commit: str, tip: str) -> MergeState:
    """Whether a branch has landed, or what stands in its way.

    It has landed if it was merged or rebased, or if merging it would change nothing, as after a squash.
    """
    own = git_text(top, "rev-list", "--max-count=1", f"--grep={SIGNATURE}", commit, f"^{tip}", "--")
    edit = described(top, own or commit)
    if _has_same_patches(top, commit, tip):
        return MergeState(edit, has_landed=True)
    if own and not is_shallow(top) and is_left_behind(top, own, tip):
        return MergeState(edit, obstacle=REWRITTEN)
    try:
        merged = git(top, "merge-tree", "--write-tree", "--name-only", tip, commit, environment={"LC_ALL": "C"})
    except GitError as error:  # Before 2.38, git cannot try a merge without a work tree.
        return MergeState(edit, obstacle=_CONFLICTS if "CONFLICT" in str(error) else None)
    return MergeState(edit, has_landed=merged.decode().strip() == git_text(top, "rev-parse", f"{tip}^{{tree}}"))
