"""The base's policy judges, and nothing but a waiver in the same change lifts a guard."""

import json
from pathlib import Path

import pytest

from modelreg_compiler import build
from modelreg_compiler.check.guards import policy_guards
from modelreg_compiler.diff.waivers import acceptance_block
from modelreg_compiler.validate.schema import schema
from support.changes import breaking, change_to, override, report_on
from support.registries import TODAY, compile_text, priced

ASSERTION = "{configuration: support, resolves_to: anthropic/claude-large"
ALL = "anthropic, openai, google, azure, bedrock, vertex, local"

STRICTER_THEN_LOOSER = [
    ("rules: {suspicious-rate: error}", ""),
    ("", "rules: {price-ceiling: warning}"),
    ("rules: {price-ceiling: warning}", "rules: {price-ceiling: off}"),
    (f"allowed_providers: [{ALL}]", ""),
    ("allowed_providers: [openai]", "allowed_providers: [openai, google]"),
    ("allowed_providers: []", "allowed_providers: [openai]"),
    ("price_ceiling: {input_mtok: 50}", "price_ceiling: {input_mtok: 50.5}"),
    ("price_ceiling: {input_mtok: 50, per_image: 0}", "price_ceiling: {input_mtok: 50}"),
    ("max_verified_age_days: 0", ""),
    ("max_verified_age_days: 30", "max_verified_age_days: 31"),
    ("retirement_notice_days: 60", ""),
    ("", "retirement_notice_days: 7"),
    (f"assertions: [{ASSERTION}}}]", ""),
    (f"assertions: [{ASSERTION}}}]", f"assertions: [{ASSERTION}, except: [staging]}}]"),
    ("code: {}", ""),
    ("code: {}", "code: {paths: [src]}"),
    ("code: {paths: [src]}", "code: {paths: [src/app]}"),
    ("code: {paths: [., ../shared]}", "code: {}"),
    ("code: {}", "code: {exclude: ['*.py']}"),
    ("", "gate: {scope: used}"),
    ("gate: {max_bill_increase: {percent: 20}}", ""),
    ("gate: {max_bill_increase: {percent: 20}}", "gate: {max_bill_increase: {percent: 21}}"),
    ("gate: {max_bill_increase: {percent: 20}}", "gate: {max_bill_increase: {percent: 20, usd: 1}}"),
    ("gate: {kinds: {price-changed: breaking}}", ""),
    ("", "gate: {kinds: {policy-loosened: notice}}"),
    ("", "gate: {kinds: {base-url-changed: off}}"),
]


def policies(before, after):
    return report_on(f"policy: {{{before}}}", f"policy: {{{after}}}", both="environments: {staging: {}}")


@pytest.mark.parametrize(("strict", "loose"), STRICTER_THEN_LOOSER)
def test_loosening_the_policy_breaks_and_tightening_it_does_not(strict, loose):
    assert [change.kind for change in policies(strict, loose).changes] == ["policy-loosened"]
    assert [change.kind for change in policies(loose, strict).changes] == ["policy-changed"]


def test_every_key_of_the_policy_is_a_guard():
    def keys(path, described):
        if path not in ("policy", "policy.gate", "policy.code"):
            return [path]
        return [key for name, part in described["properties"].items() for key in keys(f"{path}.{name}", part)]

    policy = {
        "code": {"providers": {"*": ["a"]}},
        "price_ceiling": {"a": 1},
        "assertions": [{"identifier": "a", "resolves_to": "b"}],
    }
    guarded = {guard.subject for guard in policy_guards(policy)}
    assert set(keys("policy", schema()["properties"]["policy"])) - guarded == {"policy.waivers"}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("", "retirement_notice_days: 30, gate: {scope: all, kinds: {model-removed: breaking}}"),
        ("code: {paths: [src/, lib]}", "code: {paths: [./lib, src]}"),
        (f"assertions: [{ASSERTION}}}]", f"assertions: [{ASSERTION}}}, {ASSERTION}, except: [staging]}}]"),
    ],
)
def test_another_spelling_of_the_policy_is_no_change(before, after):
    assert policies(before, after).changes == []


