"""`scan` and `diff` on real applications from the package index: what they find, what is false, and how long they take.

A quoted name is a string constant in a Python file, by Python's own parser, that LiteLLM's catalog resolves. A finding
is false where its place is prose, an example, a link, a score, or a part to look for in other names. The labels below
are model-labelled, with LiteLLM's catalog and on its date. The scan was tuned on these applications, and has more false
findings on others.
"""

import ast
import json
import re
import shutil
import subprocess
import sys
import tempfile
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import NamedTuple

from common import CATALOG_DATE, MODELREG, PEERS, litellm_catalog, race, report, run

from modelreg import Registry
from modelreg_compiler.catalogs import CatalogChoice, WholeCatalog


class Application(NamedTuple):
    requirement: str
    false_at: tuple[str, ...] = ()
    """The file's name and the line of each place whose findings are false."""


APPLICATIONS = (
    Application("scrapegraphai==2.3.1"),
    Application("aider-chat==0.86.2"),
    Application("crewai==1.15.53", ("completion.py:72",)),
    Application("khoj==1.42.10"),
    Application("ra-aid==0.30.2"),
    Application("docetl==0.3.0"),
    Application("elia-chat==1.10.0"),
)
# Some catalog row has each of these names. In these applications they are words, providers or parts of names.
NOT_MODELS = frozenset(
    "base chat claude container decision default embeddings english extract guardrails mistral r1 search standard "
    "structure style summarize v3".split()
)
FILES = 5_000
MODEL_NAME = re.compile(rb"gpt-|claude-|gemini-|llama|mistral")
# The commands' exit codes say what they found, and the stopwatch wants 0.
_ANY_EXIT = ("/bin/sh", "-c", '"$@"; [ $? -lt 2 ]', "sh")


def unpacked(requirement: str, top: Path) -> Path:
    folder = top / requirement.partition("=")[0]
    options = ("--quiet", "--no-deps", "--only-binary", ":all:", "--ignore-requires-python", "--dest", top / "wheels")
    run(sys.executable, "-m", "pip", "download", *options, requirement)
    [wheel] = (top / "wheels").iterdir()
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    wheel.unlink()
    return folder


def quoted_names(folder: Path, registry: Registry) -> Iterator[tuple[str, int, str]]:
    warnings.simplefilter("ignore")  # Of others' escape sequences.
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Constant) and isinstance(node.value, str) and registry.identify(node.value):
                word = node.value.lower().partition(": ")[0].strip(" :\n")
                if word not in NOT_MODELS:
                    yield path.relative_to(folder).as_posix(), node.lineno, node.value


def accuracy(folders: dict[Application, Path], catalog: str) -> None:
    registry = WholeCatalog(CatalogChoice("litellm", str(litellm_catalog())), date.fromisoformat(CATALOG_DATE)).registry
    names = found = findings = false = 0
    for application, folder in folders.items():
        command = [str(MODELREG), "scan", "--catalog", catalog, "--today", CATALOG_DATE, "--format", "json"]
        result = json.loads(subprocess.run(command, cwd=folder, capture_output=True).stdout)
        quoted = set(quoted_names(folder, registry))
        seen = quoted & {(one["file"], one["line"], one["identifier"]) for one in result["references"]}
        wrong = sum(f"{Path(one['file']).name}:{one['line']}" in application.false_at for one in result["findings"])
        count = len(result["findings"])
        print(f"     {folder.name}: {len(seen)} of {len(quoted)} names; {wrong} of {count} findings false")
        names, found = names + len(quoted), found + len(seen)
        findings, false = findings + count, false + wrong
    report("Quoted names found", f"{found:,} of {names:,}", 100 * found / names, "%", least=97)
    report("False findings", f"{false} of {findings}", 100 * false / findings, "%", most=5)


def gate_speed(title: str, folders: list[Path], top: Path, catalog: str) -> None:
    """Time `diff` after a change to one line, on a repository of those applications that libraries fill up."""
    repository = top / f"repository{len(folders)}"
    libraries = next(PEERS.glob("lib/python*/site-packages"))
    own = [(path, path.relative_to(top)) for folder in folders for path in sorted(folder.rglob("*.py"))]
    plain = (path for path in sorted(libraries.rglob("*.py")) if not MODEL_NAME.search(path.read_bytes()))
    others = [(path, "lib" / path.relative_to(libraries)) for path in plain]
    for path, name in [*own, *others][:FILES]:
        (repository / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path, repository / name)
    (repository / "app.py").write_text('client.responses.create(model="gpt-6-luna", input=text)\n')
    run("git", "init", "--quiet", cwd=repository)
    run(MODELREG, "init", "--from-code", "--catalog", catalog, cwd=repository)
    run(MODELREG, "add", "gpt-6.1-terra", cwd=repository)
    run("git", "add", "--all", cwd=repository)
    run("git", "-c", "user.name=Bench", "-c", "user.email=bench@example.invalid", "commit", "-qm.", cwd=repository)
    (repository / "app.py").write_text('client.responses.create(model="gpt-6.1-terra", input=text)\n')
    commands = [[PEERS / "bin" / "llm-sunset", "--offline", "."], [MODELREG, "diff", "--against", "HEAD"]]
    theirs, ours = (one.seconds for one in race([[*_ANY_EXIT, *command] for command in commands], 3, repository))
    detail = f"{ours:.2f} s against {theirs:.2f} s, on {FILES:,} files"
    report(f"diff on {title}", detail, ours / theirs, "times llm-sunset's time", most=0.4)


def main() -> None:
    catalog = f"litellm={litellm_catalog()}"
    with tempfile.TemporaryDirectory() as scratch:
        folders = {application: unpacked(application.requirement, Path(scratch)) for application in APPLICATIONS}
        accuracy(folders, catalog)
        gate_speed("one product", [Path(scratch, "khoj")], Path(scratch), catalog)
        gate_speed("seven applications", list(folders.values()), Path(scratch), catalog)


if __name__ == "__main__":
    main()
