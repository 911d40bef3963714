"""What `scan` and `check` say about the references."""

import json
import shutil

import pytest

from support.catalogs import row
from support.loopback import Answer, serving
from support.registries import TODAY, many_models

OLD = 'ask(model="claude-old-20240229")\n'


def said(result):
    return [(finding["rule"], finding["message"]) for finding in result.json["findings"]]


def test_a_retired_model_is_one_finding_with_its_successor_and_price(scan, write):
    write("a.py", f"import x\n{OLD}")
    write("web/b.ts", 'ask("anthropic/claude-old-20240229"); ask("gpt-main")')
    result = scan()
    assert (result.code, result.out) == (
        1,
        "error[retired-model]: the code names anthropic/claude-old-20240229, which retired on 2025-01-01 (also at web/b.ts:1)\n"
        " --> a.py:2:12\n"
        "  |\n"
        '2 | ask(model="claude-old-20240229")\n'
        "  |            ^^^^^^^^^^^^^^^^^^^\n"
        "  = help: move to its successor, anthropic/claude-small: $1 / $5 per Mtok, against $15 / $75 per Mtok\n"
        "\n"
        "anthropic/claude-old-20240229  2  a.py:2\n"
        "openai/gpt-main                1  web/b.ts:1\n"
        "Scanned 2 files: 3 references to 2 models; 1 error, 0 warnings\n",
    )


def test_the_formats(scan, write):
    write("a.py", OLD)
    assert scan("--format", "json").json["references"] == [
        {
            "identifier": "claude-old-20240229",
            "model": "anthropic/claude-old-20240229",
            "file": "a.py",
            "line": 1,
            "column": 12,
        }
    ]
    assert scan("--format", "github").out.startswith("::error file=a.py,line=1,col=12,title=retired-model::")
    [result] = scan("--format", "sarif").json["runs"][0]["results"]
    assert result["locations"][0]["physicalLocation"]["region"]["endColumn"] == 31


@pytest.mark.parametrize(
    ("registry", "code", "rule", "words"),
    [
        (
            "overrides: {openai/gpt-mini: {retires: 2026-07-16}}",
            '"gpt-mini"',
            "retiring-model",
            "on 2026-07-16, in 1 day",
        ),
        (
            "overrides: {openai/gpt-mini: {retires: 2026-07-15}}",
            '"ft:gpt-mini:a::b"',
            "retired-model",
            "a variant of openai/gpt-mini",
        ),
        (
            "overrides: {vertex/claude-large: {enabled: false}}",
            '"claude-large@20260105"',
            "disabled-model",
            "is switched off",
        ),
        (
            "providers: {x: {api: openai, enabled: false}}\nmodels: {x/m-1: {}}",
            '"m-1"',
            "disabled-model",
            "whose provider",
        ),
        (
            "policy: {allowed_providers: [openai, anthropic, google, azure, bedrock, vertex, local]}",
            'ask(model="groq/unheard-of-70b")',
            "forbidden-provider",
            "provider groq is not in",
        ),
        ("{}", '"gpt-9"', "unlisted-model", '"gpt-9", which the registry lacks at openai'),
        ("{}", '"bedrock/claude-old-20240229"', "unlisted-model", "lacks at bedrock"),
        ("{}", 'registry.model_for("suport")', "unknown-configuration", '"suport"'),
        ("{}", 'registry.model_for("paused")', "disabled-model", '"paused", which is switched off'),
    ],
)
def test_each_trouble_is_one_finding(scan, write, registry, code, rule, words):
    write("registry.d/more.yaml", registry)
    write("a.py", code)
    [(found, message)] = said(scan("--format", "json"))
    assert found == rule and words in message


def test_a_service_that_the_registry_lacks_is_no_trouble_without_a_policy(scan, write):
    write("a.py", 'ask(model="groq/unheard-of-70b")')
    assert said(scan("--format", "json")) == []


