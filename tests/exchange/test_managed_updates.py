"""`update` refreshes what `imports` names, changes no choice, and asks for second opinions."""

import json
import random
from datetime import datetime
from pathlib import Path

from modelreg import Usage
from modelreg_compiler import compile_sources
from support.catalogs import FROM_FILE, MARKET, row
from support.registries import contents, priced

JSON = ("--format", "json")


def prices(registry, identifier, *days):
    return [registry.cost(identifier, Usage(10**6), at=datetime.fromisoformat(day)).total for day in days]


def test_it_takes_new_snapshots_and_matches_and_nothing_else(managing):
    managing("add", "gpt-4o", "claude-*", *FROM_FILE, catalog=MARKET)
    later = MARKET | {"gpt-4o-2026-07-05": row(), "gpt-4o-audio": row(), "claude-9": row("anthropic")}
    later["gpt-4o"] = row(deprecation_date="2026-09-01", successor_model="gpt-5")
    report = managing("update", *JSON, catalog=later, today="2026-07-09").json["catalogs"]["litellm"]
    assert (report["added"], report["repriced"]) == (
        ["anthropic/claude-9", "openai/gpt-4o-2026-07-05"],
        ["openai/gpt-4o"],
    )
    retirement = {"model": "openai/gpt-4o", "retires": "2026-09-01", "successor": "openai/gpt-5"}
    assert report["retiring"] == [retirement | {"successor_price": "$1 / $4 per Mtok"}]
    registry = compile_sources().registry
    assert (registry.model("gpt-4o").successor, registry.model("gpt-5")) == ("openai/gpt-5", None)


def test_lines_written_by_hand(managing, imported):
    Path("registry.d").mkdir()
    file = Path("registry.d/imports.yaml")
    file.write_text("imports:\n  litellm:\n    from: catalog.json\n    models:\n    - gpt-4o\n    - openai/gtp-5\n")
    assert 'imports.yaml:6: litellm has nothing for "openai/gtp-5"; did you' in managing("update", catalog=MARKET).err
    file.write_text(file.read_text().replace("openai/gtp-5", "google:gemini-3-pro"))
    managing("update")
    assert [model.key for model in imported().models()] == ["gemini/gemini-3-pro", "openai/gpt-4o"]
    without = {name: MARKET[name] for name in MARKET if name != "gpt-4o"}
    assert managing("update", *JSON, catalog=without).json["catalogs"]["litellm"]["vanished"] == ["openai/gpt-4o"]
    managing("update", catalog=MARKET)
    file.write_text(file.read_text().replace("    - gpt-4o\n", ""))
    assert managing("update", *JSON).json["not_refreshed"] == ["openai/gpt-4o"]


def test_with_no_imports_it_says_how_to_start(managing):
    assert "modelreg add" in managing("update").err


def test_one_broken_catalog_stops_them_all(managing):
    managing("add", "gpt-4o", *FROM_FILE, catalog=MARKET)
    Path("registry.d/more.yaml").write_text("imports: {models-dev: {from: missing.json, models: [a/b]}}")
    before = contents("registry.d")
    result = managing("update", catalog=MARKET | {"gpt-4o": row()}, today="2026-07-09")
    assert (result.code, contents("registry.d")) == (2, before)


def test_no_import_displaces_a_default(managing, imported):
    chance = random.Random(14)
    names = [f"{provider}/m{number:02}" for provider in ("a", "b") for number in range(20)]
    rows = {name: row(name[0], mode=chance.choice(["chat", "embedding"])) for name in names}
    chance.shuffle(names)

    def defaults():
        registry = imported()
        return [registry.default_model(task, "", at) for task in ("chat", "embeddings") for at in (None, "a", "b")]

    managing("add", "a/*", "b/*", *FROM_FILE, catalog={name: rows[name] for name in names[:12]})
    first = defaults()
    for count in (20, 30, 40):
        assert managing("update", catalog={name: rows[name] for name in names[:count]}).code == 0
        assert (len(imported().models()), defaults()) == (count, first)


def test_a_model_that_gains_a_capability_does_not_take_its_default(managing, imported):
    catalog = {"a": row(), "b": row(), "c": row(supports_vision=True)}
    managing("add", "openai/*", *FROM_FILE, catalog=catalog)
    managing("update", catalog=catalog | {"b": row(supports_vision=True)})
    assert imported().default_model("image_input", "") == "c"


def test_a_default_that_gains_a_capability_stays_the_default_of_its_old_ones_alone(managing, imported):
    catalog = {"a": row(), "b": row(supports_vision=True)}
    managing("add", "openai/*", *FROM_FILE, catalog=catalog)
    Path("registry.d/ours.yaml").write_text(
        "configurations: {sees: {requires: [chat, image_input], model: openai/b, enabled: false}}"
    )
    for _ in range(2):
        assert managing("update", catalog=catalog | {"a": row(supports_vision=True)}).code == 0
        registry = imported()
        assert "image_input" in registry.model("a").capabilities
        assert [registry.default_model(name, "") for name in ("chat", "image_input")] == ["a", "b"]
        assert registry.configuration_model("sees", "chat", "") == "b"


