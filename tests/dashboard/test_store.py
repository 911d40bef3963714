import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import modelreg
from modelreg import Usage
from modelreg_compiler import ToolError, verify
from modelreg_dashboard import ChangeRefused, Conflict, ModelStore, NotFound
from support.catalogs import row
from support.killer import killed_at
from support.records import CAPABILITIES, new_model
from support.registries import commit_all, contents, git, replace_in

pytestmark = pytest.mark.slow

MODELS = "registry.d/models.yaml"


def id_of(store, key):
    return store.registry.model(key).id


def state():
    return contents("."), git("rev-parse", "HEAD"), git("status", "--porcelain")


def changed_lines():
    return [
        line
        for line in git("show", "--format=", "-U0").splitlines()
        if line[0] in "+-" and line[:3] not in ("+++", "---")
    ]


def test_reads(store):
    assert len(store.list_models()) == 14
    assert [record.provider_id for record in store.find_by_logical_model("gpt-main")] == ["azure", "openai"]
    record = store.get_model_by_logical_and_provider("gpt-main", "azure")
    assert (record.upstream_model, store.get_model(record.id), store.get_model("nothing")) == (
        "my-deployment",
        record,
        None,
    )
    with pytest.raises(NotFound):
        store.delete_model("nothing")


def test_a_change_edits_only_its_lines_commits_and_swaps(store):
    record = store.update_model(id_of(store, "claude-large"), {"upstream_model": "claude-large-2"})
    assert changed_lines() == [
        "-    upstream: claude-large-20260105",
        "+    upstream: claude-large-2",
        "+    updated_at: 2026-07-15T12:00:00Z",
    ]
    assert (record.created_at, record.updated_at) == ("2026-01-05T00:00:00Z", "2026-07-15T12:00:00Z")
    assert (git("log", "-1", "--format=%s"), git("status", "--porcelain"), verify()) == (
        "Update anthropic/claude-large",
        "",
        [],
    )
    assert store.registry.default_model("chat", "") == modelreg.load().default_model("chat", "") == "claude-large-2"


def test_sending_a_record_back_unchanged_commits_nothing(store):
    before = state()
    for record in store.list_models():
        assert store.update_model(record.id, record.model_dump()) == record
    assert state() == before


@pytest.mark.parametrize("key", ["anthropic/claude-small", "azure/gpt-main", "google/gemini-fast"])
def test_capabilities_come_back_as_sent_and_the_others_stay(store, key):
    comments = Path(MODELS).read_text().count("#")
    for sent in (
        CAPABILITIES,
        CAPABILITIES
        | {
            "max_context_tokens": None,
            "tokenizer": None,
            "supports_reasoning_controls": store.list_models()[0].capabilities.supports_reasoning_controls.model_dump(),
        },
    ):
        assert store.update_model(id_of(store, key), {"capabilities": sent}).capabilities.model_dump() == sent
    assert "chat" in store.registry.model(key).capabilities
    assert Path(MODELS).read_text().count("#") == comments


def test_an_id_survives_a_rename_and_references_follow(store):
    before = store.get_model_by_logical_and_provider("gpt-main", "openai")
    after = store.update_model(before.id, {"logical_model": "gpt-renamed"})
    registry = store.registry
    assert (after.id, after.upstream_model, after.created_at) == (before.id, before.upstream_model, before.created_at)
    assert (
        registry.configuration("support").fallbacks == (registry.model("gpt-mini").extends,) == ("openai/gpt-renamed",)
    )
    assert registry.cost("gpt-renamed", Usage(10**6), tenant="north").total == 1.5
    assert store.create_model(new_model("gpt-main")).id != before.id
    assert store.update_model(id_of(store, "gpt-mini"), {"logical_model": "small"}).upstream_model == "gpt-mini"


def test_changes_to_imported_models_become_overrides_that_survive_an_import(repository, cli):
    Path("catalog.json").write_text(
        json.dumps({name: row(successor_model="b", max_input_tokens=99999) for name in "abc"})
    )
    importing = ("import", "litellm", "catalog.json", "--into", "registry.d/imported", "--today", "2026-07-01")
    cli(*importing)
    commit_all()
    store, generated = ModelStore(), contents("registry.d/imported")
    a, b, c = (id_of(store, f"openai/{name}") for name in "abc")
    store.update_model(a, {"enabled": False, "capabilities": CAPABILITIES})
    store.delete_model(b)
    store.update_model(c, {"priority": 3})
    store.update_model(c, {"logical_model": "d"})
    assert cli(*importing).code == 0
    assert (contents("registry.d/imported"), store.get_model(b)) == (generated, None)
    assert (store.get_model(a).enabled, store.get_model(a).capabilities.model_dump()) == (False, CAPABILITIES)
    assert (store.get_model(c).logical_model, store.get_model(c).priority, store.registry.model("openai/c").key) == (
        "d",
        3,
        "openai/d",
    )
    assert store.registry.cost("openai/d", Usage(10**6)).total == 2
    assert store.create_model(new_model("b")).capabilities.model_dump() == CAPABILITIES


