import os
import shutil
import sqlite3
import subprocess
import sys
import tracemalloc
from contextlib import closing

import pytest

import modelreg
from modelreg import ArtifactError, Usage
from modelreg_compiler import build
from support.registries import contents, import_file, many_models


@pytest.fixture
def artifact(compiled, tmp_path):
    return shutil.copyfile(compiled / "registry.sqlite", tmp_path / "odd ?#%41 é.sqlite")


def execute(path, sql):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(sql)


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda path: path.unlink(), "does not exist"),
        (lambda path: path.write_bytes(b""), "not a modelreg artifact"),
        (lambda path: path.write_bytes(path.read_bytes()[:-4096]), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:100].ljust(path.stat().st_size, b"x")), "damaged"),
        (lambda path: execute(path, "PRAGMA application_id = 1"), "not a modelreg artifact"),
        (lambda path: execute(path, "PRAGMA user_version = 99"), "upgrade modelreg"),
    ],
)
def test_an_unusable_artifact_is_refused(artifact, damage, cause, caplog):
    damage(artifact)
    with pytest.raises(ArtifactError, match=cause):
        modelreg.load(artifact)
    empty = modelreg.load(artifact, required=False)
    assert cause in caplog.text
    assert (empty.models(), empty.limits("x").source, empty.default_model("chat", "mine")) == ((), "fallback", "mine")
    assert not empty.cost("x", Usage(1)).priced


def test_an_altered_row_fails_verification(artifact):
    execute(artifact, "UPDATE models SET json = replace(json, '\"20\"', '\"21\"')")
    with pytest.raises(ArtifactError, match="digest"):
        modelreg.load(artifact, verify=True)


def test_an_unreadable_row_is_an_artifact_error_except_where_nothing_may_raise(artifact):
    execute(artifact, "UPDATE models SET json = '{'")
    registry = modelreg.load(artifact)
    with pytest.raises(ArtifactError, match="openai/gpt-main"):
        registry.model("gpt-main")
    assert registry.configuration_model("support", "chat", "mine") == "mine"


def test_a_newer_generated_module_is_refused(compiled, tmp_path):
    source = (compiled / "model_registry.py").read_text().replace("FORMAT_VERSION = 1", "FORMAT_VERSION = 99")
    (tmp_path / "newer.py").write_text(source)
    with pytest.raises(ArtifactError, match="upgrade"):
        import_file(tmp_path / "newer.py")


def test_reading_needs_no_write_access_and_leaves_nothing(artifact):
    artifact.chmod(0o444)
    artifact.parent.chmod(0o555)
    before = contents(artifact.parent)
    registry = modelreg.load(artifact, verify=True)
    assert registry.model("gpt-main")
    with pytest.raises(ArtifactError, match="readonly"):
        registry._store.query("DELETE FROM models")
    assert contents(artifact.parent) == before
    artifact.parent.chmod(0o755)


def test_copying_over_an_open_artifact_is_noticed_but_touching_it_is_harmless(project, artifact):
    registry = modelreg.load(artifact)
    os.utime(artifact, (0, 0))
    assert registry.model("gpt-main")
    (project / "registry.d" / "more.yaml").write_text(many_models(1))
    build()
    shutil.copyfile("compiled/registry.sqlite", artifact)
    with pytest.raises(ArtifactError, match=r"overwritten|damaged"):
        registry.model("claude-small")


def test_records_are_decoded_on_first_use(artifact):
    registry = modelreg.load(artifact)
    assert registry._store._records == {}
    registry.cost("gpt-main", Usage(1))
    assert [key for table, key in registry._store._records if table == "models"] == ["openai/gpt-main"]


@pytest.mark.slow
def test_unknown_identifiers_do_not_grow_memory(artifact):
    registry, usage = modelreg.load(artifact), Usage(1)

    def peak(names):
        tracemalloc.reset_peak()
        for n in names:
            registry.cost(f"gpt-mini:{n}" if n % 8 == 0 else f"unknown-{n}", usage)
        return tracemalloc.get_traced_memory()[1]

    tracemalloc.start()
    try:
        peak(range(20_000))
        assert len(registry._identities) <= 4096
        assert peak(range(20_000, 25_000)) < 4 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_mypy_rejects_a_misspelt_configuration(compiled, tmp_path):
    shutil.copy(compiled / "model_registry.py", tmp_path)
    (tmp_path / "app.py").write_text(
        "import modelreg\n"
        "from model_registry import ModelKey, registry\n"
        "general: modelreg.Registry = registry\n"
        "registry.system_prompt('support')\n"
        "registry.system_prompt('suport')\n"
        "registry.configuration_model('suport', 'chat', 'x')\n"
        "key: ModelKey = 'openai/gone'\n"
    )
    done = subprocess.run(
        [sys.executable, "-m", "mypy", "--strict", "app.py"], cwd=tmp_path, capture_output=True, text=True
    )
    errors = [line.partition(": error")[0] for line in done.stdout.splitlines() if ": error" in line]
    assert errors == ["app.py:5", "app.py:6", "app.py:7"], done.stdout