def test_a_change_cannot_lift_the_scope_or_the_kind_that_stops_it():
    lowered = override("azure/gpt-main", "limits: {output: 100}")
    for lifting in ("scope: used", "kinds: {limit-lowered: notice, policy-loosened: notice}"):
        assert ("limit-lowered", "azure/gpt-main") in breaking(
            report_on("", f"policy: {{gate: {{{lifting}}}}}\n{lowered}")
        )
        assert breaking(report_on("", lowered, both=f"policy: {{gate: {{{lifting}}}}}")) == []


def test_a_kind_made_breaking_still_spares_what_nothing_uses():
    policy = "policy: {gate: {scope: used, kinds: {price-changed: breaking}}}"
    assert breaking(report_on("", override("azure/gpt-main", "discount: 0.5"), both=policy)) == []
    assert breaking(report_on("", override("openai/gpt-mini", "discount: 0.5"), both=policy))


def test_a_rule_keeps_the_bases_severity_until_its_lowering_is_accepted(diff):
    dear = f"models: {{local/dear: {{prices: {priced('input_mtok: 90')}}}}}\n"
    ceiling = "policy: {price_ceiling: {input_mtok: 50}"
    change_to(f"{ceiling}}}", f"{dear}{ceiling}, rules: {{price-ceiling: off}}}}")
    result = diff().json
    assert [finding["rule"] for finding in result["findings"]] == ["price-ceiling"]
    Path("registry.d/accepted.yaml").write_text(json.dumps(result["acceptances"]))
    assert (diff().code, diff().json["findings"]) == (0, [])


def test_a_guards_waiver_is_spent_once_it_is_in_the_base():
    before, after = "tenants: {t: {monthly_budget: {usd: 5}}}", "tenants: {t: {}}"
    waiver = "\n".join(acceptance_block(report_on(before, after).changes))
    assert [change.accepted for change in report_on(before, f"{after}\n{waiver}").told] == ["WHY"]
    assert breaking(report_on(before, after, both=waiver)) == [("budget-removed", "tenant:t")]


@pytest.mark.parametrize(
    ("before", "after", "kinds"),
    [
        ("monthly_budget: {usd: 5, tokens: 9}", "monthly_budget: {usd: 5}", ["budget-removed"]),
        ("monthly_budget: {usd: 0}", "", ["budget-removed"]),
        ("", "monthly_budget: {usd: 5}", ["tenant-changed"]),
        ("roles: {planner: {monthly_budget: {usd: 5}}}", "roles: {planner: {}}", ["budget-removed"]),
        # The role's own cap is 1.
        ("", "roles: {drafter: {monthly_budget: {usd: 5}}}", ["budget-raised", "tenant-changed"]),
        ("roles: {drafter: {monthly_budget: {usd: 5}}}", "roles: {drafter: {}}", ["tenant-changed"]),
        ("allowed_capabilities: [chat, tools]", "", ["allow-list-widened"]),
        ("", f"allowed_providers: [{ALL}]", ["tenant-changed"]),
    ],
)
def test_a_tenants_guards(before, after, kinds):
    report = report_on(f"tenants: {{t: {{{before}}}}}", f"tenants: {{t: {{{after}}}}}")
    assert [change.kind for change in report.told] == kinds


def test_a_new_name_does_not_hide_what_else_changes():
    report = report_on(
        """
        configurations: {search: {model: openai/embed}}
        roles: {old: {models: [openai/gpt-mini]}}
        tenants: {a: {monthly_budget: {usd: 5}, roles: {old: {monthly_budget: {usd: 1}}}}}
        """,
        """
        configurations: {find: {model: google/gemini-fast}}
        roles: {new: {models: [openai/gpt-mini]}}
        tenants: {b: {roles: {new: {monthly_budget: {usd: 1}}}}}
        removed:
          search: {reason: Renamed., successor: find}
          "role:old": {reason: Renamed., successor: new}
          "tenant:a": {reason: Renamed., successor: "tenant:b"}
        """,
    )
    assert breaking(report) == [("embeddings-changed", "configuration:search"), ("budget-removed", "tenant:a")]


