"""Reading and making commits with no work tree."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path, PurePath
from tempfile import TemporaryDirectory
from typing import NamedTuple

from modelreg_compiler.git import git, git_text
from modelreg_compiler.read.nodes import SourceFile

from ..people import Person
from ..repository import commit_message, identity

_PLAIN_FILE = "100644"
_EXPORT_SECONDS = 60


class Commit(NamedTuple):
    id: str
    subject: str
    author: str
    at: datetime


def described(top: Path, commit: str) -> Commit:
    output = git(top, "show", "--no-patch", "--no-show-signature", "--format=%s%x00%an%x00%ct", commit, "--")
    subject, author, seconds = output.decode(errors="replace").split("\0")
    return Commit(commit, subject, author, datetime.fromtimestamp(int(seconds), UTC))


@contextmanager
def _index_of(top: Path, commit: str) -> Iterator[dict[str, str]]:
    """The variables that give git an index of its own, which holds that commit."""
    with TemporaryDirectory() as folder:
        variables = {"GIT_INDEX_FILE": os.path.join(folder, "index")}
        git(top, "read-tree", commit, environment=variables)
        yield variables


def commit_on(top: Path, parent: str, files: Iterable[SourceFile], subject: str, author: Person) -> str:
    """The files' paths are from the top of the repository."""
    with _index_of(top, parent) as index:
        for file in files:
            path = PurePath(file.path).as_posix()
            mode = git_text(top, "ls-tree", parent, "--", path).partition(" ")[0] or _PLAIN_FILE
            blob = git(top, "hash-object", "-w", "--stdin", stdin=file.content).decode().strip()
            git(top, "update-index", "--add", "--cacheinfo", f"{mode},{blob},{path}", environment=index)
        tree = git(top, "write-tree", "--missing-ok", environment=index).decode().strip()
    made = git(top, "commit-tree", tree, "-p", parent, stdin=commit_message(subject), environment=identity(top, author))
    return made.decode().strip()


@contextmanager
def exported(top: Path, commit: str, paths: Iterable[str]) -> Iterator[Path]:
    """Make a temporary folder with those paths as the commit has them."""
    with _index_of(top, commit) as index, TemporaryDirectory() as folder:
        names = git(top, "ls-files", "-z", "--", *paths, environment=index)
        arguments = ("checkout-index", "-z", "--stdin", f"--prefix={folder}/")
        git(top, *arguments, stdin=names, environment=index | {"GIT_LFS_SKIP_SMUDGE": "1"}, timeout=_EXPORT_SECONDS)
        yield Path(folder).resolve()
