"""`migrate` rewrites the YAML and the code, or says what it leaves and why."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from modelreg._artifact import decode_model
from modelreg_compiler.migrate.in_code import respelt
from support.applications import priced
from support.loopback import serving
from support.node import link_packages, run
from support.providers import TEXT, Providers
from support.registries import ROOT, git

CHAT = "client.chat.completions.create"


def is_clean():
    return not subprocess.run(["git", "status", "--porcelain"], capture_output=True).stdout


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("a.py", "Agent('openai:gpt-4o-mini')  # cheap", "Agent('openai:gpt-6-sol')  # cheap"),
        ("a.py", f'{CHAT}(model="gpt-4o-mini", temperature=0, top_p=.5)', f'{CHAT}(model="gpt-6-sol")'),
        ("a.py", f'{CHAT}(temperature=t, model="gpt-4o-mini", n=1)', f'{CHAT}(model="gpt-6-sol", n=1)'),
        (
            "a.py",
            f'M = "gpt-4o-mini"\r\n{CHAT}(\r\n    model=M,\r\n    temperature=0,\r\n    max_tokens=900,  # é\r\n)\r\n',
            f'M = "gpt-6-sol"\r\n{CHAT}(\r\n    model=M,\r\n    max_completion_tokens=900,  # é\r\n)\r\n',
        ),
        (
            "a.ts",
            f"{CHAT}({{ model: 'gpt-4o-mini', max_tokens, temperature: 0 }})",
            f"{CHAT}({{ model: 'gpt-6-sol', max_completion_tokens: max_tokens }})",
        ),
        ("a.yaml", "# gpt-4o-mini é\nmodel: gpt-4o-mini\n", "# gpt-4o-mini é\nmodel: gpt-6-sol\n"),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_name_keeps_its_form_and_a_file_its_bytes(application, name, before, after, encoding):
    application.adopt({name: before.encode(encoding)})
    assert application.run("migrate").code == 0
    assert Path(name).read_bytes() == after.encode(encoding)
    assert (application.run("check").code, application.diff().code) == (0, 0)
    git("add", "--all")
    git("commit", "-qm.")
    assert "Nothing to migrate" in application.run("migrate").out and is_clean()


@pytest.mark.parametrize(
    ("code", "reason"),
    [
        ('embed(model="text-embedding-3-small")', "stored vectors"),
        ('AzureOpenAI().ask(model="gpt-4o")', "deployment"),
        ('ask(model="gpt-4o-mini")\nask(model="ft:gpt-4o-mini:team::1")', "fine-tune"),
        (f'{CHAT}(model="gpt-4o-mini", **more)', "**kwargs"),
        (f'{CHAT}(model="gpt-4o-mini", tools=tools)', "responses API"),
        (f'{CHAT}(model="gpt-4o-mini", max_tokens=5)', "no room to reason"),
        (f'{CHAT}(model="gpt-4o-mini" if a else "gpt-4.1-nano", temperature=0)', "also serves another model"),
        ('client.messages.create(model="claude-haiku-4-5", tool_choice={"type": "any"})', "forces a tool"),
    ],
)
def test_what_is_left_for_a_person(application, code, reason):
    sonnet = priced("anthropic", 3, supports_forced_tool_use=False)
    application.use_catalog(application.rows | {"claude-sonnet-5-5": sonnet})
    application.adopt({"a.py": code})
    result = application.run("migrate")
    assert (result.code, reason in result.out, "a.py:" in result.out.partition("Left for you")[2]) == (1, True, True)
    assert code.splitlines()[-1] in Path("a.py").read_text()


def test_prose_prices_and_tests_stay_and_a_call_in_another_file_is_pointed_at(application):
    others = {
        "README.md": "gpt-4o-mini",
        "table.py": 'PRICES = {"gpt-4o-mini": 1}',
        "tests/test_a.py": 'ask(model="gpt-4o-mini")',
        "call.py": f"\n{CHAT}(model=settings.MODEL, temperature=0)",
    }
    application.adopt(others | {"settings.py": 'MODEL = "gpt-4o-mini"'})
    [migration] = application.run("migrate", "--format", "json").json["migrations"]
    assert [(step["file"], step["line"]) for step in migration["left"]] == [("call.py", 2)]
    assert {name: Path(name).read_text() for name in others} == others


def test_the_yaml_moves_in_every_environment_and_the_old_model_stays_listed(application):
    uses = """\
configurations:
  a: {model: "openai/gpt-4o-mini", parameters: {temperature: 0, max_tokens: 2000}} # keep
