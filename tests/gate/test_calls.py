"""What the gate makes of recorded calls: a truthful bill, its limit, and calls that would fail."""

from decimal import Decimal

import pytest

from modelreg_compiler.diff import compare
from modelreg_compiler.diff.output import render
from modelreg_compiler.diff.output.markdown import as_markdown
from modelreg_compiler.diff.waivers import acceptance_block
from modelreg_compiler.usage import Locations
from modelreg_compiler.usage.bill.render import money
from support.changes import breaking, override, report_on
from support.registries import TODAY, compile_text

pytestmark = pytest.mark.usefixtures("project")

LARGE, SMALL, MAIN, MINI = "anthropic/claude-large", "anthropic/claude-small", "openai/gpt-main", "openai/gpt-mini"


def c(model=LARGE, parameters="", prompt=""):
    return f"configurations: {{c: {{model: {model}, parameters: {{{parameters}}}, system_prompt: '{prompt}'}}}}\n"


def calls(*rows, columns="input_tokens,output_tokens"):
    return f"model,configuration,{columns}\n" + "".join(f",c,{row}\n" for row in rows)


def limit(figures):
    return f"policy: {{gate: {{max_bill_increase: {{{figures}}}}}}}"


def sides(report):
    return report.impact.total.before, report.impact.total.after


@pytest.mark.parametrize(
    ("before", "after", "recorded", "bill"),
    [
        ("", "service_tier: batch", "", ("0.4", "0.2")),
        ("", "service_tier: batch", "default", ("0.4", "0.2")),
        ("service_tier: batch", "", "batch", ("0.2", "0.4")),
        ("service_tier: batch", "", "", ("0.2", "0.4")),
        ("", "service_tier: auto", "batch", ("0.2", "0.2")),
    ],
)
def test_a_service_tier_is_repriced(before, after, recorded, bill):
    rows = calls(f"100000,{recorded}", columns="input_tokens,service_tier")
    assert sides(report_on(c(parameters=before), c(parameters=after), rows)) == tuple(map(Decimal, bill))


def test_a_longer_or_shorter_prompt_is_an_estimate():
    longer = report_on(c(), c(prompt="word" * 1000), calls("5000,0", "5000,0"))
    assert money(longer.impact) == "Estimated bill for 2 recorded calls: $0.04 → $0.048 (+$0.008, +20.0%)"
    assert sides(report_on(c(prompt="word" * 1000), c(), calls("5000,0"))) == (Decimal("0.02"), Decimal("0.016"))


@pytest.mark.parametrize(
    ("before", "after", "rows", "says"),
    [
        (c(MAIN), c(MAIN, "reasoning_effort: high"), calls("10,10"), "reasoning_effort"),
        (c(MAIN, "max_tokens: 10"), c(MAIN, "max_tokens: 900"), calls("10,10"), "max_tokens"),
        (c(), c("local/llama:8b"), calls("10,10"), "another tokenizer"),
        (c(SMALL), c(LARGE), calls("10,10"), "reasoning tokens"),
        (c(), c(parameters="service_tier: batch"), "model,input_tokens\nclaude-large,10\n", "which of those"),
    ],
)
def test_an_effect_that_cannot_be_known_is_never_no_change(before, after, rows, says):
    text = as_markdown(report_on(before, after, rows))
    assert (text.startswith("## ⚠️"), "cannot tell" in text, says in text, "no change" in text) == (
        True,
        True,
        True,
        False,
    )


def test_a_parameter_with_no_bearing_on_the_bill_is_no_change():
    text = as_markdown(report_on(c(MAIN, "max_tokens: 99"), c(MAIN, "max_tokens: 900, temperature: 1"), calls("10,10")))
    assert (text.startswith("## ✅"), "(no change)" in text) == (True, True)


@pytest.mark.parametrize("rows", [None, calls("1000,0")])
def test_a_rise_is_never_headed_by_a_green_tick(rows):
    assert as_markdown(report_on(c(MINI), c(MAIN), rows)).startswith("## ⚠️")
    assert as_markdown(report_on(c(MAIN), c(MINI), rows)).startswith("## ✅")


@pytest.mark.parametrize(
    ("figures", "fails"),
    [
        ("percent: 899.99", True),
        ("percent: 900", False),
        ("usd: 0.17", True),
        ("usd: 0.18", False),
        ("percent: 20, usd: 50", False),
        ("percent: 20, usd: 0", True),
    ],
)
def test_the_bill_fails_past_all_the_figures_that_are_given(figures, fails):
    report = report_on(c(MINI), c(MAIN), calls("100000,0"), limit(figures))
    assert breaking(report) == [("bill-increased", "bill")] * fails


