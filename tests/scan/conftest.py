from pathlib import Path
from textwrap import dedent

import pytest

from modelreg_compiler.scan import read_code
from support.registries import TODAY, registry_with

AWKWARD = """
    models:
      openai/o3: {}
      openai/gpt-4.1: {}
      anthropic/claude-five-5-5: {}
      local/sonar: {}
      local/base: {}
      local/web-search: {}
      local/llama3.1: {aliases: [cheap, "Modèle maison"]}
    configurations:
      ticket-triage: {model: openai/gpt-mini}
"""


@pytest.fixture
def write(project):
    def save(name, content):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(content if isinstance(content, bytes) else dedent(content).lstrip("\n").encode())

    return save


@pytest.fixture(scope="session")
def awkward():
    """The fixture registry, with names that are also words."""
    return registry_with(AWKWARD)


@pytest.fixture
def references(write, awkward):
    def find(name, content):
        write(f"app/{name}", content)
        return read_code(["app"]).references(awkward)

    return find


@pytest.fixture
def scan(cli, project):
    return lambda *arguments: cli("scan", "--today", TODAY, *arguments)
