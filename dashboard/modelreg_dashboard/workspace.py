"""The YAML on disk, the registry that is served from it, and the one way in which both change."""

import os
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from pathlib import Path
from threading import Lock
from typing import Generic, NamedTuple, TypeVar

from modelreg_compiler import Compilation, Finding, ToolError
from modelreg_compiler.atomic import locked, write_files
from modelreg_compiler.diff.base import revision_files
from modelreg_compiler.edit import UneditableError
from modelreg_compiler.emit.artifact import replacing_artifact, write_artifact
from modelreg_compiler.git import GitError
from modelreg_compiler.pipeline import compile_files
from modelreg_compiler.read.files import find_files, find_paths, is_source
from modelreg_compiler.read.nodes import SourceFile

from .draft import Draft
from .errors import ChangeRefused, Conflict
from .journal import Journal
from .repository import Repository
from .snapshot import Snapshot

T = TypeVar("T")


class Outcome(NamedTuple, Generic[T]):
    result: T
    before: Snapshot
    after: Snapshot
    draft: Draft


def _refusal(headline: str, errors: list[Finding]) -> str:
    return f"{headline}: {errors[0].file}:{errors[0].line}: {errors[0].message}"


class Workspace:
    def __init__(self, sources: Sequence[str], out: str, read_only: bool, clock: Callable[[], float]) -> None:
        self._sources = sources
        self._out = Path(out)
        self.read_only = read_only
        self.clock = clock
        find_paths(sources)
        self._folder = Path(sources[0] if os.path.isdir(sources[0]) else os.path.dirname(sources[0]) or ".")
        if self._out.resolve() == self._folder.resolve():
            raise ToolError("the artifact needs a folder of its own, apart from the sources")
        self.repository = Repository.around(self._folder)
        self._journal = Journal(self._folder, self.repository)
        self._turn = Lock()
        self._stamp: object = None
        self._snapshot: Snapshot | None = None
        self.problem: str | None = None
        """Why the YAML on disk is not what is served."""
        self.errors: list[Finding] = []
        with locked(self._folder):
            self._refresh()
        if self._snapshot is None:
            raise ChangeRefused(str(self.problem), self.errors)

    def _stamp_now(self) -> object:
        try:
            statuses = [(path, os.stat(path)) for path, _ in find_paths(self._sources)]
        except (OSError, ToolError) as error:
            return str(error)
        return [
            (path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns) for path, status in statuses
        ]

    def _refresh(self) -> None:
        """Take up what a person, `git pull` or another server has done. YAML with errors leaves the last good state."""
        if not self.read_only:
            self._journal.recover()
        self._stamp, self.problem, self.errors = self._stamp_now(), None, []
        try:
            files = find_files(self._sources)
            known = self._snapshot.catalog.files if self._snapshot else None
            if known and {file.path: file.content for file in files} == {file.path: file.content for file in known}:
                return
            compilation = compile_files(files)
            if not compilation.ok:
                self.errors = compilation.errors
                raise ToolError(_refusal("the YAML on disk does not compile", self.errors))
            snapshot = Snapshot(compilation)
            if not self.read_only:
                write_artifact(snapshot.artifact_files, self._out)
            self._snapshot = snapshot
        except ToolError as error:
            self.problem = str(error)

    def current(self) -> Snapshot:
        """Never waits for one of this process's changes: until that is done, the old state is the current one."""
        if self._stamp_now() != self._stamp and self._turn.acquire(blocking=False):
            try:
                if self._folder.is_dir():
                    with locked(self._folder):
                        self._refresh()
            finally:
                self._turn.release()
        assert self._snapshot is not None
        return self._snapshot

    def change(
        self, edit: Callable[[Draft], T], *, preview: bool = False, expected_digest: str | None = None
    ) -> Outcome[T]:
        """Edit, compile, write, commit and swap: all of it or none. Writers in other processes take turns."""
        if self.read_only:
            raise Conflict("the store is read-only")
        with self._turn, locked(self._folder):
            self._refresh()
            before = self._snapshot
            if self.problem or before is None:
                raise Conflict(str(self.problem), self.errors)
            if expected_digest not in (None, before.registry.digest):
                raise Conflict("the registry has changed since this was previewed; look at the change again")
            draft = Draft(before, str(self._folder), f"{datetime.fromtimestamp(self.clock(), UTC):%Y-%m-%dT%H:%M:%SZ}")
            try:
                result = edit(draft)
                changed = draft.changed()
                if not changed:
                    return Outcome(result, before, before, draft)
                after = Snapshot(_compiled(draft.files(), "the change would not compile"))
                self._require_committable(changed)
                if not preview:
                    self._save(draft, after)
            except (UneditableError, GitError) as error:
                raise Conflict(str(error)) from None
            return Outcome(result, before, after, draft)

    def _require_committable(self, changed: dict[str, SourceFile]) -> None:
        if self.repository is None:
            return
        if edited := self.repository.uncommitted([Path(path) for path in changed]):
            raise Conflict(f"{edited[0]} has edits that are not committed; commit or discard them first")
        others = self.repository.uncommitted([Path(source) for source in self._sources])
        if any(is_source(os.path.basename(name)) for name in others):
            # The commit must also stand without those edits, since it will not hold them.
            committed = revision_files("HEAD", self._sources) if self.repository.head() else []
            files = {(self.repository.top / file.path).resolve(): file for file in committed}
            files |= {Path(path).resolve(): file for path, file in changed.items()}
            _compiled(list(files.values()), "the change depends on edits that are not committed")

    def _save(self, draft: Draft, after: Snapshot) -> None:
        contents = {Path(path): file.content for path, file in draft.changed().items()}
        read = {Path(file.path): file.content for file in draft.catalog.files}
        with replacing_artifact(after.artifact_files, self._out):
            for path in contents:
                if (path.read_bytes() if path.exists() else None) != read.get(path):
                    raise Conflict(f"{path} was edited a moment ago; try again")
            self._journal.open(contents)
            try:
                write_files(contents)
                if self.repository:
                    self.repository.commit(list(contents), draft.summary)
            except BaseException:
                self._journal.undo()
                raise
            self._journal.close()
        self._snapshot, self._stamp = after, None


def _compiled(files: list[SourceFile], headline: str) -> Compilation:
    compilation = compile_files(files)
    if errors := compilation.errors:
        is_duplicate = any(error.rule in ("identifier-collision", "duplicate-key") for error in errors)
        raise (Conflict if is_duplicate else ChangeRefused)(_refusal(headline, errors), errors)
    return compilation