def test_a_bill_that_was_free_passes_any_percentage():
    assert breaking(report_on(c("local/llama:8b"), c(MINI), calls("1000,0"), limit("percent: 500")))


def test_a_change_cannot_lift_the_limit_that_it_passes():
    report = report_on(c(MINI) + limit("percent: 20"), c(MAIN) + limit("percent: 9000"), calls("1000,0"))
    assert [kind for kind, _ in breaking(report)] == ["policy-loosened", "bill-increased"]


def test_accepting_a_bill_is_for_that_rise():
    policy, rows = limit("percent: 20"), calls("1000,0")
    waiver = "\n".join(acceptance_block(report_on(c(MINI), c(MAIN), rows, policy).changes))
    accepted = report_on(c(MINI), c(MAIN) + waiver, calls("1000,0", "77,0"), policy)
    assert (breaking(accepted), as_markdown(accepted).splitlines()[0]) == (
        [],
        "## ⚠️ modelreg: 2 changes, 1 breaking but accepted",
    )
    assert breaking(report_on(c(MINI), c("azure/gpt-main") + waiver, rows, policy))
    merged, further = c(MAIN) + waiver, c("azure/gpt-main") + waiver
    assert breaking(report_on(merged, further, rows, policy)) == [("bill-increased", "bill")]
    artifact = compile_text(merged).registry
    assert compare(artifact, compile_text(further, policy), TODAY, Locations(["calls.csv"])).breaking


@pytest.mark.parametrize(
    ("before", "after", "says"),
    [
        (
            c(),
            c(SMALL),
            [
                "limits.context: 200,000 → 100,000; 2 recorded calls would not fit",
                "limits.output: 32,000 → 8,000; 1 recorded call would be cut short",
            ],
        ),
        (c(), c(parameters="max_tokens: 400"), ["max_tokens: none → 400; 2 recorded calls would be cut short"]),
        (c(parameters="max_tokens: 600"), c(parameters="max_tokens: 550"), []),
        (c(parameters="betas: [long-context]"), c(), []),
        (c(), c(prompt="word" * 60_000), ["limits.context: 200,000 → 200,000; 1 recorded call would not fit"]),
    ],
)
def test_calls_that_would_not_fit_are_counted(before, after, says):
    report = report_on(before, after, calls("150000,500", "99990,11", "10,9000"))
    assert [render.describe(change).removeprefix("configuration:c ") for change in report.breaking] == says


def test_a_beta_that_is_turned_off_shrinks_the_window():
    assert breaking(report_on(c(parameters="betas: [long-context]"), c(), calls("500000,5"))) == [
        ("calls-too-large", "configuration:c")
    ]


def test_a_sum_of_calls_is_judged_by_its_mean():
    def report(tokens):
        return report_on(c(), c(SMALL), calls(f"{tokens},10", columns="input_tokens,requests"))

    assert breaking(report(900_000)) == []
    assert "1 to 10 recorded calls" in render.describe(report(1_500_000).breaking[0])


def test_a_removed_entry_does_not_accept_the_calls_that_still_go_to_the_model():
    gone = override("azure/gpt-main", "drop: true") + "\nremoved: {azure/gpt-main: {reason: r}}"
    report = report_on(
        "", gone, "model,input_tokens\nazure/gpt-main,1\nazure/gpt-main,2\n", "policy: {gate: {scope: used}}"
    )
    assert list(map(render.describe, report.breaking)) == ["azure/gpt-main; 2 recorded calls"]


def test_a_new_name_does_not_hide_a_rise():
    renamed = c(MAIN).replace("{c:", "{d:")
    for removal, kind in (("reason: r", "calls-unserved"), ("reason: r, successor: d", "bill-increased")):
        report = report_on(c(MINI), f"{renamed}removed: {{c: {{{removal}}}}}", calls("1000,0"), limit("percent: 20"))
        assert [change.kind for change in report.breaking] == [kind]
        assert ("not compared with the new `d`" in as_markdown(report)) == (kind == "calls-unserved")


def test_calls_that_lose_their_price_are_never_no_change():
    for rows in (calls("10,0"), calls("10,0") + "azure/gpt-main,,10,0\n"):
        assert "no change" not in money(report_on(c(), c(parameters="service_tier: flex"), rows).impact)


