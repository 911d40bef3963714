"""Small registries for tests."""

import importlib.util
import subprocess
import sys
from datetime import UTC, date, datetime
from pathlib import Path
from textwrap import dedent

from modelreg_compiler.pipeline import compile_files
from modelreg_compiler.read.files import find_files
from modelreg_compiler.read.nodes import SourceFile

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
MODELREG = str(Path(sys.executable).with_name("modelreg"))
TODAY = date(2026, 7, 15)  # A Wednesday.
NOW = datetime(2026, 7, 15, 12, tzinfo=UTC)


def compile_text(*texts, fixture=True, today=None):
    """Compile the texts as `added0.yaml` and so on, after the fixture registry."""
    added = [
        SourceFile(f"added{n}.yaml", f"added{n}.yaml", text if isinstance(text, bytes) else dedent(text).encode())
        for n, text in enumerate(texts)
    ]
    return compile_files([*(find_files([FIXTURES / "registry.d"]) if fixture else ()), *added], today)


def registry_with(*texts, fixture=True):
    compilation = compile_text(*texts, fixture=fixture)
    assert compilation.errors == []
    return compilation.registry.as_of(NOW)


def priced(rates, variants="[]"):
    return f"[{{source: test, verified: 2026-06-01, rates: {{{rates}}}, variants: {variants}}}]"


def replace_in(path, old, new):
    text = Path(path).read_text()
    assert old in text
    Path(path).write_text(text.replace(old, new, 1))


def import_file(path):
    spec = importlib.util.spec_from_file_location("model_registry", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and ".git" not in path.parts)
    return {str(path.relative_to(folder)): path.read_bytes() for path in files}


def git(*arguments, cwd="."):
    return subprocess.run(
        ["git", *map(str, arguments)], cwd=cwd, check=True, capture_output=True, text=True
    ).stdout.strip()


def commit_all(cwd=".", message="A change"):
    git("add", "-A", cwd=cwd)
    git("commit", "-q", "-m", message, cwd=cwd)
    return git("rev-parse", "HEAD", cwd=cwd)


def many_models(count, price=1):
    body = "".join(
        f"  local/m{n}: {{capabilities: [chat], prices: {priced(f'input_mtok: {price}')}}}\n" for n in range(count)
    )
    return f"models:\n{body}"
