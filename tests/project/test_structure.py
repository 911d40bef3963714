import ast
import subprocess
import sys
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
    assert not loaded & {"typing", "dataclasses", "logging", "pathlib", "hashlib"}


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