def test_a_new_long_context_rate_is_a_rise_and_a_new_cache_rate_is_not():
    def report(period):
        prices = f"prices: [{{from: 2026-07-15, source: s, verified: 2026-07-15, {period}}}]"
        return report_on("", override(MINI, prices))

    assert report("rates: {input_mtok: 0.2}, variants: [{when: {input_tokens_over: 9}, multiplier: 2}]").may_cost_more
    assert not report("rates: {cache_read_mtok: 0.1}").may_cost_more


def rising(start):
    periods = [
        f"{{{begins}source: s, verified: 2026-07-01, rates: {{input_mtok: {rate}, output_mtok: 20}}}}"
        for begins, rate in (("", 4), (f"from: {start}, ", 40))
    ]
    return f"models: {{anthropic/claude-x: {{capabilities: [chat], prices: [{', '.join(periods)}]}}}}\n"


@pytest.mark.parametrize(("start", "day"), [("2026-07-16", "2026-07-16"), ("2027-07-15T09:00:00Z", "2027-07-16")])
def test_a_rise_that_begins_later_is_held_against_the_limit(start, day):
    both, rows, after = limit("percent: 20"), calls("100000,0"), rising(start) + c("anthropic/claude-x")
    report = report_on(c(), after, rows, both)
    assert [render.describe(change) for change in report.breaking] == [
        f"bill: $0.40 → $4.00 (+900.0%); from {day}; the limit is 20%"
    ]
    assert breaking(report_on(c(), after + "\n".join(acceptance_block(report.changes)), rows, both)) == []


def test_a_later_rise_is_told_beside_todays_bill():
    report = report_on(c(), c("anthropic/claude-x"), calls("100000,0"), rising("2027-07-16"))
    assert (report.needs_a_look, money(report.impact).startswith("Bill at today's prices for")) == (True, True)
    assert "a later price is higher" in as_markdown(report)


def test_missing_a_saving_that_the_base_had_scheduled_is_no_rise():
    """Both models cost $4 today. Next month the base's falls to $1, and the new one only to $3."""
    old = rising("2026-08-01").replace("input_mtok: 40", "input_mtok: 1")
    new = rising("2026-08-01").replace("input_mtok: 40", "input_mtok: 3").replace("claude-x", "claude-y")
    both = old.removesuffix("}\n") + ", " + new.removeprefix("models: {") + limit("percent: 20")
    report = report_on(c("anthropic/claude-x"), c("anthropic/claude-y"), calls("100000,0"), both)
    assert "bill-increased" not in [change.kind for change in report.changes]


def test_a_rise_that_the_base_had_coming_fails_no_other_change():
    model, both = "anthropic/claude-x", rising("2026-07-16") + limit("percent: 20")
    assert breaking(report_on(c(model), c(model, "temperature: 0"), calls("100000,0"), both)) == []


@pytest.mark.parametrize(
    ("before", "after", "rows"),
    [
        (c(), c(), "model,input_tokens\nnonesuch,10\n"),
        (c("vertex/claude-large"), c(), "model,configuration,input_tokens\n,c,10\ngpt-mini,,10\n"),
        *(
            (c(MAIN) + override(MAIN, f"{field}: low"), c(MAIN) + override(MAIN, f"{field}: high"), calls("10,10"))
            for field in ("tokenizer", "default_effort")
        ),
    ],
)
def test_a_bill_that_is_not_known_gets_no_green_tick(before, after, rows):
    report = report_on(before, after, rows)
    assert (report.needs_a_look, "no change" in money(report.impact)) == (True, False)


@pytest.mark.parametrize(
    ("before", "after", "may_rise"),
    [
        (c(parameters="service_tier: batch"), c(), True),
        (c(), c(parameters="service_tier: batch"), False),
        (c(MAIN), c(MAIN, "reasoning_effort: high"), True),
        (c(), c(prompt="Take your time."), True),
        (c(prompt="Take your time."), c(), False),
        (c(), c(parameters="temperature: 0, max_tokens: 900"), False),
        (c("vertex/claude-large"), c(), True),
    ],
)
def test_without_calls_a_possible_rise_is_called_out_with_the_limit_that_was_not_checked(before, after, may_rise):
    report = report_on(before, after, both=limit("percent: 20"))
    assert (report.needs_a_look, len(report.warnings)) == (may_rise, int(may_rise))


def test_a_move_to_a_model_that_is_about_to_retire_gets_no_green_tick():
    assert not report_on(c(), c(SMALL)).needs_a_look
    assert report_on(c(), c(SMALL), both=override(SMALL, "retires: 2026-07-20")).needs_a_look
