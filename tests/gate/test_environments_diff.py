"""`diff` covers every environment."""

from pathlib import Path

import pytest

from modelreg_compiler import build
from support.changes import A, breaking, change_to, override, report_on
from support.registries import replace_in

STAGED = """\
environments:
  prod: {}
  staging:
    configurations:
      support:
        system_prompt: Testing.
        model: openai/gpt-mini
"""


def told(report):
    return [(change.kind, change.environments, change.line) for change in report.told]


def test_a_shared_change_is_told_once():
    report = report_on("", override("openai/embed", "title: Embed"), both=STAGED)
    assert told(report) == [("model-changed", (), 1)]


def test_any_other_names_its_environment_and_points_at_the_patch():
    report = report_on(STAGED, STAGED.replace("openai/gpt-mini", "vertex/claude-large"))
    assert ("moved-to-unpriced", ("staging",), 7) in told(report)
    assert {change.environments for change in report.changes} == {("staging",)}


def test_environments_that_change_alike_share_the_change():
    patch = "{tenants: {south: {monthly_budget: {usd: 9}}}}"
    report = report_on("environments: {a: {}, b: {}}", f"environments: {{a: {patch}, b: {patch}}}")
    assert told(report) == [("budget-raised", ("a", "b"), 1)]


def test_a_patch_that_is_taken_out_is_a_change():
    capped = "environments: {prod: {tenants: {north: {monthly_budget: {usd: 9}}}}}"
    assert breaking(report_on(capped, "environments: {prod: {}}")) == [("budget-removed", "tenant:north")]


def test_a_new_environment_is_compared_with_the_registry_or_with_its_predecessor():
    assert breaking(report_on("", STAGED.replace("openai/gpt-mini", "anthropic/claude-small"))) == []
    widened = "environments: {new: {tenants: {south: {allowed_providers: [anthropic, local, vertex]}}}}"
    assert breaking(report_on("", widened)) == [("allow-list-widened", "tenant:south")]
    capped = "environments: {old: {tenants: {north: {monthly_budget: {usd: 9}}}}}"
    renamed = "environments: {new: {}}\nremoved: {'environment:old': {reason: Renamed., successor: new}}"
    assert breaking(report_on(capped, renamed)) == [("budget-removed", "tenant:north")]


def test_an_acceptance_holds_only_where_it_says():
    drop = "{overrides: {openai/speaker: {drop: true}}}"
    accepted = """
        removed: {openai/speaker: {reason: r}}
        policy: {waivers: [{kind: model-removed, subject: openai/speaker, field: in environment a, reason: r}]}
        """
    before = "environments: {a: {}, b: {}}"
    assert breaking(report_on(before, f"environments: {{a: {drop}, b: {{}}}}", both=accepted)) == []
    assert breaking(report_on(before, f"environments: {{a: {{}}, b: {drop}}}", both=accepted))


def test_the_bill_under_an_environments_patches(diff):
    limit = "policy: {gate: {max_bill_increase: {percent: 20}}}\n"
    change_to(limit + STAGED, limit + STAGED.replace("gpt-mini", "gpt-main"))
    Path("calls.csv").write_text("model,configuration,input_tokens\nclaude-large,support,100000\n")
    result = diff("--usage", "calls.csv", "--format", "json").json
    assert (result["impact"]["change"], list(result["environment_impacts"])) == ("0", ["staging"])
    (rise,) = [change for change in result["changes"] if change["breaking"]]
    assert (rise["kind"], rise["environments"], rise["before"], rise["after"]) == (
        "bill-increased",
        ["staging"],
        "0.02",
        "0.2",
    )
    assert "**In environment `staging`: Bill" in diff("--usage", "calls.csv", "--format", "markdown").out


def test_an_environments_artifact_is_compared_with_that_environment(diff):
    change_to("", STAGED)
    build(env="staging")
    assert diff(against="compiled").json["changes"] == []
    replace_in(A, "usd: 5}", "usd: 4}")
    assert [change["subject"] for change in diff(against="compiled/registry.sqlite").json["changes"]] == ["south"]


@pytest.mark.parametrize(
    ("patch", "kind"),
    [
        ("configurations: {c: {parameters: {max_tokens: 10}}}", "calls-too-large"),
        ("configurations: {c: {enabled: false}}", "configuration-disabled"),
        ("configurations: {e: {parameters: {dimensions: 256}}}", "embeddings-changed"),
        ("overrides: {openai/embed: {limits: {context: 100}}}", "limit-lowered"),
    ],
)
def test_what_harms_only_a_running_environment_is_called_out_in_a_new_one(project, patch, kind):
    both = "configurations: {c: {model: openai/gpt-mini}, e: {model: openai/embed}}"
    calls = "model,configuration,input_tokens,output_tokens\ngpt-mini,c,10,500\n"
    staged = f"environments: {{staging: {{{patch}}}}}"
    new = report_on("", staged, calls, both)
    assert (new.breaking, new.told[0].kind, new.needs_a_look) == ([], kind, True)
    assert kind in dict(breaking(report_on("environments: {staging: {}}", staged, calls, both)))


def test_calls_that_never_fitted_an_environment_do_not_fail_a_longer_prompt(project):
    both = """
        configurations: {c: {model: openai/gpt-main, snippets: [s]}}
        environments: {staging: {overrides: {openai/gpt-main: {limits: {context: 9000, input: 9000, output: 4000}}}}}
        """
    before, after = "snippets: {s: Hi.}", f"snippets: {{s: {'word' * 1000}}}"
    calls = "model,configuration,input_tokens\ngpt-main,c,{}\n"
    assert breaking(report_on(before, after, calls.format(50_000), both)) == []
    assert breaking(report_on(before, after, calls.format(8_500), both)) == [("calls-too-large", "configuration:c")]
