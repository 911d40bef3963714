"""The edit forms, sent as a browser would send them."""

import json
import random
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

import modelreg
from modelreg import Budget, Usage
from modelreg.live import Router
from modelreg_compiler.edit import Editor
from modelreg_compiler.read.nodes import SourceFile
from support.catalogs import row
from support.pages import edit, fields, submit, words
from support.registries import commit_all, contents, git

pytestmark = pytest.mark.slow

SUPPORT = "/configurations/edit?id=support"
APPLICATIONS = "registry.d/applications.yaml"


def price_form(key):
    return f"/models/{modelreg.load().model(key).id}/price"


def cost(key, days_from_now=0, **usage):
    at = datetime.now(UTC) + timedelta(days=days_from_now)
    return modelreg.load().cost(key, Usage(**usage), at=at).total


def removed_lines():
    return [line for line in git("show", "--format=", "-U0").splitlines() if line[0] == "-" and line[:3] != "---"]


def test_a_breaking_edit_needs_a_reason_which_becomes_its_waiver(api, cli):
    """The second time, the first waiver is spent, although its words are the same."""
    for _ in range(2):
        head = git("rev-parse", "HEAD")
        preview = submit(api, api.get("/tenants/budget?id=south"), {"usd": ""})
        assert "1 breaking" in words(preview)
        assert "needs a reason" in words(submit(api, preview, {"reason": " \u200b."}), 422)
        assert git("rev-parse", "HEAD") == head
        assert "Saved as commit" in words(submit(api, preview, {"reason": "Invoice: #7 {paid}"}))
        result = cli("diff", "--against", head)
        assert (result.code, "accepted: Invoice: #7 {paid}" in result.out) == (0, True)
        assert (modelreg.load().tenant("south").monthly_budget, git("status", "--porcelain")) == (None, "")
        edit(api, "/tenants/budget?id=south", {"usd": "5"})


def test_a_stale_form_is_a_conflict_and_keeps_both_texts(api):
    opened = api.get(SUPPORT)
    previewed = submit(api, opened, {"model": "claude-small"})
    edit(api, SUPPORT, {"system_prompt": "A colleague's prompt."})
    head = git("rev-parse", "HEAD")

    conflict = submit(api, opened, {"model": "claude-small", "system_prompt": "My prompt."})
    assert "What you sent Model claude-small System prompt My prompt." in words(conflict, 409)
    assert fields(conflict)["system_prompt"] == "A colleague's prompt."
    assert "Someone else changed this" in words(submit(api, previewed), 409)
    assert git("rev-parse", "HEAD") == head

    submit(api, submit(api, conflict, {"model": "claude-small"}))
    entry = modelreg.load().configuration("support")
    assert (entry.model, entry.system_prompt) == ("anthropic/claude-small", "A colleague's prompt.")


def test_every_form_notices_a_change_to_its_own_entry_and_no_other(api):
    changes = {
        "/roles/edit?id=drafter": {"usd": "0.5"},
        "/tenants/edit?id=south&role=planner": {"tokens": "9"},
        "/tenants/budget?id=south": {"usd": "4"},
        price_form("gpt-mini"): {"input_mtok": "0.1", "source": "A contract"},
    }
    opened = {path: api.get(path) for path in changes}
    for path, change in changes.items():
        assert "Saved as commit" in words(submit(api, submit(api, opened[path], change)))
        assert "Someone else changed this" in words(submit(api, opened[path], change), 409)


def test_a_mistake_or_second_thoughts_keep_what_was_typed(api):
    typed = {"model": "claude-smal", "system_prompt": "Long\nand careful."}
    refused = submit(api, api.get(SUPPORT), typed)
    assert "anthropic/claude-small" in words(refused, 422) and fields(refused).items() >= typed.items()
    again = submit(api, submit(api, refused, {"model": "claude-small"}), {"again": "yes"})
    assert fields(again)["system_prompt"] == typed["system_prompt"]
    assert "Nothing to change" in words(submit(api, api.get(SUPPORT)))
    for usd in ("1,000", "lots", "-1", "1e99"):
        refused = submit(api, api.get("/tenants/budget?id=south"), {"usd": usd})
        assert (refused.status_code, fields(refused)["usd"]) == (422, usd)


def test_fallbacks_and_budgets(api):
    edit(api, SUPPORT, {"fallback.1": "gemini-fast", "fallback.3": "openai/gpt-main"})
    edit(api, "/roles/edit?id=drafter", {"model.2": "", "model.3": "claude-quick", "usd": "$0.125", "tokens": "5 000"})
    edit(api, "/tenants/edit?id=north&role=drafter", {"tokens": "1,000,000"})
    edit(api, "/tenants/budget?id=north", {"usd": "0"}, reason="Unpaid")
    registry = modelreg.load()
    assert registry.configuration("support").fallbacks == ("google/gemini-fast", "openai/gpt-main")
    role = registry.role("drafter")
    assert (role.models, role.monthly_budget) == (
        ("openai/gpt-mini", "anthropic/claude-small"),
        (5000, Decimal("0.125")),
    )
    north = registry.tenant("north")
    assert (north.roles["drafter"].monthly_budget, north.monthly_budget) == (Budget(10**6, None), Budget(None, 0))
    assert "# chosen in the spring" in Path(APPLICATIONS).read_text()


