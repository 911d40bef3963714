"""Each mistake gives exactly one finding, on the line marked `# <-`."""

from textwrap import dedent

import pytest

from modelreg_compiler.findings import RULES
from support.registries import TODAY, compile_text, priced

KEY = "sk-" + "a1B2" * 8


def model(*fields, name="local/new"):
    return f"models:\n  {name}:\n" + "".join(f"    {field}\n" for field in fields)


def configuration(*fields):
    return "configurations:\n  new:\n" + "".join(f"    {field}\n" for field in fields)


def period(*fields):
    return model("prices:", "  - source: test", "    verified: 2026-06-01", *(f"    {field}" for field in fields))


MISTAKES = [
    (
        "unknown-entry",
        "did you mean support",
        "environments:\n  s:\n    configurations:\n      suport: {enabled: false} # <-",
    ),
    (
        "unknown-entry",
        "no environment",
        "policy:\n  assertions:\n    - {configuration: support, resolves_to: anthropic/claude-large, except: [s]} # <-",
    ),
    ("unknown-kind", "did you mean price-changed", "policy:\n  gate:\n    kinds: {price-change: breaking} # <-"),
    ("unused-acceptance", "still defined", "removed:\n  openai/gpt-mini: {reason: Gone.} # <-"),
    ("unknown-model", "azure/gpt-main or openai/gpt-main", configuration("model: gpt-main # <-")),
    ("unknown-key", "under `rates`", period("input_mtok: 3 # <-")),
    ("invalid-value", "with `- `", model("prices: # <-", "  source: s")),
    ("yaml-syntax", "tab", "models:\n\tlocal/new: {} # <-"),
    ("yaml-syntax", "conflict", "models:\n<<<<<<< ours # <-\n  local/a: {}\n=======\n  local/b: {}\n>>>>>>> theirs"),
    ("yaml-syntax", "anchor", "models:\n  local/new: *missing # <-"),
    ("yaml-syntax", "tag", "models:\n  local/new: !!python/object:os.system {} # <-"),
    ("yaml-syntax", "U+0007", "snippets:\n  bell: a\x07 # <-"),
    ("yaml-syntax", "half of a character", 'snippets:\n  half: "\\ud800" # <-'),
    (
        "yaml-syntax",
        "not valid YAML",
        "models:\n  local/new: {}\n  a: b: c # <-\n---\n" + configuration("model: local/new"),
    ),
    ("input-limit", "nest", "snippets: " + "[" * 100 + " # <-"),
    ("duplicate-key", "added0.yaml:3", model("priority: 1", "priority: 2 # <-")),
    ("duplicate-key", "models.yaml", "models:\n  openai/gpt-mini: {} # <-"),
    ("duplicate-key", "added0.yaml:1", "models: {}\nmodels: {local/x: {}} # <-\n" + configuration("model: local/x")),
    ("unknown-key", "did you mean limits", model("limts: {} # <-")),
    ("unknown-key", "did you mean models", "modles: # <-\n  local/x: {}\n" + configuration("model: local/x")),
    (
        "unknown-key",
        "did you mean capabilities",
        model("capabilites: [chat] # <-") + configuration("model: local/new", "requires: [chat]"),
    ),
    ("unknown-key", "did you mean api", "providers:\n  extra:\n    apj: openai # <-\n" + model(name="extra/x")),
    ("unknown-key", "comma", model("limits: {context: 128,000} # <-")),
    ("unknown-key", "indentation", model("priority: 1", "local/deep: {} # <-") + configuration("model: local/deep")),
    ("missing-key", '"api"', "providers:\n  extra: # <-\n    name: Extra\n" + model(name="extra/x")),
    ("missing-key", '"source" and "verified"', model("prices:", "  - rates: {input_mtok: 1} # <-")),
    ("missing-key", '"rates" or "multiplier"', period("variants:", "  - when: {region: eu} # <-")),
    ("invalid-value", "whole number", model("limits:", "  context: 128k # <-")),
    ("invalid-value", "whole number", model("limits: {context: 128.000} # <-")),
    ("invalid-value", "at least 0", period("rates: {input_mtok: -1} # <-")),
    ("invalid-value", "a number", period("rates: {input_mtok: .nan} # <-")),
    ("invalid-value", "date such as", model("retires: 2026-02-30 # <-")),
    ("invalid-value", "date such as", period("from: 01/02/2026 # <-")),
    ("invalid-value", "did you mean openai", "providers:\n  extra: {api: opnai} # <-"),
    ("invalid-value", "provider/name", "models:\n  nameless: {} # <-"),
    ("invalid-value", "512 characters", f"models:\n  local/{'x' * 600}: {{}} # <-"),
    ("invalid-value", "as in [chat]", model("capabilities: chat # <-")),
    ("invalid-value", "listed twice", model("capabilities: [chat, chat] # <-")),
    ("invalid-value", "on one line", model('upstream: "x\\n" # <-')),
    ("invalid-value", "a mapping", "- just # <-\n- a list"),
    ("plaintext-key", "{env: NAME}", f"providers:\n  extra: {{api: openai, api_key: {KEY}}} # <-"),
    (
        "plaintext-key",
        "{env: NAME}",
        "tenants:\n  t:\n    providers:\n      openai: {api_key: {env: lower-case-value}} # <-",
    ),
    ("plaintext-key", "revoke", f"snippets:\n  a: b # <- {KEY}"),
    (
        "plaintext-key",
        "revoke",
        "providers:\n  extra:\n    api: openai\n    base_url: https://h.example/v1?key=abc # <-",
    ),
    (
        "unknown-provider",
        "and 1 more",
        "models:\n  opnai/a: {} # <-\n  opnai/b: {}\n" + configuration("model: openai/a"),
    ),
    ("unknown-model", "did you mean openai/gpt-main", configuration("model: openai/gptmain # <-")),
    (
        "unknown-model",
        "openai/gpt-mini",
        model("extends: openai/gpt-mimi # <-") + configuration("model: local/new", "requires: [chat]"),
    ),
    ("unknown-model", "an override", "overrides:\n  openai/gone: {priority: 1} # <-"),
    (
        "unknown-model",
        "use openai/gpt-mini",
        "removed: {openai/gone: {reason: old, successor: openai/gpt-mini}}\n"
        + configuration("model: openai/gone # <-"),
    ),
    (
        "unknown-capability",
        "did you mean tools",
        model("capabilities: [tols] # <-")
        + "  local/child: {extends: local/new}\n"
        + configuration("model: local/child", "requires: [tools]"),
    ),
    ("unknown-capability", "did you mean chat", configuration("model: openai/gpt-main", "requires: [caht] # <-")),
    ("unknown-snippet", "did you mean tone", configuration("snippets: [tones] # <-")),
    ("unknown-role", "did you mean planner", "tenants:\n  t:\n    roles: {planer: {}} # <-"),
    ("unknown-tier", "did you mean large", model("tier: larg # <-", name="anthropic/new")),
    ("unknown-rule", "did you mean stale-price", "policy:\n  rules: {stale-prices: off} # <-"),
    ("unknown-rule", "always an error", "policy:\n  rules: {unknown-model: warning} # <-"),
    (
        "extends-cycle",
        "local/a -> local/b -> local/a",
        "models:\n  local/a: {extends: local/b} # <-\n  local/b: {extends: local/a}\n  local/c: {extends: local/a}",
    ),
    ("identifier-collision", "openai/gpt-mini", "models:\n  openai/GPT-Mini: {} # <-"),
    (
        "identifier-collision",
        "claude-old-20240229",
        model("aliases: [claude-old-2024-02-29] # <-", name="anthropic/new"),
    ),
    ("identifier-collision", "provider google", "providers:\n  extra: {api: other, aliases: [Gemini]} # <-"),
    ("identifier-collision", "local/a", "models:\n  local/a: {id: same}\n  local/b: {id: same} # <-"),
    ("similar-identifiers", "bedrock/claude-large", "models:\n  bedrock/us.anthropic.claude-large-v1: {} # <-"),
    ("duplicate-default", "anthropic/claude-large", model("capabilities: [chat]", "default_for: [chat] # <-")),
    (
        "limit-above-context",
        "9,000",
        model("limits: {context: 8000, output: 9000} # <-") + "  local/child: {extends: local/new}",
    ),
    ("limit-above-context", "16,000", model("extends: openai/gpt-main", "limits: {context: 8000} # <-")),
    (
        "price-order",
        "follows",
        period("from: 2026-03-01") + "      - {from: 2026-02-01, source: s, verified: 2026-06-01} # <-",
    ),
    ("price-order", "no `from`", period() + "      - {source: s, verified: 2026-06-01} # <-"),
    ("suspicious-rate", "did you mean 0.4?", period("rates: {input_mtok: 4e-07, output_mtok: 2e-06} # <-")),
    ("suspicious-rate", "did you mean 3?", period("rates: {input_mtok: 0.003} # <-")),
    ("suspicious-rate", "write 15", period("rates: {output_mtok: 15000} # <-")),
    ("suspicious-rate", "thousand times", period("rates: {input_mtok: 0.15, output_mtok: 600} # <-")),
    ("unpriced-deployment", "upstream: prod", "models:\n  azure/prod:\n    extends: openai/gpt-main # <-"),
    (
        "missing-capability",
        "image_input",
        configuration("model: openai/gpt-main", "requires: [image_input]", "fallbacks: [anthropic/claude-small] # <-"),
    ),
    ("missing-capability", "private", "roles:\n  r: {requires: [private], models: [openai/gpt-main]} # <-"),
    ("missing-capability", "chat, tools", "tenants:\n  t:\n    roles: {planner: {model: openai/embed}} # <-"),
    ("missing-capability", "rerank", model("default_for: [rerank] # <-")),
    (
        "unsuitable-parameter",
        "8,000",
        configuration(
            "model: openai/gpt-main", "fallbacks: [anthropic/claude-small]", "parameters: {max_tokens: 9000} # <-"
        ),
    ),
    ("unsuitable-parameter", "512x512", configuration("model: openai/painter", "parameters: {size: 1x1} # <-")),
    (
        "unsuitable-parameter",
        "low, high",
        configuration("model: openai/gpt-main", "parameters: {reasoning_effort: max} # <-"),
    ),
    (
        "unsuitable-parameter",
        "did you mean long-output",
        configuration("model: anthropic/claude-large", "parameters: {betas: [long-outpt], max_tokens: 90000} # <-"),
    ),
    ("misspelt-parameter", "did you mean max_tokens", configuration("parameters: {max_token: 5} # <-")),
    ("not-allowed", "openai", "tenants:\n  t:\n    allowed_providers: [local]\n    default_provider: openai # <-"),
    ("not-allowed", "tools", "tenants:\n  t:\n    allowed_capabilities: [chat]\n    roles: {planner: {}} # <-"),
    ("disabled-model", "switched off", model("enabled: false") + configuration("model: local/new # <-")),
    (
        "forbidden-provider",
        "extra",
        "providers:\n  extra: {api: other} # <-\n  idle: {api: other}\nmodels: {extra/x: {}}\npolicy: {allowed_providers: [anthropic, openai, google, azure, bedrock, vertex, local]}",
    ),
    ("forbidden-region", "an unknown region", "roles:\n  eu: {allowed_regions: [eu], models: [openai/gpt-main]} # <-"),
    ("unknown-region", "europe", "tenants:\n  eu: {allowed_regions: [europe]} # <-"),
    ("unknown-environment", "prod", "policy:\n  gate: {usage_from: [prod]} # <-"),
    (
        "price-ceiling",
        "ceiling of 90",
        period("rates: {output_mtok: 91} # <-") + "policy: {price_ceiling: {output_mtok: 90}}",
    ),
    (
        "failed-assertion",
        "resolves to openai/gpt-main",
        "policy:\n  assertions:\n    - {identifier: gpt-main, resolves_to: azure/gpt-main} # <-",
    ),
    (
        "failed-assertion",
        "anthropic/claude-large",
        "policy:\n  assertions:\n    - {configuration: support, resolves_to: openai/gpt-main} # <-",
    ),
    (
        "stale-price",
        "561 days",
        model("prices: [{source: s, verified: 2024-12-31}] # <-") + "policy: {max_verified_age_days: 365}",
    ),
    ("retiring-model", "successor, anthropic/claude-small", configuration("model: anthropic/claude-old-20240229 # <-")),
    (
        "retiring-model",
        "in 48 days",
        model("retires: 2026-09-01") + configuration("model: local/new # <-") + "policy: {retirement_notice_days: 48}",
    ),
]


