import os
import shutil
import subprocess
from contextlib import ExitStack

import httpx2
import pytest
from playwright.sync_api import sync_playwright

from modelreg_dashboard import ModelStore
from support.registries import MODELREG, NOW, commit_all, git

SECRETS = ("ghp_", "hunter2")


@pytest.fixture
def store(repository):
    return ModelStore(clock=NOW.timestamp)


@pytest.fixture
def serve(repository):
    """Starts `modelreg serve`, and returns a client with the admin token. It must never fail, or log a secret."""
    with ExitStack() as stack:

        def stop(process):
            process.terminate()
            log = "".join(process.communicate(timeout=60))
            assert not any(word in log for word in ("Traceback", *SECRETS)), log

        def start(*arguments, tokens=True):
            variables = {"MODELREG_ADMIN_TOKEN": "admin-token", "MODELREG_READ_TOKEN": "read-token"} if tokens else {}
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            process = subprocess.Popen(
                [MODELREG, "serve", "--port", "0", *arguments], env=os.environ | variables, **pipes
            )
            stack.callback(stop, process)
            url = process.stdout.readline().removeprefix("Serving on ").strip()
            token = "admin-token" if tokens else process.stdout.readline().split()[-1]
            client = httpx2.Client(
                base_url=url, headers={"Authorization": f"Bearer {token}"}, timeout=120, trust_env=False
            )
            return stack.enter_context(client)

        yield start


@pytest.fixture
def api(serve):
    return serve()


@pytest.fixture
def browser_page():
    program = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Chromium is not on the PATH; install it, or set CHROMIUM"
        )
    with sync_playwright() as playwright:
        flags = [
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        yield playwright.chromium.launch(executable_path=program, args=flags).new_page()


class Origin:
    """A bare remote, and a colleague's clone of it."""

    def __init__(self, folder):
        self.bare, self.clone = folder / "origin.git", folder / "colleague"
        git("clone", "-q", "--bare", ".", self.bare)
        git("clone", "-q", self.bare, self.clone)

    def git(self, *arguments):
        return git(*arguments, cwd=self.bare)

    def branches(self):
        return self.git("branch", "--format=%(refname:short)", "--list", "modelreg/*").split()

    def push(self):
        """Whatever has been edited in the colleague's clone."""
        commit = commit_all(self.clone)
        git("push", "-q", cwd=self.clone)
        return commit

    def merge(self, branch, squash=False):
        git("pull", "-q", "--ff-only", cwd=self.clone)
        git("merge", "-q", "--no-commit", "--squash" if squash else "--no-ff", f"origin/{branch}", cwd=self.clone)
        return self.push()


@pytest.fixture
def origin(repository, tmp_path):
    remote = Origin(tmp_path)
    git("remote", "add", "origin", remote.bare)
    return remote
