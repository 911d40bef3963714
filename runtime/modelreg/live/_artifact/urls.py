"""An artifact at a URL, polled by its ETag."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from email.message import Message
from http.client import HTTPException, IncompleteRead
from typing import Any, NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import HTTPRedirectHandler, Request, build_opener

from ..._errors import ArtifactError
from ..._registry import Registry
from .files import Cache

MAX_DOWNLOAD_BYTES = 2**30
_TIMEOUT_SECONDS = 10


class Answer(NamedTuple):
    status: int
    headers: Message
    content: bytes


def _origin(url: str) -> tuple[str, str]:
    parts = urlsplit(url)
    return parts.scheme, parts.netloc.lower()


class _Redirects(HTTPRedirectHandler):
    """The token follows a redirect within its own server, as for a renamed repository, and goes to no other."""

    def redirect_request(self, req: Request, *arguments: Any, **options: Any) -> Request | None:
        moved = super().redirect_request(req, *arguments, **options)
        token = req.unredirected_hdrs.get("Authorization")
        if moved and token and _origin(moved.full_url) == _origin(req.full_url):
            moved.add_unredirected_header("Authorization", token)
        return moved


def get(url: str, token: str | None, headers: Mapping[str, str]) -> Answer:
    request = Request(url, headers=dict(headers))
    if token:
        request.add_unredirected_header("Authorization", f"Bearer {token.strip()}")
    try:
        with build_opener(_Redirects).open(request, timeout=_TIMEOUT_SECONDS) as response:
            content = response.read(MAX_DOWNLOAD_BYTES)
            if response.length:
                raise IncompleteRead(b"", response.length)
            return Answer(response.status, response.headers, content)
    except HTTPError as error:
        error.close()
        return Answer(error.code, error.headers, b"")


def unless_unchanged(etag: str | None) -> dict[str, str]:
    return {"If-None-Match": etag} if etag else {}


class Url:
    def __init__(self, url: str, token: str | None, cache: Cache) -> None:
        self._url = url
        self._token = token
        parts = urlsplit(url)
        self.name = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"  # A query may hold a secret.
        self.cache = cache
        self._etag: str | None = None

    @contextmanager
    def fetching(self) -> Iterator[None]:
        """Turns what the network or the disk raises into an error that holds no secret."""
        try:
            yield
        except (OSError, HTTPException, ValueError) as error:
            cause = getattr(error, "reason", None) or getattr(error, "strerror", None) or type(error).__name__
            raise ArtifactError(f"{self.name} cannot be fetched: {cause}") from None

    def fetch(self, force: bool) -> Registry | None:
        with self.fetching():
            answer = get(self._url, self._token, unless_unchanged(self._etag))
            if answer.status == 304:
                return None
            if answer.status >= 300:
                raise ArtifactError(f"{self.name} answered with status {answer.status}")
            registry = self.cache.keep(answer.content, self.name)
        self._etag = answer.headers.get("ETag")
        return registry

    def fallback(self) -> Registry | None:
        return self.cache.read()
