"""A stand-in for GitHub: real git over HTTP, and the part of the API that opens and lists pull requests."""

import os
import subprocess
from base64 import b64encode
from urllib.parse import parse_qs, urlsplit

from .loopback import Answer
from .registries import git

TOKEN = "ghp_" + "StandIn0" * 4
REPOSITORY = "acme/app"


def _invalid(**error):
    return Answer({"message": "Validation Failed", "errors": [{"resource": "PullRequest", **error}]}, 422)


class GitHub:
    def __init__(self, bare):
        self.bare = bare
        self.pulls = []
        self.may_open_pulls = True

    def __call__(self, request):
        url = urlsplit(request.path)
        if url.path.startswith(f"/{REPOSITORY}.git/"):
            return self._git(request, url)
        if request.headers.get("authorization") != f"Bearer {TOKEN}":
            return Answer({"message": "Bad credentials"}, 401)
        if "user-agent" not in request.headers:
            return Answer(b"Request forbidden by administrative rules.", 403)
        if url.path != f"/repos/{REPOSITORY}/pulls":
            return Answer({"message": "Not Found"}, 404)
        if request.method == "POST":
            return self._open(request)
        return self._list({name: value for name, (value,) in parse_qs(url.query).items()})

    def _git(self, request, url):
        if request.headers.get("authorization") != f"Basic {b64encode(f'x-access-token:{TOKEN}'.encode()).decode()}":
            return Answer(b"Invalid username or token.", 401, {"WWW-Authenticate": 'Basic realm="GitHub"'})
        variables = {
            "GIT_PROJECT_ROOT": str(self.bare),
            "GIT_HTTP_EXPORT_ALL": "1",
            "REMOTE_USER": "someone",
            "PATH_INFO": url.path.removeprefix(f"/{REPOSITORY}.git"),
            "QUERY_STRING": url.query,
            "REQUEST_METHOD": request.method,
            "CONTENT_TYPE": request.headers.get("content-type", ""),
            "HTTP_CONTENT_ENCODING": request.headers.get("content-encoding", ""),
            "GIT_PROTOCOL": request.headers.get("git-protocol", ""),
        }
        done = subprocess.run(
            ["git", "http-backend"], input=request.body, capture_output=True, env=os.environ | variables
        )
        head, _, body = done.stdout.partition(b"\r\n\r\n")
        return Answer(body, headers=dict(line.split(": ", 1) for line in head.decode().splitlines()))

    def _open(self, request):
        if not self.may_open_pulls:
            return Answer({"message": "Resource not accessible by personal access token"}, 403)
        asked, branches = request.json, git("branch", "--format=%(refname:short)", cwd=self.bare).split()
        label = f"acme:{asked.get('head')}"
        for field in ("base", "head"):
            if asked.get(field) not in branches:
                return _invalid(field=field, code="invalid")
        if not 0 < len(asked.get("title", "")) <= 256 or len(asked.get("body", "")) > 65_536:
            return _invalid(code="custom", message="title or body is too long")
        if not git("rev-list", f"{asked['base']}..{asked['head']}", cwd=self.bare):
            return _invalid(code="custom", message=f"No commits between {asked['base']} and {asked['head']}")
        if any(pull["head"]["label"] == label and pull["state"] == "open" for pull in self.pulls):
            return _invalid(code="custom", message=f"A pull request already exists for {label}.")
        number = len(self.pulls) + 1
        page = f"http://{request.headers['host']}/{REPOSITORY}/pull/{number}"
        pull = asked | {"number": number, "html_url": page, "state": "open", "head": {"label": label}}
        self.pulls.append(pull)
        return Answer(pull, 201)

    def _list(self, query):
        """Newest first. A `head` without its owner is ignored, as it is there."""
        found = [
            pull
            for pull in reversed(self.pulls)
            if query.get("state", "open") in ("all", pull["state"])
            and (":" not in query.get("head", "") or pull["head"]["label"] == query["head"])
        ]
        size = min(int(query.get("per_page", 30)), 100)
        return Answer(found[(int(query.get("page", 1)) - 1) * size :][:size])
