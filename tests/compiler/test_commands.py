import json
from pathlib import Path

import pytest

import modelreg
from modelreg_compiler import build
from modelreg_compiler.findings import RULES

DAY = ("--today", "2026-07-15")


@pytest.fixture
def built(project):
    build()


def test_a_finding_as_text(project, cli):
    Path("registry.d/new.yaml").write_text("configurations:\n  triage:\n    model: openai/gptmain\n")
    result = cli("check", *DAY)
    assert (result.code, result.err) == (1, "")
    assert result.out == (
        'error[unknown-model]: configuration "triage" names a model that does not exist: "openai/gptmain"\n'
        " --> registry.d/new.yaml:3:12\n"
        "  |\n"
        "3 |     model: openai/gptmain\n"
        "  |            ^^^^^^^^^^^^^^\n"
        "  = help: did you mean openai/gpt-main?\n"
        "\n"
        "Checked 4 files: 1 error, 0 warnings\n"
    )
    (finding,) = cli("check", *DAY, "--format", "json").json["findings"]
    assert set(finding) >= {"rule", "severity", "file", "line", "column", "message", "help"}


@pytest.mark.parametrize("output", ["text", "github"])
def test_users_text_cannot_become_a_ci_command(project, cli, output):
    Path("registry.d/a,b:c.yaml").write_text('"x\\n::add-mask::100% ##[error]\\e[2J": 1\n')
    lines = cli("check", *DAY, "--format", output).out.splitlines()
    commands = [line for line in lines if line.lstrip().startswith("::") or "##[" in line or "\x1b" in line]
    assert len(commands) == (output == "github")
    assert all(
        line.startswith("::error file=registry.d/a%2Cb%3Ac.yaml,line=1,col=1,title=unknown-key::") and "100%25" in line
        for line in commands
    )


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        (("check", "nowhere"), "nowhere does not exist"),
        (("check", "--today", "soon"), "not a date"),
        (("build", "--out", "registry.d/models.yaml"), "cannot be used as a folder"),
        (("list", "--artifact", "nowhere"), "modelreg build"),
        (("list", "--provider", "opnai"), "did you mean openai?"),
        (("cost", "gpt-main", "--input", "1", "--cache-read", "2"), "less than the parts"),
        (("cost", "gpt-main", "--input", "1", "--tenant", "nort"), "did you mean north?"),
        (("cost", "gpt-main"), "say what the call used"),
        (("cost", "--response", "registry.d/models.yaml"), "models.yaml:1:1: not valid JSON"),
        (("resolve", "suport"), "did you mean support?"),
        (("rules", "unknown-modle"), "did you mean unknown-model?"),
        (("usage",), "there is no ledger"),
        (("bild",), "No such command"),
    ],
)
def test_a_job_that_cannot_be_done_exits_with_2(built, cli, arguments, says):
    result = cli(*arguments)
    assert (result.code, result.out) == (2, "")
    assert says in result.err


def test_build_and_verify(project, cli):
    assert cli("verify").code == 1
    assert cli("build", "--format", "json").json == {"findings": [], "digest": modelreg.load().digest}
    assert cli("verify", "--format", "json").json == {"ok": True, "problems": []}


def test_list(built, cli):
    assert [line.split()[0] for line in cli("list", "--provider", "anthropic", *DAY).out.splitlines()] == [
        "MODEL",
        "anthropic/claude-large",
        "anthropic/claude-small",
    ]
    assert "retired 2025-01-01  models.yaml:29" in cli("list", "--all", "--explain", *DAY).out
    assert cli("list", "--capability", "private", "--format", "json").json["models"][0]["key"] == "local/llama:8b"


def test_show_explains_down_to_the_line(built, cli):
    answer = cli("show", "eu.anthropic.claude-large-v1", "--beta", "long-output", "--format", "json").json
    assert (answer["match"], answer["region"], answer["limits"]["output"]) == ("normalized", "eu", 96000)
    assert answer["explanation"][-1] == "anthropic/claude-large is defined at models.yaml:3"
    assert "when region us-gov: tokens x1.5" in cli("show", "bedrock/claude-large").out
    missing = cli("show", "gpt-mian")
    assert (missing.code, "did you mean gpt-main?" in missing.out) == (1, True)


def test_cost_shows_its_lines_and_their_source(built, cli):
    result = cli("cost", "gpt-main", "--input-tokens", 1000, "--output", 100, "--at", "2026-07-01", "--explain")
    assert result.out.splitlines()[-2:] == [
        "  total                                   $0.0028",
        "  model price at models.yaml:59: test, verified 2026-06-01",
    ]
    assert cli("cost", "vertex/claude-large", "--input", 1).code == 1


def test_cost_of_a_saved_response(built, cli):
    body = {"model": "claude-small-20260101", "type": "message", "usage": {"input_tokens": 1000, "output_tokens": 10}}
    Path("response.json").write_text(json.dumps(body), encoding="utf-16")
    answer = cli("cost", "--response", "response.json", "--format", "json").json
    assert (answer["model"], answer["total"], len(answer["lines"])) == ("anthropic/claude-small", "0.00105", 2)
    Path("response.json").write_text("{}")
    assert "response.json: the response has no usage" in cli("cost", "gpt-main", "--response", "response.json").err


def test_resolve_says_why(built, cli):
    assert cli("resolve", "support", "--tenant", "south", *DAY).out.splitlines() == [
        "anthropic/claude-large (sent as claude-large-20260105)",
        "  anthropic/claude-large (the configuration's model): taken",
        "  openai/gpt-main (a fallback): passed over, tenant south is not allowed provider openai",
    ]
    assert cli("resolve", "embeddings", "--format", "json").json["upstream"] == "embed"
    assert "role planner is defined at applications.yaml:24" in cli("resolve", "--role", "planner", "--explain").out
    assert cli("resolve", "rerank").code == 1


def test_rules(cli):
    assert [line.split()[0] for line in cli("rules").out.splitlines()] == list(RULES)
    assert "Fix:" in cli("rules", "price-order").out


def test_init_gives_a_working_registry_and_never_overwrites(tmp_path, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init", "--action", "team/modelreg@v1").code == 0
    assert cli("check", *DAY, "--format", "json").json == {"findings": []}
    assert cli("fmt", "--check").code == cli("build").code == 0
    assert modelreg.load().system_prompt("assistant")
    assert "uses: team/modelreg@v1" in Path(".github/workflows/modelreg-gate.yml").read_text()
    Path("registry.d/models.yaml").write_text("# mine")
    assert cli("init", "--format", "json").json["written"] == ["registry.d/.schema.json"]
    assert Path("registry.d/models.yaml").read_text() == "# mine"
