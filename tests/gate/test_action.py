"""The action's own script, in a real shallow checkout, against a stand-in for GitHub."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from support.loopback import Answer, serving
from support.registries import ROOT, commit_all, git, replace_in

pytestmark = pytest.mark.slow

ACTION = YAML(typ="safe").load(ROOT / "action.yml")
STEP, EXPORTS_STEP = ACTION["runs"]["steps"][-2:]


class GitHub:
    def __init__(self):
        self.comments = [{"id": n, "body": "Looks good", "user": {"type": "User"}} for n in range(120)]
        self.read_only = False

    def __call__(self, request):
        assert request.headers["authorization"] == "Bearer t0ken"
        if request.method == "GET":
            assert request.path.startswith("/repos/team/registry/issues/7/comments?")
            page = int(request.path.rpartition("=")[2])
            return Answer(self.comments[100 * (page - 1) : 100 * page])
        if self.read_only:
            return Answer({"message": "Resource not accessible by integration"}, 403)
        if request.method == "POST":
            self.comments.append({"id": len(self.comments), "user": {"type": "Bot"}} | request.json)
        else:
            self.comments[int(request.path.rpartition("/")[2])] |= request.json
        return Answer({})


@pytest.fixture
def gate(repository, tmp_path):
    """Commits the work tree to a branch, merges it as GitHub does, and runs the step in a clone of depth 1."""
    github, base = GitHub(), git("rev-parse", "HEAD")
    git("switch", "-q", "-c", "topic")
    git("config", "uploadpack.allowAnySHA1InWant", "true")
    (tmp_path / "modelreg").symlink_to(sys.prefix)

    def run(event="pull_request", **inputs):
        head = commit_all()
        git("branch", "-f", "merge", git("commit-tree", "-p", "main", "-p", head, "-m", "Merge", f"{head}^{{tree}}"))
        shutil.rmtree(checkout := tmp_path / "checkout", ignore_errors=True)
        git("clone", "-q", "--depth=1", "-b", "merge", repository.as_uri(), checkout)
        files = {name: tmp_path / name for name in ("GITHUB_EVENT_PATH", "GITHUB_STEP_SUMMARY", "GITHUB_OUTPUT")}
        for path in files.values():
            path.write_text("")
        files["GITHUB_EVENT_PATH"].write_text(
            json.dumps({"pull_request": {"number": 7, "base": {"sha": base}, "head": {"sha": head}}})
        )
        values = (
            {name: entry["default"] for name, entry in ACTION["inputs"].items()}
            | {"token": "t0ken", "today": "2026-07-15"}
            | inputs
        )
        environment = {
            name: values[template.split()[1].removeprefix("inputs.")] for name, template in STEP["env"].items()
        }
        environment |= {"RUNNER_TEMP": tmp_path, "GITHUB_API_URL": url, "GITHUB_REPOSITORY": "team/registry", **files}
        environment["GITHUB_EVENT_NAME"] = event
        done = subprocess.run(
            ["bash", "-e", "-c", STEP["run"]],
            cwd=checkout,
            env=os.environ | environment,
            capture_output=True,
            text=True,
        )
        assert done.stderr == "" and "t0ken" not in done.stdout
        return done, files["GITHUB_STEP_SUMMARY"].read_text(), files["GITHUB_OUTPUT"].read_text()

    with serving(github) as (url, _):
        run.github = github
        yield run


def test_one_comment_follows_the_pull_request(gate):
    replace_in("registry.d/models.yaml", "context: 8191", "context: 4000")
    Path("modelreg_compiler.py").write_text("raise SystemExit('the pull request ran its own code')")
    done, summary, output = gate()
    assert (done.returncode, output) == (1, "changes=2\nbreaking=2\n")
    assert "::error file=registry.d/models.yaml,line=98,title=limit-lowered::" in done.stdout
    assert summary.startswith("## ❌ modelreg: 2 changes, 2 breaking") and gate.github.comments[120]["body"].endswith(
        summary
    )

    git("checkout", "main", "--", "registry.d")
    done, summary, _ = gate()
    assert (done.returncode, len(gate.github.comments)) == (0, 121)
    assert "✅ modelreg: No changes" in gate.github.comments[120]["body"]


def test_a_fork_gets_the_summary_and_the_right_verdict(gate):
    gate.github.read_only = True
    replace_in("registry.d/applications.yaml", "model: anthropic/claude-large", "model: anthropic/claude-small")
    Path("calls.csv").write_text("model,configuration,input_tokens\nclaude-large,support,100000\n")
    done, summary, _ = gate(usage="calls.csv")
    assert (done.returncode, "$0.40 → $0.10" in summary, "No comment was written (403)" in done.stdout) == (
        0,
        True,
        True,
    )


def test_findings_are_annotated(gate):
    Path("registry.d/new.yaml").write_text("configurations:\n  c: {model: openai/gptmain}\n")
    done, summary, _ = gate()
    assert (done.returncode, "did you mean openai/gpt-main?" in summary) == (1, True)
    assert done.stdout.startswith("::error file=registry.d/new.yaml,line=2,col=14,title=unknown-model::")


def test_a_pull_request_that_repairs_the_base_can_pass(gate):
    Path("registry.d/broken.yaml").write_text("models: 7")
    git("branch", "-f", "main", commit_all())
    Path("registry.d/broken.yaml").unlink()
    done, summary, _ = gate()
    assert (done.returncode, "Nothing was compared" in summary) == (0, True)


def test_an_unrelated_pull_request_gets_no_comment_and_a_failure_is_reported(gate):
    Path("notes.txt").write_text("1")
    assert (gate()[0].returncode, len(gate.github.comments)) == (0, 120)
    Path("notes.txt").write_text("2")
    done, summary, _ = gate(usage="missing.csv")
    assert (done.returncode, "missing.csv cannot be read" in summary) == (2, True)


def test_pull_request_target_is_refused(gate):
    Path("notes.txt").write_text("1")
    done, summary, _ = gate("pull_request_target")
    assert (done.returncode, "would be compared with itself" in summary) == (2, True)


def test_a_moved_folder_is_a_warning(gate):
    git("mv", "registry.d", "models.d")
    done, summary, _ = gate(sources="models.d")
    assert (done.returncode, summary.startswith("## ⚠️")) == (0, True)
    assert "::warning title=modelreg::The base has no registry" in done.stdout


def test_the_check_includes_the_code(gate):
    Path("registry.d/policy.yaml").write_text("policy: {code: {}}")
    Path("app.py").write_text('ask(model="claude-old-20240229")\n')
    done, summary, _ = gate()
    assert (done.returncode, "retired-model" in summary, "::error file=app.py,line=1," in done.stdout) == (
        1,
        True,
        True,
    )


def test_a_retired_model_in_the_code_fails_only_the_change_that_names_it(gate):
    Path("registry.d/policy.yaml").write_text("policy: {code: {}}")
    line = 'ask(model="claude-old-20240229")\n'
    Path("app.py").write_text(line)
    git("branch", "-f", "main", commit_all())
    Path("app.py").write_text(f"import os\n{line}")
    done, summary, _ = gate()
    assert (done.returncode, "::warning file=app.py,line=2," in done.stdout, summary[:4]) == (0, True, "## ⚠")
    Path("more.py").write_text(line)
    assert gate()[0].returncode == 1


def test_the_workflows_pass_actionlint(repository, cli):
    """With the action beside them, so that its inputs are checked too."""
    shutil.copy(ROOT / "action.yml", ".")
    shutil.copytree(ROOT / ".github", "ours")
    cli("init", "--action", "./")
    workflows = [*Path(".github/workflows").iterdir(), *Path("ours/workflows").iterdir()]
    done = subprocess.run([Path(sys.executable).with_name("actionlint"), *workflows], capture_output=True, text=True)
    assert (len(workflows), done.returncode, done.stdout + done.stderr) == (7, 0, "")


def test_a_committed_export_that_is_out_of_date_fails(project, cli, tmp_path):
    def check():
        variables = {"SOURCES": "registry.d", "EXPORTS": "env models.env\n\ntypescript our models.ts"}
        variables |= {"RUNNER_TEMP": str(tmp_path), "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
        command = ["bash", "-eo", "pipefail", "-c", EXPORTS_STEP["run"]]
        return subprocess.run(command, env=os.environ | variables, capture_output=True, text=True)

    cli("build")
    cli("export", "env", "--output", "models.env")
    cli("export", "typescript", "--output", "our models.ts")
    assert check().returncode == 0
    Path("our models.ts").write_text("// old")
    assert (check().returncode, "our models.ts is out of date" in check().stdout) == (1, True)
