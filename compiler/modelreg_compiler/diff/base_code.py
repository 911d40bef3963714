"""The base's version of the application's code. Only the files that differ are read."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from modelreg import Registry

from ..git import commit_id, git, read_blobs, work_tree
from ..scan import Code, CodeFile, Reference, code_of, constants_of, is_scanned, read_code, root_of
from .base import is_artifact

_FILE_MODES = ("100644", "100755")
_NAME_OR_CONSTANT = re.compile(r"[A-Za-z].*[-/\d]|^[A-Z][A-Z_]+$|[mM]odel")
_SUBMODULE = "160000"


class CodeChange(NamedTuple):
    before: Code
    """The base's files that differ from the head's."""
    after: Code
    """All of the head's files."""
    changed: frozenset[str]
    """The paths that differ, on either side."""
    warnings: tuple[str, ...] = ()

    def changed_after(self) -> Code:
        """The head's files that differ from the base's."""
        files = (file for path, file in self.after.files.items() if path in self.changed)
        return Code(files, self.after.root, self.after.providers)

    def narrowed(self, registries: Sequence[Registry]) -> "CodeChange":
        """Leave out the unchanged files that have none of the registries' names and no word that the change touches."""
        old, new = (
            set().union(*(file.words for path, file in code.files.items() if path in self.changed))
            for code in (self.before, self.after)
        )
        touched = {word.rpartition(".")[2] if word.replace(".", "_").isidentifier() else word for word in old ^ new}
        words = set(filter(_NAME_OR_CONSTANT.search, touched))
        for registry in registries:  # Other files' calls use the constants whose models change.
            swapped = [one for one in self.before.references(registry) if self._has_changed(one)]
            words.update(constants_of(self.before.files, swapped))
        return self._replace(after=self.after.narrowed(registries, self.changed, words))

    def _has_changed(self, old: Reference) -> bool:
        """Whether the line of one of the base's references is gone."""
        was, now = self.before.files[old.file], self.after.files.get(old.file)
        return now is None or was.text[slice(*was.line_around(old.offset))] not in now.text


Contents = Mapping[str, bytes | None]
"""Each path that differs, with its content in the base. None for a new file."""


def _shown(path: Path) -> str:
    return Path(os.path.relpath(path)).as_posix()


def _from_git(top: Path, commit: str, policies: Sequence[Mapping[str, Any]], root: Path) -> tuple[Contents, list[str]]:
    """The files that differ from a commit, and the submodules that do."""

    def is_code(path: str) -> bool:
        return any(is_scanned(path, one.get("paths", ["."]), one.get("exclude", ()), root) for one in policies)

    options = ("--raw", "-z", "--no-renames", "--no-abbrev", "--no-relative", "--ignore-submodules=dirty")
    fields = os.fsdecode(git(top, "diff", *options, commit, "--")).split("\0")
    untracked = os.fsdecode(git(top, "ls-files", "-z", "--others", "--exclude-standard")).split("\0")
    contents: dict[str, bytes | None] = dict.fromkeys(_shown(top / name) for name in untracked if name)
    blobs, submodules = {}, []
    for details, name in zip(fields[::2], fields[1::2], strict=False):
        old_mode, new_mode, blob, *_ = details.removeprefix(":").split()
        path = _shown(top / name)
        if _SUBMODULE in (old_mode, new_mode):
            submodules += [path] * is_code(path)
        elif old_mode in _FILE_MODES and is_code(path):
            blobs[path] = blob
        else:
            contents[path] = None
    return contents | dict(zip(blobs, read_blobs(top, blobs.values()), strict=True)), submodules


def _from_checkout(folder: Path, head: Code, policies: Sequence[Mapping[str, Any]]) -> Contents:
    """The files that differ in another checkout of the project."""
    root = folder / os.path.relpath(head.root)
    theirs: dict[str, CodeFile] = {}
    for policy in policies:
        paths = [path for path in policy.get("paths", ["."]) if (root / path).exists()]
        other = read_code(paths, policy.get("exclude", ()), root=root)
        theirs |= {_shown(head.root / other.relative(path)): file for path, file in other.files.items()}
    same = {path for path, file in theirs.items() if path in head.files and head.files[path].text == file.text}
    ours = [path for path in head.files if not Path(path).resolve().is_relative_to(folder.resolve())]
    return {
        path: Path(theirs[path].path).read_bytes() if path in theirs else None
        for path in {*ours, *theirs}.difference(same)
    }


def code_change(
    against: str, sources: Sequence[str], head: Code, policies: Sequence[Mapping[str, Any]]
) -> CodeChange | None:
    """Read the base's code. `policies` is the base's `policy.code` and then the head's, where each has one.

    None if the base has no code to read: it is an artifact, or a folder with only a registry.
    """
    base, root, submodules = Path(against), root_of(sources), list[str]()
    if is_artifact(base) or (base.exists() and (os.path.isabs(sources[0]) or not (base / sources[0]).exists())):
        return None
    if base.exists():
        contents = _from_checkout(base, head, policies)
    elif (top := work_tree(Path(sources[0]))) and (commit := commit_id(top, against)):
        contents, submodules = _from_git(top, commit, policies, root)
    else:
        return None
    own = tuple(_shown(Path(source)) + "/" for source in sources)
    earlier = [(path, text) for path, text in contents.items() if text is not None and not f"{path}/".startswith(own)]
    files = {path: file for policy in policies for path, file in code_of(earlier, policy, root).files.items()}
    providers, changed = policies[0].get("providers", {}), set(contents)
    if providers != head.providers:  # Then a name in any file may mean another model.
        files |= {path: file for path, file in head.files.items() if path not in changed}
        changed.update(files)
    warnings = tuple(f"Submodule {path} has changed, and its code was not compared." for path in submodules)
    return CodeChange(Code(files.values(), root, providers), head, frozenset(changed), warnings)
