"""What the gate says of fallbacks, budgets, caching and reasoning, and how its comment leads."""

from pathlib import Path

import pytest

from support.applications import CATALOG, priced
from support.registries import commit_all

MORE = {
    "gpt-5-preview": priced("openai", 1),
    "gpt-4.1": priced("openai", 1, cache_read_input_token_cost=1e-7, prompt_cache_min_tokens=1024),
    "gpt-4.2": priced("openai", 1, cache_read_input_token_cost=1e-7, prompt_cache_min_tokens=40_000),
}
CALLS = (
    "timestamp,model,configuration,tenant,input_tokens,cache_read_tokens\n"
    + "2026-12-07,gpt-4.1,c,t,20000,10000\n" * 10
)
BASE = """
snippets: {safe: Be safe.}
configurations:
  c: {model: openai/gpt-4.1, system_prompt: Hello, snippets: [safe], parameters: {max_tokens: 100}}
  d: {model: openai/gpt-4o-mini, fallbacks: [anthropic/claude-haiku-4-5]}
tenants:
  t: {monthly_budget: {usd: 50, tokens: 9000000}}
environments:
  production: {}
"""


@pytest.fixture
def edit(application):
    application.use_catalog(CATALOG | MORE)
    application.adopt({"registry.d/uses.yaml": ""}, also=["gpt-*", "claude-*"])
    application.write({"../calls.csv": CALLS})

    def compare(old, new, base=BASE, output="json"):
        application.write({"registry.d/uses.yaml": base})
        commit_all()
        assert old in base
        application.write({"registry.d/uses.yaml": base.replace(old, new, 1)})
        return application.diff("--usage", "../calls.csv", "--format", output)

    return compare


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("Hello,", "Hello, fallbacks: [openai/gpt-4.1-nano],", {"fallback-too-small": "notice"}),
        ("Hello,", "Hello, fallbacks: [openai/gpt-6-sol],", {"fallback-expensive": "notice"}),
        ("Hello,", "Hello, fallbacks: [openai/gpt-4o-mini],", {}),
        ("t: {", "t: {allowed_providers: [openai], ", {"fallback-lost": "notice"}),
        ("gpt-4.1,", "gpt-6-sol,", {"no-room-to-reason": "breaking"}),
        ("gpt-4.1,", "gpt-5-preview,", {"moved-to-unstable": "notice"}),
        ("openai/gpt-4.1,", "anthropic/claude-haiku-4-5,", {"endpoint-changed": "notice"}),
        ("usd: 50", "usd: 3", {"budget-below-spend": "breaking"}),
        ("usd: 50", "usd: 4", {}),
        ("9000000", "5000000", {"budget-below-spend": "breaking"}),
        ("[safe]", "[]", {"snippet-dropped": "notice"}),
    ],
)
def test_each_risk(edit, old, new, expected):
    changes = edit(old, new).json["changes"]
    assert {one["kind"]: one["level"] for one in changes if one["level"] in ("breaking", "notice")} == expected


def test_calls_that_become_too_short_to_cache_are_repriced(edit):
    impact = edit("gpt-4.1,", "gpt-4.2,").json["impact"]
    assert (impact["before"], impact["after"]) == ("0.11", "0.2")


def test_the_comment_leads_with_the_move_and_the_largest_bill(edit):
    comment = edit(
        "production: {}", "production: {configurations: {c: {model: openai/gpt-4o-mini}}}", output="markdown"
    )
    verdict, move, bill = [line for line in comment.out.splitlines() if line][:3]
    assert verdict.startswith("## ⚠️") and "no change" not in comment.out
    assert move.startswith("- Configuration `c` in environment `production` moves from **`openai/gpt-4.1`** to")
    assert bill.startswith("**In environment `production`: Bill for 10 recorded calls: $0.11 → $0.20")


def test_a_rise_under_one_percent_is_no_warning(edit):
    assert edit("Hello", "Hello and welcome", output="markdown").out.startswith("## ✅")


@pytest.mark.parametrize(("usage_from", "code"), [("", 1), (", usage_from: [production]", 0)])
def test_calls_are_replayed_only_where_they_were_made(edit, usage_from, code):
    base = f"{BASE}  staging: {{}}\npolicy: {{gate: {{max_bill_increase: {{percent: 20}}{usage_from}}}}}"
    assert edit("staging: {}", "staging: {configurations: {c: {model: openai/gpt-4o}}}", base).code == code


def test_direct_calls_do_not_follow_a_fallback(edit):
    Path("../calls.csv").write_text("model,input_tokens\nclaude-haiku-4-5,1000000\n")
    assert edit("claude-haiku-4-5]", "claude-sonnet-5-5]").json["impact"]["change"] == "0"


def test_calls_to_a_retired_model_are_priced_as_that_model(edit):
    Path("../calls.csv").write_text("model,configuration,input_tokens\ngpt-4-turbo,c,1000000\n")
    base = BASE.replace("gpt-4.1,", "gpt-4-turbo,") + "overrides: {openai/gpt-4o-mini: {default_for: [chat]}}"
    report = edit("gpt-4-turbo,", "gpt-4.1,", base).json
    assert (report["impact"]["before"], report["impact"]["after"]) == ("10", "1")
    assert [one["before"] for one in report["changes"] if one["kind"].endswith("-rerouted")] == ["openai/gpt-4-turbo"]
