"""The gate compares the models that the code names, on both sides."""

import random
import shutil
from pathlib import Path

import pytest

from support.applications import CATALOG
from support.registries import commit_all, git

MINI, SOL, NANO = "openai/gpt-4o-mini", "openai/gpt-6-sol", "openai/gpt-4.1-nano"
ALL = ("gpt-4o-mini", "gpt-6-sol", "gpt-4.1-nano", "gpt-4-turbo", "text-embedding-3-small", "text-embedding-3-large")
MOVED = [("code-rerouted", MINI, SOL)]


def call(model, function="ask"):
    arguments = f'\n        model="{model}",\n        input=text,\n    '
    return f"def {function}(text):\n    return client.responses.create({arguments})\n\n\n"


@pytest.fixture
def edited(application):
    def edit(before, after):
        application.adopt(before, also=ALL)
        for name in before.keys() - after.keys():
            Path(name).unlink()
        application.write(after)
        return application

    return edit


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.py", 'ask(model="{}")'),
        ("a.ts", "const model = openai('{}');"),
        ("a.go", 'const Model = "{}"'),
        ("a.rb", "chat(parameters: {{ model: '{}' }})"),
        (".env.example", "PORT=1\r\nLLM={}\r\n"),
        ("a.yaml", "llm:\n  model: {}\n"),
        ("a.json", '{{"fallbacks": ["gpt-4.1-nano", "{}"]}}'),
        ("b.yaml", "deployments:\n  - name: {}\n    model:\n      name: gpt-4o-mini\n"),
        ("Dockerfile", "ENV MODEL={}\n"),
        ("a.ipynb", '{{"cells": [{{"cell_type": "code", "source": ["x = 1\\n", "ask(model=\\"{}\\")"]}}]}}'),
    ],
)
@pytest.mark.parametrize("new", ["gpt-6-sol", "gtp-4"])
def test_a_swap_is_seen_in_any_kind_of_file(edited, name, text, new):
    found = edited({name: text.format("gpt-4o-mini")}, {name: text.format(new)}).changes()
    assert found == (MOVED if new == "gpt-6-sol" else [("code-broken", None, None), ("code-rerouted", MINI, "gtp-4")])


@pytest.mark.parametrize(
    "after",
    [
        {"b.py": call("gpt-4o-mini"), "a.py": call("gpt-6-sol", "plan")},
        {"a.py": call("gpt-6-sol", "plan") + call("gpt-4o-mini")},
        {"a.py": 'FAST_MODEL = "gpt-4o-mini"\n' + call("X").replace('"X"', "FAST_MODEL") + call("gpt-6-sol", "plan")},
        {"a.py": "ask(model='gpt-4o-mini')\nplan(model='gpt-6-sol')\n"},
        {"a.py": call("gpt-4o-mini", "answer") + call("gpt-6-sol", "think")},
        {"a.py": call("openai/gpt-4o-mini") + call("gpt-6-sol", "plan"), "tests/test_a.py": call("gpt-9000")},
    ],
)
def test_code_that_only_moves_is_no_change(edited, after):
    assert edited({"a.py": call("gpt-4o-mini") + call("gpt-6-sol", "plan")}, after).changes() == []


def test_two_calls_that_exchange_their_models_are_two_swaps(edited):
    before, after = (call(a) + call(b, "plan") for a, b in [ALL[:2], ALL[1::-1]])
    assert sorted(edited({"a.py": before}, {"a.py": after}).changes()) == [*MOVED, ("code-rerouted", SOL, MINI)]


def test_a_call_that_moves_and_changes_its_model_is_a_swap(edited):
    assert edited({"a.py": call("gpt-4o-mini")}, {"lib/b.ts": "run({model: 'gpt-6-sol'})"}).changes() == MOVED


@pytest.mark.parametrize("was", ["FAST", '"gpt-4o-mini"'])
def test_another_constant_is_another_model(edited, was):
    names = {"names.py": 'FAST = "gpt-4o-mini"\nSMART = "gpt-6-sol"\n'}
    before, after = (f"from names import FAST, SMART\nask(model={name})\n" for name in (was, "SMART"))
    assert edited(names | {"a.py": before}, names | {"a.py": after}).changes() == MOVED


