import ast
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path

import pytest

from modelreg_compiler import compile_sources
from modelreg_compiler.scaffold import workflows
from support.registries import ROOT


def imported_by(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


@pytest.mark.parametrize(
    ("folder", "below"),
    [("runtime", set()), ("compiler", {"modelreg"}), ("dashboard", {"modelreg", "modelreg_compiler"})],
)
def test_imports_point_one_way(folder, below):
    assert {name for name in imported_by(folder) if name.startswith("modelreg")} == below


@cache
def modules():
    return {
        ".".join(path.relative_to(ROOT / folder).with_suffix("").parts): path
        for folder in ("runtime", "compiler", "dashboard")
        for path in (ROOT / folder).rglob("*.py")
    }


@cache
def imports():
    """Each import as (importing module, source, names): anywhere in a file, so also under `TYPE_CHECKING`."""
    found = []
    for name, path in modules().items():
        module = name.removesuffix(".__init__")
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                source = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
                found.append((module, source, [alias.name for alias in node.names]))
            elif isinstance(node, ast.Import):
                found += [(module, alias.name, []) for alias in node.names]
    return found


def import_graph():
    """Each of our modules, with those that it imports."""
    graph = {name.removesuffix(".__init__"): set() for name in modules()}
    for module, source, names in imports():
        targets = {f"{source}.{name}" if f"{source}.{name}" in graph else source for name in names} or {source}
        graph[module] |= targets & graph.keys()
    return graph


def test_no_modules_import_each_other_in_a_circle():
    graph = import_graph()
    assert "modelreg.live._call" in graph["modelreg.live._client"]
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)  # A CycleError names the circle.


def test_the_runtimes_folders_are_entered_by_their_doors():
    for module, imported in import_graph().items():
        for folder in (f"modelreg._{name}" for name in ("artifact", "identity", "pricing", "readers", "units")):
            if not module.startswith(folder):
                assert [name for name in imported if name.startswith(f"{folder}.")] == [], module


@pytest.mark.parametrize(
    "name",
    [
        *("catalogs", "importers", "importers.write", "importers.managed"),
        *("usage", "usage.read", "usage.read.formats", "usage.read.with_duckdb", "usage.groups", "usage.bill"),
        *("diff", "diff.finders", "diff.output"),
    ],
)
def test_a_compiler_folder_is_used_only_through_the_names_in_its_init(name):
    folder = f"modelreg_compiler.{name}"
    offered, users = import_module(folder).__all__, set()
    for module, source, names in imports():
        if not f"{module}.".startswith(f"{folder}."):
            assert not source.startswith(f"{folder}."), f"{module} reaches into {source}"
            if source == folder:
                assert set(names) <= set(offered), module
                users.add(module)
    assert users


def test_few_loose_modules_stand_beside_the_compilers_stages():
    assert len(list((ROOT / "compiler" / "modelreg_compiler").glob("[!_]*.py"))) <= 6


def modules_loaded_by(code):
    script = f"import sys; before = set(sys.modules)\n{code}\nprint(*{{name.partition('.')[0] for name in set(sys.modules) - before}})"
    return set(
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
        .stdout.splitlines()[-1]
        .split()
    )


def test_the_runtime_loads_no_third_party_package_and_no_network_code(compiled):
    loaded = modules_loaded_by(
        f"import modelreg; registry = modelreg.load({str(compiled)!r}, verify=True); registry.limits('claude-x')\n"
        "registry.cost('gpt-main', modelreg.Usage.from_response({'usage': {'prompt_tokens': 1}}))"
    )
    assert loaded - sys.stdlib_module_names == {"modelreg"}
    assert not loaded & {"socket", "ssl", "urllib", "http"}


def test_a_first_answer_does_without_the_slow_parts_of_the_standard_library(compiled):
    loaded = modules_loaded_by(f"import modelreg; modelreg.load({str(compiled)!r}).cost('gpt-main', modelreg.Usage(1))")
    assert not loaded & {"dataclasses", "logging", "pathlib", "hashlib"}


def test_a_command_loads_only_what_it_needs(project):
    loaded = modules_loaded_by(
        "from modelreg_compiler.cli import run; assert run(['check', '--today', '2026-07-15']) == 0"
    )
    assert not loaded & {"jsonschema", "jinja2", "sqlalchemy", "fastapi", "sqlite3"}


def test_the_starter_registry_is_broad_clean_and_credited():
    compilation = compile_sources(ROOT / "registry.d")
    models = compilation.registry.models(include_inactive=True)
    assert (compilation.findings, len(models) >= 50) == ([], True)
    assert {model.provider for model in models} == {
        "anthropic",
        "openai",
        "google",
        "bedrock",
        "vertex",
        "azure",
        "local",
    }
    assert {name for model in models for name in model.capabilities} > {
        "chat",
        "embeddings",
        "image_generation",
        "text_to_speech",
        "transcription",
    }
    assert all(model.prices and all(period.via for period in model.prices) for model in models)


def test_our_own_workflows_are_the_ones_that_init_writes():
    assert {name: Path(ROOT, name).read_text() for name in workflows("./")} == workflows("./")
