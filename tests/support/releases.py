"""A stand-in for GitHub's releases, laid out as an Enterprise server is. It refuses what GitHub refuses."""

import json
import re
from contextlib import contextmanager
from hashlib import sha256
from itertools import count
from time import time
from urllib.parse import parse_qs, unquote, urlsplit

from .loopback import Answer, serving

TOKEN = "read-token"
_MISSING = {"message": "Not Found"}


class GitHub:
    def __init__(self, clock):
        self.private = True
        self.immutable = False
        self.name = "acme/models"
        self.releases = []
        """The newest first."""
        self.remaining = 60
        """For requests with no token, until `reset`."""
        self.reset = clock() + 3600
        self._clock = clock
        self._files = {}
        self._ids = count(1)

    def address(self, tag="registry"):
        return f"{self.url}/acme/models/releases/download/{tag}/registry.sqlite"

    def asset(self, content, name="registry.sqlite", state="uploaded"):
        number = next(self._ids)
        self._files[number] = content
        at = f"2026-07-01T00:{number // 60:02}:{number % 60:02}Z"
        return {"id": number, "name": name, "state": state, "size": len(content), "created_at": at, "updated_at": at}

    def create(self, tag, *assets, draft=False):
        self.releases.insert(0, {"tag_name": tag, "draft": draft, "immutable": self.immutable, "assets": list(assets)})

    def release(self, tag):
        return next((release for release in self.releases if release["tag_name"] == tag), None)

    def publish(self, content, tag="registry"):
        """What the publish workflow does."""
        assets, release = [self.asset(b"{}", "manifest.json"), self.asset(content)], self.release(tag)
        if release is None:
            self.create(tag, *assets)
        elif release["immutable"]:
            self.create(f"{tag}.{next(self._ids)}.1", *assets)
        else:
            release["assets"] = assets

    def storage(self, request):
        if "authorization" in request.headers:
            return Answer(b"Only one auth mechanism allowed", 400)
        return Answer(self._files[int(urlsplit(request.path).path[1:])])

    def _redirect(self, asset):
        return Answer(status=302, headers={"Location": f"{self.storage_url}/{asset['id']}?signature=hidden"})

    def __call__(self, request):
        if request.path.startswith("/api/v3/"):
            answer = self._limited(request)
            answer.headers["X-GitHub-Request-Id"] = "1"
            return answer
        found = re.fullmatch(r"/acme/models/releases/download/(.+)/registry.sqlite", request.path)
        release = found and not self.private and self.release(found[1])  # It takes no token here.
        return self._redirect(release["assets"][-1]) if release else Answer(b"Not Found", 404)

    def _limited(self, request):
        token = request.headers.get("authorization")
        if token:
            return self._api(request) if token == f"Bearer {TOKEN}" else Answer({"message": "Bad credentials"}, 401)
        if self._clock() >= self.reset:
            self.remaining, self.reset = 60, self._clock() + 3600
        answer = Answer({"message": "API rate limit exceeded"}, 403)
        if self.remaining:
            self.remaining -= 1
            answer = Answer(_MISSING, 404) if self.private else self._api(request)
        # The server's own `Date` is today's, so the time of the reset is given from that.
        answer.headers |= {
            "X-RateLimit-Limit": 60,
            "X-RateLimit-Remaining": self.remaining,
            "X-RateLimit-Reset": int(time() + self.reset - self._clock()) + 1,
        }
        return answer

    def _api(self, request):
        url = urlsplit(request.path)
        name, _, rest = url.path.removeprefix("/api/v3/repos/").partition("/releases")
        if name == "acme/models" != self.name:
            return Answer(status=301, headers={"Location": request.path.replace(name, self.name)})
        if name != self.name:
            return Answer(_MISSING, 404)
        if rest.startswith("/assets/"):
            assets = [asset for release in self.releases for asset in release["assets"]]
            asset = next((asset for asset in assets if f"/assets/{asset['id']}" == rest), None)
            if asset is None:
                return Answer(_MISSING, 404)
            return self._redirect(asset) if request.headers["accept"] == "application/octet-stream" else Answer(asset)
        if rest.startswith("/tags/"):
            release = self.release(unquote(rest.removeprefix("/tags/")))
            return self._json(request, release, {}) if release else Answer(_MISSING, 404)
        query = {name: int(value) for name, (value,) in parse_qs(url.query).items()}
        size, page = min(query.get("per_page", 30), 100), query.get("page", 1)
        if page * size > 1000:
            return Answer({"message": "Only the first 1000 results are available."}, 422)
        link = {"Link": f'<{self.url}{url.path}?page={page + 1}>; rel="next"'}
        more = len(self.releases) > page * size
        return self._json(request, self.releases[(page - 1) * size : page * size], link if more else {})

    @staticmethod
    def _json(request, body, headers):
        etag = f'W/"{sha256(json.dumps(body).encode()).hexdigest()}"'
        if request.headers.get("if-none-match") == etag:
            return Answer(status=304)
        return Answer(body, headers=headers | {"ETag": etag})


@contextmanager
def github(clock):
    """Files come from a second server, as they do from GitHub."""
    host = GitHub(clock)
    with serving(host) as (host.url, host.seen), serving(host.storage) as (host.storage_url, host.downloads):
        yield host
