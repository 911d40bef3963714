"""The files under `format-3` are never regenerated. The artifact also has the first format of a signature."""

import json
from pathlib import Path

import jsonschema
import pytest

import modelreg
from modelreg.live import Router
from modelreg_compiler import compile_sources
from support.registries import NOW, ROOT, import_file

THIRD = Path(__file__).parent / "format-3"


@pytest.mark.parametrize(
    "open_it",
    [
        lambda: compile_sources(THIRD / "registry.d").registry,
        lambda: modelreg.load(THIRD / "compiled", verify=True),
        lambda: import_file(THIRD / "compiled" / "model_registry.py").registry,
    ],
    ids=["yaml", "sqlite", "module"],
)
def test_a_format_3_registry_opens_whole(open_it):
    registry = open_it().as_of(NOW)
    assert (list(registry.configuration("support").allowed_regions), registry.model("gpt-eu").min_cache_tokens) == (
        ["eu"],
        1024,
    )
    assert registry.model_for("support", "chat").key == "azure/gpt-eu"
    assert registry.as_of(NOW.replace(year=2031)).model_for("support", "chat") is None


def test_its_signature_still_holds(tmp_path):
    trust = [(THIRD / "public-key.txt").read_text().strip()]
    with Router(
        THIRD / "compiled", ledger=f"sqlite:///{tmp_path}/usage.db", trust=trust, state_dir=tmp_path, background=False
    ) as router:
        assert (router.last_error, router.registry.model("gpt-eu").key) == (None, "azure/gpt-eu")


def test_its_resolved_export_still_fits_the_schema():
    export = json.loads((THIRD / "resolved.json").read_text())
    jsonschema.validate(export, json.loads((ROOT / "schemas/resolved.schema.json").read_text()))
    assert [(one["name"], one["retires"]) for one in export["configurations"]["support"]] == [("gpt-eu", "2030-01-01")]
