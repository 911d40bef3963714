"""What counts as a reference, and what is only a mention."""

import json
import random
from pathlib import Path

import pytest

from modelreg_compiler.scan import code_of, read_code
from modelreg_compiler.scan.vocabulary import Vocabulary
from support.registries import registry_with

FORMS = [
    "gpt-main",
    "GPT-Main-20260203",
    "gpt-main-2027-01-01",
    "gpt-main-latest",
    "openai/gpt-main",
    "azure/eu/gpt-main",
    "my-deployment",
    "claude-quick",
    "us.anthropic.claude-large-20260105-v1:0",
    "bedrock/eu-west-1/anthropic.claude-large-20260105-v2:0",
    "arn:aws:bedrock:us-east-1:123456789012:inference-profile/us.anthropic.claude-large-20260105-v1:0",
    "claude-large@20260105",
    "projects/p/locations/europe-west1/publishers/anthropic/models/claude-large@20260105",
    "models/gemini-fast",
    "claude-large[1m]",
    "ft:gpt-main:acme::a1B2",
    "gpt-main.ft-0e208cf3",
    "openai:gpt-main",
    "google_vertexai:claude-large",
    "litellm_proxy/openai/gpt-main",
    "gateway/openai:gpt-main",
    "azure/responses/gpt-main",
    "anthropic/claude-five-5.5",
    "local/llama3.1:latest",
    "llama:8b",
    "openai/painter",
]

PLACES = [
    ("a.py", 'x = call(name="NAME")'),
    ("a.py", "x = [\n  f'NAME',  # it's first\n]"),
    ("a.py", "x = f\"{chosen or 'NAME'}\""),
    ("a.py", 'BODY = """\n{"model": "NAME"}\n"""'),
    ("a.py", 'ALL = """\nNAME\n"""'),
    ("a.py", 'run("llm --model NAME -q")'),
    ("a.ts", "const quotes = /[`'\"]/; const url = 'https://x'; call(`NAME`)"),
    ("a.tsx", "<p>Don't <Chat model=\"NAME\" /> it's</p>"),
    ("a.go", 'glob := "src/*"\nname := `NAME`\n/* end */'),
    ("a.rs", "fn f<'a>(x: &'a str) { g('\"', \"NAME\", 'x') }"),
    ("A.java", 'String body = "{\\"model\\": \\"NAME\\"}";'),
    ("a.rb", "client.chat(model: 'NAME')"),
    ("a.php", "<?php $x = ['model' => 'NAME'];"),
    ("a.sql", "select ai_complete('NAME', text) from t"),
    ("a.unheard", 'call "NAME"'),
    ("a.json", '{"llm": "NAME"}'),
    ("a.yaml", "llm: NAME # chosen"),
    ("a.yaml", "llms:\n  - NAME\n"),
    ("a.yml", "llms: [other, NAME]"),
    ("a.yml", "tasks:\n  summary: NAME"),
    ("a.py", 'KEYWORD_MODEL = "NAME"'),
    ("a.yml", "steps:\n  - run: python job.py --model NAME --fast"),
    ("compose.yaml", "environment:\n  - LLM=NAME"),
    ("a.yaml", "llm: ${LLM:-NAME}"),
    ("a.toml", "llm = 'NAME'"),
    ("a.ini", "[llm]\nname = NAME"),
    ("a.properties", "ai.chat=${CHAT_MODEL:NAME}"),
    (".env.example", "export LLM=NAME"),
    ("a.tf", 'variable "llm" {\n  default = "NAME"\n}'),
    ("Dockerfile", "ENV LLM NAME"),
    ("Dockerfile.dev", "ARG LLM=NAME"),
    ("Makefile", "LLM ?= NAME"),
    ("a.sh", 'llm -m NAME "$1"'),
    ("a.sh", 'M="${1:-NAME}"'),
    ("a.sh", 'curl -d \'{\n  "model": "NAME"\n}\''),
    ("run", "#!/usr/bin/env bash\nllm -m NAME"),
    ("a.xml", "<llm>NAME</llm>"),
    ("a.cs", 'var folder = @"C:\\models\\"; Ask("NAME");'),
    ("a.cs", 'var body = @"{\n""model"": ""NAME""}";'),
    ("a.rs", 'let body = r#"{"model": "NAME"}"#;'),
    ("a.cpp", 'auto body = R"({"model": "NAME"})";'),
    ("a.go", 'type C struct { LLM string `env:"LLM" default:"NAME"` }'),
    ("a.rb", "LLMS = %w(\n  other\n  NAME\n)"),
    ("package.json", '{"config": {"llm": "NAME"}}'),
]