roles:
  r:
    models: [openai/gpt-4.1-nano, openai/gpt-4o-mini]
environments:
  staging: {configurations: {a: {model: openai/gpt-4o-mini}}}
"""
    application.adopt({"a.py": ""}, also=["gpt-4o-mini", "gpt-4.1-nano"])
    application.write(
        {"registry.d/uses.yaml": uses, "registry.d/d.yaml": "overrides:\n  openai/gpt-4o-mini: {default_for: [chat]}\n"}
    )
    assert application.run("migrate").code == 0
    assert Path("registry.d/uses.yaml").read_text() == uses.replace("gpt-4o-mini", "gpt-6-sol").replace(
        "temperature: 0, ", ""
    )
    assert "0 errors, 0 warnings" in application.run("check").out
    assert "openai/gpt-4o-mini" in Path("registry.d/imports.yaml").read_text()


def test_a_dry_run_shows_the_patch_the_bill_and_the_others(application):
    application.adopt({"a.py": 'KEY = "hunter2"\nask(model="gpt-4o-mini")\n'})
    application.record(**{"gpt-4o-mini": 10_000})
    out = application.run("migrate", "--dry-run", "--usage", "usage-profile.json").out
    assert '+ask(model="gpt-6-sol")' in out and "$1.00 → $10.00" in out and "Test the new model" in out
    assert "gpt-4.1-nano" not in out and "hunter2" not in out and is_clean()  # The calls would not fit that one.
    assert "Or openai/gpt-4.1-nano: $0.5 / $2 per Mtok" in application.run("migrate", "--dry-run").out


def test_the_bill_has_the_calls_that_were_recorded_under_a_snapshot(application):
    application.use_catalog(application.rows | {"gpt-4o-mini-2024-07-18": application.rows["gpt-4o-mini"]})
    application.adopt({"a.py": 'ask(model="gpt-4o-mini")'})
    application.record(**{"gpt-4o-mini-2024-07-18": 10_000})
    assert "$1.00 → $10.00" in application.run("migrate", "--usage", "usage-profile.json").out


def test_usage_with_no_call_to_the_old_model_is_said_to_give_no_bill(application):
    application.adopt({"a.py": 'ask(model="gpt-4o-mini")'}, also=["gpt-4.1-nano"])
    application.record(**{"gpt-4.1-nano": 1_000})
    assert "no recorded call went to the old" in application.run("migrate", "--usage", "usage-profile.json").out


def test_check_gives_the_same_successor_with_no_catalog(application):
    application.adopt({"a.py": 'ask(model="gpt-4o-mini")'})
    assert "its successor, openai/gpt-6-sol" in application.run("check").out


@pytest.mark.parametrize(
    ("new", "says"), [("gpt-4-turbo", "not active"), ("text-embedding-3-large", "lacks chat"), ("gtp", "nothing for")]
)
def test_a_new_model_that_does_not_suit_changes_nothing(application, new, says):
    application.adopt({"a.py": 'ask(model="gpt-4o-mini")'})
    result = application.run("migrate", "gpt-4o-mini", new)
    assert (result.code, says in result.err, is_clean()) == (2, True, True)


PYTHON = """import sys
from openai import OpenAI

reply = OpenAI(base_url=sys.argv[1], api_key="k").chat.completions.create(
    model="gpt-4o-mini", messages=[{"role": "user", "content": "Hi"}], temperature=0.2, max_tokens=2000
)
print(reply.choices[0].message.content)
"""
TYPESCRIPT = """import OpenAI from "openai";