@pytest.mark.parametrize(("rule", "says", "text"), MISTAKES, ids=[f"{rule} {says}" for rule, says, _ in MISTAKES])
def test_one_mistake_gives_one_finding(rule, says, text):
    line = next(n for n, row in enumerate(text.split("\n"), 1) if "# <-" in row)
    findings = compile_text(text.encode(), today=TODAY).findings
    assert [(found.rule, found.file, found.line) for found in findings] == [(rule, "added0.yaml", line)]
    assert says in f"{findings[0].message} {findings[0].help}"
    assert findings[0].severity == RULES[rule].severity


def test_every_rule_has_a_case():
    in_code = {
        "retired-model",
        "unlisted-model",
        "unknown-configuration",
        "unknown-role",
        "model-list",
        "dropped-model",
    }  # See tests/scan and tests/migrate.
    assert {rule for rule, _, _ in MISTAKES} | {"guessed-encoding"} | in_code == set(RULES)


def test_all_findings_come_in_one_run():
    faulty = model("limts: {}", "capabilities: [caht]", "limits: {context: 1, output: 2}", "priority: high")
    findings = compile_text(faulty, "a: b: c", configuration("model: openai/nope")).findings
    assert [finding.rule for finding in findings] == [
        "unknown-key",
        "unknown-capability",
        "limit-above-context",
        "invalid-value",
        "yaml-syntax",
        "unknown-model",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "providers:\n  x:\n    api: openai\n    api_key: hunter2secret",
        "providers:\n  x:\n    api: openai\n    api_key:\n      hunter2secret",
        "providers:\n  x: {api: opnai, api_key: {value: hunter2secret}}",
        "providers:\n  x: {api: openai, api_key: {encrypted: hunter2secret}}",
        "providers:\n  x: {api: openai, apikey: hunter2secret}",
        "providers:\n  x: {api: openai, base_url: 'https://me:hunter2secret@h.example'}",
        "providers:\n  x:\n    api_key: 'hunter2secret",
        "providers:\n  x: {api: openai, api_key:hunter2secret}",
        f"providers:\n  x: {{api: {KEY}}}",
    ],
)
def test_no_finding_repeats_a_key(text):
    findings = compile_text(text).findings
    assert findings
    assert "hunter2" not in repr(findings) and KEY[3:] not in repr(findings)


