"""How a call finds its configuration, and what the bill and the spend report say."""

import csv
import io
import sys
import time
import unicodedata
from datetime import date
from decimal import Decimal

import pytest

from modelreg import Usage
from modelreg_compiler.usage import Names, Period
from modelreg_compiler.usage.groups.calls import When, from_usage
from modelreg_compiler.usage.read import progress
from support.registries import replace_in
from support.usage_exports import write

A = "registry.d/applications.yaml"
LARGE = {"model": "claude-large", "input_tokens": 100_000}


def impact_of(diff, rows, *arguments):
    return diff(write("calls.csv", rows), *arguments, "--format", "json").json["impact"]


@pytest.mark.parametrize("more", [{}, {"configuration": "a gateway's own name"}])
def test_a_call_follows_the_only_user_of_its_model(diff, more):
    replace_in(A, "[openai/gpt-mini, local", "[openai/gpt-main, local")
    impact = impact_of(diff, [{"model": "gpt-mini", "input_tokens": 10**6} | more])
    assert (impact["after"], impact["by_role"]["drafter"]["after"], impact["notes"][0]["kind"]) == (
        "2",
        "2",
        "inferred",
    )


def test_a_model_with_several_users_is_never_no_change(diff):
    text = diff(write("calls.csv", [LARGE])).out
    assert "$0.40 → $0.40 (cannot tell the change)" in text and "configuration support, role planner" in text


def test_several_users_that_move_alike_or_stay_leave_no_doubt(diff):
    replace_in(A, "[anthropic/claude-large,", "[anthropic/claude-small,")
    impact = impact_of(diff, [LARGE, {"model": "gpt-main", "input_tokens": 10**6}])
    assert (impact["before"], impact["after"], impact["calls_with_unknown_change"]) == ("2.4", "2.1", 0)


def test_any_column_can_name_the_configuration(diff):
    assert impact_of(diff, [LARGE | {"App Name": "support"}], "--column", "configuration=app name")["after"] == "0.1"
    nested = write("calls.jsonl", [LARGE | {"tags": {"appName": "support"}}])
    assert diff(nested, "--column", "configuration=tags.appName", "--format", "json").json["impact"]["after"] == "0.1"


@pytest.mark.parametrize(
    ("mapping", "says"),
    [("tenant=taem", "did you mean team?"), ("team=tenant", "there is no field 'team'"), ("team", "FIELD=COLUMN")],
)
def test_a_mapping_that_finds_nothing_is_an_error(diff, mapping, says):
    result = diff(write("calls.csv", [LARGE | {"team": "north"}]), "--column", mapping)
    assert (result.code, says in result.err) == (2, True)


def test_names_that_differ_in_case_or_form_are_one(diff):
    tenants = ["Café", unicodedata.normalize("NFD", "café"), "SOUTH"]
    impact = impact_of(
        diff, [LARGE | {"model": "Claude-Large", "configuration": "Support", "tenant": name} for name in tenants]
    )
    assert (impact["after"], list(impact["by_configuration"]), list(impact["by_tenant"])) == (
        "0.3",
        ["support"],
        ["Café", "south"],
    )


def test_the_change_for_a_month(diff):
    rows = [LARGE | {"configuration": "support", "at": day} for day in ("2026-07-01", "2026-07-10")]
    assert (
        "For a month, at the pace of 10 days, 2026-07-01 to 2026-07-10: $2.40 → $0.60"
        in diff(write("calls.csv", rows)).out
    )
    assert impact_of(diff, [*rows, LARGE])["monthly"] is None


@pytest.mark.parametrize(
    "at",
    [
        "1 Dec 2026",
        "December 1, 2026, 9:30 PM",
        "01.12.2026 10:00:00.123",
        "1796119200000000000",
        "2026-12-02T01:00+05:00",
    ],
)
def test_times_as_exports_write_them(spend, at):
    assert spend(write("calls.csv", [LARGE | {"at": at}]))["period"]["first_day"] == "2026-12-01"