def test_a_model_whose_retirement_is_withdrawn_does_not_take_the_default_back(managing, imported):
    managing("add", "openai/*", *FROM_FILE, catalog={"a": row(deprecation_date="2026-01-01"), "b": row()})
    managing("update", catalog={"a": row(), "b": row()})
    assert imported().default_model("chat", "") == "b"


def test_a_first_import_names_the_defaults_that_only_their_keys_chose(importing):
    catalog = {"ai21/jamba": row("ai21"), "gpt-5": row()}
    assert importing(catalog).json["defaults"] == {"chat": "ai21/jamba"}
    assert importing(catalog).json["defaults"] == {}


def test_a_retired_default_is_not_replaced_unseen(managing, imported):
    catalog = {"a": row(deprecation_date="2026-01-01")}
    managing("add", "openai/*", *FROM_FILE, catalog=catalog)
    managing("update", catalog=catalog | {"b": row()})
    assert imported().default_model("chat", "nobody chose") == "nobody chose"


def test_a_newcomer_serves_where_it_is_named(managing, imported):
    managing("add", "text-embedding-3-small", *FROM_FILE, catalog=MARKET)
    managing("add", "text-embedding-3-large")
    assert imported().default_model("embeddings", "") == "text-embedding-3-small"
    for patch in ("default_for: [embeddings]", "priority: 1", "named_only: false"):
        Path("registry.d/ours.yaml").write_text(f"overrides: {{openai/text-embedding-3-large: {{{patch}}}}}")
        assert imported().default_model("embeddings", "") == "text-embedding-3-large"


def test_a_model_that_left_the_catalog_serves_only_where_it_is_named(managing, imported):
    managing("add", "gpt-4o", "gpt-5-mini", *FROM_FILE, catalog=MARKET)
    Path("registry.d/ours.yaml").write_text("configurations: {old: {model: openai/gpt-4o}}")
    for catalog in ({name: MARKET[name] for name in MARKET if name != "gpt-4o"}, None, MARKET):
        assert managing("update", catalog=catalog).code == 0
        assert imported().default_model("chat", "") == "gpt-5-mini"
        assert imported().configuration_model("old", "chat", "") == "gpt-4o"


def test_a_correction_rewrites_the_period(managing, imported):
    managing("add", "gpt-4o", *FROM_FILE, catalog=MARKET)
    managing("update", catalog=MARKET | {"gpt-4o": row(price=4e-05)}, today="2026-07-09")
    result = managing("update", catalog=MARKET | {"gpt-4o": row(price=4e-06)}, today="2026-07-16")
    days = ("2026-07-02", "2026-07-10", "2026-07-17")
    assert ("--correct openai/gpt-4o" in result.out, prices(imported(), "gpt-4o", *days)) == (True, [5, 40, 4])
    assert managing("update", "--correct", "openai/gpt-4o", today="2026-07-17").code == 0
    assert prices(imported(), "gpt-4o", *days) == [5, 4, 4]
    assert managing("update", "--correct", "openai/gpt-4o", today="2026-07-17").code == 2
    assert prices(imported(), "gpt-4o", *days) == [5, 4, 4]


def test_import_records_a_correction_in_one_step(importing, imported):
    importing(MARKET)
    report = importing(MARKET | {"gpt-4o": row(price=3e-06)}, "--correct", "gpt-4o", today="2026-07-09").json
    assert (report["corrected"], report["likely_corrections"]) == (["openai/gpt-4o"], [])
    assert [(period.start, period.rates["input_mtok"]) for period in imported().model("gpt-4o").prices] == [(None, 3)]


def test_second_opinions(managing):
    managing("add", "gpt-5-mini", "gpt-4o", "claude-*", "gemini-3-pro", *FROM_FILE, catalog=MARKET)
    dearer = {"cost": {"input": 7}}
    other = {
        "openai": {"models": {"gpt-4o": dearer, "gpt-5-mini": dearer, "gpt-5": {"cost": {"input": 9}}}},
        "google": {"models": {"gemini-3-pro": {"cost": {"input": 2}, "status": "deprecated"}}},
    }
    Path("other.json").write_text(json.dumps(other))
    Path("app.py").write_text('MODEL = "gemini-3-pro"\n')
    Path("registry.d/ours.yaml").write_text(
        "imports: {models-dev: {from: other.json, compare_only: true}}\n"
        "policy: {code: {paths: [app.py]}}\n"
        "configurations: {chat: {model: openai/gpt-4o}}\n"
        "overrides: {gemini/gemini-3-pro: {discount: 0.5}}\n"
        f"models: {{openai/gpt-5: {{prices: {priced('input_mtok: 9')}}}}}\n"
    )
    before = contents("registry.d")
    found = managing("update", *JSON).json["disagreements"]
    assert [tuple(item.values()) for item in found] == [
        ("openai/gpt-5", "input_mtok", "9", "1", "litellm", True),
        ("gemini/gemini-3-pro", "retires", None, "deprecated", "models-dev", False),
        ("openai/gpt-4o", "input_mtok", "5", "7", "models-dev", False),
    ]
    assert contents("registry.d") == before
    assert managing("add", "gpt-5", "--catalog", "models-dev").code == 2
    Path("other.json").unlink()
    result = managing("update")
    assert (result.code, "Not compared: other.json cannot be read" in result.out) == (0, True)
