import gzip
import json
import re
import tracemalloc
from pathlib import Path

import pytest
from markdown_it import MarkdownIt

from modelreg_compiler import compile_sources
from modelreg_compiler.diff import compare
from modelreg_compiler.diff.usage_files import read_calls
from support.registries import TODAY, commit_all, many_models, replace_in

A = "registry.d/applications.yaml"
CSV = "model,configuration,tenant,input_tokens,output_tokens\nclaude-large,support,café,50000,1200\ngpt-mini,,,1000000,0\n"


@pytest.fixture
def bill(repository, cli):
    """Swaps the model of `support`, and replays the calls."""
    replace_in(A, "model: anthropic/claude-large", "model: anthropic/claude-small")

    def replay(calls, output="json"):
        content = (
            calls
            if isinstance(calls, bytes)
            else calls.encode()
            if isinstance(calls, str)
            else "\n".join(map(json.dumps, calls)).encode()
        )
        Path("calls").write_bytes(content)
        return cli("diff", "--against", "HEAD", "--usage", "calls", "--today", TODAY, "--format", output)

    return replay


def sides(entry):
    return entry["before"], entry["after"]


def test_calls_follow_their_configuration_and_others_stay(bill):
    impact = bill(
        [
            {"model": "claude-large-20260105", "configuration": "support", "tenant": "south", "input_tokens": 100_000},
            {"model": "gpt-main", "configuration": "support", "tenant": "north", "usage": {"input_tokens": 10**6}},
            {"model": "claude-large", "role": "planner", "output_tokens": 1000},
            {"model": "gpt-main", "provider": "azure", "input_tokens": 10**6, "request_id": "ignored"},
        ]
    ).json["impact"]
    assert (*sides(impact), impact["change"], impact["percent"], impact["calls"]) == ("4.92", "4.62", "-0.3", "-6.1", 4)
    assert sides(impact["by_configuration"]["support"]) == ("1.9", "1.6")
    assert sides(impact["by_role"]["planner"]) == ("0.02", "0.02")
    assert {name: sides(entry) for name, entry in impact["by_tenant"].items()} == {
        "north": ("1.5", "1.5"),
        "south": ("0.4", "0.1"),
    }


def test_a_council_members_calls_follow_its_replacement(bill):
    replace_in(A, "claude-large, openai/gpt-main,", "claude-large, openai/gpt-mini,")
    calls = [{"model": model, "role": "planner", "input_tokens": 10_000} for model in ("claude-large", "gpt-main")]
    assert sides(bill(calls).json["impact"]) == ("0.06", "0.042")


def test_both_sides_use_todays_prices_and_the_calls_own_hour(bill):
    calls = [
        {"model": "gpt-main", "input_tokens": 10**6, "at": "2026-01-01T00:00:00Z"},
        {"model": "gemini-fast", "input_tokens": 10**6, "at": "2026-01-03T23:00:00Z"},
    ]
    assert sides(bill(calls).json["impact"]) == ("2.25", "2.25")


def test_a_lost_price_is_counted_apart_and_is_no_saving(bill):
    replace_in(A, "model: anthropic/claude-small", "model: vertex/claude-large")
    impact = bill(
        [{"model": "claude-large", "configuration": "support", "input_tokens": 5}, {"model": "who", "input_tokens": 5}]
    ).json["impact"]
    assert (sides(impact), impact["unpriced"]) == (
        ("0", "0"),
        {"calls": 2, "before": 1, "after": 2, "by_model": {"claude-large": 1, "who": 1}},
    )


