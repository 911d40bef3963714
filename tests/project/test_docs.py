"""Every page's examples run in order, in a fresh git repository that holds the starter registry.

`yaml` blocks that start with a comment naming a file are written to it. `console`, `pycon`, `python`, `ts` and
`sql` blocks are run, and their output compared; `...` matches anything. Providers are stand-ins on loopback.
"""

import doctest
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from ruamel.yaml import YAML

from modelreg._artifact import TABLES
from modelreg._pricing import RATES
from modelreg_compiler import build
from support.loopback import serving
from support.node import link_packages, run
from support.peers import read_among_peers
from support.providers import Providers
from support.registries import ROOT, commit_all, git, import_file

pytestmark = pytest.mark.slow

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def examples(page):
    return re.findall(r"(?ms)^```(yaml|console|pycon|python|sql|ts)\n(.*?)^```", page.read_text("utf-8"))


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    for name in ("registry.d", "examples"):
        shutil.copytree(ROOT / name, tmp_path / "clone" / name, ignore=shutil.ignore_patterns("node_modules"))
    monkeypatch.chdir(tmp_path / "clone")
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.syspath_prepend(tmp_path / "clone")
    for name in ("ANTHROPIC_API_KEY", "OPENAI_API_KEY", "GEMINI_API_KEY", "EXAMPLE_OPENAI_KEY"):
        monkeypatch.setenv(name, "test")
    with serving(Providers()) as (url, _):
        monkeypatch.setenv("OPENAI_BASE_URL", f"{url}/openai")
        file = Path("registry.d/providers.yaml")
        text = re.sub(r"    base_url: .*\n", "", file.read_text())
        file.write_text(re.sub(r"(?m)^  (\w+):\n(?=    name:)", rf"\g<0>    base_url: {url}/\1\n", text))
        git("init", "-q")
        commit_all()
        build()
        yield


def run_console(block):
    for command, expected in re.findall(r"(?m)^\$ (.*)\n((?:(?!\$ ).*\n)*)", block):
        if command.startswith("cd "):  # It must outlast its own shell.
            os.chdir(command.removeprefix("cd "))
            continue
        done = subprocess.run(command, shell=True, capture_output=True, text=True)
        assert done.returncode < 2, done.stderr
        assert doctest.OutputChecker().check_output(expected, done.stdout, FLAGS), f"{command}\n{done.stdout}"


def run_typescript(block):
    """The comment on its last line is what it prints."""
    Path("example.ts").write_text(block)
    link_packages(ROOT / "examples/typescript", ".")
    run("node_modules/.bin/tsc", "--strict", "--module", "nodenext", "--skipLibCheck", "example.ts")
    assert run("node", "example.js").strip() == block.rpartition("// ")[2].strip()


def run_page(page):
    names = {}
    for language, block in examples(page):
        if language == "yaml":
            assert YAML(typ="safe", pure=True).load(block)
            if file := re.match(r"# (registry\.d/\S+)", block):
                Path(file[1]).write_text(block, "utf-8")
                assert build().findings == []
        elif language == "console":
            run_console(block)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed == 0
            names = test.globs
        elif language == "python" and "langchain_openai" in block:
            read_among_peers(block)
        elif language == "python":
            exec(block, names)
        elif language == "ts":
            run_typescript(block)
        else:
            with closing(sqlite3.connect("compiled/registry.sqlite")) as database:
                assert database.execute(block).fetchall()


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda page: page.name)
def test_the_examples_run(page, checkout):
    run_page(page)


def test_the_generated_references_are_current():
    pages = import_file(ROOT / "docs/generate.py").pages()
    assert [page.name for page, text in pages.items() if page.read_text("utf-8") != text] == [], "run `make docs`"


@pytest.mark.parametrize(
    ("page", "rows"),
    [
        ("pricing.md", [f"| `{rate.name}` | `{rate.field}` |" for rate in RATES]),
        ("artifact.md", [f"`{table}`" for table in TABLES]),
    ],
)
def test_the_tables_match_the_code(page, rows):
    text = (ROOT / "docs/reference" / page).read_text("utf-8")
    assert [row for row in rows if row not in text] == []


def test_the_routing_example_runs(checkout):
    done = subprocess.run([sys.executable, "examples/live_routing.py"], capture_output=True, text=True, check=True)
    assert "ledger: backup/small, 3 requests" in done.stdout


def test_the_readmes_comment_is_the_guides(checkout):
    shown = re.findall(r"(?m)^> (?:#+ )?(.+)", (ROOT / "README.md").read_text("utf-8"))
    run_page(ROOT / "docs/guides/gate-your-code.md")
    command = "modelreg diff --against HEAD --usage usage-profile.json --today 2026-12-20 --format markdown"
    comment = subprocess.run(command.split(), capture_output=True, text=True).stdout
    assert (len(shown) > 3, [line for line in shown if line not in comment]) == (True, [])


def anchors(page):
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text("utf-8"))
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in re.findall(r"(?m)^#+ (.+)", prose)}


def test_every_link_leads_somewhere():
    links = {
        ((page.parent / path).resolve() if path else page, anchor)
        for page in PAGES
        for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8"))
    }
    assert [
        (page, anchor) for page, anchor in links if not page.exists() or (anchor and anchor not in anchors(page))
    ] == []
    assert set(PAGES[1:]) <= {page for page, _ in links}


def test_every_option_has_help():
    text = (ROOT / "docs/reference/commands.md").read_text("utf-8")
    assert re.findall(r"(?m)^\| (`-.*`) \| *(?:\[.*\] *)?\|$", text) == []