@pytest.mark.parametrize(("name", "template"), PLACES)
def test_every_form_is_found_in_every_place(write, awkward, name, template):
    for number, form in enumerate(FORMS):
        write(f"app/{number:02}/{name}", template.replace("NAME", form))
    before = template[: template.index("NAME")].split("\n")
    found = read_code(["app"]).references(awkward)
    assert [(one.identifier, one.model, one.line, one.column) for one in found] == [
        (form, awkward.model(form).key, len(before), len(before[-1]) + 1) for form in FORMS
    ]


def test_the_sieve_passes_all_that_the_runtime_resolves(awkward):
    chance, vocabulary = random.Random(14), Vocabulary(awkward)
    names = [text for model in awkward.models(include_inactive=True) for text in (model.name, model.upstream)]
    prefixes = ["", "openai/", "local:", "us.", "anthropic.", "bedrock/", "models/", "ft:", "litellm_proxy/", "eu/"]
    suffixes = [
        "",
        "-latest",
        "-2026-01-05",
        "-20260105",
        "@20260105",
        "@default",
        "-v1:0",
        "-v1",
        ":latest",
        ":x",
        ".ft-1",
    ]
    words = {
        "".join([*chance.choices(prefixes, k=chance.randrange(3)), chance.choice(names), chance.choice(suffixes)])
        for _ in range(4000)
    }
    known = {word for word in words | set(map(str.upper, words)) if awkward.identify(word)}
    assert len(known) > 1000
    assert known - vocabulary.sifted(known) == set()
    assert all(vocabulary.meaning(word).identity for word in known)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.py", '# model = "gpt-main"'),
        ("a.py", 'def f():\n    """Call it so:\n\n    f(model="gpt-main")\n    """'),
        ("a.py", 'fail("gpt-main is not available")'),
        ("a.py", "say(\"Try a model such as 'gpt-main'\")"),
        ("a.py", 'say("Use --model gpt-main instead")'),
        ("a.py", "o3 = sonar + base"),
        ("a.py", 'kind = "sonar"; mode = "base"; tool = "web-search"; gas = "o3"'),
        ("a.py", 'whisper.load(model="base")'),
        ("a.py", 'model_type = "sonar"'),
        ("a.py", 'x = ["gpt-researcher", "claude-code-20250219", "gpt-", "gpt-4.json", "gpt-5.x"]'),
        ("a.py", 'if name.startswith("claude-3") or "gpt-9" in name: pass'),
        ("a.ts", 'const SEEING = ["claude-five-5", "gpt-4"]'),
        ("a.py", 'x = f"gpt-main-{size}"'),
        ("a.ts", '/* "gpt-main"\n * "gpt-mini" */ // "claude-small"'),
        ("a.py", 'link = "https://x.invalid/docs/models/gpt-main"'),
        ("a.html", "<!-- <option value='gpt-main'> --><p>gpt-main</p>"),
        ("a.yaml", "description: gpt-main\nnote: this one is like gpt-main\n# llm: gpt-main"),
        ("a.yaml", "uses: anthropics/claude-code-action@v1\nimage: base:latest"),
        ("a.ts", 'import x from "gpt-3-encoder"; const y = require("gpt-4-tokenizer")'),
        ("package.json", '{"name": "claude-3-bot", "dependencies": {"gpt-3-encoder": "^1"}}'),
        ("pyproject.toml", 'dependencies = ["gpt-2-simple"]'),
        ("data/prices.json", '[{"model": "gpt-main", "input": 2}]'),
        ("a.properties", "! llm=gpt-main"),
        ("a.sh", "echo Now running gpt-main # or gpt-mini"),
    ],
)
def test_a_mention_is_no_reference(references, name, text):
    assert references(name, text) == []


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ('ask(model="sonar")', ["sonar"]),
        ('m = os.getenv("LLM_MODEL", "o3")', ["o3"]),
        ('model_name: str = Field(\n    default="sonar")', ["sonar"]),
        ('MODELS = [\n  "x",  # first\n  "sonar",\n]', ["sonar"]),
        ('tried = ["gpt-main", "o3"]', ["gpt-main", "o3"]),
        ('ask(model="cheap")', ["cheap"]),
        ('ask(provider="local", model="base")', ["base"]),
        ('ask("modèle maison")', ["modèle maison"]),
        ('ask("gpt-main, gpt-mini")', ["gpt-main", "gpt-mini"]),
        ('post("https://x.example/v1beta/models/gemini-fast:generateContent?alt=sse")', ["gemini-fast"]),
        ('post(f"{base}/openai/deployments/my-deployment/chat/completions")', ["my-deployment"]),
    ],
)
def test_words_count_where_they_are_set_as_models(references, text, found):
    assert [one.identifier for one in references("a.py", text)] == found


