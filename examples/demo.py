"""A codebase, a costly edit that is stopped, and a retirement that is fixed. `make demo` runs this.

It works on a copy of `examples/shop`, with no network.
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path


def modelreg(project: Path, command: str, expected: int = 0, quiet: bool = False) -> None:
    print(f"$ modelreg {command}", flush=True)
    arguments = [sys.executable, "-m", "modelreg_compiler", *command.split(), "--today", "2026-12-20"]
    done = subprocess.run(arguments, cwd=project, capture_output=True, text=True)
    if done.returncode != expected:
        sys.exit(f"{done.stdout}{done.stderr}That exited with {done.returncode}, not {expected}.")
    print("" if quiet else done.stdout, end="")


def git(project: Path, *arguments: str) -> None:
    settings = ("user.name=Demo", "user.email=demo@example.invalid", "commit.gpgsign=false", "core.hooksPath=none")
    options = [word for setting in settings for word in ("-c", setting)]
    subprocess.run(["git", *options, *arguments], cwd=project, check=True, capture_output=True)


with tempfile.TemporaryDirectory() as scratch:
    shop = Path(shutil.copytree(Path(__file__).with_name("shop"), Path(scratch, "shop")))
    git(shop, "init")

    print("1. A shop's code calls three models. It registers them, saves a week's usage, and limits a rise to 20%.\n")
    modelreg(shop, "init --from-code --catalog litellm=catalog.json", quiet=True)
    modelreg(shop, "usage anthropic-usage.csv --save usage-profile.json", quiet=True)
    (shop / "registry.d/limit.yaml").write_text("policy: {gate: {max_bill_increase: {percent: 20}}}\n")
    git(shop, "add", "--all")
    git(shop, "commit", "--message", "Start a registry")

    print("\n2. A pull request moves one line of app/support.py to a more expensive model. The gate stops it.\n")
    support = shop / "app/support.py"
    support.write_text(support.read_text().replace("sonnet", "opus"))
    modelreg(shop, "add claude-opus-5-5", quiet=True)
    modelreg(shop, "diff --against HEAD --usage usage-profile.json", expected=1)
    git(shop, "reset", "--hard")

    print("\n3. gpt-4o-mini retires in January. One command moves the code to its successor.\n")
    modelreg(shop, "migrate")
    modelreg(shop, "check")