def test_a_value_shared_through_an_anchor_changes_for_one_model_only(repository):
    Path("registry.d/twins.yaml").write_text("models:\n  local/a: &twin {priority: 1}\n  local/b: *twin\n")
    commit_all()
    store = ModelStore()
    store.update_model(id_of(store, "local/a"), {"priority": 2})
    assert [store.registry.model(key).priority for key in ("local/a", "local/b")] == [2, 1]


def test_a_change_that_would_not_compile_is_refused_with_its_findings(store):
    before = state()
    with pytest.raises(ChangeRefused) as refusal:
        store.delete_model(id_of(store, "painter"))
    assert [(finding.rule, finding.file) for finding in refusal.value.findings] == [
        ("unknown-model", "registry.d/applications.yaml")
    ]
    assert state() == before


def test_a_persons_edits_are_neither_overwritten_nor_committed(store):
    replace_in(MODELS, "# The models.", "# Work in progress.")
    Path("staged.txt").write_text("mine")
    git("add", "staged.txt")
    before = state()
    with pytest.raises(Conflict, match=r"models\.yaml has edits"):
        store.update_model(id_of(store, "embed"), {"priority": 1})
    assert state() == before
    store.create_model(new_model())
    assert (git("show", "--format=", "--name-only"), git("status", "--porcelain")) == (
        "registry.d/dashboard.yaml",
        before[2],
    )


def test_a_commit_never_depends_on_what_is_not_committed(store):
    Path("registry.d/draft.yaml").write_text("providers: {draft: {api: other}}")
    with pytest.raises(ChangeRefused, match="not committed"):
        store.create_model(new_model(provider="draft"))


def test_yaml_that_breaks_on_disk_leaves_the_last_good_registry(store):
    digest = store.registry.digest
    Path("registry.d/broken.yaml").write_text("models: 7")
    with pytest.raises(Conflict, match=r"broken\.yaml:1"):
        store.create_model(new_model())
    assert store.registry.digest == digest
    Path("registry.d/broken.yaml").write_text("models: {local/mended: {}}")
    assert store.registry.model("mended")


@pytest.mark.parametrize("obstacle", ["hook", "index lock", "artifact"])
@pytest.mark.parametrize(
    "change", [lambda store: store.create_model(new_model()), lambda store: store.delete_model(id_of(store, "embed"))]
)
def test_a_step_that_fails_undoes_the_others(store, obstacle, change):
    if obstacle == "hook":
        Path(".git/hooks").mkdir(exist_ok=True)
        Path(".git/hooks/pre-commit").write_text("#!/bin/sh\necho not today; exit 1\n")
        Path(".git/hooks/pre-commit").chmod(0o755)
    else:
        os.mkdir(".git/index.lock" if obstacle == "index lock" else "compiled/.manifest.json.draft")
    before, digest = state(), store.registry.digest
    with pytest.raises(ToolError, match=r"not today|index\.lock|cannot be written"):
        change(store)
    assert (state(), store.registry.digest) == (before, digest)


def test_two_writers_lose_nothing(store):
    stores = [store, ModelStore()]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: stores[n % 2].create_model(new_model(f"m{n}")), range(8)))
    assert [len(one.list_models()) for one in stores] == [22, 22]
    assert (git("rev-list", "--count", "HEAD"), git("status", "--porcelain"), verify()) == ("9", "", [])


@pytest.mark.parametrize("in_git", [True, False])
def test_a_kill_at_any_step_leaves_all_of_a_change_or_none(repository, in_git):
    """The rename touches two files."""
    if not in_git:
        shutil.rmtree(".git")
    record, outcomes, step = ModelStore().get_model_by_logical_and_provider("gpt-main", "openai"), set(), 0
    store = ModelStore()
    while killed_at(step := step + 1, lambda: store.update_model(record.id, {"logical_model": "renamed"})):  # noqa: B023
        store = ModelStore()
        outcomes.add(name := store.get_model(record.id).logical_model)
        assert verify() == []
        assert not in_git or git("status", "--porcelain") == ""
        if name == "renamed":
            store.update_model(record.id, {"logical_model": "gpt-main"})
    assert outcomes == {"gpt-main", "renamed"}


def test_a_commit_that_outlives_its_killed_server_stands(repository):
    hook = Path(".git/hooks/pre-commit")
    hook.parent.mkdir(exist_ok=True)
    hook.write_text('#!/bin/sh\nkill -9 "$SERVER"\nsleep 1\n')
    hook.chmod(0o755)
    script = "import os; from modelreg_dashboard import ModelStore; os.environ['SERVER'] = str(os.getpid())\n"
    assert subprocess.run([sys.executable, "-c", f"{script}ModelStore().create_model({new_model()})"]).returncode == -9
    assert ModelStore().registry.model("fresh")
    assert (git("log", "-1", "--format=%s"), git("status", "--porcelain"), verify()) == ("Add openai/fresh", "", [])
