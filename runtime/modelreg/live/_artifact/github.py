"""One repository's part of GitHub's API, asked no more often than GitHub allows."""

import json
import time
from collections.abc import Callable
from contextlib import suppress
from email.message import Message
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple

from .urls import Answer, get, unless_unchanged

# With no token an address has 60 requests an hour, and an answer of "not modified" counts.
_SECONDS_FOR_A_REQUEST = 180
_SHORTEST_HOLD_SECONDS = 60
_LONGEST_HOLD_SECONDS = 3600


class RefusedError(Exception):
    def __init__(self, answer: Answer) -> None:
        self.status = answer.status
        self.is_limit = answer.status == 429 or (
            answer.status == 403 and ("Retry-After" in answer.headers or _is_spent(answer.headers))
        )
        self.is_from_github = "X-GitHub-Request-Id" in answer.headers


class Page(NamedTuple):
    etag: str | None
    content: Any
    has_next: bool


def _is_spent(headers: Message) -> bool:
    return headers.get("X-RateLimit-Remaining") == "0"


def _hold_seconds(headers: Message) -> float:
    """Return how long GitHub wants no more requests. Its own clock is used, if the answer has a `Date`."""
    seconds = 0.0
    with suppress(TypeError, ValueError):
        if "Retry-After" in headers:
            seconds = int(headers["Retry-After"])
        else:
            now = parsedate_to_datetime(headers["Date"]).timestamp() if "Date" in headers else time.time()
            seconds = int(headers["X-RateLimit-Reset"]) - now + 1
    return min(max(seconds, _SHORTEST_HOLD_SECONDS), _LONGEST_HOLD_SECONDS)


class Repository:
    def __init__(self, address: str, token: str | None, clock: Callable[[], float]) -> None:
        self._address = address
        self._token = token
        self._clock = clock
        self._pages: dict[str, Page] = {}
        self._held_until = self._rested_at = 0.0

    def may_ask(self, urgent: bool) -> bool:
        """Say whether a request may be made now. An urgent one skips our own pacing, but not GitHub's limit."""
        now = self._clock()
        return now >= self._held_until and (urgent or now >= self._rested_at)

    def _get(self, path: str, headers: dict[str, str]) -> Answer:
        answer = get(f"{self._address}/{path}", self._token, headers)
        now = self._clock()
        if not self._token and "X-RateLimit-Limit" in answer.headers:  # An Enterprise server may have no limit.
            self._rested_at = min(max(self._rested_at, now) + _SECONDS_FOR_A_REQUEST, now + _LONGEST_HOLD_SECONDS)
        refusal = RefusedError(answer)
        if refusal.is_limit or _is_spent(answer.headers):
            self._held_until = now + _hold_seconds(answer.headers)
        if answer.status not in (200, 304):
            raise refusal
        return answer

    def page(self, path: str, read: Callable[[Any], Any]) -> Page:
        """Get a page by its ETag. Only what `read` makes of its JSON is cached."""
        known = self._pages.get(path)
        headers = {"Accept": "application/vnd.github+json"} | unless_unchanged(known.etag if known else None)
        answer = self._get(path, headers)
        if known and answer.status == 304:
            return known
        try:
            content = read(json.loads(answer.content))
        except (ValueError, LookupError, TypeError, AttributeError):
            raise RefusedError(answer) from None
        self._pages[path] = Page(answer.headers.get("ETag"), content, 'rel="next"' in answer.headers.get("Link", ""))
        return self._pages[path]

    def download(self, asset_id: int) -> bytes:
        return self._get(f"releases/assets/{asset_id}", {"Accept": "application/octet-stream"}).content
