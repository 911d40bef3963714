import json
import os
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import pytest

from modelreg_compiler import build, verify
from support.registries import MODELREG, contents, replace_in


def test_builds_are_byte_for_byte_the_same_anywhere(project, tmp_path):
    shutil.copytree("registry.d", tmp_path / "elsewhere")
    build()
    environment = os.environ | {"PYTHONHASHSEED": "7", "TZ": "Asia/Tokyo", "LC_ALL": "C"}
    subprocess.run([MODELREG, "build", tmp_path / "elsewhere", "--out", "second"], check=True, env=environment)
    assert contents("compiled") == contents("second")
    assert sorted(contents("compiled")) == ["manifest.json", "model_registry.py", "registry.sqlite"]
    assert not any(str(tmp_path).encode() in content for content in contents("compiled").values())


def test_layout_is_outside_the_digest_and_meaning_is_inside(project):
    digest = build().registry.digest
    replace_in(
        "registry.d/models.yaml", "[chat, streaming, tools]", "[tools, chat, streaming] # reordered\n    enabled: true"
    )
    replace_in("registry.d/models.yaml", "input_mtok: 0.2,", "input_mtok: 2.0e-1,")
    os.rename("registry.d/models.yaml", "registry.d/a.yaml")
    assert verify() == []
    replace_in("registry.d/a.yaml", "2.0e-1", "0.21")
    assert "built from other YAML" in verify()[0]
    assert build().registry.digest != digest


def test_a_failed_build_leaves_the_last_good_artifact(project):
    build()
    before = contents("compiled")
    Path("registry.d/bad.yaml").write_text("models: {nobody/x: {}}")
    assert not build().ok
    assert contents("compiled") == before


@pytest.mark.parametrize("name", ["registry.sqlite", "model_registry.py", "manifest.json"])
@pytest.mark.parametrize("damage", ["delete", "truncate", "alter"])
def test_verify_notices_damage_to_any_file(project, name, damage):
    digest = build().registry.digest.encode()
    path = Path("compiled", name)
    content = path.read_bytes()
    path.unlink()
    if damage != "delete":
        path.write_bytes(
            content[: len(content) // 2] if damage == "truncate" else content.replace(digest, digest[::-1])
        )
    assert verify()


def test_a_rebuild_is_not_hidden_by_cached_bytecode(project):
    build()
    stale = Path("compiled/__pycache__/model_registry.cpython-311.pyc")
    stale.parent.mkdir()
    stale.touch()
    build()
    assert not stale.exists()


def test_the_flat_table_for_other_languages(project):
    Path("registry.d/more.yaml").write_text(
        "models: {local/off: {id: mine, enabled: false, tokenizer: bpe, created_at: '2026-03-01T10:00:00+02:00'}}"
    )
    build()
    with closing(sqlite3.connect("compiled/registry.sqlite")) as database:
        database.row_factory = sqlite3.Row
        rows = {
            (row["provider_id"], row["logical_model"]): dict(row)
            for row in database.execute("SELECT * FROM model_registry_records")
        }
        indexes = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE name LIKE 'idx%'")}
    assert indexes == {f"idx_model_registry_{name}" for name in ("logical", "provider", "enabled")}
    large, off = rows["anthropic", "claude-large"], rows["local", "off"]
    assert (len(large["id"]), large["upstream_model"], large["updated_at"]) == (
        38,
        "claude-large-20260105",
        "2026-01-05T00:00:00Z",
    )
    assert (off["id"], off["enabled"], off["created_at"]) == ("mine", 0, "2026-03-01T08:00:00Z")
    assert rows["openai", "embed"]["created_at"] == "1970-01-01T00:00:00Z"
    assert json.loads(rows["openai", "gpt-mini"]["capabilities_json"]) == {
        "max_context_tokens": 128000,
        "max_output_tokens": 16000,
        "supports_streaming": True,
        "supports_tools": True,
        "supports_parallel_tool_calls": False,
        "supports_structured_output": True,
        "supports_reasoning_controls": {
            "supported": True,
            "mode": "effort",
            "effort_levels": ["low", "high"],
            "max_reasoning_tokens": None,
        },
        "supports_image_input": {"supported": True, "max_images": None},
        "supports_file_input": {"supported": False, "max_files": None},
        "supports_image_output": {"supported": False},
        "tokenizer": None,
    }
