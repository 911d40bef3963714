"""Judged by a whole catalog, a finding needs evidence of who is called."""

import json
import shutil

import pytest

from support.catalogs import row

GONE = {"deprecation_date": "2026-01-01"}
CATALOG = {
    "gpt-4": row(**GONE),
    "gpt-5": row(),
    "claude-new-5": row("anthropic"),
    "gemini/gemini-5-pro": row("gemini"),
    "mistral/mistral-large-5": row("mistral"),
    "groq/llama3-70b-8192": row("groq", **GONE),
    "together_ai/Qwen/Qwen2.5-7B": row("together_ai", **GONE),
    "openrouter/anthropic/claude-old-3.5": row("openrouter"),
    "ollama/phi3:mini": row("ollama", **GONE),
}


@pytest.fixture
def judged(scan, write):
    def run(name, code):
        shutil.rmtree("registry.d")
        write("prices.json", json.dumps(CATALOG))
        write(name, code)
        return scan("--catalog", "litellm=prices.json", "--format", "json").json

    return run


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("a.py", 'ask(model="llama3-70b-8192")'),
        ("a.py", 'ask(model="Qwen/Qwen2.5-7B")'),
        ("a.py", 'ask(model="phi3:mini")'),
        ("a.py", 'ask(model="mistral-nemo-2407")'),
        ("a.py", 'load(model="google/vit-base-16")'),
        ("a.py", 'ask(model="anthropic/claude-old-3.5")'),
        ("a.py", 'ask(model="claude-mine")'),
        ("a.py", 'print(f"  {program} chat --model gpt-4")'),
        ("a.py", 'TIPS = [\n  "Be brief",\n  "Switch with --model gpt-4",\n]'),
        ("a.py", 'Parser(epilog="""\n  tool --model gpt-4\n""")'),
        ("a.py", 'family = "GPT-4"'),
        ("llms/azure.py", 'ask(model="gpt-4")'),
        ("count_tokens.py", 'def cost(model="gpt-4"): pass'),
        ("a.py", 'if model == "gpt-4": pass'),
        ("a.py", 'PRICES = {"gpt-4": 0.03}'),
        ("a.py", 'SLOW = {"gpt-4"}\nif name in SLOW: pass'),
        ("a.ts", 'const SLOW = ["gpt-4"];\nSLOW.includes(name)'),
        ("a.py", 'tiktoken.encoding_for_model(name or "gpt-4")'),
        ("a.py", 'spec = {"example": {\n  "note": "a ) b",\n  "llm": {"model": "gpt-4"}}}'),
    ],
)
def test_a_doubtful_name_is_a_reference_and_no_finding(judged, name, code):
    result = judged(name, code)
    assert len(result["references"]) == 1 and result["findings"] == []


@pytest.mark.parametrize(
    ("code", "rule"),
    [
        ('ask(model="gpt-4")', "retired-model"),
        ('ask(model="groq/llama3-70b-8192")', "retired-model"),
        ('ask(model="together_ai/Qwen/Qwen2.5-7B")', "retired-model"),
        ('tried = ["groq/x", "gpt-4"]', "retired-model"),
        ('TRIED = ["gpt-4"]\nfor name in TRIED: ask(name)', "retired-model"),
        ('ask(tokens=count_tokens(text), max_tokens=5, model="gpt-4")', "retired-model"),
        ('client.messages.count_tokens(model="claude-old-3")', "unlisted-model"),
        ('ask(model="gpt-4", base_url="https://api.openai.com/v1")', "retired-model"),
        ('print(run("tool --model gpt-4"))', "retired-model"),
        ('example = ask(model="gpt-4")', "retired-model"),
        ('ask(examples=["a"], model="gpt-4")', "retired-model"),
        ('OPENROUTER_MODEL = "openai/gpt-4"', "unlisted-model"),
        ('ask(model="claude-old-3")', "unlisted-model"),
        ('ask(model="mistral/mistral-large-2")', "unlisted-model"),
        ('ask(model="groq/llama-2-70b")', "unlisted-model"),
    ],
)
def test_a_name_that_tells_who_is_called_is_a_finding(judged, code, rule):
    assert [finding["rule"] for finding in judged("a.py", code)["findings"]] == [rule]


@pytest.mark.parametrize(
    ("value", "findings"),
    [("8_192", 0), ("(0.03, 6e-2)", 0), ('{"input": 3 / 1000, "output": 6}', 0), ('{"temperature": 0}', 1), ("ask", 1)],
)
def test_a_key_of_a_table_of_numbers_is_a_mention(scan, write, value, findings):
    write("a.py", f'TABLE = {{"claude-old-20240229": {value}}}')
    result = scan("--format", "json").json
    assert (len(result["references"]), len(result["findings"])) == (1, findings)


@pytest.mark.parametrize(("value", "rules"), [(": (0.5, 1.5)", []), ("", ["model-list"])])
def test_a_long_table_of_numbers_is_no_finding(judged, value, rules):
    rows = "".join(f'  "claude-old-{number}"{value},\n' for number in range(10, 40))
    assert [finding["rule"] for finding in judged("a.py", f"TABLE = {{\n{rows}}}")["findings"]] == rules


def test_a_registry_needs_no_such_evidence(scan, write):
    write("azure.py", 'if model == "claude-old-20240229": pass')
    assert [finding["rule"] for finding in scan("--format", "json").json["findings"]] == ["retired-model"]