const reply = await new OpenAI({ baseURL: process.argv[2], apiKey: "k" }).chat.completions.create({
  model: "gpt-4o-mini",
  messages: [{ role: "user", content: "Hi" }],
  temperature: 0.2,
  max_tokens: 2000,
});
console.log(reply.choices[0].message.content);
"""


@pytest.mark.slow
def test_migrated_code_runs_on_the_real_sdks_where_a_swap_of_the_name_fails(application):
    application.adopt({"app.py": PYTHON, "app.mts": TYPESCRIPT, ".gitignore": "node_modules\n"})
    assert application.run("migrate").code == 0
    application.write({"swapped.py": PYTHON.replace("gpt-4o-mini", "gpt-6-sol")})
    link_packages(ROOT / "examples/typescript", ".")
    run("node_modules/.bin/tsc", "--module", "nodenext", "--target", "es2022", "--skipLibCheck", "app.mts")
    with serving(Providers()) as (url, seen):
        programs = [(sys.executable, "app.py"), ("node", "app.mjs"), (sys.executable, "swapped.py")]
        done = [subprocess.run([*one, f"{url}/openai/v1"], capture_output=True, text=True) for one in programs]
    assert [(one.returncode, one.stdout.strip()) for one in done] == [(0, "".join(TEXT))] * 2 + [(1, "")]
    assert {json.loads(request.body)["model"] for request in seen} == {"gpt-6-sol"}


@pytest.mark.parametrize(("prefix", "name"), [("openai:", "o1-mini"), ("openai/", "o3"), ("qwen/", "qwen3-max")])
def test_a_prefix_that_begins_as_the_name_does_stays(prefix, name):
    old, new = (decode_model(f"p/{one}", {"id": ""}) for one in (name, "new"))
    assert respelt(prefix + name, old, new) == f"{prefix}new"


OPTIONS = f'OPTIONS = {{"temperature": 0}}\n{CHAT}(model="gpt-4o-mini", **OPTIONS)\n'


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"a.py": OPTIONS + f'{CHAT}(model="gpt-4.1-nano", **OPTIONS)'}, "other code uses OPTIONS"),
        ({"a.py": OPTIONS, "b.py": "from a import OPTIONS"}, "other code uses OPTIONS"),
        ({"a.py": OPTIONS.replace("\n", '\nOPTIONS["top_p"] = p\n', 1)}, "**kwargs"),
        ({"a.py": f'{CHAT}(model="gpt-4o-mini", logprobs=True)'}, "no logprobs"),
        ({"a.py": 'FAST = "gpt-4o-mini"', "b.py": f"import a\n{CHAT}(model=a.FAST, tools=t)"}, "see b.py:2"),
    ],
)
def test_arguments_that_are_shared_or_needed_are_not_touched(application, files, reason):
    application.adopt(files)
    result = application.run("migrate")
    assert (result.code, reason in result.out, is_clean()) == (1, True, True)


@pytest.mark.parametrize(
    ("files", "mended"),
    [
        ({"a.py": OPTIONS + f'{CHAT}(model="gpt-4o-mini", n=2, **OPTIONS)'}, "OPTIONS = {}"),
        ({"m.py": 'FAST = env("M", "gpt-4o-mini")', "a.py": f"import m\n{CHAT}(model=m.FAST, top_p=0)"}, "m.FAST)"),
        ({"a.ts": 'fetch(u, {body: JSON.stringify({model: "gpt-4o-mini", messages, top_p: 0})})'}, "messages})"),
    ],
)
def test_arguments_are_mended_in_a_mapping_a_body_or_another_file(application, files, mended):
    application.adopt(files)
    assert application.run("migrate").code == 0
    assert mended in Path(list(files)[-1]).read_text()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.go", 'Request{\n\tModel: "gpt-4o-mini",\n\tTemperature: 0.2,\n}\n'),
        ("a.yaml", "llm:\n  model: gpt-4o-mini\n  max_tokens: 900\n\nother:\n  top_p: 0\n"),
        (".env.example", "# TOP_P=0\nLLM_MODEL=gpt-4o-mini\nLLM_TEMPERATURE=0\n"),
    ],
)
def test_a_refused_setting_beside_a_name_is_listed_where_calls_are_not_parsed(application, name, text):
    application.adopt({name: text})
    result = application.run("migrate", "--format", "json")
    assert (result.code, [step["line"] for step in result.json["migrations"][0]["left"]]) == (1, [3])


@pytest.mark.parametrize(
    ("others", "chosen"),
    [
        (["claude-3-haiku"], None),
        (["claude-3-haiku", "claude-sonnet-9", "claude-haiku-9"], "anthropic/claude-haiku-9"),
        (["claude-next"], None),
    ],
)
def test_with_no_successor_only_a_later_version_is_chosen(application, others, chosen):
    old = priced("anthropic", 1, deprecation_date="2027-01-10")
    application.use_catalog(
        {"claude-haiku-4-5": old} | {name: priced("anthropic", 1 + ("u-9" in name)) for name in others}
    )
    application.adopt({"a.py": 'ask(model="claude-haiku-4-5")\nask(model="claude-haiku-0")'})
    result = application.run("migrate", "--format", "json")
    [migration] = result.json["migrations"]
    assert ((migration["new"] or {}).get("model"), result.code) == (chosen, int(chosen is None))
    assert result.json["unlisted"] == ["claude-haiku-0"]


def test_a_name_whose_snapshots_all_retire_is_warned_of_and_is_no_successor(application):
    snapshot = priced("openai", 10, deprecation_date="2027-01-05")
    application.use_catalog(application.rows | {"gpt-6-sol-2026-01-01": snapshot})
    application.adopt({"a.py": 'ask(model="gpt-4o-mini")\nask(model="gpt-6-sol")'})
    assert (
        "gpt-6-sol, which has no date of its own; its last snapshot retires on 2027-01-05"
        in application.run("check").out
    )
    assert application.run("migrate", "--format", "json").json["migrations"][0]["new"]["model"] == "openai/gpt-4.1-nano"


def test_anchors_and_a_small_cap_in_the_yaml_stop_only_their_own_uses(application):
    uses = """\
