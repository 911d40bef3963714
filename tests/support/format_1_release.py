"""The released runtime of format 1, from this repository's history."""

import io
import os
import subprocess
import sys
import tarfile

import pytest

from .registries import ROOT

COMMIT = "287e098"


def lacking(what):
    """In CI a test that cannot run has failed."""
    if os.environ.get("CI"):
        pytest.fail(what)
    pytest.skip(what)


class Format1Release:
    def __init__(self, folder):
        archive = subprocess.run(["git", "archive", COMMIT, "runtime"], cwd=ROOT, capture_output=True)
        if archive.returncode:
            lacking(f"this clone does not have commit {COMMIT}; run `git fetch --unshallow`")
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(folder, filter="data")
        self.path = str(folder / "runtime")
        assert self.run("import modelreg; print(modelreg.__file__)").startswith(self.path)

    def environment(self):
        return os.environ | {"PYTHONPATH": self.path}

    def run(self, program, *arguments):
        command = [sys.executable, "-c", program, *map(str, arguments)]
        done = subprocess.run(command, env=self.environment(), capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, done.stderr
        return done.stdout