@pytest.mark.parametrize("name", ["gpt-oss:20b", "claude-old-20240229:latest"])
def test_a_name_with_ollamas_tag_is_not_its_makers(scan, write, name):
    write("registry.d/more.yaml", "providers: {ollama: {api: openai}}")
    write("a.py", f'ask(model="{name}")')
    [(_, message)] = said(scan("--format", "json"))
    assert message.endswith("lacks at ollama")


def test_help_names_what_was_probably_meant(scan, write):
    write("a.py", 'ask(model="claude-smal")\nregistry.model_for("suport")')
    model, configuration = scan("--format", "json").json["findings"]
    assert model["help"].endswith("the nearest name is claude-small")
    assert configuration["help"] == "did you mean support?"


def test_a_successor_that_has_retired_too_is_passed_over(scan, write):
    write(
        "registry.d/more.yaml",
        "models: {anthropic/claude-1: {retires: 2024-01-01, successor: anthropic/claude-old-20240229}}",
    )
    write("a.py", '"claude-1"')
    assert (
        scan("--format", "json").json["findings"][0]["help"]
        == "move to its successor, anthropic/claude-small: $1 / $5 per Mtok"
    )


def test_the_policy_holds_beside_an_artifact_too(scan, write, compiled):
    write("registry.d/policy.yaml", "policy: {allowed_providers: [anthropic], rules: {retired-model: off}}")
    write("a.py", f'{OLD}"azure/gpt-mini"')
    assert said(scan("--artifact", compiled, "--format", "json")) == said(scan("--format", "json")) == [
        ("forbidden-provider", "the code names azure/gpt-mini, and provider azure is not in policy.allowed_providers")
    ]  # fmt: skip


def test_a_long_list_is_one_finding_and_its_default_another(scan, write):
    write("registry.d/more.yaml", many_models(100))
    write(
        "a.py",
        'DEFAULT = "claude-old-20240229"\nMENU = {\n'
        + "".join(f'  "local/m{n}",\n' for n in range(100))
        + '  "gpt-8", "gpt-9", "claude-old-20240229"}',
    )
    result = scan("--format", "json")
    assert len(result.json["references"]) == 104
    assert said(result) == [
        ("retired-model", "the code names anthropic/claude-old-20240229, which retired on 2025-01-01"),
        (
            "model-list",
            "this file lists 103 models: 1 retired (anthropic/claude-old-20240229), 2 unknown (gpt-8, gpt-9)",
        ),
    ]


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("a.py", 'Client("hunter2", model="claude-old-20240229", auth=("me", "hunter2"))  # was hunter2'),
        ("a.py", 'Client(api_key="hunter2").ask("claude-old-20240229")'),
        ("a.py", 'run("curl -u me:hunter2 --model claude-old-20240229")'),
        ("a.json", '{"x": "hunter2", "model": "claude-old-20240229"}'),
        ("a.yaml", "llm: {pw: hunter2, model: claude-old-20240229}"),
        ("a.sh", "PW=hunter2 llm -m claude-old-20240229 hunter2"),
        ("Dockerfile", "ENV A=hunter2 MODEL=claude-old-20240229"),
        ("a.ipynb", json.dumps({"cells": [{"cell_type": "code", "source": "f('hunter2', 'claude-old-20240229')"}]})),
        ("a.py", f'{OLD}"claude-old-20240229:sk-hunter2{"a1" * 12}"'),
    ],
)
@pytest.mark.parametrize("output", ["text", "json"])
def test_no_other_value_on_the_line_is_echoed(scan, write, name, line, output):
    write(name, line)
    result = scan("--format", output)
    assert "retired-model" in result.out and "hunter2" not in result.out


def test_check_includes_the_code_and_build_never_does(cli, write):
    write("a.py", OLD)
    assert cli("check", "--today", TODAY).code == 0
    digest = cli("build", "--format", "json").json["digest"]
    write("registry.d/policy.yaml", "policy: {code: {}}")
    result = cli("check", "--today", TODAY)
    assert result.code == 1 and result.out.endswith("Checked 4 files and 1 file of code: 1 error, 0 warnings\n")
    assert cli("build", "--format", "json").json == {"findings": [], "digest": digest}