configurations:
  a: {model: &main openai/gpt-4o-mini}
  b: {model: *main, parameters: {temperature: 0}}
  c: {model: openai/gpt-4o-mini, parameters: &cold {temperature: 0}}
  d: {model: openai/gpt-4.1-nano, parameters: *cold}
  e: {model: openai/gpt-4o-mini, parameters: {max_tokens: 50}}
"""
    application.adopt({"a.py": ""}, also=["gpt-4o-mini", "gpt-4.1-nano"])
    application.write({"registry.d/uses.yaml": uses})
    [migration] = application.run("migrate", "--format", "json").json["migrations"]
    assert [(step["line"], step["text"].split()[-1]) for step in migration["left"]] == [(4, "anchor"), (6, "reason")]
    a, b, *rest = Path("registry.d/uses.yaml").read_text().splitlines()[1:]
    assert ("&main openai/gpt-6-sol" in a, "temperature" in b, rest) == (True, False, uses.splitlines()[3:])


def test_a_name_far_down_in_a_file_with_no_blank_lines(application):
    application.adopt(
        {"a.yaml": "".join(f"setting_{n}: some long value here\n" for n in range(60)) + "model: gpt-4o-mini"}
    )
    assert application.run("migrate").code == 0


@pytest.mark.parametrize(
    "entry",
    [
        '{{\n  label: "A model",\n  model: "{0}",\n}},\n',
        'GPT_{1} = "{0}"\n',
        '{{ id: "{0}", name: "GPT {1} Turbo" }},\n',
        '<SelectItem\n  value="{0}"\n>Model {1}</SelectItem>\n',
    ],
)
def test_an_entry_of_a_short_menu_is_left(application, entry):
    names = ("gpt-4o-mini", "gpt-4.1-nano", "gpt-6-sol")
    application.adopt({"a.ts": "".join(entry.format(name, n) for n, name in enumerate(names))})
    result = application.run("migrate")
    assert (result.code, "entry of a list" in result.out, is_clean()) == (1, True, True)


def test_a_move_to_another_line_of_media_models_is_left(application):
    painter = {"litellm_provider": "openai", "mode": "image_generation", "output_cost_per_image": 0.04}
    old = painter | {"deprecation_date": "2027-01-10", "successor_model": "gpt-image-9"}
    application.use_catalog({"dall-e-3": old, "gpt-image-9": painter})
    application.adopt({"a.py": 'client.images.generate(model="dall-e-3", style="vivid").data[0].url'})
    result = application.run("migrate")
    assert (result.code, "options and replies differ" in result.out, is_clean()) == (1, True, True)


def test_the_retiring_entries_of_a_long_menu_are_one_line(application):
    names = ["gpt-4o", "gpt-4-turbo", "gpt-4o-mini", *(f"gpt-7-v{number}" for number in range(12))]
    application.adopt({"menu.py": f"MODELS = {names}", "a.py": 'ask(model="gpt-4o-mini")'})
    result = application.run("migrate")
    assert (
        "menu.py lists models that retire; remove or replace openai/gpt-4-turbo (line 1), openai/gpt-4o (" in result.out
    )
    assert (result.code, result.out.count("Why:")) == (1, 1)


def test_a_model_of_the_same_size_is_chosen_over_one_that_the_registry_has(application):
    old = priced("anthropic", 3, deprecation_date="2027-01-10")
    new = {name: priced("anthropic", 3) for name in ("claude-haiku-5-5", "claude-sonnet-5-5")}
    application.use_catalog({"claude-sonnet-4": old, **new})
    application.adopt({"a.py": 'ask(model="claude-sonnet-4")'}, also=["claude-haiku-5-5"])
    assert (application.run("migrate").code, Path("a.py").read_text()) == (0, 'ask(model="claude-sonnet-5-5")')