@pytest.mark.parametrize(("constant", "after"), [("ChatModelGPT6Sol", SOL), ("GPT5Dot5Pro", "gpt-5.5-pro")])
def test_an_sdks_constant_is_a_name(edited, constant, after):
    before, now = ({"a.go": f"var r = Request{{Model: openai.{name}}}\n"} for name in ("GPT4oMini", constant))
    assert edited(before, now).changes()[-1] == ("code-rerouted", MINI, after)


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ("text-embedding-3-small", "text-embedding-3-large", "embeddings-changed"),
        ("gpt-4o-mini", "gpt-4-turbo", "moved-to-retired"),
        ("gpt-4o-mini", "text-embedding-3-small", "moved-to-other-kind"),
        ("gpt-4o-mini", "gpt-5.5-pro", "code-broken"),
    ],
)
def test_a_harmful_swap_fails_until_it_is_waived(edited, old, new, kind):
    application = edited({"a.py": call(old)}, {"a.py": call(new)})
    result = application.diff()
    assert (result.code, f"{kind}  " in result.out, "(a.py:3)" in result.out) == (1, True, True)
    application.write({"registry.d/waivers.yaml": result.out.partition("\n---\n")[2]})
    assert application.diff().code == 0
    assert "unused-acceptance" not in application.run("check").out


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("claude-sonnet-5-5", "add anthropic/claude-sonnet-5-5"),
        ("us.amazon.nova-pro-v1:0", "add us.amazon.nova-pro-v1:0"),
    ],
)
def test_a_new_name_that_the_registry_lacks_fails_with_the_command(edited, name, command):
    result = edited({"a.py": call("gpt-4o-mini")}, {"a.py": call("gpt-4o-mini"), "b.py": call(name)}).diff()
    assert (result.code, f"`modelreg {command}`" in result.out) == (1, True)


def test_the_command_names_the_host_and_mends_it(application):
    application.adopt({"a.py": "from openai import AzureOpenAI\n" + call("gpt-4o")})
    application.write({"b.py": call("gpt-4o-mini")})
    assert "`modelreg add azure/gpt-4o-mini`" in application.diff().out
    assert "azure/gpt-4o-mini" in application.run("add", "gpt-4o-mini").out
    assert application.changes() == [("code-changed", None, "azure/gpt-4o-mini")]


@pytest.mark.parametrize(
    ("name", "says"), [("claude-sonet-5-5", "; did you mean"), ("claude-3-opus", "may have retired")]
)
def test_add_tells_a_slip_from_a_retired_model(application, name, says):
    application.adopt({"a.py": call("gpt-4o")})
    error = application.run("add", name).err
    assert says in error and ("retired" in error) == (name == "claude-3-opus")


def test_a_name_that_is_only_looked_up_is_listed_and_passes(edited):
    application = edited({"a.py": 'if model == "gpt-4o-mini": pass'}, {"a.py": 'if model == "gpt-4-turbo": pass'})
    assert (application.changes(), application.diff().code) == ([("code-changed", None, "gpt-4-turbo")], 0)


def test_old_faults_stop_no_change(edited):
    faults = call("gpt-4-turbo") + call("gpt-3-gone", "b") + 'client.responses.create(model="gpt-6-sol", top_p=0.5)\n'
    assert edited({"a.py": faults}, {"lib/a.py": f"import os\n{faults}"}).changes() == []


@pytest.mark.parametrize(
    ("line", "kind"),
    [
        ('client.responses.create(model="gpt-6-sol", temperature=0.2)', "code-broken"),
        ('ChatOpenAI(model="gpt-6-sol", temperature=0.2)', "code-doubtful"),
        ('router.resolve(role="wirter")', "code-broken"),
        ('router.resolve("acme", "wirter")', "code-broken"),
        ('registry.model_for("suport")', "code-broken"),
    ],
)
def test_a_fault_that_a_change_brings_in(edited, line, kind):
    application = edited({"a.py": call("gpt-6-sol")}, {"a.py": call("gpt-6-sol") + line})
    assert (application.changes(), application.diff().code) == ([(kind, None, None)], int(kind == "code-broken"))


def test_the_recorded_calls_follow_a_swap(application):
    application.adopt({"a.py": call("gpt-4o-mini")}, also=ALL)
    application.record(**{"gpt-4o-mini": 10_000})
    application.write({"a.py": call("gpt-6-sol")})
    assert application.changes() == [("bill-increased", "1", "10"), *MOVED]
    application.write({"a.py": call("gpt-4.1-nano")})
    assert application.changes()[0] == ("calls-too-large", 400_000, 8_000)


