"""Node, and npm packages for tests.

A test's packages are named by a folder that holds `package.json` and `package-lock.json`. Make the lock file with
`npm install --package-lock-only --omit-lockfile-registry-resolved`, so that it names no registry.
"""

import shutil
import subprocess
import sys
from hashlib import sha256
from pathlib import Path

from modelreg_compiler.atomic import locked

from .old_runtimes import lacking

_FILES = ("package.json", "package-lock.json")


def link_packages(manifests, project):
    """Give the folder `project` a `node_modules` with the packages that the folder `manifests` locks.

    They are installed once for each lock file, inside the virtual environment, and later runs reuse them.
    """
    if not (shutil.which("node") and shutil.which("npm")):
        lacking("Node and npm are not installed")
    lock = (manifests / "package-lock.json").read_bytes()
    assert b'"resolved"' not in lock, "the lock file names a registry; see this module's docstring"
    folder = Path(sys.prefix, "node", sha256(lock).hexdigest()[:16])
    with locked(folder):
        if not (folder / "installed").exists():
            for name in _FILES:
                shutil.copy(manifests / name, folder)
            run("npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--no-update-notifier", cwd=folder)
            (folder / "installed").touch()
    Path(project, "node_modules").symlink_to(folder / "node_modules")


def run(*command, **options):
    """Return what a command prints. It must succeed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, encoding="utf-8", timeout=300, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
