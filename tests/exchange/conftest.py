import json
from pathlib import Path

import pytest

from modelreg_compiler import compile_sources
from support.registries import NOW


@pytest.fixture
def importing(tmp_path, monkeypatch, cli):
    """Imports a catalog, given as a value, into `registry.d/imported`."""
    monkeypatch.chdir(tmp_path)

    def run(catalog, *arguments, kind="litellm", today="2026-07-01"):
        Path("catalog.json").write_bytes(catalog if isinstance(catalog, bytes) else json.dumps(catalog).encode())
        return cli(
            "import",
            kind,
            "catalog.json",
            "--into",
            "registry.d/imported",
            "--today",
            today,
            "--format",
            "json",
            *arguments,
        )

    return run


@pytest.fixture
def imported():
    def compile_now():
        compilation = compile_sources()
        assert compilation.errors == []
        return compilation.registry.as_of(NOW)

    return compile_now


@pytest.fixture
def managing(tmp_path, monkeypatch, cli):
    """Runs a command on a given day, after saving a catalog as `catalog.json` if one is given."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, catalog=None, today="2026-07-01"):
        if catalog is not None:
            Path("catalog.json").write_text(json.dumps(catalog))
        return cli(*arguments, "--today", today)

    return run