@pytest.mark.parametrize(("other", "low", "code"), [("gpt-4o-mini", "1", 0), ("gpt-4o", "2", 1)])
def test_the_bill_is_a_range_when_the_uses_do_not_move_alike(application, other, low, code):
    application.adopt({"a.py": call("gpt-4o-mini"), "b.py": call("gpt-4o-mini")}, also=(*ALL, "gpt-4o"))
    application.record(**{"gpt-4o-mini": 10_000})
    application.write({"a.py": call("gpt-6-sol"), "b.py": call(other)})
    result = application.diff("--format", "json")
    assert (result.code, result.json["impact"]["after"], result.json["impact"]["after_at_most"]) == (code, low, "10")
    comment = application.diff("--format", "markdown").out
    assert f"between ${low}.00 and $10.00" in comment and "✅" not in comment


def test_a_profile_that_is_older_than_the_code_gets_no_green_check(application):
    application.adopt({"a.py": call("gpt-4o-mini")}, also=ALL)
    application.record(**{"gpt-4o-mini": 1_000})
    application.write({"a.py": call("gpt-4.1-nano")})
    assert "out of date" not in application.diff().out
    commit_all()
    assert "out of date" in application.diff().out
    application.write({"a.py": call("gpt-6-sol")})
    comment = application.diff("--format", "markdown").out
    assert "cannot tell the change" in comment and "✅" not in comment


def test_other_providers_move_the_models_of_files_that_did_not_change(application):
    application.adopt({"a.py": call("gpt-4o")}, "--provider", "openai", also=["azure/gpt-4o"])
    policy = Path("registry.d/policy.yaml")
    policy.write_text(policy.read_text().replace("openai", "azure"))
    assert ("code-rerouted", "openai/gpt-4o", "azure/gpt-4o") in application.changes()


def test_a_change_cannot_hide_a_swap_by_excluding_its_file(edited):
    application = edited({"a.py": call("gpt-4o-mini")}, {"a.py": call("gpt-6-sol")})
    policy = Path("registry.d/policy.yaml")
    policy.write_text(policy.read_text().replace("paths:", "exclude: [a.py]\n    paths:"))
    assert MOVED[0] in application.changes()


def test_the_base_may_be_a_checkout_and_an_artifact_says_that_it_has_no_code(application):
    application.adopt({"a.py": call("gpt-4o-mini")}, also=ALL)
    shutil.copytree(".", "../base")
    application.write({"a.py": call("gpt-6-sol")})
    assert f"{MINI} → {SOL}" in application.diff(against="../base").out
    assert "The base has no code" in application.diff(against="../base/registry.d").out


def test_the_project_may_be_in_a_folder_of_the_repository(application, monkeypatch):
    Path("api").mkdir()
    shutil.copy("../catalog.json", ".")
    monkeypatch.chdir("api")
    application.adopt({"é a.py": call("gpt-4o-mini")}, also=ALL)
    git("config", "diff.relative", "true")
    application.write({"é a.py": call("gpt-6-sol").encode("utf-16"), "../other.py": call("gpt-9")})
    assert application.changes() == MOVED


def test_shuffling_functions_hides_no_swap_and_makes_none(application):
    chance = random.Random(20)
    models = {f"f{number}": chance.choice(ALL[:3]) for number in range(8)}
    application.adopt({"a.py": "".join(call(model, name) for name, model in models.items()), "b.py": ""}, also=ALL)
    for _ in range(12):
        name, new = chance.choice(list(models)), chance.choice(ALL[:3])
        functions = [call(model, one) for one, model in (models | {name: new}).items()]
        chance.shuffle(functions)
        application.write({"a.py": "".join(functions[:4]), "b.py": "".join(functions[4:])})
        swap = ("code-rerouted", f"openai/{models[name]}", f"openai/{new}")
        assert application.changes() == [swap] * (new != models[name])


SETTINGS = 'import os\nFAST = "gpt-4o-mini"\nSMART = os.getenv("SMART", "gpt-6-sol")\n'
USER = "from settings import FAST, SMART\nclient.chat.completions.create(model=FAST, messages=m)\n"


@pytest.mark.parametrize(
    "after",
    [
        {"settings.py": SETTINGS, "a.py": USER.replace("model=FAST", "model=SMART")},
        {"settings.py": SETTINGS.replace('FAST = "gpt-4o-mini"\n', "") + "FAST = SMART\n", "a.py": USER},
        {"renamed.py": SETTINGS.replace("gpt-4o-mini", "gpt-6-sol"), "a.py": USER.replace("settings", "renamed")},
    ],
)
def test_a_swap_through_a_constant_is_seen(edited, after):
    assert edited({"settings.py": SETTINGS, "a.py": USER}, after).changes() == MOVED


