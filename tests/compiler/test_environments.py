import json
from pathlib import Path

import pytest

import modelreg
from modelreg_compiler.pipeline import environments_of
from support.registries import TODAY, compile_text, registry_with

STAGING = """
environments:
  staging:
    configurations:
      support: {model: openai/gpt-mini, parameters: {max_tokens: 100, temperature: null}}
    providers:
      openai: {api_key: {file: /run/staging}}
    roles:
      drafter: {monthly_budget: {tokens: 7}}
    tenants:
      north: {providers: {openai: {api_key: {file: /run/north}}}}
    overrides:
      openai/gpt-main: {limits: {output: 777}}
"""


def found(*texts):
    findings = compile_text(*texts, today=TODAY).findings
    return [(finding.rule, f"{finding.file}:{finding.line}", finding.message) for finding in findings]


def test_an_environment_patches_each_section_and_leaves_the_base_alone():
    compilation = compile_text(STAGING)
    staging = environments_of(compilation)["staging"].registry
    assert (compilation.findings, compilation.registry.digest) == ([], registry_with().digest)
    support = staging.configuration("support")
    assert (support.models, support.parameters) == (("openai/gpt-mini", "openai/gpt-main"), {"max_tokens": 100})
    assert (staging.provider("openai").api_key, staging.provider("openai").api) == (("file", "/run/staging"), "openai")
    assert staging.tenant("north").providers["openai"].api_key == ("file", "/run/north")
    assert staging.role("drafter").monthly_budget == (7, 1)
    assert staging.limits("openai/gpt-main").output == staging.limits("azure/gpt-main").output == 777


def test_environments_do_not_leak_into_each_other_and_may_be_spread_over_files():
    environments = environments_of(
        compile_text(
            STAGING,
            "environments: {staging: {configurations: {artwork: {enabled: false}}}, production: {}}",
        )
    )
    assert environments["production"].registry.digest == registry_with().digest
    staging = environments["staging"].registry
    assert (staging.configuration("artwork").enabled, staging.configuration("support").model) == (
        False,
        "openai/gpt-mini",
    )


def test_one_entry_patched_in_two_files_is_a_duplicate():
    [(rule, place, _)] = found(STAGING, "environments: {staging: {configurations: {support: {enabled: false}}}}")
    assert (rule, place) == ("duplicate-key", "added1.yaml:1")


def test_build_and_verify_know_the_environment(project, cli):
    Path("registry.d/staging.yaml").write_text(STAGING)
    assert cli("build", "--env", "staging").code == cli("verify", "--env", "staging").code == 0
    assert json.loads(Path("compiled/manifest.json").read_text())["environment"] == "staging"
    assert modelreg.load().configuration("support").model == "openai/gpt-mini"
    assert "was built with --env staging, not without --env" in cli("verify").out
    assert cli("build").code == 0
    assert "environment" not in json.loads(Path("compiled/manifest.json").read_text())
    misspelt = cli("build", "--env", "stagin")
    assert (misspelt.code, "did you mean staging?" in misspelt.err) == (2, True)


def test_a_finding_that_the_base_has_is_reported_once():
    mistake = "configurations: {new: {model: openai/nothing}}"
    patches = "environments: {a: {configurations: {new: {description: A.}}}, b: {}}"
    assert [(rule, place) for rule, place, _ in found(mistake, patches)] == [("unknown-model", "added0.yaml:1")]


@pytest.mark.parametrize(
    ("rule", "patch"),
    [
        ("unknown-model", "configurations:\n      support:\n        model: openai/nothing # <-"),
        ("unknown-model", "overrides:\n      openai/nothing: {enabled: false} # <-"),
        ("missing-capability", "configurations:\n      support:\n        model: openai/painter # <-"),
        ("unsuitable-parameter", "overrides:\n      anthropic/claude-large: {limits: {output: 10}} # <-"),
        ("disabled-model", "overrides:\n      openai/painter:\n        enabled: false # <-"),
        ("unknown-entry", "providers:\n      opnai: {enabled: false} # <-"),
        ("plaintext-key", "providers:\n      openai: {base_url: 'https://h.example/?key=hunter2secret'} # <-"),
    ],
)
def test_a_mistake_in_an_environment_names_it_and_points_at_the_patch(rule, patch):
    text = f"environments:\n  quiet: {{}}\n  staging:\n    {patch}\n"
    line = text[: text.index("# <-")].count("\n") + 1
    [(got, place, message), *_] = found(text)
    assert (got, place, message.startswith('in environment "staging", ')) == (rule, f"added0.yaml:{line}", True)


def test_environments_that_share_a_patch_share_its_finding():
    [(_, _, message)] = found(
        "environments:\n  a: &same {configurations: {support: {model: openai/nothing}}}\n  b: *same"
    )
    assert message.startswith('in environments "a", "b", ')


@pytest.mark.parametrize("key", ["hunter2secret", "{value: hunter2secret}"])
def test_a_key_in_a_patch_is_refused_and_not_repeated(key):
    findings = compile_text(
        f"environments:\n  s:\n    providers:\n      openai:\n        api_key:\n          {key}"
    ).findings
    assert ([finding.rule for finding in findings], "hunter2" in repr(findings)) == (["plaintext-key"], False)


def test_an_assertion_holds_in_every_environment_but_those_that_it_excepts():
    assertion = "policy: {assertions: [{configuration: support, resolves_to: anthropic/claude-large%s}]}"
    assert [(rule, place) for rule, place, _ in found(STAGING, assertion % "")] == [
        ("failed-assertion", "added0.yaml:5")
    ]
    assert found(STAGING, assertion % ", except: [staging]") == []