@pytest.mark.parametrize(
    ("name", "text", "found"),
    [
        ("a.json", r'{"llm": "openai\/gpt-main"}', "openai/gpt-main"),
        ("a.toml", "[llm.models.gpt-main]", "gpt-main"),
        ("a.yaml", "env:\n  - name: CHAT_MODEL\n    value: sonar", "sonar"),
        ("a.config", '<add key="ChatModel" value="sonar"/>', "sonar"),
        ("a.tf", 'variable "model" {\n  default = "sonar"\n}', "sonar"),
        ("a.tf", 'arn = "arn:aws:bedrock:${var.region}::foundation-model/claude-large"', "claude-large"),
        ("a.yaml", "Resource: !Sub arn:aws:bedrock:*:${AWS::AccountId}:inference-profile/claude-large", "claude-large"),
        ("a.py", 'pull("sonar:7b")', "sonar:7b"),
        ("a.py", 'ask(model="local:unheard-of")', "local:unheard-of"),
    ],
)
def test_a_name_as_one_format_writes_it(references, name, text, found):
    assert [one.identifier for one in references(name, text)] == [found]


@pytest.mark.parametrize(
    "text", ["gpt-9", "gpt-mini-2", "claude-large-9-1", "openai:gpt-9", "us.anthropic.claude-x-9-v1:0"]
)
def test_a_claimed_name_with_a_version_counts_anywhere(references, text):
    assert [(one.identifier, one.model) for one in references("a.py", f'x = "{text}"')] == [(text, None)]


@pytest.mark.parametrize("text", ["gpt-mian", "local/unheard-of"])
def test_a_claimed_name_without_one_counts_where_it_is_set(references, text):
    assert [one.line for one in references("a.py", f'x = "{text}"\nmodel = "{text}"')] == [2]