@pytest.mark.parametrize("changed", ["settings.py", "a.py"])
def test_arguments_are_checked_where_the_constant_is_imported(edited, changed):
    after = {"settings.py": 'FAST = "gpt-6-sol"\n', "a.py": USER.replace("m)", "m, temperature=0)")}
    before = after | {changed: {"settings.py": 'FAST = "gpt-4o-mini"\n', "a.py": USER}[changed]}
    application = edited(before, after)
    result = application.diff()
    assert (result.code, "refuses temperature while it reasons; see the call at a.py:2" in result.out) == (1, True)
    commit_all()
    application.write({"a.py": after["a.py"] + "print()\n"})
    assert application.diff().code == 0


def test_a_constant_of_the_same_name_from_elsewhere_is_not_followed(edited):
    user = "from other import FAST\nclient.chat.completions.create(model=FAST, temperature=0)\n"
    before, after = ({"settings.py": f'FAST = "{name}"\n', "a.py": user} for name in ALL[:2])
    assert edited(before, after).changes() == MOVED


@pytest.mark.parametrize("value", ['f"gpt-{size}"', 'os.environ["M"]', '""', '"gpt-6-sol"  # modelreg: ignore'])
def test_a_model_that_can_no_longer_be_read_gets_no_green_check(edited, value):
    application = edited({"a.py": 'FAST = "gpt-4o-mini"\n'}, {"a.py": f"FAST = {value}\n"})
    result = application.diff("--format", "markdown")
    assert (result.code, result.out[:4], "cannot tell which model" in result.out) == (0, "## ⚠", True)


def test_whatever_a_new_call_to_an_sdk_gets_as_its_model_is_a_name(edited):
    result = edited({"a.py": call("gpt-4o-mini")}, {"a.py": call("gpt-4o-mini"), "b.py": call("gtp-4", "new")}).diff()
    assert (result.code, "modelreg add gtp-4" in result.out) == (1, True)


@pytest.mark.parametrize("value", ['"{}"', 'registry.model_for("{}").upstream'])
@pytest.mark.parametrize(("name", "expected"), [("quick", []), ("deep-thought", MOVED)])
def test_a_configuration_that_takes_a_models_place_stands_for_its_model(edited, value, name, expected):
    application = edited({"a.py": 'ask(model="gpt-4o-mini")\n'}, {"a.py": 'ask(model="gpt-4o-mini")\n'})
    application.write(
        {"registry.d/c.yaml": f"configurations: {{quick: {{model: {MINI}}}, deep-thought: {{model: {SOL}}}}}"}
    )
    commit_all()
    application.write({"a.py": f"ask(model={value.format(name)})\n"})
    assert application.changes() == expected


@pytest.mark.parametrize(
    ("model", "more", "expected"),
    [
        ("text-embedding-3-small", "dimensions=256", [("embeddings-changed", None, 256)]),
        ("gpt-6-sol", 'service_tier="priority"', [("code-doubtful", None, "priority")]),
        ("gpt-6-sol", 'base_url="https://api.groq.com/openai/v1"', [("code-doubtful", None, None)]),
        ("gpt-6-sol", "n=10", [("code-doubtful", None, 10)]),
        ("gpt-6-sol", 'user="me"', []),
    ],
)
def test_a_call_that_keeps_its_model_may_still_change(edited, model, more, expected):
    before, after = ({"a.py": f'import openai\nask(model="{model}", {rest})\n'} for rest in ("", more))
    assert edited(before, after).changes() == expected


def test_an_old_name_that_a_table_redirects_is_not_called(edited):
    rows = [f'"gpt-{n}-old": "gpt-4o-mini",\n' for n in range(14)]
    more = ['"gpt-3-turbo": "gpt-4o-mini",\n', '"gpt-2-turbo": DEFAULT_MODEL,\n']
    before, after = ({"a.ts": f"const NEW_NAMES = {{\n{''.join(lines)}}};"} for lines in (rows, rows + more))
    assert edited(before, after).diff().code == 0


def test_a_private_name_that_the_code_already_sends_is_not_brought_in(edited):
    before = {"a.py": call("gpt-4o-mini"), "b.py": call("chat-prod", "own")}
    assert edited(before, before | {"c.py": call("chat-prod", "new")}).changes() == []


SNAPSHOT = "gpt-4o-mini-2024-07-18"


@pytest.fixture
def with_snapshots(application):
    application.use_catalog(CATALOG | {SNAPSHOT: CATALOG["gpt-4o-mini"], "gpt-4o-mini-0613": CATALOG["gpt-4o-mini"]})
    return application


