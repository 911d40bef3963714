import json
import random
from pathlib import Path

import pytest

from modelreg_compiler.usage import Locations, record_for, saving
from support import usage_exports as exports
from support.registries import replace_in
from support.usage_exports import made_calls, write


@pytest.fixture
def calls():
    return list(made_calls(random.Random(1), 600, tenants=(None, "north", "south", "a team")))


def rows_of(calls):
    return [
        exports.litellm(call) | {"model_group": "support" if call.model == "claude-large" else ""} for call in calls
    ]


def test_a_profile_gives_the_bill_and_the_report_of_its_calls(spend, diff, calls):
    replace_in("registry.d/applications.yaml", "model: anthropic/claude-small", "model: google/gemini-fast")
    report = spend(write("calls.csv", rows_of(calls)), "--save", "profile.json")
    from_calls, from_profile = (diff(name, "--format", "json").json["impact"] for name in ("calls.csv", "profile.json"))
    assert (
        from_profile == from_calls
        and from_calls["before"] != from_calls["after"]
        and from_calls["period"]["days"] == 14
    )
    assert spend("profile.json") == report


def test_a_profile_is_the_same_for_the_same_calls_and_holds_nothing_private(spend, calls):
    rows = rows_of(calls)
    spend(write("a.csv", rows), "--save", "a.json")
    spend(write("b.jsonl", rows[::-1]), "--save", "b.json", "--by", "day")
    assert Path("a.json").read_text() == Path("b.json").read_text()
    spend(write("c.csv", [*rows, rows[0] | {"request_id": "new", "team_id": exports.USER}]), "--save", "c.json")
    spend(
        write("d.csv", [row | {"end_user": "user-17"} for row in rows]),
        "--column",
        "tenant=end_user",
        "--save",
        "d.json",
    )
    text = "".join(Path(f"{name}.json").read_text() for name in "acd")
    assert [
        secret for secret in (exports.PROMPT, exports.KEY, exports.USER, "user-17", "call-1", ".csv") if secret in text
    ] == []


@pytest.mark.parametrize("most_bytes", [saving.MOST_BYTES, 1])
def test_the_calls_over_a_limit_are_bounded_and_never_missed(built, spend, calls, monkeypatch, most_bytes):
    monkeypatch.setattr(saving, "MOST_BYTES", most_bytes)
    spend(write("calls.csv", rows_of(calls)), "--save", "profile.json")
    sizes = record_for([built], Locations(["profile.json"])).sizes.values()
    for measure, size in (
        ("input", lambda c: c.input),
        ("output", lambda c: c.output),
        ("context", lambda c: c.input + c.output),
    ):
        for limit in (0, 500, 777, 100_000, 123_456, max(map(size, calls)) - 1, max(map(size, calls))):
            over = sum(size(call) > limit for call in calls)
            least, most = map(sum, zip(*(entry.over(measure, limit) for entry in sizes), strict=True))
            assert least <= over <= most and bool(least) == bool(most)
            assert least == most or most_bytes == 1 or limit not in (500, 100_000)


def test_tenants_with_no_terms_give_way_when_a_profile_is_too_large(spend, diff, cli, monkeypatch):
    Path("registry.d/many.yaml").write_text("tenants:\n" + "".join(f"  t{n}: {{}}\n" for n in range(60)))
    cli("build")
    monkeypatch.setattr(saving, "MOST_BYTES", 2000)
    rows = [
        {"model": "gpt-main", "tenant": name, "input_tokens": 10**6}
        for name in ("north", *(f"t{n}" for n in range(60)))
    ]
    spend(write("calls.csv", rows), "--save", "profile.json")
    impact = diff("profile.json", "--format", "json").json["impact"]
    assert {name: bill["before"] for name, bill in impact["by_tenant"].items()} == {"(others)": "120", "north": "1.5"}
    assert Path("profile.json").stat().st_size <= 2000


def test_a_threshold_or_a_window_that_a_profile_lacks_is_said_to_be_estimated(spend, diff):
    rows = [
        {"model": model, "input_tokens": tokens, "at": "2026-07-04T22:30Z"}
        for model in ("claude-large", "gemini-fast")
        for tokens in (12_000, 19_000)
    ]
    spend(write("calls.csv", rows), "--save", "profile.json")
    replace_in("registry.d/models.yaml", "input_tokens_over: 100000", "input_tokens_over: 15000")
    replace_in("registry.d/models.yaml", "22:00-02:00", "23:00-02:00")
    replace_in("registry.d/applications.yaml", "model: anthropic/claude-small", "model: anthropic/claude-large")
    kinds = [
        {note["kind"] for note in diff(name, "--format", "json").json["impact"]["notes"]}
        for name in ("profile.json", "calls.csv")
    ]
    assert kinds[0] - kinds[1] == {"tier-estimated", "time-estimated"}


def test_many_strangers_are_folded_and_a_new_tenant_may_be_among_them(spend, diff):
    spend(
        write("calls.csv", [{"model": "embed", "tenant": f"t{n}", "input_tokens": 5} for n in range(99)]),
        "--save",
        "profile.json",
    )
    Path("registry.d/new.yaml").write_text("tenants: {t7: {overrides: {openai/embed: {discount: 0.5}}}}")
    impact = diff("profile.json", "--format", "json").json["impact"]
    assert (list(impact["by_tenant"]), impact["calls_with_unknown_change"]) == (["(others)"], 99)


@pytest.mark.parametrize(
    ("edit", "arguments", "says"),
    [
        (lambda profile: profile.update(modelreg_profile=2), (), "upgrade modelreg"),
        (lambda profile: profile["calls"][0]["groups"][0].pop(3), (), "is a damaged profile"),
        (lambda profile: profile["calls"][0]["names"].update(model=[]), (), "is a damaged profile"),
        (lambda profile: None, ("--by", "day"), "does not keep days apart"),
        (lambda profile: None, ("--save", "calls.csv"), "is not a profile, so it is left alone"),
    ],
)
@pytest.mark.slow
def test_what_a_profile_cannot_do_is_refused(spend, cli, calls, edit, arguments, says):
    spend(write("calls.csv", rows_of(calls[:5])), "--save", "profile.json")
    edit(profile := json.loads(Path("profile.json").read_text()))
    Path("profile.json").write_text(json.dumps(profile, sort_keys=True))
    result = cli("usage", "profile.json", *arguments)
    assert (result.code, says in result.err) == (2, True)
