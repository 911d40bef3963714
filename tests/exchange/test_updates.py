"""Importing again."""

import difflib
import gzip
import json
import os
import subprocess
from copy import deepcopy
from datetime import datetime
from pathlib import Path

import pytest

from modelreg import Usage
from support.catalogs import GENAI_PRICES, LITELLM, MODELS_DEV, row
from support.registries import MODELREG, contents, priced, replace_in

FILE = Path("registry.d/imported/openai.litellm.yaml")
TEN = {f"m{n}": row() for n in range(10)}


def price(registry, identifier, day):
    return registry.cost(identifier, Usage(10**6), at=datetime.fromisoformat(day)).total


@pytest.mark.parametrize(
    ("kind", "catalog"), [("litellm", LITELLM), ("models-dev", MODELS_DEV), ("genai-prices", GENAI_PRICES)]
)
def test_the_same_catalog_changes_nothing(importing, kind, catalog):
    importing(catalog, kind=kind)
    before = contents("registry.d")
    report = importing(
        dict(reversed(catalog.items())) if isinstance(catalog, dict) else catalog, kind=kind, today="2026-07-09"
    ).json
    assert (report["files"], report["changed"], report["repriced"], contents("registry.d")) == ([], [], [], before)


def test_a_changed_price_becomes_a_new_period(importing, imported):
    importing(TEN)
    before = FILE.read_text().splitlines()
    assert importing(TEN | {"m3": row(price=1e-06)}, today="2026-07-09").json["repriced"] == ["openai/m3"]
    assert [line[0] for line in difflib.ndiff(before, FILE.read_text().splitlines()) if line[0] in "+-"] == ["+"] * 5
    assert [price(imported(), "m3", day) for day in ("2026-07-08T23:59", "2026-07-09")] == [2, 1]


def test_a_correction_on_the_same_day_replaces_that_days_period(importing, imported):
    for day, cost in (("2026-07-01", 2e-06), ("2026-07-09", 9e-06), ("2026-07-09", 3e-06)):
        importing(TEN | {"m3": row(price=cost)}, today=day)
    assert [period.rates["input_mtok"] for period in imported().model("m3").prices] == [2, 3]


def test_an_older_catalog_never_erases_later_history(importing, imported):
    importing(TEN)
    importing(TEN | {"m3": row(price=1e-06)}, today="2026-07-09")
    result = importing(TEN, today="2026-07-05")
    assert (result.code, "2026-07-09" in result.err) == (2, True)
    assert price(imported(), "m3", "2026-07-10") == 1


def test_a_date_that_the_source_gives_is_used(importing, imported):
    importing(GENAI_PRICES, kind="genai-prices")
    later = deepcopy(GENAI_PRICES)
    later[1]["models"][0]["prices"] += [
        {"constraint": {"start_date": day}, "prices": {"input_mtok": cost}}
        for day, cost in (("2026-07-05", 5), ("2026-09-01", 6))
    ]
    importing(later, kind="genai-prices", today="2026-07-09")
    assert [price(imported(), "dated", day) for day in ("2026-07-04", "2026-07-05", "2026-09-01")] == [2, 5, 6]


def test_reverify_moves_only_the_date(importing, imported):
    importing(TEN)
    importing(TEN, "--reverify", today="2026-07-09")
    assert [str(period.verified) for period in imported().model("m0").prices] == ["2026-07-09"]


def test_a_vanished_model_is_kept_and_reported(importing, imported):
    importing(TEN)
    before = FILE.read_text()
    fewer = {key: value for key, value in TEN.items() if key != "m3"}
    assert importing(fewer).json["vanished"] == ["openai/m3"]
    assert price(imported(), "m3", "2026-07-15") == 2
    assert importing(fewer).json["files"] == []
    importing(TEN)
    assert FILE.read_text() == before


def test_a_respelt_model_keeps_its_history(importing, imported):
    importing({"model": row()})
    importing({"MODEL": row(price=1e-06)}, today="2026-07-09")
    assert [price(imported(), "model", day) for day in ("2026-07-08", "2026-07-09")] == [2, 1]


def test_a_selection_leaves_the_rest_alone(importing, imported):
    importing(TEN)
    report = importing({key: row(price=1e-06) for key in TEN}, "--model", "m1", today="2026-07-09").json
    assert (report["repriced"], report["vanished"], len(imported().models())) == (["openai/m1"], [], 10)


