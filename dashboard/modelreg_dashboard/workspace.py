"""The base of the two sources of served YAML, a checkout and a remote branch. It also tries edits out."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Generic, NamedTuple, TypeVar

from modelreg_compiler import Compilation, Finding, ToolError
from modelreg_compiler.edit import UneditableError
from modelreg_compiler.pipeline import compile_files
from modelreg_compiler.read.nodes import SourceFile
from modelreg_compiler.scan import Code

from .editing import Draft, Home
from .errors import ChangeRefused, Conflict
from .snapshot import Snapshot

T = TypeVar("T")


class Outcome(NamedTuple, Generic[T]):
    result: T
    before: Snapshot
    after: Snapshot
    draft: Draft

    @property
    def changes_nothing(self) -> bool:
        return self.after is self.before


def compiled(files: list[SourceFile], headline: str) -> Compilation:
    compilation = compile_files(files)
    if errors := compilation.errors:
        is_duplicate = any(error.rule in ("identifier-collision", "duplicate-key") for error in errors)
        message = f"{headline}: {errors[0].file}:{errors[0].line}: {errors[0].message}"
        raise (Conflict if is_duplicate else ChangeRefused)(message, errors)
    return compilation


class Workspace(ABC):
    def __init__(self, home: Home, environment: str | None, read_only: bool, clock: Callable[[], float]) -> None:
        self._home = home
        self.environment = environment
        self.read_only = read_only
        self.clock = clock
        self.problem: str | None = None
        """Why the latest YAML is not what is served."""
        self.errors: Sequence[Finding] = ()

    @abstractmethod
    def current(self) -> Snapshot:
        """What is served. This may read the disk and compile."""

    @abstractmethod
    def without_waiting(self) -> Snapshot | None:
        """What is served, if that is known without waiting. None means that the caller must ask `current`."""

    @abstractmethod
    def code(self, snapshot: Snapshot) -> Code | None:
        """The application's code that `policy.code` names."""

    @abstractmethod
    def preview(self, edit: Callable[[Draft], T], expected_digest: str | None = None) -> Outcome[T]:
        """What an edit would come to. Nothing is changed."""

    def _note_problem(self, error: ToolError | None) -> None:
        self.problem = str(error) if error else None
        self.errors = getattr(error, "findings", ())

    def _tried(self, before: Snapshot, edit: Callable[[Draft], T], expected_digest: str | None) -> Outcome[T]:
        draft = Draft(before, self._home, f"{datetime.fromtimestamp(self.clock(), UTC):%Y-%m-%dT%H:%M:%SZ}")
        try:
            result = edit(draft)
        except UneditableError as error:
            raise Conflict(str(error)) from None
        # After the edit, which can tell the graver case: that its own entry has changed.
        if expected_digest not in (None, before.registry.digest):
            raise Conflict("the registry has changed since this was previewed; preview it again")
        if not draft.changed():
            return Outcome(result, before, before, draft)
        after = Snapshot(compiled(draft.files(), "the change would not compile"), self.environment)
        return Outcome(result, before, after, draft)
