"""The remote's default branch, as the registry that is served."""

import logging
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import lru_cache
from pathlib import Path
from threading import Event, Lock, Thread

from modelreg_compiler import ToolError
from modelreg_compiler.diff import revision_files
from modelreg_compiler.emit import SQLITE_FILE
from modelreg_compiler.emit.artifact import write_artifact
from modelreg_compiler.git import GitError, git, git_text, work_tree
from modelreg_compiler.scan import Code, code_under_policy

from ..editing import Draft, Home
from ..errors import ChangeRefused
from ..snapshot import Snapshot
from ..workspace import Outcome, T, Workspace, compiled
from .commits import Commit, described, exported
from .proposals import Proposals
from .remote import PUSHED, Remote

_POLL_SECONDS = 10
_RESEND_SECONDS = 30
_MOST_COMMITS_BACK = 20

_log = logging.getLogger("modelreg.dashboard")


def _is_seen_by_git(top: Path, folder: Path) -> bool:
    """Whether an artifact there would show as a change to the checkout."""
    if not folder.resolve().is_relative_to(top):
        return False
    with suppress(GitError):  # git exits with 1 for a path that is not ignored.
        git(top, "check-ignore", str(folder.resolve() / SQLITE_FILE), environment={"GIT_LITERAL_PATHSPECS": "0"})
        return False
    return True


@lru_cache(maxsize=1)
def _code_at(top: Path, sources: tuple[str, ...], snapshot: Snapshot) -> Code:
    """The served commit's code, since the checkout's may be older or unfinished."""
    policy = snapshot.catalog.policy
    paths = [os.path.normpath(os.path.join(sources[0], "..", path)) for path in policy["code"].get("paths", ["."])]
    with exported(top, str(snapshot.commit), [*sources, *paths]) as folder:
        code = code_under_policy(policy, [folder / source for source in sources])
    files = list(code.files.values()) if code else []
    for file in files:
        file.path = Path(os.path.relpath(file.path, folder)).as_posix()
    return Code(files)


class Upstream(Workspace):
    def __init__(
        self, sources: Sequence[str], out: str, environment: str | None, read_only: bool, clock: Callable[[], float]
    ) -> None:
        top = work_tree(Path(sources[0]))
        if top is None:
            raise ToolError(f"--propose needs a clone of a git repository, and {sources[0]} is not in one")
        self._sources = sources
        self._paths = [os.path.relpath(Path(source).resolve(), top) for source in sources]
        super().__init__(Home(self._paths[0], apart=True), environment, read_only, clock)
        self.out = None if read_only or _is_seen_by_git(top, Path(out)) else Path(out)
        self.remote = Remote(top)
        self.proposals = Proposals(self.remote)
        self.unreachable: str | None = None
        """Why the remote could not be read the last time."""
        self.heard_at: datetime | None = None
        self._lock = Lock()
        self._resent_at = 0.0
        self._fetch()
        tip = self._seen = self.remote.tip()
        if tip is None:
            raise ToolError(f"the remote {self.remote.name} cannot be read: {self.unreachable}")
        self._serve(self._last_good(tip))
        if self.remote.refs(PUSHED):  # Only the history tells which of them are merged.
            self.remote.fetch_history()
        self.proposals.refresh(tip)

    def _fetch(self) -> None:
        try:
            self.remote.fetch()
        except GitError as error:
            if self.unreachable is None:
                _log.warning("The remote %s cannot be read: %s", self.remote.name, error)
            self.unreachable = str(error)
        else:
            self.unreachable, self.heard_at = None, datetime.fromtimestamp(self.clock(), UTC)

    def _snapshot_at(self, commit: str) -> Snapshot:
        name = f"{self.remote.name}/{self.remote.branch} at {commit[:10]}"
        files = revision_files(commit, self._sources)
        if not files:
            raise ToolError(f"{name} has no YAML in {', '.join(self._paths)}; only what is merged there is served")
        return Snapshot(compiled(files, f"{name} does not compile"), self.environment, commit)

    def _last_good(self, tip: str) -> Snapshot:
        """The latest snapshot that compiles. A restart while the branch is broken then serves what it served before."""
        try:
            return self._snapshot_at(tip)
        except ToolError as error:
            self._note_problem(error)
        if self.errors:
            self.remote.fetch_history()
            history = ("rev-list", "--first-parent", f"--max-count={_MOST_COMMITS_BACK}", tip, "--", *self._paths)
            for commit in git_text(self.remote.top, *history).split():
                with suppress(ToolError):
                    return self._snapshot_at(commit)
        raise ChangeRefused(str(self.problem), self.errors)

    def _serve(self, snapshot: Snapshot) -> None:
        if self.out:
            write_artifact(snapshot.artifact_files, self.out)
        self.commit: Commit = described(self.remote.top, str(snapshot.commit))
        self._snapshot = snapshot

    def _take(self, tip: str) -> None:
        try:
            snapshot = self._snapshot_at(tip)
        except GitError:
            raise  # Nothing is known of this commit yet, so the next look tries it again.
        except ToolError as error:
            _log.warning("Still serving %s: %s", self.commit.id[:10], error)
            self._note_problem(error)
        else:
            self._serve(snapshot)
            self._note_problem(None)
        self._seen = tip

    def _take_latest(self) -> str:
        self._fetch()
        tip = str(self.remote.tip())
        if tip != self._seen:
            self._take(tip)
        return tip

    def catch_up(self) -> None:
        """Fetch the default branch before an edit is proposed, so that a push of a moment ago counts."""
        if not self.unreachable:
            with self._lock:
                self._take_latest()

    def refresh(self, resend: bool = True) -> None:
        """Take up a merge, send what is waiting, and see which proposals are open."""
        with self._lock:
            tip = self._take_latest()
            if resend and not (self.unreachable or self.read_only):
                self._resent_at = time.monotonic()
                self.proposals.resend(tip)
            self.proposals.refresh(tip)

    def _follow(self, stop: Event) -> None:
        while not stop.wait(_POLL_SECONDS):
            try:
                self.refresh(resend=time.monotonic() - self._resent_at > _RESEND_SECONDS)
            except Exception as error:  # If this thread ended, the server would go stale without a word.
                _log.warning("The remote's branch could not be taken up: %s", error)
                self._note_problem(ToolError(f"the remote's branch could not be taken up: {error}"))
                self._seen = None

    @contextmanager
    def following(self) -> Iterator[None]:
        stop = Event()
        Thread(target=self._follow, args=(stop,), name="modelreg-remote", daemon=True).start()
        try:
            yield
        finally:
            stop.set()

    def current(self) -> Snapshot:
        return self._snapshot

    def without_waiting(self) -> Snapshot:
        return self._snapshot

    def code(self, snapshot: Snapshot) -> Code | None:
        return _code_at(self.remote.top, tuple(self._paths), snapshot) if "code" in snapshot.catalog.policy else None

    def preview(self, edit: Callable[[Draft], T], expected_digest: str | None = None) -> Outcome[T]:
        return self._tried(self._snapshot, edit, expected_digest)
