"""The weekly workflow's own script, against a real bare remote."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from support.applications import TODAY
from support.registries import git

pytestmark = pytest.mark.slow

BRANCH = "modelreg/migrate/openai-gpt-4o-mini"
# What gh does with pull requests, each a file in $PULLS/open or $PULLS/closed that is named for its branch.
GH = r"""#!/bin/bash
verb=$2 state=open; [ "$verb" = edit ] && head=$3
while [ $# -gt 0 ]; do case $1 in --head) head=$2;; --state) state=$2;; --body-file) body=$2;; esac; shift; done
file=$PULLS/$state/${head//\//+}
case $verb in
  list) [ ! -f "$file" ] || echo 1;;
  create) git ls-remote --exit-code origin "$head" >/dev/null && [ ! -f "$file" ] && cp "$body" "$file";;
  edit) [ -f "$file" ] && cp "$body" "$file";;
esac
"""


@pytest.fixture
def weekly(application, tmp_path):
    application.adopt({"a.py": 'ask(model="gpt-4o-mini")\nask(model="claude-haiku-4-5")\n'})
    git("clone", "-q", "--bare", ".", "../remote.git")
    programs = {"gh": GH, "modelreg": f'#!/bin/sh\nexec "{sys.executable}" -m modelreg_compiler "$@" --today {TODAY}\n'}
    application.write({f"../bin/{name}": text for name, text in programs.items()})
    for name in programs:
        Path("../bin", name).chmod(0o755)
    for state in ("open", "closed"):
        (tmp_path / state).mkdir()
    steps = YAML(typ="safe").load(Path(".github/workflows/modelreg-import.yml"))["jobs"]["import"]["steps"]
    variables = {"PULLS": tmp_path, "RUNNER_TEMP": tmp_path, "GITHUB_STEP_SUMMARY": tmp_path / "summary.md"}
    variables["PATH"] = f"{tmp_path}/bin:{os.environ['PATH']}"

    def run():
        checkout = tmp_path / f"run{len(list(tmp_path.glob('run*')))}"
        git("clone", "-q", "../remote.git", checkout)
        for step in (step for step in steps if "run" in step):
            environment = os.environ | variables | step.get("env", {})
            done = subprocess.run(["bash", "-e", "-c", step["run"]], cwd=checkout, env=environment, capture_output=True)
            assert done.returncode == 0, done.stderr.decode()
        return sorted(path.name.replace("+", "/") for path in (tmp_path / "open").iterdir())

    return run


def remote(*arguments):
    return subprocess.run(["git", "-C", "../remote.git", *arguments], capture_output=True, text=True, check=True).stdout


def test_each_retirement_gets_a_pull_request_and_a_persons_work_is_kept(weekly, application):
    assert weekly() == ["modelreg/migrate/anthropic-claude-haiku-4-5", BRANCH]
    assert remote("show", f"{BRANCH}:a.py") == 'ask(model="gpt-6-sol")\nask(model="claude-haiku-4-5")\n'
    body = Path("../open", BRANCH.replace("/", "+")).read_text()
    assert "Test the new model" in body and "moves from" in body

    git("fetch", "-q", "../remote.git", BRANCH)
    git("switch", "-q", "--detach", "FETCH_HEAD")
    git("commit", "-q", "--allow-empty", "-m", "Tune the prompt")
    git("push", "-q", "../remote.git", f"HEAD:{BRANCH}")
    closed = "modelreg+migrate+anthropic-claude-haiku-4-5"
    Path("../open", closed).rename(Path("../closed", closed))
    application.use_catalog(
        application.rows | {"gpt-4o-mini": application.rows["gpt-4o-mini"] | {"max_output_tokens": 9}}
    )
    assert weekly() == ["modelreg/import", BRANCH]
    assert remote("log", "-1", "--format=%s", BRANCH) == "Tune the prompt\n"


def test_a_move_that_only_a_person_can_make_gets_a_pull_request_too(weekly, application):
    application.write({"a.py": 'embed(model="text-embedding-3-small")\n'})
    application.run("add", "text-embedding-3-small")
    git("commit", "-qam", "Embed")
    git("push", "-q", "../remote.git", "HEAD")
    [branch] = weekly()
    assert "stored vectors" in Path("../open", branch.replace("/", "+")).read_text()


def test_the_entries_of_a_long_menu_get_no_pull_requests(weekly, application):
    names = ["claude-haiku-4-5", *(f"gpt-7-v{number}" for number in range(12))]
    application.write({"a.py": f"MODELS = {names}\n" + "\n" * 40 + 'ask(model="gpt-4o-mini")\n'})
    git("commit", "-qam", "Offer a choice")
    git("push", "-q", "../remote.git", "HEAD")
    assert weekly() == [BRANCH]
