"""Runs a script among the real peers: LiteLLM, pydantic-ai and LangChain. The runtime needs no installing there."""

import json
import os
import subprocess
from textwrap import dedent

from .registries import ROOT

PYTHON = ROOT / ".venv-peers" / "bin" / "python"

_PRELUDE = """
import json, sys

def loopback_only(event, arguments):
    if event == "socket.getaddrinfo" and arguments[0] not in ("127.0.0.1", b"127.0.0.1"):
        raise OSError(f"only loopback may be reached, not {arguments[0]}")

sys.addaudithook(loopback_only)
from modelreg import Usage

GIVEN, FOUND = json.loads(sys.argv[1]), {}

def read(name, value):
    FOUND[name] = Usage.from_response(value).as_dict()
"""


def read_among_peers(script, **given):
    """The script finds `given` in `GIVEN`, and calls `read(name, object)`. Returns each name's usage, as a dict."""
    assert PYTHON.exists(), "run `make peers` first"
    settings = {"PYTHONPATH": str(ROOT / "runtime"), "LITELLM_LOCAL_MODEL_COST_MAP": "True", "NO_PROXY": "127.0.0.1"}
    code = f"{_PRELUDE}\n{dedent(script)}\nprint('\\n' + json.dumps(FOUND))"
    done = subprocess.run(
        [PYTHON, "-c", code, json.dumps(given)], env=os.environ | settings, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