@pytest.mark.parametrize("recorded", [SNAPSHOT, "gpt-4o-mini-0613"])
def test_calls_that_are_recorded_under_a_snapshot_follow_the_swap_of_its_name(with_snapshots, recorded):
    with_snapshots.adopt({"a.py": call("gpt-4o-mini")}, also=(*ALL, recorded))
    with_snapshots.record(**{recorded: 10_000})
    assert "out of date" not in with_snapshots.diff().out
    with_snapshots.write({"a.py": call("gpt-6-sol")})
    assert with_snapshots.changes() == [("bill-increased", "1", "10"), *MOVED]
    assert "out of date" not in with_snapshots.diff().out


@pytest.mark.parametrize("moved", ["a.py", "b.py"])
def test_a_snapshots_calls_are_a_range_if_the_code_has_both_names_and_one_moves(with_snapshots, moved):
    with_snapshots.adopt({"a.py": call("gpt-4o-mini"), "b.py": call(SNAPSHOT)}, also=ALL)
    with_snapshots.record(**{SNAPSHOT: 10_000})
    with_snapshots.write({moved: call("gpt-6-sol")})
    impact = with_snapshots.diff("--format", "json").json["impact"]
    assert (impact["after"], impact["after_at_most"]) == ("1", "10")


def test_a_snapshots_calls_follow_the_configuration_that_has_its_name(with_snapshots):
    uses = "configurations: {{chat: {{model: {}}}}}"
    with_snapshots.adopt({"a.py": ""}, also=ALL)
    with_snapshots.write({"registry.d/uses.yaml": uses.format(MINI)})
    with_snapshots.record(**{SNAPSHOT: 10_000})
    with_snapshots.write({"registry.d/uses.yaml": uses.format(SOL)})
    assert ("bill-increased", "1", "10") in with_snapshots.changes()


@pytest.mark.parametrize("after", ["ChatOpenAI()", 'ChatOpenAI(model=f"gpt-{size}")'])
def test_the_bill_is_unknown_when_the_code_stops_naming_the_model_of_its_calls(application, after):
    application.adopt({"a.py": 'ChatOpenAI(model="gpt-4o-mini")'})
    application.record(**{"gpt-4o-mini": 10_000})
    application.write({"a.py": after})
    comment = application.diff("--format", "markdown").out
    assert "cannot tell the change" in comment and "✅" not in comment


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.py", 'client.chat.completions.create(\n    messages=m,\n    model="{}",\n)'),
        ("a.py", 'name = os.getenv("OLLAMA_MODEL") or "{}"'),
        ("a.py", 'name = os.getenv("CHAT_DEPLOYMENT", "{}")\nspare = "prod-big"'),
        (".env.example", "OPENAI_DEPLOYMENT_NAME={}\n"),
    ],
)
@pytest.mark.parametrize("new", ["prod-big", "gpt-6-sol"])
def test_a_name_that_only_the_application_knows_is_swapped_like_any(edited, name, text, new):
    found = edited({name: text.format("prod-small")}, {name: text.format(new)}).changes()
    broken = [("code-broken", None, None)] * (new == "prod-big")
    assert found == [*broken, ("code-rerouted", "prod-small", new if broken else SOL)]


def test_other_embeddings_fail_where_no_catalog_has_either(edited):
    before, after = ({"a.py": f'EMBED_MODEL = "{name}"'} for name in ("nomic-embed-text", "mxbai-embed-large"))
    assert ("embeddings-changed", "nomic-embed-text", "mxbai-embed-large") in edited(before, after).changes()


@pytest.mark.parametrize(
    "text",
    [
        'car = Car(model="{}")',
        'DEPLOYMENT = "{}"',
        'OPENAI_MODEL_VERSION = "{}"',
        '# LLM_MODEL = "{}"',
        'LLM_MODEL = "prod-small"; other = "{}"',
    ],
)
def test_other_kinds_of_model_and_setting_are_no_swap(edited, text):
    assert edited({"a.py": text.format("golf-7")}, {"a.py": text.format("golf-8")}).changes() == []


