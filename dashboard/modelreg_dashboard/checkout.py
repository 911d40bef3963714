"""Serves the registry from the YAML on disk, and commits edits to it."""

import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from threading import Lock

from modelreg_compiler import ToolError
from modelreg_compiler.atomic import locked, write_files
from modelreg_compiler.diff import revision_files
from modelreg_compiler.emit.artifact import replacing_artifact, write_artifact
from modelreg_compiler.git import GitError
from modelreg_compiler.read.files import find_files, find_paths, is_source
from modelreg_compiler.read.nodes import SourceFile
from modelreg_compiler.scan import Code, code_under_policy

from .editing import Draft, Home
from .errors import ChangeRefused, Conflict
from .journal import Journal
from .people import Person
from .repository import Repository
from .snapshot import Snapshot
from .stamps import Stamp
from .workspace import Outcome, T, Workspace, compiled


class Checkout(Workspace):
    def __init__(
        self, sources: Sequence[str], out: str, environment: str | None, read_only: bool, clock: Callable[[], float]
    ) -> None:
        find_paths(sources)
        super().__init__(Home(sources[0]), environment, read_only, clock)
        self._sources = sources
        self._out = Path(out)
        self._folder = Path(sources[0] if os.path.isdir(sources[0]) else os.path.dirname(sources[0]) or ".")
        if self._out.resolve() == self._folder.resolve():
            raise ToolError("the artifact needs a folder of its own, apart from the sources")
        self.repository = Repository.around(self._folder)
        self._journal = Journal(self._folder, self.repository)
        self._lock = Lock()
        self._stamp = Stamp(sources)
        self._snapshot: Snapshot | None = None
        with locked(self._folder):
            self._refresh()
        if self._snapshot is None:
            raise ChangeRefused(str(self.problem), self.errors)

    def _refresh(self) -> None:
        """Reload YAML that a person, `git pull` or another server changed. On errors, keep the last good state."""
        if not self.read_only:
            self._journal.recover()
        stamp = self._stamp.now()
        try:
            self._read()
            self._note_problem(None)
        except ToolError as error:
            self._note_problem(error)
        self._stamp.keep(stamp)

    def _read(self) -> None:
        files = find_files(self._sources)
        known = self._snapshot.catalog.files if self._snapshot else None
        if known and {file.path: file.content for file in files} == {file.path: file.content for file in known}:
            return
        snapshot = Snapshot(compiled(files, "the YAML on disk does not compile"), self.environment)
        if not self.read_only:
            write_artifact(snapshot.artifact_files, self._out)
        self._snapshot = snapshot

    def current(self) -> Snapshot:
        """The snapshot to serve. While this process is making a change, return the old one instead of waiting."""
        if not self._stamp.is_unchanged() and self._lock.acquire(blocking=False):
            try:
                if self._folder.is_dir():
                    with locked(self._folder):
                        self._refresh()
            finally:
                self._lock.release()
        assert self._snapshot is not None
        return self._snapshot

    def without_waiting(self) -> Snapshot | None:
        return self._snapshot if self._stamp.was_unchanged_just_now() else None

    def code(self, snapshot: Snapshot) -> Code | None:
        return code_under_policy(snapshot.catalog.policy, self._sources, [self._out])

    @contextmanager
    def _trying(self, edit: Callable[[Draft], T], expected_digest: str | None) -> Iterator[Outcome[T]]:
        """Hold the lock for an edit, so that writers take turns, also those in other processes."""
        if self.read_only:
            raise Conflict("the store is read-only")
        with self._lock, locked(self._folder):
            self._refresh()
            if self.problem or self._snapshot is None:
                raise Conflict(str(self.problem), self.errors)
            outcome = self._tried(self._snapshot, edit, expected_digest)
            try:
                if not outcome.changes_nothing:
                    self._require_committable(outcome.draft.changed())
                yield outcome
            except GitError as error:
                raise Conflict(str(error)) from None

    def preview(self, edit: Callable[[Draft], T], expected_digest: str | None = None) -> Outcome[T]:
        with self._trying(edit, expected_digest) as outcome:
            return outcome

    def change(
        self, edit: Callable[[Draft], T], author: Person | None = None, expected_digest: str | None = None
    ) -> Outcome[T]:
        """Edit, compile, write, commit and swap: all of it or none."""
        with self._trying(edit, expected_digest) as outcome:
            if not outcome.changes_nothing:
                self._save(outcome.draft, outcome.after, author)
            return outcome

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
            compiled(list(files.values()), "the change depends on edits that are not committed")

    def _save(self, draft: Draft, after: Snapshot, author: Person | None) -> None:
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
                    self.repository.commit(list(contents), draft.subject, author)
            except BaseException:
                self._journal.undo()
                raise
            self._journal.close()
        self._snapshot = after
