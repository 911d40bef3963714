"""Which moves do harm, what is in use, and what is coming."""

import json
import random

import pytest

from modelreg_compiler.diff import outlook
from modelreg_compiler.diff.output import render
from modelreg_compiler.diff.waivers import acceptance_block
from support.changes import breaking, override, report_on
from support.registries import TODAY, compile_text, priced

USED = "policy: {gate: {scope: used}}\n"
EMBEDDERS = f"""
models:
  azure/embed: {{extends: openai/embed, priority: -5, prices: {priced("input_mtok: 0.1")}}}
  openai/embed-2: {{extends: openai/embed, priority: -5, prices: {priced("input_mtok: 0.1")}}}
"""


def entry(before, after, section="configurations", both=""):
    return report_on(f"{section}: {{c: {{{before}}}}}", f"{section}: {{c: {{{after}}}}}", both=both)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("model: openai/gpt-main", "model: anthropic/claude-small"),
        ("model: openai/gpt-main", "model: openai/gpt-main, fallbacks: [vertex/claude-large]"),
        ("model: openai/gpt-main, fallbacks: [openai/gpt-mini]", "model: openai/gpt-mini"),
        ("model: openai/gpt-main", "model: openai/gpt-main, requires: [tools], system_prompt: Hello."),
        ("model: openai/gpt-main, enabled: false", "model: openai/gpt-main"),
        ("model: anthropic/claude-old-20240229", "model: anthropic/claude-small"),
        ("model: openai/embed", "model: azure/embed"),
        ("model: openai/embed", "model: openai/embed, fallbacks: [azure/embed]"),
    ],
)
def test_a_harmless_edit_passes(before, after):
    report = entry(before, after, both=EMBEDDERS)
    assert (bool(report.changes), breaking(report)) == (True, [])


@pytest.mark.parametrize(
    ("before", "after", "kind"),
    [
        ("model: openai/embed", "model: openai/embed, fallbacks: [openai/embed-2]", "embeddings-changed"),
        ("model: openai/embed", "model: openai/embed, parameters: {dimensions: 256}", "embeddings-changed"),
        ("model: openai/gpt-main", "model: openai/gpt-main, fallbacks: [openai/embed]", "moved-to-other-kind"),
        (
            "model: openai/gpt-main",
            "model: openai/gpt-main, fallbacks: [anthropic/claude-old-20240229]",
            "moved-to-retired",
        ),
        (
            "model: openai/gpt-main, fallbacks: [anthropic/claude-old-20240229]",
            "model: anthropic/claude-old-20240229, fallbacks: [openai/gpt-main]",
            "moved-to-retired",
        ),
        ("model: openai/gpt-main, requires: [chat]", "requires: [chat]", "fell-to-unnamed"),
    ],
)
def test_a_harmful_edit_is_told_once(before, after, kind):
    assert breaking(entry(before, after, both=EMBEDDERS)) == [(kind, "configuration:c")]


def test_a_model_that_prices_only_something_else_is_unpriced():
    searcher = f"models: {{local/x: {{capabilities: [chat], prices: {priced('per_web_search: 1')}}}}}"
    assert breaking(entry("model: local/llama:8b", "model: local/x", both=searcher)) == [
        ("moved-to-unpriced", "configuration:c")
    ]


def test_a_role_and_a_tenants_choice_are_judged_too():
    assert breaking(entry("models: [openai/gpt-main]", "models: [openai/embed]", "roles")) == [
        ("moved-to-other-kind", "role:c")
    ]
    (change,) = entry("", "roles: {planner: {model: vertex/claude-large}}", "tenants").breaking
    assert (change.kind, change.subject, change.tenant) == ("moved-to-unpriced", "role:planner", "c")


def test_another_upstream_name_is_another_embeddings_model():
    report = report_on(
        "", override("openai/embed", "upstream: embed-4"), both="configurations: {c: {model: openai/embed}}"
    )
    assert breaking(report) == [("embeddings-changed", "openai/embed")]


def test_a_move_to_a_retired_model_says_what_serves_and_suggests_the_successor():
    (change,) = entry("model: openai/gpt-main", "model: anthropic/claude-old-20240229").breaking
    assert render.describe(change).endswith(
        "it retired on 2025-01-01; anthropic/claude-large serves in its place; "
        "the catalog's successor is anthropic/claude-small ($1 / $5 per Mtok)"
    )


@pytest.mark.parametrize(
    ("before", "after", "fails"),
    [("null", "2027-06-01", True), ("2027-06-01", "2027-01-01", True), ("2027-01-01", "2027-06-01", False)],
)
def test_a_retirement_that_is_set_or_brought_forward_fails_if_the_model_is_in_use(before, after, fails):
    for key, in_use in (("openai/gpt-main", True), ("azure/gpt-main", False)):
        report = report_on(override(key, f"retires: {before}"), override(key, f"retires: {after}"))
        assert breaking(report) == [("retirement-set", key)] * (fails and in_use)


