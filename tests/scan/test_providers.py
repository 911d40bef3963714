"""`init --from-code` infers who serves the code's models, and writes that down."""

import json
from pathlib import Path

import pytest

from support.applications import CATALOG, priced


@pytest.fixture
def added(application):
    return lambda files, *options: application.adopt(files, "--format", "json", *options).json


@pytest.mark.parametrize(
    ("sign", "name", "key"),
    [
        ({}, "gpt-4o", "openai/gpt-4o"),
        ({"b.py": "from openai import AzureOpenAI"}, "gpt-4o", "azure/gpt-4o"),
        ({".env.sample": "AZURE_OPENAI_ENDPOINT="}, "gpt-4o", "azure/gpt-4o"),
        ({"b.py": "# AzureOpenAI", "tests/b.py": "AzureOpenAI()"}, "gpt-4o", "openai/gpt-4o"),
        ({".env.sample": "AZURE_OPENAI_ENDPOINT=\nOPENAI_API_KEY="}, "gpt-4o", "openai/gpt-4o"),
        ({"b.py": "AzureOpenAI()"}, "claude-haiku-4-5", "anthropic/claude-haiku-4-5"),
        ({}, "gemini-3-flash", "gemini/gemini-3-flash"),
        ({"b.py": "genai.Client(vertexai=True)"}, "gemini-3-flash", "vertex_ai/gemini-3-flash"),
        ({"b.py": "genai.Client(vertexai=False)"}, "gemini-3-flash", "gemini/gemini-3-flash"),
        ({"b.py": "import vertexai"}, "claude-haiku-4-5", "anthropic/claude-haiku-4-5"),
        ({"b.py": "AnthropicVertex()"}, "claude-haiku-4-5", "vertex_ai/claude-haiku-4-5"),
        ({"requirements.txt": "together==1.2"}, "google/gemma-4-31B-it", "together_ai/google/gemma-4-31B-it"),
        ({"package.json": '{"dependencies": {"groq-sdk": "1"}}'}, "openai/gpt-oss-120b", "groq/openai/gpt-oss-120b"),
        ({"b.ts": "const u = 'https://openrouter.ai/api/v1'"}, "openai/gpt-4o", "openrouter/openai/gpt-4o"),
        ({"b.py": "import litellm\nOPENROUTER_API_KEY"}, "openai/gpt-4o", "openai/gpt-4o"),
    ],
)
def test_the_signs_decide_the_host(added, application, sign, name, key):
    assert added(sign | {"a.py": f'ask(model="{name}")'})["added"] == [key]
    assert [one["model"] for one in application.run("scan", "--format", "json").json["references"]] == [key]


def test_a_model_that_its_host_has_dropped_is_not_taken_from_another(added):
    result = added({"a.py": 'GEMINI_API_KEY\nask(model="gemini-2.0-flash")', "b.py": "import vertexai"})
    assert (result["added"], [one["identifier"] for one in result["skipped"]]) == ([], ["gemini-2.0-flash"])


def test_a_file_with_other_signs_gets_its_own_line(added):
    azure = {f"{name}.py": 'AzureOpenAI().ask(model="gpt-4o")' for name in "abc"}
    result = added(azure | {"evals/[id].py": 'OPENAI_API_KEY\nask(model="gpt-4o")'})
    assert result["providers"] == {"*": ["azure", "openai"], "evals/[[]id].py": ["openai"]}
    assert result["evidence"]["openai"] == ["OPENAI_API_KEY in evals/[id].py"]
    assert sorted(result["added"]) == ["azure/gpt-4o", "openai/gpt-4o"]


def test_the_option_replaces_the_inference_and_a_second_run_keeps_it(added, application):
    assert added({"a.py": 'OPENAI_API_KEY\nask(model="gpt-4o")'}, "--provider", "azure")["added"] == ["azure/gpt-4o"]
    assert added({"b.py": 'ask(model="gpt-4o-mini")'})["added"] == ["azure/gpt-4o-mini"]
    assert "did you mean azure" in application.run("init", "--from-code", "--provider", "azur").err


