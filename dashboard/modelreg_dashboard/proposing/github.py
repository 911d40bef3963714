"""Pull requests at GitHub. The token goes only to github.com, or to the API that the operator names."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from http.client import HTTPException
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlsplit

from modelreg_compiler import ToolError
from modelreg_compiler.github import RepositoryApi
from modelreg_compiler.text import printable, redact

from .address import Address

_API = "https://api.github.com"
_TOKENS = ("MODELREG_GITHUB_TOKEN", "GITHUB_TOKEN")
_LONGEST_TITLE = 256


class GitHubError(ToolError):
    """GitHub refused, or did not answer."""


class Pull(NamedTuple):
    number: int
    url: str
    head: str
    """As `owner:branch`."""


def _pull(document: Mapping[str, Any]) -> Pull:
    url = document["html_url"]
    if not url.startswith(("https://", "http://")):
        raise ValueError("not a page")
    return Pull(int(document["number"]), url, document.get("head", {}).get("label", ""))


def _setting(name: str) -> str:
    return os.environ.get(name, "").strip()


def _api_url() -> str:
    return _setting("GITHUB_API_URL").rstrip("/") or _API


def github_token() -> str | None:
    token = next(filter(None, map(_setting, _TOKENS)), None)
    if token and not (token.isascii() and token.isprintable()):
        raise ToolError("the GitHub token holds characters that no token has")
    return token


def token_host() -> str:
    """github.com, or the server whose API the operator names."""
    return urlsplit(_api_url()).netloc.removeprefix("api.")


def is_on_github(address: Address | None) -> bool:
    return address is not None and address.host in ("github.com", token_host())


def _refusal(error: HTTPError) -> str:
    with error, suppress(OSError, HTTPException, ValueError, LookupError, TypeError, AttributeError):
        answer = json.load(error)
        causes = [cause.get("message") or f"{cause['field']} is {cause['code']}" for cause in answer.get("errors", ())]
        return f"{error.code}, {'; '.join([answer['message'], *causes])}"
    return str(error.code)


class GitHub:
    def __init__(self, api_url: str, repository: str, token: str) -> None:
        self._api = RepositoryApi(api_url, repository, token)
        self._owner, _, _ = repository.partition("/")
        self._token = token

    @classmethod
    def for_remote(cls, address: Address | None) -> "GitHub | None":
        """The client for a remote at GitHub. `GITHUB_REPOSITORY` names one whose URL does not, such as an ssh alias."""
        token = github_token()
        repository = address.path if address and is_on_github(address) else _setting("GITHUB_REPOSITORY")
        return cls(_api_url(), repository, token) if token and repository else None

    def _error(self, cause: str) -> GitHubError:
        return GitHubError(printable(redact(cause.replace(self._token, "***")))[:300])

    @contextmanager
    def _asking(self) -> Iterator[None]:
        """Turn any failure of a request, or of reading its answer, into a `GitHubError`."""
        try:
            yield
        except HTTPError as error:
            raise self._error(f"GitHub answered {_refusal(error)}") from None
        except (OSError, HTTPException) as error:
            raise self._error(f"GitHub did not answer: {getattr(error, 'reason', error)}") from None
        except (ValueError, LookupError, TypeError, AttributeError):
            raise self._error("GitHub's answer could not be read") from None

    def _pulls(self, **query: object) -> list[Pull]:
        """Newest first."""
        with self._asking():
            return [_pull(document) for document in self._api.listing("pulls", **query)]

    def open_pulls(self) -> dict[str, Pull]:
        """The open pull requests by branch, without those from forks, which may use the same branch names."""
        found = {}
        for pull in self._pulls(state="open"):
            owner, _, branch = pull.head.partition(":")
            if owner.lower() == self._owner.lower():
                found[branch] = pull
        return found

    def latest_pull(self, branch: str) -> Pull | None:
        return next(iter(self._pulls(state="all", head=f"{self._owner}:{branch}")), None)

    def open(self, branch: str, base: str, title: str, body: str) -> Pull:
        """Open a pull request, or return the one that an earlier try opened before its answer was lost."""
        wanted = {"head": branch, "base": base, "title": title[:_LONGEST_TITLE], "body": body}
        try:
            with self._asking():
                return _pull(self._api.call("POST", "pulls", wanted))
        except GitHubError as error:
            earlier = self.latest_pull(branch) if "already exists" in str(error) else None
            if earlier is None:
                raise
            return earlier
