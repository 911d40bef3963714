"""The feed of retirements, models that leave their catalog, and updates that matter."""

from pathlib import Path

import pytest

from support.applications import priced
from support.registries import commit_all

FEED = ("--catalog", "deprecations=../feed.json")


def notice(name, day, *successors, provider="OpenAI"):
    return {
        "provider": provider,
        "model_id": name,
        "shutdown_date": day,
        "replacement_models": list(successors) or None,
    }


def findings(application):
    return [(one["rule"], one["message"]) for one in application.run("check", "--format", "json").json["findings"]]


def test_it_supplies_forgotten_models_and_missing_dates_and_the_catalogs_date_stands(application):
    application.use_feed(
        notice("gpt-4-32k", "2025-06-06", "gpt-4o"),
        notice("gpt-4.1-nano", "2026-12-01"),
        notice("gpt-4o", "2027-03-03"),
        notice("gpt-4o-mini", "2026-01-01", provider="Azure"),
        notice("Agent Builder", "2026-06-03"),
        notice("gpt-6-sol", ""),
    )
    names = ("gpt-4-32k", "gpt-4.1-nano", "gpt-4o", "azure/gpt-4o-mini", "gpt-6-sol")
    result = application.adopt({"a.py": "".join(f'ask(model="{name}")\n' for name in names)}, *FEED)
    assert "openai/gpt-4o  2027-03-03" in result.out
    before = findings(application)
    assert [message.rpartition(" on ")[2][:10] for _, message in before] == ["2025-06-06", "2026-12-01", "2027-01-14"]

    Path("../feed.json").write_text("<html>")
    result = application.run("update")
    assert (result.code, "without the feed" in result.out, findings(application)) == (0, True, before)


def test_a_model_that_leaves_the_catalog_is_a_warning_until_a_person_decides(application):
    application.adopt({"a.py": 'ask(model="gpt-6-sol")'})
    application.use_catalog({key: row for key, row in application.rows.items() if key != "gpt-6-sol"})
    assert application.run("update").code == 0
    assert application.changes() == [("model-left-catalog", None, None)]
    assert [rule for rule, _ in findings(application)] == ["dropped-model"]
    application.write({"registry.d/keep.yaml": "overrides: {openai/gpt-6-sol: {named_only: true}}"})
    assert findings(application) == []


def test_a_model_that_only_the_feed_still_has_keeps_its_prices(application, cli):
    application.use_feed(notice("gpt-6-sol", "2027-06-01"))
    application.adopt({"a.py": 'ask(model="gpt-6-sol")'}, *FEED)
    application.use_catalog({key: row for key, row in application.rows.items() if key != "gpt-6-sol"})
    assert application.run("update").code == 0
    assert application.changes() == [("model-left-catalog", None, None)]


@pytest.mark.parametrize(
    ("model", "fields", "is_written"),
    [
        ("gpt-6-sol", {"input_cost_per_token": 2e-5}, True),
        ("gpt-6-sol", {"max_output_tokens": 1000}, True),
        ("gpt-6-sol", {"deprecation_date": "2027-09-01"}, True),
        ("gpt-6-sol", {"cache_read_input_token_cost": 1e-6, "supports_vision": True}, False),
        ("gpt-4.1-nano", {"input_cost_per_token": 2e-5}, False),
    ],
)
def test_skip_minor_writes_only_what_matters_to_a_model_in_use(application, model, fields, is_written):
    application.adopt({"a.py": 'ask(model="gpt-6-sol")'}, also=["gpt-4.1-nano"])
    file = Path("registry.d/imported/openai.litellm.yaml")
    before = file.read_bytes()
    application.use_catalog(application.rows | {model: application.rows[model] | fields})
    assert application.run("update", "--skip-minor", today="2026-12-28").code == 0
    assert (file.read_bytes() != before) == is_written


@pytest.mark.parametrize(("day", "is_offered"), [("2027-01-04", True), ("2027-04-04", False)])
def test_a_price_that_soon_returns_may_be_a_correction(application, day, is_offered):
    application.adopt({"a.py": 'ask(model="gpt-4.1-nano")'})
    application.use_catalog(application.rows | {"gpt-4.1-nano": priced("openai", 0.7)})
    application.run("update", today="2026-12-28")
    commit_all()
    application.use_catalog(application.rows)
    assert ("--correct openai/gpt-4.1-nano" in application.run("update", today=day).out) == is_offered


@pytest.mark.parametrize(
    ("name", "day"),
    [("claude-3-5-sonnet-latest", "2025-10-28"), ("claude-opus-4-0", "2026-06-15"), ("claude-opus-4-1", "2026-08-05")],
)
def test_a_forgotten_snapshot_is_known_by_its_alias(application, name, day):
    days = {"3-5-sonnet-20240620": "2025-01-01", "3-5-sonnet-20241022": "2025-10-28"}
    days |= {"opus-4-20250514": "2026-06-15", "opus-4-1-20250805": "2026-08-05"}
    application.use_feed(*(notice(f"claude-{one}", days[one], provider="Anthropic") for one in days))
    application.adopt({"a.py": f'ask(model="{name}")'}, *FEED)
    assert [(rule, message[-10:]) for rule, message in findings(application)] == [("retired-model", day)]


def test_a_forgotten_model_of_any_task_can_be_added(application):
    names = ("tts-0", "whisper-0", "dall-e-1", "sora-1", "text-moderation-1", "rerank-1", "gpt-0-realtime", "embed-0")
    application.use_feed(*(notice(name, "2025-01-01") for name in names))
    application.adopt({"a.py": ""}, *FEED, also=[f"openai/{name}" for name in names])
    assert findings(application) == []