@pytest.mark.parametrize(("value", "registered"), [("", 25), (": 0.5", 0)])
def test_a_menu_is_registered_and_a_price_table_is_not(added, application, value, registered):
    names = [f"gpt-7-v{number}x" for number in range(25)]
    application.use_catalog(CATALOG | dict.fromkeys(names, priced("openai", 1, deprecation_date="2026-01-01")))
    table = "MODELS = {\n" + "".join(f'    "{name}"{value},\n' for name in names) + "}\n"
    assert len(added({"a.py": table})["added"]) == registered
    assert ("25 retired (openai/gpt-7-v0x, " in application.run("check").out) == bool(registered)


@pytest.mark.parametrize(
    ("name", "code", "keys"),
    [
        ("A.java", "params.model(ChatModel.GPT_4O_MINI);", ["openai/gpt-4o-mini"]),
        ("a.go", "m := anthropic.ModelClaudeSonnet5_5", ["anthropic/claude-sonnet-5-5"]),
        ("a.go", "m := openai.SmallEmbedding3", ["openai/text-embedding-3-small"]),
        (".cursorrules", 'ask(model="gpt-4o")', []),
        ("pricing.ts", 'if (dated) return "gpt-4o";', []),
        ("stack.template", "Parameters:\n  Model:\n    Default: gpt-4o", ["openai/gpt-4o"]),
        ("a.go", "// openai.GPT4o\nif m == openai.GPT4Turbo {}", []),
        ("A.kt", 'enum class Model { GPT_4O("gpt-4o-mini") }\nval m = Model.GPT_4O', ["openai/gpt-4o-mini"]),
    ],
)
def test_only_what_may_be_called_is_registered(added, name, code, keys):
    assert added({name: code})["added"] == keys


def test_tests_fail_no_check_and_a_finding_points_at_production_code(application):
    retired = 'ask(model="gpt-4-turbo")\n'
    application.adopt({"a_test.py": retired + 'ask(model="gpt-9000")', "z.py": retired})
    result = application.run("check", "--format", "json")
    assert (result.code, [one["file"] for one in result.json["findings"]]) == (1, ["z.py"])
    Path("z.py").unlink()
    result = application.run("check", "--format", "json")
    assert (result.code, [one["severity"] for one in result.json["findings"]]) == (0, ["warning"])


def test_a_profile_and_a_permission_are_no_references(application):
    application.adopt({"main.tf": 'model_actions = ["bedrock:ApplyGuardrail"]'}, also=["gpt-4-turbo"])
    application.record(**{"gpt-4-turbo": 10})
    assert application.run("scan", "--format", "json").json["references"] == []


def test_all_of_compiled_is_ignored_where_only_sqlite_was(application):
    application.adopt({".gitignore": "*.sqlite\n"})
    assert Path(".gitignore").read_text() == "*.sqlite\ncompiled/\n"


@pytest.mark.parametrize(("sign", "keys"), [("DEEPGRAM_API_KEY", ["deepgram/nova-3"]), ("", [])])
def test_a_small_provider_needs_a_sign_too(added, sign, keys):
    assert added({"a.py": f'{sign}\nlisten(model="nova-3")'})["added"] == keys


@pytest.mark.parametrize(("field", "keys"), [("body", []), ("script", ["azure/gpt-4o"])])
def test_settings_that_a_saved_text_quotes_are_no_references_and_no_signs(added, field, keys):
    result = added({"a.json": json.dumps([{field: "It fails with:\n AZURE_OPENAI_ENDPOINT=x\n MODEL=gpt-4o \n"}])})
    assert (result["added"], list(result["evidence"])) == (keys, ["azure"] * len(keys))


def test_the_advice_for_a_missing_name_does_not_offer_another_providers_model(application):
    application.adopt({"a.py": 'ask(model="gpt-4o")'})
    error = application.run("add", "groq/claude-haiku-4-5").err
    assert "at another provider" in error and "did you mean" not in error
