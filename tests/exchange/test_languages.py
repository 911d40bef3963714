"""The exports for other languages give the Python runtime's answers."""

import json
import shutil
import subprocess
from datetime import date
from pathlib import Path

import jsonschema
import pytest

import modelreg
from modelreg._choices import Chooser, Request
from support.loopback import Answer, serving
from support.node import link_packages, run
from support.providers import Providers
from support.registries import ROOT

MORE = """
overrides:
  anthropic/claude-large: {retires: 2027-02-01}
  openai/gpt-main: {retires: 2027-06-01}
  anthropic/claude-small: {retires: 2099-01-01}
configurations:
  odd.one: {model: anthropic/claude-large, system_prompt: "`${x}`\u2028"}
  lasting: {model: anthropic/claude-small, fallbacks: [openai/gpt-mini], system_prompt: Be brief.}
"""
DAYS = ["2026-07-01", "2027-01-31", "2027-02-01", "2027-06-01", "2099-01-01"]


@pytest.fixture
def built(project, cli):
    Path("registry.d/more.yaml").write_text(MORE)
    assert cli("build").code == 0
    return modelreg.load("compiled")


def questions(registry):
    uses = [{"configuration": one.id} for one in registry.configurations()] + [
        {"role": one.id} for one in registry.roles()
    ]
    return [
        (use | tenant, day) for use in uses for tenant in ({}, {"tenant": "north"}, {"tenant": "south"}) for day in DAYS
    ]


def answer(registry, use, day):
    choices = Chooser(registry.as_of(date.fromisoformat(day)), Request(**use)).choices()
    return [choice.model.key for choice in choices if not choice.refusal]


def test_the_json_fits_its_schema_and_agrees_with_the_runtime_on_several_dates(built, cli):
    document = cli("export", "resolved").json
    jsonschema.validate(document, json.loads((ROOT / "schemas/resolved.schema.json").read_text()))
    for use, day in questions(built):
        section, name = ("roles", use["role"]) if "role" in use else ("configurations", use["configuration"])
        listed = document["tenants"].get(use.get("tenant"), document)[section].get(name, document[section][name])
        found = [one["model"] for one in listed if (one["from"] or "") <= day < (one["retires"] or "9")]
        assert found == answer(built, use, day), (use, day)
    assert "TEST_NORTH_KEY" in json.dumps(document["tenants"]["north"])


def test_env_has_each_configurations_model_today(built, cli):
    assert "SUPPORT_MODEL=gpt-main-2026-02-03\n" in cli("export", "env", "--today", "2027-03-01").out


@pytest.mark.parametrize("file", ["typescript.ts", "resolved.json", "env.env", "litellm-config.yaml"])
def test_check_fails_only_while_the_file_is_out_of_date(built, cli, file):
    command = ("export", file.partition(".")[0], "--output", file, "--today", DAYS[0])
    assert [cli(*command, *more).code for more in (["--check"], [], ["--check"])] == [1, 0, 0]
    if "litellm" not in file:
        assert cli("scan", "--format", "json").json["references"] == []
    Path(file).write_bytes(Path(file).read_bytes().replace(b"\n", b"\r\n"))
    assert cli(*command, "--check").code == 0
    Path("registry.d/more.yaml").write_text("overrides: {anthropic/claude-large: {upstream: other}}")
    unbuilt = cli(*command, "--check")
    assert (unbuilt.code, "older than the YAML" in unbuilt.out) == (1, True)
    assert (cli("build").code, cli(*command, "--check").code) == (0, 1)


MAIN = """
import { ask } from "./ask.js";
import { candidates, resolve, type Use } from "./models.js";

const questions: [Use, string][] = JSON.parse(process.argv[2]);
console.log(JSON.stringify(questions.map(([use, day]) => candidates(use, new Date(day)).map((one) => one.model))));
console.log(await ask({ configuration: "lasting" }, "Hi"));
// @ts-expect-error A misspelt id does not compile.
export const misspelt = () => resolve({ configuration: "suport" });
"""


@pytest.mark.slow
def test_the_module_agrees_too_and_the_example_falls_back_under_node(built, cli):
    providers = Providers()
    providers.faults["anthropic"] = Answer(
        {"type": "error", "error": {"type": "overloaded_error", "message": "Busy"}}, 529
    )
    with serving(providers) as (url, seen):
        file = Path("registry.d/providers.yaml")
        file.write_text(file.read_text().replace("http://127.0.0.1:9", url))
        assert (cli("build").code, cli("export", "typescript", "-o", "models.ts").code) == (0, 0)
        for name in ("ask.ts", "package.json"):
            shutil.copy(ROOT / "examples/typescript" / name, ".")
        Path("main.ts").write_text(MAIN)
        link_packages(ROOT / "examples/typescript", ".")
        run(
            "node_modules/.bin/tsc",
            "--strict",
            "--module",
            "nodenext",
            "--target",
            "es2022",
            "--skipLibCheck",
            "main.ts",
        )
        done = subprocess.run(["node", "main.js", json.dumps(questions(built))], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    answers, text = done.stdout.splitlines()[0], done.stdout.splitlines()[-1]
    assert json.loads(answers) == [answer(built, use, day) for use, day in questions(built)]
    assert (text, [request.json["model"] for request in seen]) == ("Hello", ["claude-small", "gpt-mini"])


def test_an_export_from_an_artifact_that_is_older_than_the_yaml_warns(built, cli):
    assert cli("export", "env", "--output", "models.env").err == ""
    Path("registry.d/more.yaml").write_text("configurations: {more: {model: openai/gpt-main}}")
    result = cli("export", "env", "--output", "models.env")
    assert (result.code, "older than the YAML" in result.err) == (0, True)
