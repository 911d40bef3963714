"""Which files are read."""

import os
import shutil

import pytest

from modelreg_compiler.scan import Code, code_of
from support.registries import commit_all, git

CALL = 'ask("gpt-main")\n'


def files(result):
    return sorted({reference["file"] for reference in result.json["references"]})


@pytest.mark.parametrize("in_git", [True, False])
def test_gits_ignore_rules_hold_in_a_repository_and_outside_one(scan, write, in_git):
    write(".gitignore", "out/\n*.gen.py\n!keep.gen.py\n")
    write("src/.gitignore", "/local.py\n")
    for name in ("out/a.py", "src/a.gen.py", "src/keep.gen.py", "src/local.py", "src/é b.py", "src/gone.py"):
        write(name, CALL)
    if in_git:
        git("init", "-q")
        commit_all()
    os.remove("src/gone.py")
    write("new.py", CALL)
    assert files(scan("--format", "json")) == ["new.py", "src/keep.gen.py", "src/é b.py"]
    assert files(scan("out", "src/local.py", "--format", "json")) == ["out/a.py", "src/local.py"]
    assert os.path.exists(".git") == in_git


def test_prose_data_locks_bundles_and_the_registry_are_skipped(scan, cli, write):
    for name in ("README.md", "CHANGELOG", "calls.jsonl", "runs.csv", "uv.lock", "pnpm-lock.yaml", "a.min.js"):
        write(name, CALL)
    write("node_modules/x/a.js", CALL)
    write("static/index-4f2a.js", CALL.strip() + ";f()" * 1000)
    write("reply.json", '{"model": "gpt-main", "usage": {"prompt_tokens": 3}}')
    write("weights", b'\x7fELF\0\0"gpt-main"')
    write("settings.json", '{"model": "gpt-main", "max_input_tokens": 3}')
    os.symlink("nowhere", "broken.py")
    os.mkfifo("pipe.py")
    cli("build")
    assert files(scan("--format", "json")) == ["settings.json"]


def test_a_repository_inside_another_is_read_by_its_own_rules(scan, write, repository):
    write("inner/.gitignore", "b.py")
    write("inner/a.py", CALL)
    write("inner/b.py", CALL)
    git("init", "-q", cwd="inner")
    assert files(scan("--format", "json")) == ["inner/a.py"]


def test_without_git_everything_is_walked(scan, write, monkeypatch):
    write("a.py", CALL)
    monkeypatch.setenv("PATH", "")
    assert files(scan("--format", "json")) == ["a.py"]


@pytest.mark.parametrize(
    "pattern", ["src/fixtures/*", "src/fixtures", "./src/fixtures/", "fixtures", "**/fixtures/**", "old_*.py"]
)
def test_the_policy_says_what_is_read(scan, write, pattern):
    write("registry.d/policy.yaml", f"policy: {{code: {{paths: [src], exclude: ['{pattern}']}}}}")
    for name in ("src/a.py", "src/fixtures/deep/old_a.py", "tools/a.py"):
        write(name, CALL)
    assert files(scan("--format", "json")) == ["src/a.py"]
    assert files(scan(".", "--format", "json")) == ["src/a.py", "tools/a.py"]


def test_the_policys_paths_are_from_the_folder_that_holds_the_registry(cli, write, monkeypatch):
    write("service/src/a.py", 'ask("claude-old-20240229")')
    shutil.move("registry.d", "service/models")
    write("service/models/policy.yaml", "policy: {code: {}}")
    assert [one["file"] for one in cli("check", "service/models", "--format", "json").json["findings"]] == [
        "service/src/a.py"
    ]
    monkeypatch.chdir("service/src")
    assert [one["file"] for one in cli("check", "../models", "--format", "json").json["findings"]] == ["a.py"]


def test_a_path_that_does_not_exist_is_an_error(scan, cli, write):
    assert (scan("scr").code, scan("scr").err) == (2, "error: scr does not exist\n")
    write("registry.d/policy.yaml", "policy: {code: {paths: [scr]}}")
    assert cli("check").code == 2 and 'policy.code.paths has "scr"' in cli("check").err
    assert cli("build").code == 0


def test_files_given_as_bytes_are_read_as_those_on_disk(project, awkward):
    names = ["src/a.py", "src/old/a.py", "src/node_modules/a.js", "src/a.md", "tools/a.py", "notes.txt"]
    policy = {"paths": ["src", "notes.txt"], "exclude": ["old"]}
    found = code_of([(name, CALL.encode("utf-16")) for name in names], policy).references(awkward)
    assert [(one.file, one.line, one.column, one.model, one.provider) for one in found] == [
        (name, 1, 6, "openai/gpt-main", "openai") for name in ("notes.txt", "src/a.py")
    ]


@pytest.mark.parametrize(
    "path",
    "tests/a.py a/__tests__/b.ts src/test/java/A.java a_test.go a.spec.ts a.test.tsx test_a.py conftest.py "
    "App.Tests/A.cs ChatTest.kt spec/a_spec.rb testdata/a.json a/fixtures/b.yaml __mocks__/a.js e2e/a.ts "
    "evals/example_output.json bench/results/run-1.json".split(),
)
def test_tests_and_fixtures_are_known_by_their_paths(path):
    assert Code([]).is_test(path)


@pytest.mark.parametrize(
    "path",
    [
        "latest.py",
        "contest/a.py",
        "testimonials.tsx",
        "src/attest.go",
        "mockup/a.ts",
        "results/page.ts",
        "throughput.json",
    ],
)
def test_other_paths_are_production_code(path):
    assert not Code([]).is_test(path)
