import json
from pathlib import Path
from textwrap import dedent

import pytest
from ruamel.yaml import YAML

from support.catalogs import row
from support.registries import TODAY

CATALOG = {
    "gpt-a": row(cache_read_input_token_cost=5e-07, max_output_tokens=1000),
    "gpt-b": row(price=1e-06, max_output_tokens=100),
    "gpt-old": row(deprecation_date="2026-01-01", successor_model="gpt-a"),
    "azure/gpt-a": row("azure", 3e-06),
}


@pytest.fixture
def importing(tmp_path, monkeypatch, cli):
    """Saves a proxy's file as `config.yaml`, and imports it."""
    monkeypatch.chdir(tmp_path)
    Path("catalog.json").write_text(json.dumps(CATALOG))

    def run(text, *arguments, catalog=True, into="registry.d"):
        Path("config.yaml").write_bytes(text if isinstance(text, bytes) else dedent(text).lstrip("\n").encode())
        asked = ["--catalog", "litellm=catalog.json"] if catalog else []
        return cli("import", "litellm-config", "config.yaml", "--into", into, "--today", TODAY, *asked, *arguments)

    return run


@pytest.fixture
def exporting(cli):
    """Builds, and exports into `config.yaml`. Returns that as LiteLLM's YAML 1.1 reader takes it, and the notes."""

    def run():
        built = cli("build")
        assert built.code == 0, built.out
        result = cli("export", "litellm-config", "-o", "config.yaml", "--today", TODAY)
        assert result.code == 0, result.err
        reader = YAML(typ="safe", pure=True)
        reader.version = (1, 1)
        return reader.load(Path("config.yaml")), result.err

    return run
