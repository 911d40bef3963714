"""Runs git against the remote, with the clone's own credentials, a time limit, and no prompts."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from threading import Lock

from modelreg_compiler import ToolError
from modelreg_compiler.atomic import locked
from modelreg_compiler.git import GitError, commit_id, default_branch, git, git_text, is_shallow

from .address import address_of, secrets_in
from .github import github_token, is_on_github, token_host

PREFIX = "modelreg/"
"""The start of each proposal's branch."""
PUSHED = "refs/modelreg/pushed/"
"""Our copy of those branches."""

_DEFAULT = "refs/modelreg/default"
_HEADS = "refs/heads/"
_ASKING_SECONDS = 20
_TRANSFER_SECONDS = 40
_NO_QUESTIONS = {"SSH_ASKPASS": "", "SSH_ASKPASS_REQUIRE": "never", "GCM_INTERACTIVE": "never"}
_TOKEN_HELPER = (
    '!f() { test "$1" = get && printf "username=x-access-token\\npassword=%s\\n" "$MODELREG_GIT_TOKEN"; }; f'
)
# The clone's own branches, tags and FETCH_HEAD stay as its owner left them.
_FETCH = "fetch --quiet --prune --no-tags --no-prune-tags --refmap= --no-write-fetch-head --recurse-submodules=no"
# A pre-push hook would judge the checkout, which is not what is pushed.
_PUSH = "push --quiet --no-verify --no-follow-tags --recurse-submodules=no"


def _name_in(top: Path) -> str:
    names = git_text(top, "remote").split()
    if "origin" in names:
        return "origin"
    if len(names) != 1:
        raise ToolError("--propose needs a remote called origin; add it with `git remote add origin URL`")
    return names[0]


def _signing_in(site: str, token: str) -> dict[str, str]:
    """One more credential helper for that site, after the operator's own. The token is on no command line."""
    position = int(os.environ.get("GIT_CONFIG_COUNT") or 0)
    return {
        "GIT_CONFIG_COUNT": str(position + 1),
        f"GIT_CONFIG_KEY_{position}": f"credential.{site}.helper",
        f"GIT_CONFIG_VALUE_{position}": _TOKEN_HELPER,
        "MODELREG_GIT_TOKEN": token,
    }


class Remote:
    def __init__(self, top: Path) -> None:
        self.top = top
        self.name = _name_in(top)
        self.branch = default_branch(top)
        """The default branch, as last heard."""
        urls = [
            *git_text(top, "config", "--get-all", f"remote.{self.name}.url").splitlines(),
            *git_text(top, "remote", "get-url", "--all", self.name).splitlines(),
            *git_text(top, "remote", "get-url", "--all", "--push", self.name).splitlines(),
        ]
        addresses = [address for address in map(address_of, urls) if address]
        self.address = next(filter(is_on_github, addresses), None) or next(iter(addresses), None)
        self._secrets = {secret for url in urls for secret in secrets_in(url)}
        self._environment = dict(_NO_QUESTIONS)
        if (token := github_token()) and self.address and self.address.host == token_host():
            self._secrets.add(token)
            self._environment |= _signing_in(self.address.site, token)
        self._git_folder = top / git_text(top, "rev-parse", "--git-common-dir")
        self._lock = Lock()

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Lock `refs/modelreg/` for a change. The servers of several environments may share one clone."""
        with self._lock, locked(self._git_folder):
            yield

    def _talk(self, seconds: float, *arguments: str) -> str:
        return os.fsdecode(
            git(self.top, *arguments, environment=self._environment, timeout=seconds, secrets=self._secrets)
        )

    def refs(self, prefix: str, *conditions: str) -> dict[str, str]:
        """The clone's objects under a prefix, by the rest of their names."""
        listing = git_text(self.top, "for-each-ref", "--format=%(objectname) %(refname)", *conditions, prefix)
        return {ref.removeprefix(prefix): found for found, ref in map(str.split, listing.splitlines())}

    def tip(self) -> str | None:
        """The default branch as it was last fetched, by us or else by the clone's owner."""
        return commit_id(self.top, _DEFAULT) or commit_id(self.top, f"refs/remotes/{self.name}/{self.branch}")

    def _heads(self) -> dict[str, str]:
        """The remote's commits, by branch. Also learns which is the default."""
        heads = {}
        asked = ("ls-remote", "--symref", self.name, "HEAD", f"{_HEADS}*")
        for line in self._talk(_ASKING_SECONDS, *asked).splitlines():
            target, _, ref = line.partition("\t")
            if ref == "HEAD" and target.startswith(f"ref: {_HEADS}"):
                self.branch = target.removeprefix(f"ref: {_HEADS}")
            elif ref.startswith(_HEADS):
                heads[ref.removeprefix(_HEADS)] = target
        return heads

    def fetch(self) -> None:
        """The default branch and the proposals, if any of them has moved."""
        heads = self._heads()
        if self.branch not in heads:
            raise GitError(f"it has no branch {self.branch}; push one")
        proposals = {name.removeprefix(PREFIX): commit for name, commit in heads.items() if name.startswith(PREFIX)}
        with self.locked():
            if (heads[self.branch], proposals) != (commit_id(self.top, _DEFAULT), self.refs(PUSHED)):
                wanted = (f"+{_HEADS}{self.branch}:{_DEFAULT}", f"+{_HEADS}{PREFIX}*:{PUSHED}*")
                self._talk(_TRANSFER_SECONDS, *_FETCH.split(), self.name, *wanted)

    def fetch_history(self) -> None:
        """Fetch the commits that a shallow clone lacks, if the remote sends them in time."""
        if is_shallow(self.top):
            with self.locked(), suppress(GitError):
                self._talk(_TRANSFER_SECONDS, *_FETCH.split(), "--unshallow", self.name, f"{_HEADS}{self.branch}")

    def push(self, commit: str, name: str) -> None:
        """Push a proposal's commit, never by force. The caller holds the lock."""
        self._talk(_TRANSFER_SECONDS, *_PUSH.split(), self.name, f"{commit}:{_HEADS}{PREFIX}{name}")
        git(self.top, "update-ref", f"{PUSHED}{name}", commit)
