"""Edits on their way to a merge. Their whole state is in git, so a restart loses none."""

from typing import NamedTuple

from modelreg_compiler.git import GitError, commit_id, git

from ..editing import Draft, slug
from ..errors import StoreError
from ..people import NOBODY, Person
from .commits import Commit, commit_on, described
from .github import GitHub, GitHubError, Pull, is_on_github
from .merging import REWRITTEN, is_left_behind, merge_state
from .remote import PREFIX, PUSHED, Remote

_UNSENT = "refs/modelreg/unsent/"
"""Commits that the remote has not taken yet."""
_REPORTS = "refs/modelreg/reports/"
"""The texts of pull requests that are not open yet."""


class NotPushed(StoreError):
    """The proposal is kept, and is pushed once the remote takes it."""

    status = 503


class Proposal(NamedTuple):
    name: str
    commit: Commit
    is_pushed: bool
    pull: Pull | None
    url: str | None
    """The pull request, or else the page that opens one."""
    trouble: str | None
    """Why it is not pushed, or has no pull request. It is tried again."""
    obstacle: str | None = None
    """Why it should not be merged as it is. Only a person can mend that."""

    @property
    def branch(self) -> str:
        return f"{PREFIX}{self.name}"


class Proposals:
    def __init__(self, remote: Remote) -> None:
        self._remote = remote
        self._top = remote.top
        self.github = GitHub.for_remote(remote.address)
        self.open: list[Proposal] = []
        """Newest first, as last seen."""
        self.github_problem: str | None = None
        self._pulls: dict[str, Pull] = {}
        self._troubles: dict[str, str] = {}
        self._landed: set[str] = set()
        self._had_pull: dict[str, bool] = {}
        """For each branch with no open pull request, whether that is because it was closed."""

    def propose(self, draft: Draft, author: Person | None, report: str, key: str) -> Proposal:
        """Commit the draft, push it and open a pull request.

        The same `key` gives the same proposal, so a second click or a client's retry makes no second one.
        """
        assert draft.snapshot.commit is not None
        name = f"{slug(draft.subject)}-{key}"
        with self._remote.locked():
            if self._commit_of(name) is None:
                files = draft.changed().values()
                commit = commit_on(self._top, draft.snapshot.commit, files, draft.subject, author or NOBODY)
                git(self._top, "update-ref", f"{_UNSENT}{name}", commit)
            blob = git(self._top, "hash-object", "-w", "--stdin", stdin=report.encode(errors="replace"))
            git(self._top, "update-ref", f"{_REPORTS}{name}", blob.decode().strip())
            if self._had_pull.get(name):  # Asked for again after its pull request was closed.
                self._had_pull[name] = False
            proposal = self._send(name)
            self.open = [proposal, *(other for other in self.open if other.name != name)]
        if proposal.obstacle:
            raise NotPushed(f"the edit is kept, but is not pushed: {proposal.obstacle}")
        if not proposal.is_pushed:
            raise NotPushed(
                f"the edit is kept, and will be pushed as {proposal.branch} once that works: {proposal.trouble}"
            )
        return proposal

    def _commit_of(self, name: str) -> str | None:
        return commit_id(self._top, f"{PUSHED}{name}") or commit_id(self._top, f"{_UNSENT}{name}")

    def _forget(self, prefix: str, name: str) -> None:
        git(self._top, "update-ref", "-d", f"{prefix}{name}")

    def _would_undo_a_force_push(self, name: str) -> bool:
        """Whether pushing it would bring back commits that a force-push removed. They may hold a leaked key."""
        unsent = commit_id(self._top, f"{_UNSENT}{name}")
        return unsent is not None and is_left_behind(self._top, unsent, str(self._remote.tip()))

    def _send(self, name: str) -> Proposal:
        """Push it and open its pull request, as far as that works."""
        commit = described(self._top, str(self._commit_of(name)))
        if self._would_undo_a_force_push(name):
            return self._proposal(name, commit, is_pushed=False, obstacle=REWRITTEN)
        is_pushed = False
        try:
            self._remote.push(commit.id, name)
            is_pushed = True
            self._forget(_UNSENT, name)
            if self.github:
                report = git(self._top, "cat-file", "blob", f"{_REPORTS}{name}").decode()
                self._pulls[name] = self.github.open(f"{PREFIX}{name}", self._remote.branch, commit.subject, report)
            self._forget(_REPORTS, name)
            self._troubles.pop(name, None)
        except (GitError, GitHubError) as error:
            self._troubles[name] = str(error)
        return self._proposal(name, commit, is_pushed)

    def _proposal(self, name: str, commit: Commit, is_pushed: bool, obstacle: str | None = None) -> Proposal:
        pull, address, url = self._pulls.get(name), self._remote.address, None
        if pull:
            url = pull.url
        elif address and is_pushed:
            url = address.new_pull_request(f"{PREFIX}{name}", self._remote.branch, is_on_github(address))
        trouble = None if pull or obstacle else self._troubles.get(name)
        return Proposal(name, commit, is_pushed, pull, url, trouble, obstacle)

    def discard(self, name: str) -> None:
        """Give up one that was never pushed."""
        with self._remote.locked():
            if name in self._remote.refs(_UNSENT):
                self._forget(_UNSENT, name)
                self._forget(_REPORTS, name)
                self.open = [proposal for proposal in self.open if proposal.name != name]

    def resend(self, tip: str) -> None:
        with self._remote.locked():
            for name in self._remote.refs(_REPORTS):
                commit, has_had_pull = self._commit_of(name), name in self._pulls or self._had_pull.get(name)
                if commit and self._is_open(commit, tip) and not has_had_pull:
                    self._send(name)
                else:  # A person has opened its pull request, merged it or deleted its branch.
                    self._forget(_UNSENT, name)
                    self._forget(_REPORTS, name)

    def _ask_github(self, github: GitHub, names: list[str]) -> None:
        pulls = github.open_pulls() if names else {}
        self._pulls = {name: pulls[f"{PREFIX}{name}"] for name in names if f"{PREFIX}{name}" in pulls}
        for name in names:
            if name in self._pulls:
                self._had_pull.pop(name, None)
            elif name not in self._had_pull:
                self._had_pull[name] = github.latest_pull(f"{PREFIX}{name}") is not None

    def _is_open(self, commit: str, tip: str) -> bool:
        """Whether the commit is still to be merged. One that has landed stays so, even if its lines change later."""
        if commit not in self._landed and merge_state(self._top, commit, tip).has_landed:
            self._landed.add(commit)
        return commit not in self._landed

    def refresh(self, tip: str) -> None:
        """Bring `open` up to date with what was fetched, and with GitHub."""
        with self._remote.locked():
            unmerged = self._remote.refs(PUSHED, f"--no-merged={tip}")
            pushed = {name: commit for name, commit in unmerged.items() if self._is_open(commit, tip)}
            try:
                if self.github:
                    self._ask_github(self.github, list(pushed))
                self.github_problem = None
            except GitHubError as error:
                self.github_problem = str(error)
            found = []
            for name, commit in (self._remote.refs(_UNSENT) | pushed).items():
                if name in self._pulls or not self._had_pull.get(name):
                    state = merge_state(self._top, commit, tip)
                    is_held = name not in pushed and self._would_undo_a_force_push(name)
                    obstacle = REWRITTEN if is_held else state.obstacle
                    found.append(self._proposal(name, state.edit, name in pushed, obstacle))
            self.open = sorted(found, key=lambda proposal: proposal.commit.at, reverse=True)