def test_policy_sets_severities():
    mistake = model(f"prices: {priced('input_mtok: 0.000001')}", "limits: {context: 1, output: 2}")
    compilation = compile_text(
        mistake, "policy: {rules: {suspicious-rate: error}}", "policy: {rules: {limit-above-context: off}}"
    )
    assert [(finding.rule, finding.severity) for finding in compilation.findings] == [("suspicious-rate", "error")]


def test_a_date_never_blocks_a_build():
    text = configuration("model: anthropic/claude-old-20240229") + "policy: {rules: {retiring-model: error}}"
    assert not compile_text(text, today=TODAY).ok
    assert compile_text(text).findings == []


def test_what_is_right_is_not_reported():
    text = dedent(f"""
        models:
          local/tiny: {{capabilities: [embeddings], prices: {priced("input_mtok: 0.004")}}}
          local/former: {{enabled: false, capabilities: [chat], default_for: [chat]}}
          local/dear: {{prices: {priced("output_mtok: 100")}}}
        overrides:
          local/dear: {{discount: 0.2}}
        configurations:
          long: {{model: anthropic/claude-large, parameters: {{betas: [long-output], max_tokens: 90000, seed: 1}}}}
        policy:
          price_ceiling: {{output_mtok: 80}}
          assertions: [{{identifier: gpt-main, provider: azure, resolves_to: azure/gpt-main}}]
    """)
    assert compile_text(text, today=TODAY).findings == []