def test_a_new_price_is_a_new_period_with_the_old_conditions(api):
    form, later = price_form("anthropic/claude-large"), (datetime.now(UTC) + timedelta(days=9)).date().isoformat()
    edit(api, form, {"input_mtok": "1", "from": later, "source": "A contract"})
    edit(api, form, {"input_mtok": "3", "0.input_mtok": "6", "source": "The list"})
    assert removed_lines() == []
    edit(api, form, {"input_mtok": "2.125", "source": "The list, read again"})
    key = "anthropic/claude-large"
    assert [cost(key, days, input_tokens=1000) * 1000 for days in (-2, 0, 10)] == [4, Decimal("2.125"), 1]
    assert (cost(key, input_tokens=10**6), cost(key, output_tokens=1000, service_tier="batch")) == (6, Decimal("0.01"))
    assert "today or later" in words(submit(api, api.get(form), {"from": "2020-01-01", "source": "x"}), 422)
    assert "Nothing to change" in words(submit(api, api.get(form), {"source": "x"}))


def test_an_imported_or_discounted_models_price_is_an_override(repository, serve, cli):
    Path("catalog.json").write_text(json.dumps({"a": row()}))
    cli("import", "litellm", "catalog.json", "--into", "registry.d/imported", "--today", "2026-07-01")
    Path("registry.d/terms.yaml").write_text("overrides:\n  openai/gpt-mini: {discount: 0.5}\n")
    commit_all()
    api, imported = serve(), contents("registry.d/imported")
    edit(api, price_form("openai/a"), {"input_mtok": "1.5", "source": "A contract"})
    edit(api, price_form("gpt-mini"), {"input_mtok": "0.15", "source": "A contract"})
    assert [cost("openai/a", days, input_tokens=10**6) for days in (-2, 0)] == [2, Decimal("1.5")]
    assert cost("gpt-mini", input_tokens=10**6, output_tokens=10**6) == Decimal("0.55")
    assert contents("registry.d/imported") == imported


def test_the_preview_covers_its_whole_window(serve, tmp_path):
    """The calls that the edit moves come after 50,000 that it does not."""
    api, now = serve("--ledger", "sqlite:///usage.db"), datetime.now(UTC)
    with Router(state_dir=tmp_path, background=False) as router:
        router.record("gpt-mini", Usage(100), at=now - timedelta(days=20))
        with closing(sqlite3.connect("usage.db")) as database, database:
            names = ", ".join(
                name for _, name, *_ in database.execute("PRAGMA table_info(modelreg_calls)") if name != "id"
            )
            database.execute(
                "WITH RECURSIVE n(i) AS (SELECT 2 UNION ALL SELECT i + 1 FROM n WHERE i < 50000) "
                f"INSERT INTO modelreg_calls (id, {names}) SELECT i, {names} FROM n, modelreg_calls"
            )
        router.record("claude-large", Usage(50_000), configuration="support", at=now - timedelta(days=1))
        router.record("claude-large", Usage(50_000), configuration="support", at=now - timedelta(days=40))
    assert "50,001 recorded calls: $1.20 → $1.05" in words(submit(api, api.get(SUPPORT), {"model": "claude-small"}))


def test_the_person_who_signed_in_is_the_author(api):
    del api.headers["Authorization"]
    api.post("/login", data={"token": "admin-token", "name": "<b>A Tester</b> <tester@example.invalid>"})
    preview, _ = edit(api, SUPPORT, {"system_prompt": "New."})
    assert "The author is b A Tester /b." in preview
    assert git("log", "-1", "--format=%ae %cn") == "tester@example.invalid Test"


STAGING = """environments:
  staging:
    configurations:
      support: {fallbacks: [openai/gpt-mini]} # cheap
    providers:
      openai: {default_model: gpt-mini}
    roles:
      planner: {models: [openai/gpt-mini]}
    tenants:
      north: {roles: {planner: {model: openai/gpt-mini}}, overrides: {openai/gpt-mini: {discount: 0.5}}}
    overrides:
      openai/gpt-mini: {priority: 3, upstream: mini-for-staging}
      openai/embed: {priority: 3}
"""


@pytest.fixture
def staging(repository):
    Path("registry.d/staging.yaml").write_text(STAGING)
    commit_all()


