"""GitHub's REST API, for the action's comment and the dashboard's pull requests."""

import json
from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any
from urllib.parse import urlencode
from urllib.request import Request, urlopen

_PAGE = 100
_TIMEOUT_SECONDS = 30


class RepositoryApi:
    """Paths start below `/repos/OWNER/NAME/`. Errors are urllib's own."""

    def __init__(self, api_url: str, repository: str, token: str) -> None:
        self._root = f"{api_url}/repos/{repository}"
        self._token = token

    def call(self, method: str, path: str, body: Mapping[str, str] | None = None, **query: object) -> Any:
        url = f"{self._root}/{path}?{urlencode(query)}" if query else f"{self._root}/{path}"
        data = None if body is None else json.dumps(body).encode()
        headers = {"Accept": "application/vnd.github+json", "Content-Type": "application/json"}
        request = Request(url, data, headers, method=method)
        request.add_unredirected_header("Authorization", f"Bearer {self._token}")
        with urlopen(request, timeout=_TIMEOUT_SECONDS) as response:
            return json.load(response)

    def listing(self, path: str, **query: object) -> Iterator[Any]:
        """The items of every page."""
        for page in count(1):
            items = self.call("GET", path, None, **query, per_page=_PAGE, page=page)
            yield from items
            if len(items) < _PAGE:
                return
