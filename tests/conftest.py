import json
import os
import shutil
from dataclasses import dataclass

import pytest

import modelreg
import modelreg_compiler
from modelreg_compiler.cli import run
from support.applications import Application
from support.loopback import keep_to_loopback
from support.registries import FIXTURES, NOW, commit_all, git, import_file

keep_to_loopback()

_SLOW_FIXTURES = {"postgres", "browser_page", "serve", "format_1_release"}


def pytest_collection_modifyitems(items):
    """Mark the tests that need a server, a browser or an old release, so that `make quick` leaves them out."""
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        if parameters.get("ledger_url") == "postgresql" or _SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker(pytest.mark.slow)


@pytest.fixture(autouse=True, scope="session")
def _own_environment(tmp_path_factory):
    """No test sees the user's git settings, keys or state."""
    home = tmp_path_factory.mktemp("home")
    (home / "gitconfig").write_text("[user]\nname = Test\nemail = test@example.invalid\n[init]\ndefaultBranch = main\n")
    with pytest.MonkeyPatch.context() as patch:
        for name in list(os.environ):
            if name.startswith(
                ("MODELREG_", "MODEL_", "GITHUB_", "GIT_", "OPENAI_", "ANTHROPIC_", "GOOGLE_", "GEMINI_")
            ):
                patch.delenv(name)
        patch.setenv("GIT_CONFIG_GLOBAL", str(home / "gitconfig"))
        patch.setenv("GIT_CONFIG_NOSYSTEM", "1")
        patch.setenv("XDG_STATE_HOME", str(home / "state"))
        patch.setenv("MODELREG_DEBUG", "1")
        yield


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The working directory, with a copy of the fixture registry."""
    folder = tmp_path / "project"
    shutil.copytree(FIXTURES / "registry.d", folder / "registry.d")
    monkeypatch.chdir(folder)
    return folder


@pytest.fixture
def repository(project):
    (project / ".gitignore").write_text("compiled/\n")
    git("init", "-q")
    commit_all()
    return project


@dataclass
class Result:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capfd):
    def invoke(*arguments):
        capfd.readouterr()
        code = run(list(map(str, arguments)))
        return Result(code, *capfd.readouterr())

    return invoke


@pytest.fixture
def application(tmp_path, monkeypatch, cli):
    """An empty git repository as the working directory."""
    (tmp_path / "application").mkdir()
    monkeypatch.chdir(tmp_path / "application")
    return Application(cli)


@pytest.fixture(scope="session")
def compiled(tmp_path_factory):
    out = tmp_path_factory.mktemp("compiled")
    assert modelreg_compiler.build(FIXTURES / "registry.d", out).findings == []
    return out


@pytest.fixture(params=["sqlite", "module"])
def registry(request, compiled):
    """Every test of an answer runs on both artifacts."""
    loaded = (
        modelreg.load(compiled) if request.param == "sqlite" else import_file(compiled / "model_registry.py").registry
    )
    return loaded.as_of(NOW)
