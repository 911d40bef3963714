"""`add` brings exactly the models asked for, and remembers them."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from modelreg import Usage
from modelreg_compiler import compile_sources
from support.catalogs import FROM_FILE, MARKET, MODELS_DEV, row, total
from support.loopback import Answer, serving
from support.registries import contents, priced

CALL = Usage(1_000_000)
GPT_5 = ["openai/gpt-5", "openai/gpt-5-0613", "openai/gpt-5-2026-01-01"]
HAIKU = "bedrock/anthropic.claude-haiku-4-5-v1:0"


def keys(registry):
    return sorted(model.key for model in registry.models(include_inactive=True))


@pytest.mark.parametrize(
    ("identifier", "expected"),
    [
        *((form, GPT_5) for form in ("gpt-5", "GPT-5", "openai:gpt-5", "openai/responses/gpt-5", "gpt-5-2027-02-02")),
        ("gpt-5-2026-01-01", ["openai/gpt-5-2026-01-01"]),
        ("azure_openai:gpt-5", ["azure/gpt-5"]),
        ("anthropic/claude-sonnet-4.5", ["anthropic/claude-sonnet-4-5"]),
        ("claude-sonnet-4-5[1m]", ["anthropic/claude-sonnet-4-5"]),
        ("gemini-3-pro", ["gemini/gemini-3-pro"]),
        ("google/gemini-3-pro", ["gemini/gemini-3-pro"]),
        ("publishers/google/models/gemini-3-pro", ["vertex_ai/gemini-3-pro"]),
        ("anthropic.claude-haiku-4-5-v1:0", [HAIKU]),
        ("tinyhost/llama-9-versatile", ["tinyhost/llama-9-versatile"]),
        ("claude-*", ["anthropic/claude-haiku-4-5", "anthropic/claude-sonnet-4-5"]),
        ("google/gemini-*", ["gemini/gemini-3-pro"]),
    ],
)
def test_any_form_brings_exactly_that_model(managing, imported, identifier, expected):
    assert managing("add", identifier, *FROM_FILE, catalog=MARKET).code == 0
    assert keys(imported()) == expected
    before = contents("registry.d")
    assert managing("update", today="2026-07-09").code == managing("add", identifier).code == 0
    assert contents("registry.d") == before


@pytest.mark.parametrize(
    ("identifier", "says"),
    [
        ("gpt5-mini", "did you mean openai/gpt-5-mini?"),
        ("claud-*", "did you mean anthropic/claude-"),
        ("azure/gpt-5-mini", "did you mean azure/gpt-5?"),
        ("o1-mini", "only as azure/o1-mini"),
        ("llama-9-versatile", "only as tinyhost/llama-9-versatile"),
        ("tinyhost/gpt-4o:free", "has nothing for"),
        ("zzzz", "try another --catalog"),
    ],
)
def test_no_match_is_an_error_with_a_suggestion(managing, identifier, says):
    result = managing("add", "gpt-5", identifier, *FROM_FILE, catalog=MARKET)
    assert (result.code, says in result.err, Path("registry.d").exists()) == (2, True, False)


def test_the_maker_comes_before_a_gateway_that_has_the_very_name(managing, imported):
    catalog = MARKET | {
        "openrouter/anthropic/claude-sonnet-4.5": row("openrouter"),
        "azure/global-standard/gpt-5-mini": row("azure"),
    }
    managing("add", "anthropic/claude-sonnet-4.5", *FROM_FILE, catalog=catalog)
    assert keys(imported()) == ["anthropic/claude-sonnet-4-5"]
    assert "did you mean openai/gpt-5-mini?" in managing("add", "gpt-5-minni").err


def test_another_geography_does_not_move_a_model_and_says_so(managing, imported):
    managing("add", "eu.anthropic.claude-haiku-4-5-v1:0", *FROM_FILE, catalog=MARKET)
    assert "still called as eu.anthropic" in managing("add", "us.anthropic.claude-haiku-4-5-v1:0").out
    assert "still called" not in managing("add", "eu.anthropic.claude-haiku-4-5-v1:0").out
    assert imported().model(HAIKU).upstream == "eu.anthropic.claude-haiku-4-5-v1:0"


def test_a_url_is_remembered_unless_it_holds_a_secret(managing, imported):
    with serving(lambda request: Answer(json.dumps(MARKET).encode())) as (url, _):
        refused = managing("add", "gpt-4o", "--catalog", f"litellm={url}/?token=hunter2")
        assert (refused.code, "hunter2" in refused.err) == (2, False)
        managing("add", "gpt-4o", "--catalog", f"litellm={url}")
        assert managing("add", "gpt-5-mini").code == 0
    assert keys(imported()) == ["openai/gpt-4o", "openai/gpt-5-mini"]
    assert "--catalog litellm=FILE" in managing("update").err
    assert managing("update", *FROM_FILE, catalog=MARKET).code == managing("update").code == 0


def test_a_file_is_found_from_another_working_folder(managing, monkeypatch):
    managing("add", "gpt-4o", *FROM_FILE, "--source", "team/registry.d", catalog=MARKET)
    monkeypatch.chdir("team")
    assert managing("update").code == 0


def test_the_list_is_edited_where_it_stands(managing):
    Path("registry.d").mkdir()
    Path("registry.d/all.yaml").write_text("imports:\n  litellm: # weekly\n    from: catalog.json\n")
    managing("add", "gpt-4o", catalog=MARKET)
    assert (
        Path("registry.d/all.yaml")
        .read_text()
        .endswith("# weekly\n    from: catalog.json\n    models: [openai/gpt-4o]\n")
    )


def test_a_list_that_outgrows_its_line_becomes_a_block(managing):
    managing("add", "gpt-4o", *FROM_FILE, catalog=MARKET)
    file = Path("registry.d/imports.yaml")
    file.write_text(file.read_text().replace("]", "] # ours"))
    managing("add", "gpt-5", "gpt-5-mini", "claude-*", "text-embedding-3-small", "text-embedding-3-large")
    assert "    models: # ours\n      - openai/gpt-4o\n      - openai/gpt-5\n" in file.read_text()


@pytest.mark.parametrize("text", ["imports: {litellm: {from: catalog.json, modles: [a]}}", "imports: {litellm: [\n"])
def test_a_mistake_in_imports_changes_nothing(managing, text):
    Path("registry.d").mkdir()
    Path("registry.d/all.yaml").write_text(text)
    result = managing("add", "gpt-4o", *FROM_FILE, catalog=MARKET)
    assert (result.code, "all.yaml:" in result.err, len(contents("registry.d"))) == (2, True, 1)


def test_a_hand_written_model_keeps_its_snapshots(managing, imported):
    Path("registry.d").mkdir()
    Path("registry.d/ours.yaml").write_text(
        f"providers: {{openai: {{api: openai}}}}\nmodels: {{openai/gpt-5: {{prices: {priced('input_mtok: 9')}}}}}"
    )
    assert "another file already defines" in managing("add", "gpt-5", *FROM_FILE, catalog=MARKET).out
    assert total(imported(), "gpt-5-2026-01-01", CALL) == 9


def test_two_catalogs_names_for_a_provider_make_one(managing, imported):
    managing("add", "gemini-3-pro", *FROM_FILE, catalog=MARKET)
    Path("other.json").write_text(json.dumps({"google": MODELS_DEV["groq"]}))
    managing("add", "google/embed-x", "--catalog", "models-dev=other.json")
    for _ in range(2):
        assert keys(imported()) == ["gemini/embed-x", "gemini/gemini-3-pro"]
        assert managing("update").code == 0


def test_a_bedrock_model_in_one_geography(managing, imported):
    managing("add", "eu.anthropic.claude-haiku-4-5-v1:0", *FROM_FILE, catalog=MARKET)
    managing("update")
    assert imported().model(HAIKU).upstream == "eu.anthropic.claude-haiku-4-5-v1:0"
    assert [total(imported(), name, CALL) for name in (HAIKU, "global.anthropic.claude-haiku-4-5-v1:0")] == [
        Decimal("1.1"),
        1,
    ]


def test_the_suggested_fix_keeps_the_geography(managing, imported):
    managing("add", HAIKU, *FROM_FILE, catalog=MARKET)
    file = Path("registry.d/ours.yaml")
    file.write_text('configurations: {chat: {model: "bedrock/eu.anthropic.claude-haiku-4-5-v1:0"}}')
    (error,) = compile_sources().errors
    file.write_text(f'configurations: {{chat: {{model: "{HAIKU}"}}}}\n' + error.help.split("`")[1])
    assert imported().configuration_model("chat", "chat", "") == "eu.anthropic.claude-haiku-4-5-v1:0"


@pytest.mark.parametrize("api", ["", "api: azure, "])
def test_an_azure_deployment(managing, imported, api):
    managing("add", "gpt-5", "azure/gpt-5", *FROM_FILE, catalog=MARKET)
    provider = f"providers: {{azure: {{{api}base_url: 'https://acme.example'}}}}\n"
    file = Path("registry.d/azure.yaml")
    file.write_text(provider + "models: {azure/chat-prod: {extends: openai/gpt-5}}")
    (warning,) = compile_sources().findings
    assert warning.rule == "unpriced-deployment"
    file.write_text(provider + warning.help.split("`")[-2])
    for _ in range(2):
        azure = imported().provider("azure")
        assert (azure.base_url, azure.api_key.value) == ("https://acme.example", "AZURE_OPENAI_API_KEY")
        assert total(imported(), "azure/chat-prod", CALL) == 2
        assert managing("update").code == 0