def test_under_an_environment_an_edit_changes_it_alone(staging, serve, cli):
    cli("build", "--out", "shared")
    api = serve("--env", "staging")
    assert api.get("/api/resolve?role=planner").json()["model"] == "openai/gpt-mini"
    assert "patched at registry.d/staging.yaml:4" in words(api.get("/configurations"))
    preview, _ = edit(api, SUPPORT, {"model": "claude-small", "fallback.1": "", "system_prompt": ""})
    assert "This changes the environment staging only" in preview
    assert git("log", "-1", "--format=%s") == "Move support to anthropic/claude-small in staging"
    edit(api, price_form("openai/gpt-main"), {"input_mtok": "1", "source": "A test account"})
    edit(api, "/tenants/budget?id=south", {"usd": "1"})
    api.put(f"/api/dashboard/models/{modelreg.load().model('speaker').id}", json={"enabled": False})
    api.delete(f"/api/dashboard/models/{modelreg.load().model('listener').id}")
    registry = modelreg.load()
    assert (registry.configuration("support").models, registry.system_prompt("support")) == (
        ("anthropic/claude-small",),
        "Be brief.",
    )
    assert (cost("openai/gpt-main", input_tokens=10**6), registry.tenant("south").monthly_budget.usd) == (1, 1)
    assert (registry.model("speaker").enabled, registry.model("listener")) == (False, None)
    assert (cli("verify", "--env", "staging").code, cli("verify", "--out", "shared").code) == (0, 0)

    assert "not take it away" in words(submit(api, api.get("/tenants/budget?id=south"), {"usd": ""}), 422)
    adding = api.post("/changes/add-model", data={"provider": "local", "name": "new", "capabilities": "chat"})
    assert "every environment" in words(adding)


@pytest.mark.parametrize("options", [(), ("--env", "staging")])
def test_a_rename_follows_references_in_patches(staging, serve, cli, options):
    api = serve(*options)
    here = f"/api/dashboard/models/{modelreg.load().model('gpt-mini').id}"
    record = api.put(here, json=api.get(here).json() | {"logical_model": "tiny"})
    assert record.json()["upstream_model"] == ("mini-for-staging" if options else "gpt-mini")
    assert Path("registry.d/staging.yaml").read_text() == STAGING.replace("gpt-mini", "tiny")
    cli("build")
    assert modelreg.load().model("tiny").upstream == "gpt-mini" and modelreg.load().model("tiny").priority == 0


def test_a_shared_edit_says_which_patches_keep_their_own_value(staging, api):
    preview = words(submit(api, api.get(SUPPORT), {"fallback.1": "gemini-fast"}))
    assert "every environment : staging. A patch keeps its own value in staging" in preview
    assert api.delete(f"/api/dashboard/models/{modelreg.load().model('embed').id}").status_code == 200
    assert "embed" not in Path("registry.d/staging.yaml").read_text()


def test_an_unknown_environment_is_refused(staging, cli):
    result = cli("serve", "--env", "stagin", "--port", 0)
    assert (result.code, "staging" in result.err) == (2, True)


def test_a_registry_of_one_file_takes_new_entries_itself(repository, serve):
    text = "\n".join(path.read_text() for path in sorted(Path("registry.d").iterdir()))
    Path("all.yaml").write_text(text)
    commit_all()
    edit(serve("all.yaml"), "/tenants/budget?id=south", {"usd": ""}, reason="Billed by invoice")
    assert git("show", "--format=", "--name-only") == "all.yaml"


@pytest.mark.parametrize(
    "written",
    [
        " [{kind: a}, {kind: b}] # both",
        " [\n    {kind: a}, # first\n    {kind: b},\n  ]",
        "\n    # first\n    - kind: a # a\n\n    # second\n    - {kind: b}",
        "\n  - kind: a\n  -\n    kind: b\n    reason: |\n      - one\n      two\n  gate: {}",
        "\n    -\n      # - not an item\n      kind: a\n    - &b\n      kind: b",
    ],
)
def test_items_are_inserted_into_any_list_with_its_comments_kept(written):
    chance, text = random.Random(written), f"policy:\n  waivers:{written}\n"
    editor = Editor(SourceFile("a.yaml", "a.yaml", text.replace("\n", "\r\n").encode()))
    expected = editor.get(("policy", "waivers"))
    for number in range(6):
        index, item = chance.randint(0, len(expected)), {"kind": f"new-{number}", "reason": "a: #b\nc"}
        editor.insert(("policy", "waivers"), index, item)
        expected.insert(index, item)
    assert Editor(editor.file).get(("policy", "waivers")) == expected
    assert editor.file.content.count(b"# ") == text.count("# ")


def test_a_short_entry_that_outgrows_its_line_becomes_a_block():
    editor = Editor(SourceFile("a.yaml", "a.yaml", b"overrides:\n  a/b: {default_for: [chat]} # why\n  a/c: {}\n"))
    editor.set(("overrides", "a/b", "priority"), 1)
    assert "a/b: {default_for: [chat], priority: 1} # why" in editor.file.content.decode()
    editor.set(("overrides", "a/b", "prices"), [{"source": "x" * 60, "rates": {"input_mtok": 3}}])
    assert editor.file.content.decode().splitlines()[1:] == [
        "  a/b: # why",
        "    default_for: [chat]",
        "    priority: 1",
        "    prices:",
        f"      - source: {'x' * 60}",
        "        rates: {input_mtok: 3}",
        "  a/c: {}",
    ]
