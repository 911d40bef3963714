import os
import subprocess
from contextlib import ExitStack

import httpx2
import pytest

from modelreg_dashboard import ModelStore
from support.registries import MODELREG, NOW


@pytest.fixture
def store(repository):
    return ModelStore(clock=NOW.timestamp)


@pytest.fixture
def serve(repository):
    """Starts `modelreg serve`, and returns a client with the admin token. The server must never fail."""
    with ExitStack() as stack:

        def stop(process):
            process.terminate()
            assert "Traceback" not in process.communicate(timeout=60)[1]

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
