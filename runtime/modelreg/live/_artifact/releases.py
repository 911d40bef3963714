"""An artifact in a GitHub release, as the publish workflow writes it.

Its download address is of no use for a private repository, and where releases are immutable it names the first
artifact for ever. So the API is asked for the newest file of that name in the releases `TAG` and `TAG.RUN.ATTEMPT`.
"""

import re
from collections.abc import Callable
from typing import Any, NamedTuple
from urllib.parse import quote, unquote, urlsplit

from ..._errors import ArtifactError
from ..._registry import Registry
from .github import RefusedError, Repository
from .urls import Url

_DOWNLOAD_PATH = re.compile(r"/(?P<repository>[^/]+/[^/]+)/releases/download/(?P<tag>.+)/(?P<name>[^/]+)")
_MOST_PAGES = 10  # GitHub lists no more than a thousand releases.


class Asset(NamedTuple):
    """What a download address names."""

    api: str
    """The repository's address in the API."""
    tag: str
    name: str
    is_on_github: bool
    """Another host may be an Enterprise server, or a forge whose addresses only look the same."""


def asset_at(url: str) -> Asset | None:
    parts = urlsplit(url)
    path = _DOWNLOAD_PATH.fullmatch(parts.path)
    if not path or parts.query:
        return None
    host = parts.netloc.lower().removeprefix("www.")
    is_on_github = host == "github.com" or host.endswith(".ghe.com")
    api = f"https://api.{host}" if is_on_github else f"{parts.scheme}://{parts.netloc}/api/v3"
    return Asset(f"{api}/repos/{path['repository']}", unquote(path["tag"]), unquote(path["name"]), is_on_github)


class _Upload(NamedTuple):
    """One upload of a file; they sort by age. A file gets a new id each time that it is uploaded."""

    at: str
    id: int


_Uploads = dict[str, _Upload | None]
"""By the release's tag. None is a release without our file."""


class Release:
    def __init__(self, asset: Asset, plain: Url, token: str | None, clock: Callable[[], float]) -> None:
        self._asset = asset
        self._plain = plain
        self._has_token = bool(token)
        self._repository = Repository(asset.api, token, clock)
        self._tags = re.compile(rf"{re.escape(asset.tag)}(\.\d+)*")
        self._has_api = asset.is_on_github
        self._is_plain = False
        self._is_limited = False
        self._fetched: _Upload | None = None
        self._flaw: str | None = None
        """What was wrong with the file last fetched. Fetching it again would not mend it."""
        self._error: str | None = None

    def fetch(self, force: bool) -> Registry | None:
        if self._is_plain:
            return self._plain.fetch(force)
        if not self._repository.may_ask(urgent=force):
            if self._error:
                raise ArtifactError(self._error)
            return None
        self._error = None
        try:
            return self._fetch()
        except ArtifactError as error:
            self._error = str(error)
            raise

    def _fetch(self) -> Registry | None:
        try:
            with self._plain.fetching():
                return self._take(self._newest())
        except RefusedError as refusal:
            self._is_limited = refusal.is_limit
            if self._has_api or refusal.is_from_github or refusal.is_limit or refusal.status >= 500:
                raise ArtifactError(self._explained(refusal)) from None
        registry = self._plain.fetch(force=True)
        self._is_plain = True
        return registry

    def _explained(self, refusal: RefusedError) -> str:
        advice = ""
        if refusal.is_limit:
            advice = "; its rate limit is spent" + ("" if self._has_token else ", and `artifact_token` would raise it")
        elif refusal.status == 200:
            advice = ", but not with a list of releases"
        elif refusal.status in (401, 403, 404):
            advice = "; a private repository needs an `artifact_token` that may read its contents"
        return f"GitHub answered with status {refusal.status} for {self._plain.name}{advice}"

    def _uploads_in(self, releases: Any) -> _Uploads:
        if not isinstance(releases, list):
            raise TypeError
        uploads: _Uploads = {}
        for release in releases:
            if self._tags.fullmatch(release["tag_name"]) and not release.get("draft"):
                files = [
                    _Upload(str(file.get("created_at", "")), int(file["id"]))
                    for file in release["assets"]
                    if file["name"] == self._asset.name and file.get("state", "uploaded") == "uploaded"
                ]
                uploads[release["tag_name"]] = max(files, default=None)
        return uploads

    def _uploads(self) -> _Uploads:
        """List our releases. The newest come roughly first, so pages are read only until one of ours turns up."""
        uploads: _Uploads = {}
        for number in range(1, _MOST_PAGES + 1):
            page = self._repository.page(f"releases?per_page=100&page={number}", self._uploads_in)
            self._has_api = True
            uploads |= page.content
            if not page.has_next:
                return uploads
            if any(uploads.values()):
                break
        if self._asset.tag not in uploads:  # It is the oldest release, and may yet have the newest file.
            path = f"releases/tags/{quote(self._asset.tag, safe='')}"
            try:
                uploads |= self._repository.page(path, lambda release: self._uploads_in([release])).content
            except RefusedError as refusal:
                if refusal.status != 404:
                    raise
        return uploads

    def _newest(self) -> _Upload:
        uploads = self._uploads()
        newest = max(filter(None, uploads.values()), default=None)
        # A file is deleted before it is replaced. An older release must not stand in for it meanwhile.
        is_being_replaced = self._asset.tag in uploads and uploads[self._asset.tag] is None
        if newest is None or (is_being_replaced and self._fetched and newest < self._fetched):
            raise ArtifactError(f"{self._plain.name} is not there: no release {self._asset.tag} has that file")
        return newest

    def _take(self, upload: _Upload) -> Registry | None:
        if upload == self._fetched:
            if self._flaw:
                raise ArtifactError(self._flaw)
            return None
        content = self._repository.download(upload.id)
        try:
            registry = self._plain.cache.keep(content, self._plain.name)
        except ArtifactError as error:
            self._fetched, self._flaw = upload, str(error)
            raise
        self._fetched, self._flaw = upload, None
        return registry

    def fallback(self) -> Registry | None:
        """Return the cached copy, or else the file at the download address, which has no rate limit but may be old."""
        cached = self._plain.fallback()
        if cached is None and self._is_limited and not self._has_token:
            try:
                return self._plain.fetch(force=True)
            except ArtifactError:
                return None
        return cached
