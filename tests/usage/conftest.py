from pathlib import Path

import pytest

from modelreg_compiler import build
from modelreg_compiler.usage.read.with_duckdb import batches
from modelreg_compiler.usage.read.with_duckdb import grouping as fast
from support.registries import TODAY, priced, replace_in

RESOLD = f"""
providers:
  openrouter: {{api: openai}}
models:
  openrouter/maker/gpt-main: {{capabilities: [chat], prices: {priced("input_mtok: 7, output_mtok: 9, cache_read_mtok: 1")}}}
  openrouter/maker/gpt-mini: {{capabilities: [chat], prices: {priced("input_mtok: 1, output_mtok: 2")}}}
  openrouter/maker/gpt-mini:free: {{capabilities: [chat], prices: {priced("input_mtok: 0, output_mtok: 0")}}}
"""


@pytest.fixture
def built(project):
    """The fixture registry with a reseller, built into `compiled`."""
    Path("registry.d/resold.yaml").write_text(RESOLD)
    compilation = build()
    assert compilation.errors == []
    return compilation.registry.as_of(TODAY)


@pytest.fixture
def spend(built, cli):
    def report(*arguments):
        result = cli("usage", *arguments, "--today", TODAY, "--format", "json")
        assert result.code == 0, result.err
        return result.json

    return report


@pytest.fixture
def diff(built, cli):
    """`support` has moved from claude-large to claude-small since the build."""
    replace_in("registry.d/applications.yaml", "model: anthropic/claude-large", "model: anthropic/claude-small")
    return lambda *arguments: cli("diff", "--against", "compiled", "--today", TODAY, "--usage", *arguments)


@pytest.fixture
def grouping(monkeypatch):
    """Sends even small files to DuckDB. Lists, for each batch, whether DuckDB's groups were accepted."""
    outcomes, grouped_into = [], fast.grouped_into

    def watched(*arguments):
        outcomes.append(grouped_into(*arguments))
        return outcomes[-1]

    monkeypatch.setattr(batches, "SMALLEST_BATCH", 0)
    monkeypatch.setattr(fast, "grouped_into", watched)
    return outcomes
