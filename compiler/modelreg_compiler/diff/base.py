"""The registry to compare with: a git revision, a folder or an artifact. The work tree is never touched."""

import json
import os
import posixpath
from collections.abc import Iterator, Sequence
from pathlib import Path

import modelreg
from modelreg._artifact import MemoryStore

from ..emit import MANIFEST_FILE, SQLITE_FILE
from ..errors import ToolError
from ..git import commit_id, git, is_shallow, read_blobs, work_tree
from ..pipeline import Compilation, compile_files, unsound_errors
from ..read.files import find_files, is_source
from ..read.nodes import SourceFile

_LINK, _SUBMODULE = "120000", "160000"


class BrokenBaseError(ToolError):
    """The base does not compile, so there is nothing to compare with."""


class _Tree:
    """One commit's files, read from git's objects."""

    def __init__(self, top: Path, commit: str) -> None:
        self.top = top
        self.entries: dict[str, tuple[str, str]] = {}
        for record in filter(None, os.fsdecode(git(top, "ls-tree", "-r", "-z", commit)).split("\0")):
            details, _, path = record.partition("\t")
            mode, _, blob = details.split()
            self.entries[path] = mode, blob

    def walk(self, root: str, shown: str, seen: set[str]) -> Iterator[tuple[str, str, str]]:
        """Yield each YAML file's path, its name below the source folder, and its blob id. Links are followed."""
        if root in seen:
            return
        seen.add(root)
        prefix = "" if root == "." else f"{root}/"
        for path, (mode, blob) in self.entries.items():
            if path != root and not path.startswith(prefix):
                continue
            relative = (
                (shown or posixpath.basename(path)) if path == root else posixpath.join(shown, path[len(prefix) :])
            )
            if any(part.startswith(".") for part in relative.split("/")):
                continue
            if mode == _SUBMODULE:
                raise ToolError(f"{path} is a git submodule; compare with a checked-out folder or an artifact instead")
            if mode == _LINK:
                target = os.fsdecode(git(self.top, "cat-file", "blob", blob))
                yield from self.walk(
                    posixpath.normpath(posixpath.join(posixpath.dirname(path), target)), relative, seen
                )
            elif is_source(relative):
                yield path, relative, blob

    def read(self, roots: Sequence[str]) -> list[SourceFile]:
        seen: set[str] = set()
        found = {path: (relative, blob) for root in roots for path, relative, blob in self.walk(root, "", seen)}
        contents = read_blobs(self.top, [blob for _, blob in found.values()])
        return [SourceFile(path, found[path][0], content) for path, content in zip(found, contents, strict=True)]


def revision_files(revision: str, sources: Sequence[str]) -> list[SourceFile]:
    """Return the YAML files that the source folders held at a git revision."""
    top = work_tree(Path(sources[0]))
    if top is None:
        raise ToolError(f"{revision} is not a folder or an artifact, and {sources[0]} is not in a git repository")
    commit = commit_id(top, revision)
    if commit is None:
        cause = (
            "this is a shallow checkout"
            if is_shallow(top)
            else "check its name, or fetch it if the checkout is shallow or partial"
        )
        raise ToolError(
            f"git has no revision {revision}, and there is no such folder or artifact: {cause}. "
            "actions/checkout fetches one commit unless it is given `fetch-depth: 0`"
        )
    for source in sources:
        if not Path(source).resolve().is_relative_to(top):
            raise ToolError(f"{source} is outside the git repository of {sources[0]}")
    return _Tree(top, commit).read([Path(source).resolve().relative_to(top).as_posix() for source in sources])


def is_artifact(path: Path) -> bool:
    return (path.is_file() and not is_source(path.name)) or (path / SQLITE_FILE).is_file()


def environment_of_artifact(against: str) -> str | None:
    """The environment that the base was built for, if it is an artifact with a manifest that names one."""
    path = Path(against)
    if not is_artifact(path):
        return None
    try:
        manifest = json.loads(((path if path.is_dir() else path.parent) / MANIFEST_FILE).read_bytes())
        return str(manifest["environment"])
    except (OSError, ValueError, LookupError, TypeError):
        return None


def load_base(against: str, sources: Sequence[str]) -> modelreg.Registry | Compilation:
    """Load the registry that `--against` names. A path wins over a revision of the same name.

    A base with no YAML gives an empty registry.
    """
    path = Path(against)
    if is_artifact(path):
        return modelreg.load(path, verify=True)
    if path.exists():
        # Another checkout of the project has the same source folders inside it.
        inside = [path / source for source in sources if not os.path.isabs(source) and ".." not in source]
        files = find_files([folder for folder in inside if folder.exists()] or [path])
    else:
        files = revision_files(against, sources)
    if not files:
        return modelreg.Registry(MemoryStore(against, "", {}))
    base = compile_files(files)
    if errors := unsound_errors(base):
        error = errors[0]
        raise BrokenBaseError(f"the registry at {against} does not compile: {error.file}:{error.line}: {error.message}")
    return base