@pytest.mark.parametrize(
    ("name", "table", "lookup"),
    [
        ("m.py", 'MODELS = {"fast": "gpt-4o-mini", "smart": "gpt-6-sol"}', 'MODELS["{}"]'),
        (
            "m.py",
            'TIERS: dict[str, str] = {\n  "fast": "gpt-4o-mini",\n  "smart": "gpt-6-sol",\n}',
            'm.TIERS.get("{}")',
        ),
        ("m.py", 'class Tier(str, Enum):\n    fast = "gpt-4o-mini"\n    smart = "gpt-6-sol"\n', "Tier.{}.value"),
        (
            "m.ts",
            "export const models = {\n  fast: openai('gpt-4o-mini'),\n  smart: openai('gpt-6-sol'),\n}",
            "models.{}",
        ),
        ("m.yaml", "models:\n  fast: gpt-4o-mini\n  smart: gpt-6-sol\n", 'settings["models"]["{}"]'),
    ],
)
def test_another_key_of_a_table_is_another_model(edited, name, table, lookup):
    before, after = ({name: table, "a.py": f"ask(model={lookup.format(key)})\n"} for key in ("fast", "smart"))
    application = edited(before, after)
    assert application.changes() == MOVED
    application.write({"a.py": "import os\n" + before["a.py"]})
    assert application.changes() == []
    application.write({name: table.replace("gpt-4o-mini", "gpt-4.1-nano")})
    assert application.changes() == [("code-rerouted", MINI, NANO)]


def test_names_that_move_into_a_table_are_no_change(edited):
    before = 'ask(model="gpt-4-turbo")\nplan(model="gpt-6-sol")\n'
    after = 'M = {"old": "gpt-4-turbo", "new": "gpt-6-sol"}\nask(model=M["old"])\nplan(model=M["new"])\n'
    assert edited({"a.py": before}, {"a.py": after}).changes() == []


@pytest.mark.parametrize("name", ["c.php", "config.php", "go.vb"])
def test_a_files_stem_does_not_choose_its_language(edited, name):
    text = "// 'gpt-4-turbo'\ncreate(['model' => '{}']);"
    assert edited({name: text.format("gpt-4o-mini")}, {name: text.format("gpt-6-sol")}).changes() == MOVED


@pytest.mark.parametrize("providers", [("openai", "openrouter"), ("openrouter",)])
@pytest.mark.parametrize(("name", "key"), [("gpt-4o", "openai/gpt-4o"), ("openai/gpt-4o", "openrouter/openai/gpt-4o")])
def test_the_printed_command_mends_the_name_beside_a_router(application, providers, name, key):
    application.adopt({"a.py": ""}, *(f"--provider={one}" for one in providers))
    application.write({"a.py": call(name)})
    command = application.diff().out.partition("`modelreg ")[2].partition("`")[0]
    assert application.run(*command.split()).code == 0
    assert (application.changes()[-1], application.diff().code) == (("code-changed", None, key), 0)


@pytest.mark.parametrize(
    ("name", "text", "old", "new", "is_left"),
    [
        ("a.py", 'boto3.client("bedrock-runtime", region_name="{}")', "eu-central-1", "us-east-1", True),
        ("a.py", 'boto3.client("bedrock-runtime", region_name="{}")', "eu-central-1", "eu-west-2", True),
        ("a.py", 'boto3.client("bedrock-runtime", region_name="{}")', "eu-central-1", "eu-west-1", False),
        ("a.py", 'boto3.client("s3", region_name="{}")', "eu-central-1", "us-east-1", False),
        ("a.ts", "new AnthropicVertex({{\n  region: '{}',\n}});", "europe-west4", "global", True),
        (".env.example", "VERTEX_LOCATION={}\n", "global", "us-east5", False),
        ("a.py", 'REGION: str = "{}"\nAnthropicBedrock(aws_region=REGION)', "eu-central-1", "us-east-1", True),
        ("a.py", 'REGION = "{}"\nboto3.client("s3", region_name=REGION)', "eu-central-1", "us-east-1", False),
        ("a.go", 'url := "https://bedrock-runtime.{}.amazonaws.com"', "eu-central-1", "us-east-1", True),
        ("a.rb", 'URL = "https://{}-aiplatform.googleapis.com/v1"', "europe-west4", "us-central1", True),
        ("a.py", 'OpenAI(base_url="https://{}.api.openai.com/v1")', "eu", "us", True),
    ],
)
def test_a_client_that_leaves_its_geography_fails_until_it_is_waived(edited, name, text, old, new, is_left):
    application = edited({name: text.format(old)}, {name: text.format(new)})
    assert application.changes() == [("region-left", old, new)] * is_left
    application.write({"registry.d/waivers.yaml": application.diff().out.partition("\n---\n")[2]})
    assert (application.diff().code, "unused-acceptance" in application.run("check").out) == (0, False)


def test_private_names_that_change_places_are_no_swap(edited):
    first, second = (f'chat(model="{name}", n={{}})\n' for name in ("prod-small", "prod-big"))
    assert edited({"a.py": (first + second).format(1, 2)}, {"a.py": (second + first).format(3, 4)}).changes() == []