def test_a_change_that_moves_off_the_model_that_it_retires_passes():
    retired = override("azure/gpt-main", "retires: 2026-01-01")
    report = report_on(
        "roles: {r: {models: [azure/gpt-main]}}", f"roles: {{r: {{models: [openai/gpt-main]}}}}\n{retired}"
    )
    assert breaking(report) == []


@pytest.mark.parametrize(
    "use",
    [
        "configurations: {c: {model: openai/gpt-main, fallbacks: [azure/x]}}",
        "roles: {r: {models: [azure/x]}}",
        "tenants: {t: {roles: {drafter: {model: azure/x}}}}",
        "policy: {assertions: [{identifier: x, resolves_to: azure/x}]}",
        "overrides: {azure/x: {default_for: [rerank]}}",
        "configurations: {c: {requires: [rerank]}}",
        "environments: {qa: {providers: {azure: {default_model: x}}}}",
    ],
)
def test_each_use_on_either_side_counts(use):
    def model(context):
        return f"models: {{azure/x: {{capabilities: [chat, rerank], limits: {{context: {context}}}}}}}\n---\n"

    lowered = ("limit-lowered", "azure/x")
    assert lowered not in breaking(report_on(model(9000), model(8000), both=USED))
    assert lowered in breaking(report_on(model(9000) + use, model(8000), both=USED))
    assert lowered in breaking(report_on(model(9000), model(8000) + use, both=USED))


def test_what_is_coming_names_what_will_serve():
    later = "{from: 2026-08-01, source: s, verified: 2026-07-15, rates: {input_mtok: 3}}"
    scheduled = f"""
        overrides:
          anthropic/claude-large: {{retires: 2026-08-10}}
          openai/gpt-main: {{prices: [{later}]}}
          openai/gpt-mini: {{retires: 2026-12-01}}
          azure/gpt-main: {{retires: 2026-08-10}}
        """
    price, retirement = (event.text() for event in report_on("", "", both=scheduled).coming)
    assert price == "2026-08-01: openai/gpt-main changes price; input_mtok 2 → 3"
    assert retirement.startswith("2026-08-10: anthropic/claude-large retires; used by configuration support, role")
    assert "per Mtok) serves configuration support, role planner" in retirement
    assert len(report_on("", "", both=f"{scheduled}policy: {{retirement_notice_days: 200}}").coming) == 3
    ahead = outlook(compile_text(scheduled), TODAY, 20)
    assert ([event.model for event in ahead.coming], ahead.users["openai/painter"]) == (
        ["openai/gpt-main"],
        ["configuration artwork"],
    )


def test_what_is_coming_says_when_nobody_named_the_next_model():
    (event,) = report_on("", "", both=override("openai/painter", "retires: 2026-08-01")).coming
    assert event.text().endswith("($0.5 / $2 per Mtok), which nobody named, serves configuration artwork")


def random_side(rng):
    keys = [
        "openai/gpt-main",
        "openai/gpt-mini",
        "openai/embed",
        "vertex/claude-large",
        "anthropic/claude-old-20240229",
    ]

    def some(**choices):
        return {name: rng.choice(values) for name, values in choices.items() if rng.random() < 0.6}

    def entries():
        budgets = [{"usd": 0}, {"usd": 2}, {"tokens": 9, "usd": 3}]
        tenant = some(
            allowed_providers=[["openai"], ["openai", "local"], []],
            monthly_budget=budgets,
            roles=[{"r": some(model=keys, monthly_budget=budgets)}],
        )
        ends = some(enabled=[False], retires=["2026-01-01", "2027-01-01"], limits=[{"context": 50_000}])
        return {
            "configurations": {"c": some(model=keys, enabled=[True, False], requires=[["chat"], []])},
            "roles": {"r": {"models": rng.sample(keys, 2), **some(monthly_budget=budgets)}},
            "tenants": {"t": tenant},
            "overrides": {rng.choice(keys): ends},
        }

    policy = some(price_ceiling=[{"input_mtok": 99}], gate=[{"scope": "used"}, {"max_bill_increase": {"usd": 1}}])
    return json.dumps(entries() | {"policy": policy} | some(environments=[{"qa": entries()}]))


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.slow
def test_the_pasted_block_accepts_everything_and_check_finds_none_of_it_unused(seed):
    rng = random.Random(seed)
    before, after = random_side(rng), random_side(rng)
    assert report_on(before, before).changes == []
    pasted = "\n".join([after, *acceptance_block(report_on(before, after).changes)])
    report = report_on(before, pasted)
    assert (report.breaking, [change for change in report.changes if change.kind == "acceptance-added"]) == ([], [])
    assert [found.message for found in compile_text(pasted, today=TODAY).findings if "acceptance" in found.rule] == []
