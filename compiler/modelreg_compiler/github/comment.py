"""One pull request comment, kept up to date."""

import json
from collections.abc import Iterator
from itertools import count
from typing import Any
from urllib.request import Request, urlopen

_PAGE = 100
_TIMEOUT_SECONDS = 30


class PullRequest:
    def __init__(self, api_url: str, repository: str, number: int, token: str) -> None:
        self._issues = f"{api_url}/repos/{repository}/issues"
        self._number = number
        self._token = token

    def _call(self, method: str, path: str, body: str | None = None) -> Any:
        data = None if body is None else json.dumps({"body": body}).encode()
        headers = {"Accept": "application/vnd.github+json", "Content-Type": "application/json"}
        request = Request(f"{self._issues}/{path}", data, headers, method=method)
        request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        with urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
            return json.load(response)

    def _comments(self) -> Iterator[dict[str, Any]]:
        for page in count(1):
            comments = self._call("GET", f"{self._number}/comments?per_page={_PAGE}&page={page}")
            yield from comments
            if len(comments) < _PAGE:
                return

    def keep_comment(self, marker: str, text: str, create: bool) -> None:
        """Update the comment that starts with `marker`, a bot's before a person's; else post one if `create`."""
        body = f"{marker}\n{text}"
        ours = [comment for comment in self._comments() if (comment.get("body") or "").startswith(marker)]
        ours.sort(key=lambda comment: (comment.get("user") or {}).get("type") != "Bot")
        if ours and ours[0]["body"] != body:
            self._call("PATCH", f"comments/{ours[0]['id']}", body)
        elif create and not ours:
            self._call("POST", f"{self._number}/comments", body)