def test_an_artifact_has_no_policy_and_the_report_says_so(diff):
    build()
    change_to("", "policy: {gate: {scope: used}}\n" + override("azure/gpt-main", "limits: {output: 100}"))
    result = diff(against="compiled")
    assert (result.code, "the head's own judged" in result.json["warnings"][0]) == (0, True)


@pytest.mark.parametrize(
    ("waiver", "says"),
    [
        ("kind: limit-lowerd, subject: openai/embed", "did you mean limit-lowered"),
        ("kind: limit-lowered, subject: openai/gone, field: limits.context", 'no model "openai/gone"'),
        ("kind: limit-lowered, subject: openai/embed, field: limits.context, after: 8000", "the value is 8191"),
        ("kind: limit-lowered, subject: openai/embed, field: limits.context in environment qa", "no environment"),
        ("kind: capability-lost, subject: openai/gpt-main, field: tools", "has tools"),
        ("kind: retirement-set, subject: openai/gpt-main, field: retires, after: 2027-01-01", "the value is none"),
        ("kind: model-removed, subject: openai/embed", "still defined"),
        ("kind: identifier-removed, subject: claude-quick", "resolves to"),
        ("kind: configuration-disabled, subject: support, field: enabled", "is on"),
        ("kind: limit-lowered, subject: openai/embed, field: context", "must name a limit"),
        ("kind: tenant-unserved, subject: north, field: configuration support", "for that tenant"),
        ("kind: fell-to-unnamed, subject: 'configuration:support', field: for west", 'no tenant "west"'),
        ("kind: calls-too-large, subject: 'configuration:support', field: max_tokens, after: 7", 'not "7"'),
        ("kind: embeddings-changed, subject: openai/embed, field: upstream, after: other", "the value is embed"),
        ("kind: role-unserved, subject: drafter", "is served by"),
        ("kind: moved-to-unpriced, subject: 'configuration:support', after: vertex/claude-large", "does not use"),
        ("kind: budget-removed, subject: 'tenant:south', field: monthly_budget.usd, after: none", "the value is 5"),
        ("kind: policy-loosened, subject: policy.gate.scope, after: used", "the value is all"),
        ("kind: bill-increased, subject: bill, after: +50% at 00000000", "since that rise"),
    ],
)
def test_check_points_out_a_waiver_that_the_registry_contradicts(waiver, says):
    text = f"policy: {{waivers: [{{{waiver}, reason: r}}]}}"
    (finding,) = compile_text(text, today=TODAY).findings
    assert (finding.rule, says in f"{finding.message} {finding.help}") == ("unused-acceptance", True)
    assert compile_text(text).findings == []


def test_the_waiver_for_a_kind_made_breaking_is_for_that_value():
    policy = "policy: {gate: {kinds: {price-changed: breaking}}}"
    half, quarter = (override("openai/embed", f"discount: {share}") for share in (0.5, 0.25))
    waiver = "\n".join(["", *acceptance_block(report_on("", half, both=policy).changes)])
    assert breaking(report_on("", half + waiver, both=policy)) == []
    assert breaking(report_on(half + waiver, quarter + waiver, both=policy)) == [("price-changed", "openai/embed")]


def test_a_kind_that_is_switched_off_is_shown_as_it_was_written():
    (change,) = policies("", "gate: {kinds: {option-lost: off}}").changes
    assert (change.before, change.after) == ("breaking", "off")


@pytest.mark.parametrize(
    ("after", "kind", "field"),
    [
        ("region: us-east5, project: a", "base-url-changed", "region"),
        ("region: europe-west1, project: b", "base-url-changed", "project"),
        ("region: europe-west1, project: a, default_credentials: true", "key-reference-changed", "default_credentials"),
    ],
)
def test_a_clouds_address_and_credentials_are_called_out(after, kind, field):
    provider = "providers: {{cloud: {{api: vertex, {}}}}}\nmodels: {{cloud/m: {{capabilities: [chat]}}}}\n"
    both = "configurations: {c: {model: cloud/m}}"
    report = report_on(provider.format("region: europe-west1, project: a"), provider.format(after), both=both)
    assert ([(change.kind, change.field) for change in report.changes][-1], report.needs_a_look) == (
        (kind, field),
        True,
    )
    assert len(report.breaking) == (field == "region")  # It leaves the EU.