@pytest.mark.parametrize(
    ("name", "text", "old", "new", "is_called_out"),
    [
        (".env.example", "GOOGLE_CLOUD_LOCATION={}\n", "europe-west4", "us-central1", True),
        ("settings.py", 'LOCATION = getenv("LOCATION", "{}")', "europe-west4", "global", True),
        ("settings.py", 'LOCATION = "{}"', "europe-west4", "europe-west1", False),
        (".env.example", "AWS_REGION={}\n", "eu-central-1", "us-east-1", False),
    ],
)
def test_a_region_that_a_client_may_read_is_called_out_if_its_cloud_serves_a_model(
    application, name, text, old, new, is_called_out
):
    application.adopt({"a.py": 'completion(model="vertex_ai/claude-haiku-4-5")', name: text.format(old)})
    application.write({name: text.format(new)})
    assert (application.changes(), application.diff().code) == ([("code-doubtful", old, new)] * is_called_out, 0)


@pytest.mark.parametrize(
    ("after", "is_called_out"),
    [
        ({"a.py": "OpenAI()"}, True),
        ({"a.py": "print(1)"}, False),
        ({"a.py": "OpenAI(base_url=URL)", "urls.py": 'URL = "https://eu.api.openai.com/v1"'}, False),
    ],
)
def test_a_client_that_stops_stating_its_region_is_called_out(edited, after, is_called_out):
    other = {"b.py": call("gpt-4o-mini")}
    application = edited(other | {"a.py": 'OpenAI(base_url="https://eu.api.openai.com/v1")'}, other | after)
    assert application.changes() == [("code-doubtful", "eu", None)] * is_called_out


@pytest.mark.parametrize(
    ("name", "named", "unnamed"),
    [
        ("a.py", 'ChatOpenAI(model="gpt-4o-mini", temperature=0)', "ChatOpenAI(temperature=0)"),
        ("a.py", 'Agent(\n    model="gpt-4o-mini",\n)', 'Agent(\n    # model="gpt-4o-mini",\n)'),
        ("a.py", 'FAST = "gpt-4o-mini"\nask(model=FAST)', 'FAST = "gpt-4o-mini"\nask()'),
        ("a.ts", "new Agent({\n  name: 'a',\n  model: 'gpt-4o-mini',\n});", "new Agent({\n  name: 'a',\n});"),
    ],
)
@pytest.mark.parametrize("starts", [False, True])
def test_a_call_that_starts_or_stops_naming_its_model_gets_no_green_check(application, name, named, unnamed, starts):
    before, after = (unnamed, named) if starts else (named, unnamed)
    application.adopt({name: before, "b.py": call("gpt-4o-mini")})
    application.write({name: after})
    assert (application.changes(), application.diff().code) == ([("code-doubtful", None, None)], 0)
    application.write({name: before})
    application.record(**{"gpt-4o-mini": 10_000})
    application.write({name: after})
    assert "cannot tell the change" in application.diff("--format", "markdown").out


@pytest.mark.parametrize("is_added", [False, True])
def test_a_whole_call_that_comes_or_goes_beside_one_with_a_default_is_no_swap(edited, is_added):
    sides = ["ask()\n", 'ask()\nask(model="gpt-4o-mini")\n'][:: 1 if is_added else -1]
    assert edited(*({"a.py": text, "b.py": call("gpt-4o-mini")} for text in sides)).changes() == []


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.py", 'MODELS = [\n    "{}",  # The usual one.\n    "{}",\n]\nask(model=MODELS[{}])'),
        ("a.ts", "const models: string[] = [\n  '{}',\n  '{}',\n];\nask({{ model: models[{}] }});"),
    ],
)
@pytest.mark.parametrize(
    ("after", "is_moved"), [((*ALL[:2], 1), True), ((*ALL[1::-1], 0), True), ((*ALL[1::-1], 1), False)]
)
def test_an_index_stands_for_the_model_at_that_place_of_its_list(edited, name, text, after, is_moved):
    assert edited({name: text.format(*ALL[:2], 0)}, {name: text.format(*after)}).changes() == MOVED * is_moved


def two_models(template):
    return template.format("fast", "gpt-4o-mini") + template.format("smart", "gpt-6-sol")