@pytest.mark.parametrize(
    ("catalog", "says"),
    [
        (json.dumps(TEN).encode()[:-20], "not valid JSON"),
        (gzip.compress(json.dumps(TEN).encode(), mtime=0)[:-20], "truncated"),
        (b"<html>", "not valid JSON"),
        (b"[" * 10**6, "nests too deeply"),
        ({}, "not a litellm catalog"),
        (MODELS_DEV, "not a litellm catalog"),
        (dict(list(TEN.items())[:5]), "--allow-shrink"),
        ({key: {"litellm_provider": "openai"} for key in TEN}, "--allow-shrink"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_broken_source_changes_nothing(importing, catalog, says):
    importing(TEN)
    before = contents("registry.d")
    result = importing(catalog, today="2026-07-09")
    assert (result.code, contents("registry.d")) == (2, before)
    assert says in result.err


def test_shrinking_can_be_allowed(importing):
    importing(TEN)
    assert len(importing({"m0": row()}, "--allow-shrink").json["vanished"]) == 9


def test_one_unwritable_file_stops_them_all(importing):
    importing(LITELLM)
    Path("registry.d/imported/.qwen.litellm.yaml.draft").mkdir()
    before = contents("registry.d")
    result = importing(LITELLM | {"azure/new": row("azure"), "qwen/new": row("qwen")})
    assert (result.code, contents("registry.d")) == (2, before)


def test_hand_written_files_are_never_touched_and_always_win(importing, imported):
    Path("registry.d/imported").mkdir(parents=True)
    Path("registry.d/imported/openai.yaml").write_text(
        "providers: {ours: {api: openai, aliases: [openai]}}\n"
        f"models: {{ours/M1: {{aliases: [m2], prices: {priced('input_mtok: 9')}}}}}\n"
    )
    Path("registry.d/decisions.yaml").write_text("overrides: {ours/m0: {discount: 0.5}, ours/m4: {drop: true}}")
    before = contents("registry.d")
    for _ in range(2):
        assert importing(TEN).json["left_out"] == {"model that another file already defines": ["m1", "m2"]}
        assert [price(imported(), f"m{n}", "2026-07-15") for n in range(5)] == [1, 9, 9, 2, 0]
    assert before.items() < contents("registry.d").items()


def test_a_file_of_the_imports_name_that_it_did_not_write_is_safe(importing):
    FILE.parent.mkdir(parents=True)
    FILE.write_text("# mine\n")
    assert (importing(TEN).code, FILE.read_text()) == (2, "# mine\n")


def test_an_import_does_not_take_over_the_upstream_name_of_a_hand_priced_model(importing, imported):
    Path("registry.d").mkdir()
    Path("registry.d/ours.yaml").write_text(
        f"models: {{openai/main: {{upstream: m0, prices: {priced('input_mtok: 9')}}}, openai/nick: {{upstream: m1, extends: openai/m1}}}}"
    )
    importing(TEN)
    assert [price(imported(), name, "2026-07-15") for name in ("m0", "m1")] == [9, 2]


def test_a_renamed_file_is_hand_written_from_then_on(importing):
    importing(TEN)
    adopted = FILE.rename(FILE.with_name("ours.yaml"))
    before = adopted.read_bytes()
    assert importing(TEN | {"m0": row(price=1e-06), "new": row()}).json["added"] == ["openai/new"]
    assert adopted.read_bytes() == before


def test_progress_goes_to_a_terminal_only(importing):
    assert importing(TEN).err == ""
    reader, terminal = os.openpty()
    subprocess.run([MODELREG, "import", "litellm", "catalog.json", "--into", "other"], stderr=terminal, check=True)
    assert b"Checking 10 models" in os.read(reader, 4096)


def test_compare_lists_differences_and_writes_nothing(importing):
    importing(TEN)
    assert importing(TEN, "--compare").code == 0
    replace_in(FILE, "input_mtok: 2", "input_mtok: 2.5")
    before = contents("registry.d")
    result = importing(TEN | {"m1": row(max_input_tokens=900), "new": row()}, "--compare")
    assert (result.code, result.json["only_in_source"], contents("registry.d")) == (1, 1, before)
    assert [(d["model"], d["field"], d["ours"], d["theirs"]) for d in result.json["differences"]] == [
        ("openai/m0", "input_mtok", "2.5", "2"),
        ("openai/m1", "limits.context", None, 900),
    ]


@pytest.mark.parametrize(("kept", "code"), [(16, 0), (15, 2)])
def test_a_catalog_may_lose_a_fifth_of_its_models_and_no_more(importing, kept, code):
    importing({f"m{n}": row() for n in range(20)})
    assert importing({f"m{n}": row() for n in range(kept)}, today="2026-07-09").code == code