@pytest.mark.parametrize(
    "text",
    [
        'name.startswith(("x", "gpt-main"))',
        '"gpt-main" in name',
        'any(part in name for part in ["gpt-main"])',
        'SEEING = ("x", "gpt-main")\nany(name.startswith(one) for one in SEEING)',
        'name == "gpt-8"',
        'SIZES = {"gpt-8": 1}',
        '{("gpt-", "gpt-main"): Client}',
        '["x", "gpt-main"].some((part) => name.includes(part))',
        'for prefix in ("gpt-main",): pass',
        'OLD = ["gpt-main"]\nALL = NEW + OLD\nany(one in name for one in ALL)',
        'OLD = ["gpt-main"]\nfor one in OLD:\n    if one in model_name: pass',
        'Field(examples=["gpt-main"])',
        '{"keywords": ["llm", "gpt-main"]}',
        'REMOVED_MODELS: frozenset[str] = frozenset(\n{"x", "gpt-main"})',
        '{"blockedModels": ["gpt-main"]}',
        'chart = {"left": "GPT-8.3"}',
    ],
)
def test_a_part_to_look_for_or_an_example_is_no_use(references, text):
    assert [one.kind for one in references("a.py", text)] == ["mention"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "shift_jis", "cp1251"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_any_encoding_and_line_ending(references, encoding, newline):
    text = f"# é 、 ж{newline}{newline}llm: gpt-main{newline}"
    [found] = references("a.yaml", text.encode(encoding, errors="ignore"))
    assert (found.model, found.line, found.column) == ("openai/gpt-main", 3, 6)


@pytest.mark.parametrize("indent", [1, None])
def test_a_notebook_is_its_code_cells(references, indent):
    cells = [
        {"cell_type": "markdown", "source": ['Set `model="gpt-mini"`']},
        {
            "cell_type": "code",
            "outputs": [{"source": "x", "text": ['"claude-small"']}],
            "source": ['# "gpt-mini" é 😀\n', 'ask("😀", "gpt-main")\n', "!llm -m claude-large"],
        },
        {"cell_type": "code", "source": "ask('gemini-fast')"},
    ]
    found = references("a.ipynb", json.dumps({"cells": cells, "metadata": {}}, indent=indent))
    assert [one.identifier for one in found] == ["gpt-main", "claude-large", "gemini-fast"]
    lines = Path("app/a.ipynb").read_text().split("\n")
    assert all(lines[one.line - 1][one.column - 1 :].startswith(one.identifier) for one in found)


def test_configurations(references):
    found = references(
        "a.py",
        """
        registry.model_for("support")
        await router.async_resolve(tenant=who(), configuration="suport")
        CHOSEN = "ticket-triage"
        gateway.chat(model="artwork")
        get("http://registry/resolve?configuration=gone")
        page = "support"
        build.configuration("Release")
        registry.model_for(f"{kind}-chat")
        # registry.model_for("old")
        registry.model_for(chosen, "support") or registry.default_model("support", fallback)
        """,
    )
    assert [(one.configuration, one.model) for one in found] == [
        ("support", "anthropic/claude-large"),
        ("suport", None),
        ("ticket-triage", "openai/gpt-mini"),
        ("artwork", "openai/painter"),
        ("gone", None),
    ]


def test_a_table_of_records_is_a_list_however_few_are_known(references):
    rows = "".join(f"- model: {name}\n  score: 1\n" for name in ["gpt-main", *(f"other{n}" for n in range(30))])
    assert [one.kind for one in references("a.yaml", rows)] == ["list"]


def test_inline_ignores(references, write):
    write("app/b.ts", '// modelreg: ignore-file\nask("gpt-main")')
    text = 'a = "gpt-main"  # modelreg: ignore\n# modelreg: ignore-next-line\nb = "gpt-main"\nc = "gpt-main"'
    assert [(one.file, one.line) for one in references("a.py", text)] == [("app/a.py", 4)]


def test_any_text_is_read_to_its_end(write, awkward):
    chance = random.Random(14)
    pieces = [*"\"'`\\/*#{}[](),,,;=: \n", '"""', "model", "gpt-main", "o3", "a,", "--", "in ", "é", "support"]
    for number in range(150):
        write(
            f"app/{number}.{chance.choice(['py', 'ts', 'yaml', 'sh', 'ipynb', 'xml'])}",
            "".join(chance.choices(pieces, k=300)),
        )
    write("app/commas.py", f'x = "{"a," * 400} and so gpt-main"')
    code = read_code(["app"])
    found = code.references(awkward)
    assert found
    for one in found:
        assert Path(one.file).read_text().split("\n")[one.line - 1][one.column - 1 :].startswith(one.identifier)
        assert code.excerpt(one)[one.column - 1 :].startswith(one.identifier)


@pytest.mark.parametrize("text", ["mistral:7b", "mistral:8x7b-instruct"])
def test_a_tag_does_not_make_a_model_a_provider(text):
    meaning = Vocabulary(registry_with("models: {local/mistral: {}}")).meaning(text)
    assert (meaning.provider, meaning.identity.model.key) == ("local", "local/mistral")


@pytest.mark.parametrize(
    ("text", "name"),
    [('x = "gtp-4"', "gtp-4"), ('x = "best"', "best"), ("x =  chosen", None), ('x = "gpt-{size}"', None)],
)
def test_any_literal_can_be_read_as_a_name(project, awkward, text, name):
    found = code_of([("a.py", text.encode())], {}).name_at("a.py", 5, awkward)
    assert (found and found.identifier) == name
