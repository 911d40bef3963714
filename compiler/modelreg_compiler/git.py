"""Running git."""

import os
import shutil
import signal
import subprocess
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from .errors import ToolError
from .text import redact

_USUAL_BRANCHES = ("main", "master", "trunk", "develop")


class GitError(ToolError):
    """git ran, and refused."""


def _stop(process: "subprocess.Popen[bytes]", with_helpers: bool) -> None:
    """End git. With its helpers it gets SIGTERM first, so that it can remove its lock files."""
    if not with_helpers or sys.platform == "win32":
        process.kill()
        return
    with suppress(OSError, subprocess.TimeoutExpired):
        os.killpg(process.pid, signal.SIGTERM)
        process.wait(1)
    with suppress(OSError):
        os.killpg(process.pid, signal.SIGKILL)


def git(
    folder: Path,
    *arguments: str,
    stdin: bytes = b"",
    environment: Mapping[str, str] | None = None,
    timeout: float | None = None,
    secrets: Iterable[str] = (),
) -> bytes:
    """git's standard output. Paths are taken literally, and git never prompts. No error shows the `secrets`.

    With a `timeout`, git and its helpers run apart from the terminal, where ssh would ask its own questions.
    """
    settings = {**os.environ, "GIT_LITERAL_PATHSPECS": "1", "GIT_TERMINAL_PROMPT": "0", **(environment or {})}
    command, pipe, apart = ["git", "-C", os.fspath(folder), *arguments], subprocess.PIPE, timeout is not None
    try:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=settings, start_new_session=apart)
    except FileNotFoundError:
        raise GitError("git is not installed") from None
    with process:
        try:
            output, errors = process.communicate(stdin, timeout)
        except subprocess.TimeoutExpired:
            _stop(process, apart)
            raise GitError(f"git {arguments[0]} had no answer in {timeout:g} seconds") from None
        except BaseException:
            _stop(process, apart)
            raise
    if process.returncode:
        said = (errors or output).decode(errors="replace")
        for secret in sorted(secrets, key=len, reverse=True):
            said = said.replace(secret, "***")
        raise GitError(f"git {arguments[0]} failed: {redact(' '.join(said.split()))[:500]}")
    return output


def git_text(folder: Path, *arguments: str) -> str:
    return os.fsdecode(git(folder, *arguments)).strip()


def work_tree(path: Path) -> Path | None:
    """The top of the git work tree that a path is in. The path itself need not exist."""
    folder = next(candidate for candidate in (path.resolve(), *path.resolve().parents) if candidate.is_dir())
    try:
        return Path(git_text(folder, "rev-parse", "--show-toplevel")).resolve()
    except GitError as error:
        if any((parent / ".git").exists() for parent in (folder, *folder.parents)):
            raise error  # There is one, and git will not use it.
        return None


def known_work_tree(path: Path) -> Path | None:
    """`work_tree` for the commands that also work where git is not installed."""
    return work_tree(path) if shutil.which("git") else None


def commit_id(top: Path, revision: str) -> str | None:
    try:
        return git_text(top, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}")
    except GitError:
        return None


def is_shallow(top: Path) -> bool:
    return git_text(top, "rev-parse", "--is-shallow-repository") == "true"


def default_branch(top: Path) -> str:
    """Return the remote's default branch, or else a branch with a usual name, or else the one that is checked out."""
    for remote in sorted(git_text(top, "remote").split(), key=lambda name: name != "origin"):
        with suppress(GitError):
            head = git_text(top, "symbolic-ref", "--quiet", f"refs/remotes/{remote}/HEAD")
            return head.removeprefix(f"refs/remotes/{remote}/")
    for place in ("refs/remotes/origin", "refs/heads"):
        for name in _USUAL_BRANCHES:
            if commit_id(top, f"{place}/{name}"):
                return name
    return git_text(top, "branch", "--show-current") or _USUAL_BRANCHES[0]


def read_blobs(top: Path, ids: Iterable[str]) -> list[bytes]:
    """The contents of those blobs, read by one process."""
    request = "".join(f"{blob}\n" for blob in ids).encode()
    output = git(top, "cat-file", "--batch", stdin=request) if request else b""
    contents, offset = [], 0
    while offset < len(output):
        start = output.index(b"\n", offset) + 1
        header = output[offset:start].split()
        if header[-1] == b"missing":
            raise GitError(f"git lacks the object {header[0].decode()}; fetch the base in full")
        contents.append(output[start : start + int(header[2])])
        offset = start + int(header[2]) + 1
    return contents