def test_a_time_with_two_readings_is_named_even_where_no_price_needs_it(spend):
    report = spend(write("calls.csv", [LARGE | {"at": "01/12/2026"}]))
    assert (report["total"]["cost"], report["period"], "calls.csv:2" in report["notes"][0]["message"]) == (
        "0.4",
        None,
        True,
    )


@pytest.mark.parametrize(
    ("cell", "amount"), [("1.5E+00", "1.5"), ("$1,234.50", "1234.5"), (0.1 + 0.2, "0.3"), ("free", None)]
)
def test_costs_as_exports_write_them(spend, cell, amount):
    assert spend(write("calls.csv", [LARGE | {"cost": cell}]))["total"].get("reported_cost") == amount


def test_a_period_counts_begun_days():
    assert [Period(43_200, 43_200 + seconds).days for seconds in (1, 86_400, 86_401)] == [1, 1, 2]
    assert Period(0, 86_400).last_day == date(1970, 1, 1)


def test_more_or_less_input_moves_each_call():
    calls = from_usage(Names("a"), Usage(3000, cache_read_tokens=2900, requests=10), When())
    assert (calls.with_more_input(5).usage.input_tokens, calls.with_more_input(5).size.typical) == (3050, 305)
    assert calls.with_more_input(-50).usage.input_tokens == 2900


def test_spend_is_at_the_prices_of_each_calls_day(spend):
    path = write(
        "calls.csv",
        [{"model": "gpt-main", "input_tokens": 10**6, "date": day} for day in ("2026-04-30", "2026-05-01", "")],
    )
    report = spend(path, "--by", "day")
    assert [(group["group"], group["cost"]) for group in report["groups"]] == [
        (None, "2"),
        ("2026-04-30", "6"),
        ("2026-05-01", "2"),
    ]
    assert [note["kind"] for note in report["notes"]] == ["day-assumed"]


def test_the_files_own_cost_stands_beside_ours_with_the_largest_gaps(built, cli):
    rows = [
        {"model": model, "input_tokens": 10**6, "spend": cost}
        for model, cost in (("gpt-mini", 0.2), ("claude-small", 0), ("gpt-main", 6), ("nobody's", 1))
    ]
    lines = [line.split() for line in cli("usage", write("calls.csv", rows)).out.splitlines()]
    gaps = lines[lines.index([]) + 2 :]
    assert (lines[5][0], *lines[5][-2:]) == ("total", "$3.20", "$7.20")
    assert gaps[:3] == [
        ["openai/gpt-main", "1", "$2.00", "$6.00", "+$4.00", "+200.0%"],
        ["anthropic/claude-small", "1", "$1.00", "$0.00", "-$1.00", "reported", "as", "free"],
        [],
    ]


def test_media_are_shown_where_there_are_any(built, cli):
    path = write(
        "calls.csv",
        [
            {"model": "painter", "images": 3, "quality": "low", "tenant": "=1+1"},
            {"model": "listener", "audio_seconds": 90.5},
        ],
    )
    header = cli("usage", path).out.splitlines()[0]
    assert ("IMAGES" in header, "AUDIO SECONDS" in header, "CHARACTERS" in header) == (True, True, False)
    rows = list(csv.DictReader(io.StringIO(cli("usage", path, "--by", "tenant", "--format", "csv").out)))
    assert [(row["tenant"], row["images"], Decimal(row["audio_seconds"])) for row in rows] == [
        ("'=1+1", "3", 0),
        ("", "0", 90.5),
    ]


def test_a_first_report_needs_no_build(project, cli):
    assert "$0.40" in cli("usage", write("calls.csv", [LARGE])).out


@pytest.mark.parametrize("is_terminal", [True, False])
def test_progress_is_for_a_terminal(monkeypatch, is_terminal):
    monkeypatch.setattr(sys, "stderr", screen := io.StringIO())
    monkeypatch.setattr(screen, "isatty", lambda: is_terminal)
    monkeypatch.setattr(progress, "PAUSE_SECONDS", 0.001)
    with progress.showing("calls.csv", lambda: 0.25):
        while is_terminal and not screen.getvalue():
            time.sleep(0.001)
    assert ("reading calls.csv: 25%" in screen.getvalue()) == is_terminal