def test_check_judges_the_code_in_each_environment(cli, write):
    write("a.py", f'{OLD}"azure/gpt-main"')
    write("registry.d/more.yaml", "policy: {code: {}}\nenvironments: {eu: {providers: {azure: {enabled: false}}}}")
    assert [message for _, message in said(cli("check", "--today", TODAY, "--format", "json"))] == [
        "the code names anthropic/claude-old-20240229, which retired on 2025-01-01",
        'in environment "eu", the code names azure/gpt-main, whose provider is switched off',
    ]


def test_mistakes_in_the_yaml_come_first(cli, scan, write):
    write("a.py", OLD)
    write("registry.d/more.yaml", "policy: {code: {}}\nmodels: {nobody/x: {}}")
    assert [rule for rule, _ in said(cli("check", "--today", TODAY, "--format", "json"))] == ["unknown-provider"]
    assert scan().code == 2 and "registry.d/more.yaml:2" in scan().err


def test_with_no_registry_a_catalog_serves(scan, write):
    shutil.rmtree("registry.d")
    catalog = {
        "gpt-4": row(deprecation_date="2026-01-01", successor_model="gpt-5"),
        "gpt-5": row(price=1e-06),
        "azure/gpt-3": row("azure", deprecation_date="2026-01-01"),
        "ollama/llama2": row("ollama"),
    }
    write("prices.json", json.dumps(catalog))
    write("a.py", '"gpt-4"\n"gpt-3"\nmodel = "ollama/mine-2"\nmodel = "openai/served-here"\nregistry.model_for("x")')
    expected = [
        ("retired-model", "the code names openai/gpt-4, which retired on 2026-01-01"),
        ("unlisted-model", 'the code names "gpt-3", which the catalog lacks at openai'),
    ]
    assert said(scan("--catalog", "litellm=prices.json", "--format", "json")) == expected
    with serving(lambda request: Answer(catalog)) as (url, _):
        assert said(scan("a.py", "--catalog", f"litellm={url}/prices.json", "--format", "json")) == expected
    assert scan("--catalog", "litellm=prices.json", "--artifact", "compiled").code == 2


def test_open_weights_are_not_missed_at_their_maker(scan, write):
    shutil.rmtree("registry.d")
    catalog = {
        "gpt-5": row(),
        "deepseek/deepseek-chat": row("deepseek"),
        "together_ai/deepseek-ai/deepseek-v4": row("together_ai"),
        "groq/openai/gpt-oss-20b": row("groq"),
    }
    write("prices.json", json.dumps(catalog))
    write("a.py", 'ask(model="deepseek-ai/deepseek-v4")\nask(model="openai/gpt-oss-20b")')
    result = scan("--catalog", "litellm=prices.json", "--format", "json")
    assert len(result.json["references"]) == 2 and said(result) == []


def test_an_artifact_serves_without_its_yaml(scan, cli, write):
    cli("build")
    shutil.rmtree("registry.d")
    write("a.py", OLD)
    assert [rule for rule, _ in said(scan("--format", "json"))] == ["retired-model"]


def test_from_code_to_a_retirement_whose_successor_was_never_imported(cli, write):
    shutil.rmtree("registry.d")
    catalog = {"gpt-4": row(), "gpt-5": row(price=1e-06)}
    write("prices.json", json.dumps(catalog))
    write("web/chat.ts", 'ask({ model: "gpt-4" })')
    assert cli("init", "--from-code", "--catalog", "litellm=prices.json", "--today", TODAY).code == 0
    assert cli("check", "--today", TODAY).code == 0
    write("prices.json", json.dumps(catalog | {"gpt-4": row(deprecation_date="2026-07-01", successor_model="gpt-5")}))
    cli("update", "--today", TODAY)
    [finding] = [
        one
        for one in cli("check", "--today", TODAY, "--format", "json").json["findings"]
        if one["file"] == "web/chat.ts"
    ]
    assert finding["help"] == "move to its successor, openai/gpt-5; `modelreg migrate` adds it and rewrites the code"