@pytest.mark.parametrize(
    ("home", "definitions", "name", "use"),
    [
        ("a.py", two_models('{} = "{}"\n'), "a.py", "ask(model=given or {})"),
        ("a.py", two_models('{} = ChatOpenAI(\n    model="{}",\n)\n'), "a.py", "chain = prompt | {}"),
        ("a.py", two_models('def {}():\n    return ChatOpenAI(model="{}")\n'), "a.py", "agent = Agent({}())"),
        ("a.py", 'MODELS = {"fast": "gpt-4o-mini", "smart": "gpt-6-sol"}\n', "a.py", 'DEFAULT = "{}"'),
        ("m.ts", two_models("export const {} = openai('{}');\n"), "a.ts", "import {{ {} as model }} from './m';"),
        ("m.ts", two_models("  '{}': openai('{}'),\n"), "a.ts", "run({{ model: own.languageModel('{}') }});"),
        ("a.yaml", two_models("{0}: &{0} {1}\n"), "a.yaml", "chat:\n  model: *{}\n"),
        (".env.example", two_models("{}_llm={}\n"), "a.py", 'ask(os.environ["{}_llm"])'),
    ],
)
def test_another_word_for_a_model_is_another_model(edited, home, definitions, name, use):
    before, after = (
        {home: definitions, name: definitions * (name == home) + use.format(word)} for word in ("fast", "smart")
    )
    assert edited(before, after).changes() == MOVED


@pytest.mark.parametrize(
    ("definitions", "name", "use"),
    [
        ('{} = ask(model="{}")\n', "a.py", "print({})"),
        ('{} = "{}"\n', "a.py", "# Try {} next."),
        ('{} = "{}"\n', "a.py", "if model == {}: pass"),
        ('{} = "{}"\n', "a.py", 'if model.startswith("{}"): pass'),
        ('{} = "{}"\n', "a.py", 'menu = [{{"value": "{}"}}]'),
        ('{} = "{}"\n', "a.py", "draw({}=True)"),
        ('{} = "{}"\n', "b.py", "draw({})"),
    ],
)
def test_a_word_that_chooses_no_model_makes_no_swap(edited, definitions, name, use):
    text = two_models(definitions)
    before, after = ({"a.py": text, name: text * (name == "a.py") + use.format(word)} for word in ("fast", "smart"))
    assert edited(before, after).changes() == []


def test_a_word_that_is_renamed_is_no_swap(edited):
    text = '{0} = "gpt-4o-mini"\nsmart = "gpt-6-sol"\nask(model={0})\n'
    assert edited({"a.py": text.format("fast")}, {"a.py": text.format("quick")}).changes() == []


def test_two_calls_that_become_one_hide_no_model(edited):
    before = 'if a:\n    ask(model="gpt-4o-mini")\nelse:\n    ask(model="gpt-4o-mini", user=a)\n'
    assert edited({"a.py": before}, {"a.py": 'ask(model="gpt-4o-mini", user=a)\n'}).changes() == []


@pytest.mark.parametrize(("old", "was"), [("gpt-4o-mini", MINI), ("gpt-3-gone", "gpt-3-gone")])
def test_an_applications_own_name_for_a_model_is_not_missing_from_the_registry(edited, old, was):
    table = {
        "own.ts": f"const own = {{\n  'acme-gemma-4': openai('{old}'),\n  'acme-gpt-6.1': openai('gpt-6-sol'),\n}};"
    }
    before, after = (table | {"a.ts": f"chat({{ model: 'acme-{name}' }});"} for name in ("gemma-4", "gpt-6.1"))
    application = edited(before, after)
    assert (application.changes(), application.diff().code) == ([("code-rerouted", was, SOL)], 0)
    application.write(before)
    assert "acme" not in application.run("check").out


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("fast", "mixed", [("code-doubtful", None, None)]),
        ("mixed", "fast", [("code-doubtful", None, None)]),
        ("fast", "gpt-6-sol", MOVED),
        ("gpt-4o-mini", "smart", MOVED),
        ("gpt-4o-mini", "fast", []),
    ],
)
def test_a_key_that_gives_way_to_a_name_or_to_an_unreadable_key(edited, old, new, expected):
    entries = two_models("  {}: openai('{}'),\n") + "  mixed: pick(process.env.WHICH),\n"
    before, after = (
        {"own.ts": f"x({{\n{entries}}})", "a.ts": f"run(own.languageModel('{key}'))"} for key in (old, new)
    )
    assert edited(before, after).changes() == expected


@pytest.mark.parametrize("test", ["model == {}", "model != Llm.{}", "model is Llm.{}"])
def test_another_constant_in_a_comparison_is_no_swap(edited, test):
    names = {"names.py": 'class Llm(Enum):\n    FAST = "gpt-4o-mini"\n    OLD = "gpt-4-turbo"\n'}
    before, after = (names | {"a.py": f"if {test.format(name)}: pass"} for name in ("FAST", "OLD"))
    assert edited(before, after).changes() == []
