"""The workflows that `init` writes, SARIF, and the manual's recipe for GitLab."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from modelreg.live import Router
from modelreg_compiler.git import default_branch
from modelreg_compiler.scaffold import workflows
from support.registries import ROOT, commit_all, git, replace_in

pytestmark = pytest.mark.slow

BIN = Path(sys.executable).parent
load = YAML(typ="safe", pure=True).load

# What gh does with releases, each a folder. An immutable one takes files only as it is made.
GH = """#!/bin/bash
verb=$2 release=$RELEASES/$3; shift 3
files=(); for argument; do [ -f "$argument" ] && files+=("$argument"); done
case $verb in
  view) [ -d "$release" ];;
  delete) rm -r "$release";;
  create) git ls-remote --exit-code origin "refs/tags/${release##*/}" >/dev/null && mkdir "$release" && cp "${files[@]}" "$release";;
  upload) [ -z "$IMMUTABLE" ] || { echo "HTTP 422: Cannot upload assets to an immutable release" >&2; exit 1; }
    cp "${files[@]}" "$release";;
esac
"""


def bash(script, cwd=".", **variables):
    environment = os.environ | {"PATH": f"{BIN}:{os.environ['PATH']}"} | variables
    return subprocess.run(["bash", "-e", "-c", script], cwd=cwd, env=environment, capture_output=True, text=True)


@pytest.fixture
def monorepo(tmp_path, monkeypatch):
    """A clone whose remote's default branch is `stable`, on a topic branch."""
    git("init", "-q", "-b", "stable", tmp_path / "origin")
    git("commit", "-q", "--allow-empty", "-m", "Start", cwd=tmp_path / "origin")
    git("clone", "-q", tmp_path / "origin", tmp_path / "clone")
    monkeypatch.chdir(tmp_path / "clone")
    git("switch", "-q", "-c", "main")
    return tmp_path / "clone"


@pytest.mark.parametrize("folder", ["services/ai", "it's [new] #1"])
def test_init_in_a_subfolder_writes_workflows_at_the_root(monorepo, cli, monkeypatch, folder):
    Path(folder).mkdir(parents=True)
    monkeypatch.chdir(folder)
    assert cli("init", "--action", "team/modelreg@v1").code == 0
    assert not Path(".github").exists()
    gate, update, publish = map(load, files := sorted(monorepo.glob(".github/workflows/*")))
    sources = gate["jobs"]["gate"]["steps"][-1]["with"]["sources"]
    assert bash(f"modelreg check {sources} --today 2026-07-15", monorepo).returncode == 0
    assert publish["on"]["push"]["branches"] == ["stable"]
    for job in (*publish["jobs"].values(), *update["jobs"].values()):
        assert job["defaults"]["run"]["working-directory"] == folder
    linted = subprocess.run([BIN / "actionlint", *files], cwd=monorepo, capture_output=True, text=True)
    assert linted.stdout + linted.stderr == ""


def test_a_second_registry_gets_workflows_of_its_own(monorepo, cli):
    for folder in ("one", "apps/two", "one", "apps/two"):
        assert cli("init", folder, "--action", "team/modelreg@v1").code == 0
    names = {path.name for path in Path(".github/workflows").iterdir()}
    assert names == {f"modelreg-{job}{own}.yml" for job in ("gate", "import", "publish") for own in ("", "-apps-two")}
    assert "TAG: registry-apps-two" in Path(".github/workflows/modelreg-publish-apps-two.yml").read_text()


def test_the_default_branch_without_a_remote(tmp_path):
    git("init", "-q", "-b", "live", tmp_path)
    assert default_branch(tmp_path) == "live"
    git("commit", "-q", "--allow-empty", "-m", "Start", cwd=tmp_path)
    git("branch", "master", cwd=tmp_path)
    assert default_branch(tmp_path) == "master"


@pytest.mark.parametrize(("immutable", "newest"), [("", "registry"), ("yes", "registry.2.1")])
def test_publishing_is_signed_leaves_git_describe_alone_and_never_goes_back(
    repository, cli, tmp_path, immutable, newest
):
    (tmp_path / "gh").write_text(GH)
    (tmp_path / "gh").chmod(0o755)
    (releases := tmp_path / "releases").mkdir()
    git("init", "-q", "--bare", tmp_path / "origin")
    git("remote", "add", "origin", (tmp_path / "origin").as_uri())
    public = cli("secret", "keygen", "--signing", tmp_path / "key").out.strip()
    steps = load(workflows("./")[".github/workflows/modelreg-publish.yml"])["jobs"]["publish"]["steps"]

    def publish(run):
        variables = {"RELEASES": str(releases), "IMMUTABLE": immutable, "GITHUB_RUN_ID": run, "GITHUB_RUN_ATTEMPT": "1"}
        variables |= {"GITHUB_REF": "refs/heads/main", "KEY": (tmp_path / "key").read_text()}
        for step in (step for step in steps if "run" in step):
            done = bash(f"PATH={tmp_path}:$PATH\n{step['run']}", **step.get("env", {}) | variables)
            assert done.returncode == 0, done.stderr

    commits = []
    for run in "12":
        Path("registry.d/more.yaml").write_text(f"roles: {{role{run}: {{models: [openai/gpt-main]}}}}")
        commits.append(commit_all())
        git("push", "-q", "origin", "main")
        publish(run)
    git("switch", "-q", "--detach", commits[0])
    publish("3")  # The first job, run again.
    assert max(path.name for path in releases.iterdir()) == newest
    with Router(releases / newest, state_dir=tmp_path, trust=[public], background=False) as router:
        assert router.registry.role("role2")
    assert bash("git describe --tags main", tmp_path / "origin").returncode != 0


def test_sarif_has_what_github_needs(repository, cli, monkeypatch):
    Path("registry.d/new file.yaml").write_text("configurations:\n  c: {model: 'openai/[a](b)'}\n")
    monkeypatch.chdir("registry.d")
    done = cli("check", ".", "--format", "sarif", "--today", "2026-07-15")
    [run] = done.json["runs"]
    [rule], [result] = run["tool"]["driver"]["rules"], run["results"]
    assert (done.code, done.json["version"], result["ruleId"], result["level"]) == (1, "2.1.0", rule["id"], "error")
    assert all(rule[part]["text"] for part in ("shortDescription", "fullDescription", "help"))
    assert "openai/\\[a\\](b)" in result["message"]["text"]
    assert result["locations"][0]["physicalLocation"] == {
        "artifactLocation": {"uri": "registry.d/new%20file.yaml"},
        "region": {"startLine": 2, "startColumn": 14, "endLine": 2, "endColumn": 29},
    }


@pytest.mark.parametrize(("context", "status"), [("9000", 0), ("4000", 1)])
def test_the_gitlab_recipe_gates_a_shallow_checkout(repository, tmp_path, context, status):
    [recipe] = re.findall(r"(?ms)^# \.gitlab-ci\.yml\n(.*?)^```", (ROOT / "docs/reference/ci.md").read_text())
    base = git("rev-parse", "HEAD")
    git("config", "uploadpack.allowAnySHA1InWant", "true")
    replace_in("registry.d/models.yaml", "context: 8191", f"context: {context}")
    commit_all()
    git("clone", "-q", "--depth=1", repository.as_uri(), checkout := tmp_path / "checkout")
    done = bash("\n".join(load(recipe)["modelreg"]["script"]), checkout, CI_MERGE_REQUEST_DIFF_BASE_SHA=base)
    assert (done.returncode, "modelreg" in (checkout / "modelreg.md").read_text()) == (status, True)
