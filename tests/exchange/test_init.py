"""`init` sets up models that `update` refreshes: three samples, or those that the code names."""

import subprocess
import sys
from pathlib import Path

import pytest

from modelreg_compiler import compile_sources
from modelreg_compiler.pipeline import catalog_of
from support.catalogs import FROM_FILE, MARKET, row
from support.registries import ROOT, commit_all, contents, git

SAMPLES = {
    "claude-sonnet-5-5": row("anthropic", 9e-06, supports_function_calling=True),
    "gpt-5.4-mini": row(supports_function_calling=True),
    "text-embedding-3-small": row(mode="embedding"),
}


def write_code():
    Path("src").mkdir()
    Path("src/app.py").write_text('import openai\n\nreply = ask(model="gpt-4o")\nold = ask(model="claude-3-opus")\n')
    Path("src/web.ts").write_text("const model = anthropic('claude-haiku-4-5');\n")
    Path("README.md").write_text("We tried gpt-5-mini.\n")
    Path(".gitignore").write_text("compiled/\n")


def test_from_code_to_a_failed_gate(managing, cli, imported):
    write_code()
    git("init", "-q")
    result = managing("init", "--from-code", *FROM_FILE, catalog=MARKET)
    assert (result.code, cli("build").code) == (0, 0)
    assert 'src/app.py:4  litellm has nothing for "anthropic/claude-3-opus"' in result.out
    assert [model.key for model in imported().models()] == ["anthropic/claude-haiku-4-5", "openai/gpt-4o"]
    code = {"paths": ["."], "providers": {"*": ["openai", "anthropic"]}}
    assert catalog_of(compile_sources()).policy == {"gate": {"scope": "used"}, "code": code}
    commit_all()

    retired = MARKET | {"claude-haiku-4-5": MARKET["claude-haiku-4-5"] | {"deprecation_date": "2026-07-08"}}
    assert managing("update", catalog=retired, today="2026-07-09").code == 0
    gate = managing("diff", "--against", "HEAD", today="2026-07-09")
    assert (gate.code, "src/web.ts:1" in gate.out, "src/app.py" in gate.out) == (1, True, False)


def test_from_code_in_another_folder_keeps_a_registry_that_is_there(managing, monkeypatch, imported):
    Path("service/registry.d").mkdir(parents=True)
    monkeypatch.chdir("service")
    write_code()
    Path("registry.d/ours.yaml").write_text("providers: {openai: {api: openai}}\nmodels: {openai/gpt-4o: {}}\n")
    before = contents("registry.d")
    monkeypatch.chdir("..")
    report = managing("init", "service", "--from-code", *FROM_FILE, "--format", "json", catalog=MARKET).json
    assert (report["added"], "registry.d/imports.yaml" in report["written"]) == (["anthropic/claude-haiku-4-5"], True)
    monkeypatch.chdir("service")
    assert before.items() < contents("registry.d").items()
    assert "gate" not in catalog_of(compile_sources()).policy
    assert managing("update").code == 0


def test_code_that_names_no_model_still_builds(managing, cli):
    assert managing("init", "--from-code", *FROM_FILE, catalog=MARKET).code == cli("build").code == 0
    assert managing("add", "gpt-4o").code == 0


def test_a_catalog_that_cannot_be_read_leaves_nothing(managing):
    assert (managing("init", "--from-code", *FROM_FILE).code, list(Path().iterdir())) == (2, [])


def test_update_refreshes_the_samples(managing, imported):
    managing("init")
    assert catalog_of(compile_sources()).policy == {"gate": {"scope": "used"}}
    report = managing("update", *FROM_FILE, "--format", "json", catalog=SAMPLES, today="2027-01-04").json
    assert (len(report["catalogs"]["litellm"]["repriced"]), report["not_refreshed"]) == (3, [])
    assert imported().default_for("chat").prices[-1].rates["input_mtok"] == 9


def test_the_samples_can_come_from_a_catalog(managing, imported):
    assert managing("init", *FROM_FILE, catalog=SAMPLES).code == managing("update").code == 0
    assert [period.rates["input_mtok"] for period in imported().model_for("assistant").prices] == [9]


def test_the_demo_tells_the_story():
    done = subprocess.run([sys.executable, ROOT / "examples/demo.py"], capture_output=True, text=True, check=True)
    assert all(
        words in done.stdout
        for words in ("bill-increased", "app/support.py:6", "gpt-4o-mini is now gpt-6-luna", "0 errors, 0 warnings")
    )


@pytest.mark.parametrize(
    ("before", "after"),
    [(b"", b"compiled/\n"), (b"a\r\nb", b"a\r\nb\r\ncompiled/\r\n"), (b"/compiled\n", b"/compiled\n")],
)
def test_the_artifacts_are_ignored_once(managing, before, after):
    Path(".gitignore").write_bytes(before)
    for _ in range(2):
        assert (managing("init").code, Path(".gitignore").read_bytes()) == (0, after)


def test_no_line_is_added_where_git_ignores_or_tracks_the_artifacts(managing):
    git("init", "-q")
    Path(".gitignore").write_text("/ignored/comp*\n")
    Path("tracked/compiled").mkdir(parents=True)
    Path("tracked/compiled/registry.py").write_text("")
    commit_all()
    for folder in ("ignored", "tracked", "neither"):
        assert managing("init", folder).code == 0
    assert list(Path().glob("*/.gitignore")) == [Path("neither/.gitignore")]