SAVED = {
    "plain": CSV.encode(),
    "excel utf-8": CSV.replace("\n", "\r\n").encode("utf-8-sig"),
    "excel unicode text": CSV.replace(",", "\t").encode("utf-16"),
    "legacy code page": CSV.encode("cp1252"),
    "old mac": CSV.replace("\n", "\r").encode(),
    "european": (
        "sep=;\n" + CSV.replace(",", ";").replace("50000", "50.000").replace("1000000", "1.000.000,00")
    ).encode(),
    "grouped": CSV.replace("50000", '"50,000"').replace("1200", "1 200").replace("1000000", "1.00E+06").encode(),
    "titled": (
        "Usage report,,,,\n,,,,\n" + CSV.replace("model", " Model").replace("input_tokens", "Input Tokens") + ",,,,\n\n"
    ).encode(),
    "gzip": gzip.compress(CSV.encode()),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_csv_as_spreadsheets_save_it(bill, content):
    result = bill(content)
    impact = result.json["impact"]
    assert ("calls:2 is not UTF-8" in result.err) == (content is SAVED["legacy code page"])
    assert impact["unknown_names"] == ["tenant café"]
    assert (*sides(impact), list(impact["by_tenant"])) == ("0.424", "0.256", ["café"])


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (CSV.replace("1200", "many"), "calls:2: output_tokens: 'many' is not a count"),
        (CSV.replace("1200", "1.000"), "calls:2: output_tokens: '1.000' has two readings"),
        (CSV.replace("1200", "1,200"), "calls:2: the row has more cells"),
        (CSV.replace("output_tokens", "output_token"), "did you mean output_tokens?"),
        ("model,cost\na,1\n", "no usage column"),
        ("just text\n", "expected JSON Lines, or CSV"),
        (
            '{"model": "a", "input_tokens": 1}\n\n{"model": "a", "input_tokens": -1}',
            "calls:3: input_tokens cannot be negative",
        ),
        ('{"model": "a", "input_tokens": 1}\n{model: 1}', "calls:2:2: not one JSON object"),
        ('{"input_tokens": 1}', "calls:1: the call has no model"),
        (
            "model,at,input_tokens\ngemini-fast,03/04/2026 23:00,1\n",
            "calls:2: at: '03/04/2026 23:00' is not a time with one reading",
        ),
        ("PK\x03\x04", "save it as CSV"),
    ],
)
def test_a_bad_file_names_the_cause_and_the_line(bill, content, says):
    result = bill(content)
    assert (result.code, result.out) == (2, "")
    assert says in result.err


@pytest.mark.slow
def test_calls_are_streamed(project):
    Path("calls.csv").write_text(
        "model,tenant,input_tokens\n" + "".join(f"gpt-main,t{n % 7},{n}\n" for n in range(30_000))
    )
    head = compile_sources()
    registry = head.registry
    tracemalloc.start()
    report = compare(registry, head, TODAY, read_calls("calls.csv"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (report.impact.total.calls, peak < 2**20) == (30_000, True)


def test_markdown_leads_with_the_verdict_and_the_money(bill):
    assert bill(CSV, "markdown").out.splitlines()[:5:4] == [
        "## ✅ modelreg: 1 change, none breaking",
        "**Bill for 2 recorded calls: $0.424 → $0.256 (-$0.168, -39.6%)**",
    ]


def test_users_text_stays_text_in_markdown(bill):
    hostile = "`` | <img src=x> [a](http://x) @team \\| **b** `"
    Path("registry.d/extra.yaml").write_text(
        json.dumps({"tenants": {hostile: {}}, "overrides": {"openai/embed": {"title": f"\n# {hostile}"}}})
    )
    html = (
        MarkdownIt("commonmark")
        .enable("table")
        .render(bill([{"model": "gpt-main", "tenant": hostile, "input_tokens": 1}], "markdown").out)
    )
    outside_code = re.sub(r"<code>.*?</code>", "", html)
    assert html.count("@team") == 2
    assert not any(mark in outside_code for mark in ("img", "@team", "http", "<h1"))


@pytest.mark.slow
def test_markdown_fits_a_comment_with_7000_changes(repository, cli):
    Path("registry.d/many.yaml").write_text(many_models(7000))
    commit_all()
    Path("registry.d/many.yaml").write_text(many_models(3500, price=2))
    text = cli("diff", "--against", "HEAD", "--today", TODAY, "--format", "markdown").out
    assert len(text.encode()) < 65_536
    assert text.startswith("## ❌ modelreg: 10,500 changes, 3,500 breaking")
    assert text.count("more; `modelreg diff`") == 3
