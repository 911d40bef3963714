"""The released runtimes of earlier formats, from this repository's history."""

import io
import os
import subprocess
import sys
import tarfile

import pytest

from .registries import ROOT

FORMAT_1, FORMAT_2 = "287e098", "a898277"


def lacking(what):
    """In CI a test that cannot run has failed."""
    if os.environ.get("CI"):
        pytest.fail(what)
    pytest.skip(what)


class OldRuntime:
    def __init__(self, folder, commit=FORMAT_1):
        archive = subprocess.run(["git", "archive", commit, "runtime"], cwd=ROOT, capture_output=True)
        if archive.returncode:
            lacking(f"this clone does not have commit {commit}; run `git fetch --unshallow`")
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
