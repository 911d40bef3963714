"""modelreg as others get it: from a wheel, from a git URL and through pre-commit. These install from the index."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from support.loopback import Answer, serving
from support.registries import ROOT, commit_all, git

pytestmark = pytest.mark.slow


def run(*command, check=True, **environment):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, env=os.environ | environment)
    assert not check or done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture(scope="module")
def origin(tmp_path_factory):
    """A git repository of the work tree as it is now."""
    folder = tmp_path_factory.mktemp("origin")
    for name in ("runtime", "compiler", "dashboard", "schemas"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".pre-commit-hooks.yaml", ".gitignore"):
        shutil.copy(ROOT / name, folder)
    git("init", "-q", cwd=folder)
    commit_all(folder)
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_init_and_build_work_outside_the_checkout(origin, source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    requirement = f"git+{origin.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", "dist", origin)
        (requirement,) = Path("dist").glob("*.whl")
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    run(sys.executable, "-m", "pip", "--python", "env/bin/python", "install", "--quiet", "--no-compile", requirement)
    for command in ("init", "build", "verify"):
        run("env/bin/modelreg", command)
    asking = "import modelreg; print(modelreg.load().cost('claude-sonnet-5-5', modelreg.Usage(10**6)).total == 2, modelreg.__file__)"
    assert run("env/bin/python", "-c", asking).stdout.startswith(f"True {tmp_path}")
    assert list(Path("env").glob("lib/*/site-packages/modelreg_dashboard/templates/base.html"))
    for command, extra in (("serve", "dashboard"), ("usage", "live")):
        refused = run("env/bin/modelreg", command, check=False)
        assert (refused.returncode, f"`{extra}` extra" in refused.stderr) == (2, True)


FOLLOWER = """
import importlib.util, pathlib, shutil, sys
from modelreg.live import Router

assert not any(map(importlib.util.find_spec, ("modelreg_compiler", "duckdb", "click")))
with Router(sys.argv[1], trust=[sys.argv[2]], state_dir="state", background=False) as router:
    router.http_client().close()
    for name in ("newer", "forged"):
        shutil.copy(f"{name}/registry.sqlite", "served.sqlite")
        print(router.reload(), router.last_error is None)
"""


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_runtime_alone_follows_a_signed_release_and_refuses_a_forged_one(origin, source, project, cli):
    requirement = f"git+file://localhost{origin}#subdirectory=runtime"
    if source == "wheel":
        run(sys.executable, "-m", "build", "--outdir", "dist", origin / "runtime")
        requirement = next(Path("dist").glob("*.whl")).resolve().as_uri()
    run(sys.executable, "-m", "venv", "--without-pip", "env")
    pip = (sys.executable, "-m", "pip", "--python", "env/bin/python")
    run(*pip, "install", "--quiet", "--no-compile", f"modelreg-runtime @ {requirement}")
    assert [line.partition(" ")[0] for line in run(*pip, "freeze").stdout.splitlines()] == ["modelreg-runtime"]
    run(*pip, "install", "--quiet", "--no-compile", f"modelreg-runtime[openai] @ {requirement}")

    ours, _ = (cli("secret", "keygen", "--signing", name).out.strip() for name in ("ours", "theirs"))
    for serial, (name, key) in enumerate([("first", "ours"), ("newer", "ours"), ("forged", "theirs")]):
        Path("registry.d/more.yaml").write_text(f"roles: {{{name}: {{models: [openai/gpt-main]}}}}")
        assert (
            cli("build", "--out", name).code == cli("sign", "--key", key, "--serial", serial, "--out", name).code == 0
        )
    shutil.copy("first/registry.sqlite", "served.sqlite")
    with serving(lambda _: Answer(Path("served.sqlite").read_bytes())) as (url, _):
        assert run("env/bin/python", "-c", FOLLOWER, url, ours).stdout == "True True\nFalse False\n"


def test_both_distributions_have_the_same_live_extras():
    whole, light = (tomllib.loads((ROOT / name / "pyproject.toml").read_text())["project"] for name in (".", "runtime"))
    for extra, needs in light["optional-dependencies"].items():
        assert [need.replace("-runtime", "") for need in needs] == whole["optional-dependencies"][extra]


def test_the_pre_commit_hooks(origin, repository, tmp_path):
    hooks = "[{id: modelreg-check}, {id: modelreg-fmt}]"
    Path(".pre-commit-config.yaml").write_text(
        f"repos: [{{repo: '{origin}', rev: '{git('rev-parse', 'HEAD', cwd=origin)}', hooks: {hooks}}}]"
    )
    Path("registry.d/untidy.yaml").write_text("snippets:\n      a:   b\n")
    commit_all()

    def pre_commit():
        return run(sys.executable, "-m", "pre_commit", "run", check=False, PRE_COMMIT_HOME=str(tmp_path / "cache"))

    assert "files were modified by this hook" in pre_commit().stdout
    assert Path("registry.d/untidy.yaml").read_text() == "snippets:\n  a: b\n"
    commit_all()
    assert pre_commit().returncode == 0
    git("rm", "-q", "registry.d/providers.yaml")
    deletion = pre_commit()
    assert (deletion.returncode, "error[unknown-provider]" in deletion.stdout) == (1, True)
