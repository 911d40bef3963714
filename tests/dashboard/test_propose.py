"""`serve --propose` against a real bare remote."""

import json
import shutil
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from playwright.sync_api import expect

import modelreg
from modelreg_dashboard.proposing import Upstream, remote
from support.catalogs import row
from support.pages import edit, submit, words
from support.records import new_model
from support.registries import commit_all, contents, git, replace_in

pytestmark = pytest.mark.slow

MODELS = "/api/dashboard/models"
APPLICATIONS = "registry.d/applications.yaml"
PROPOSALS = "/api/dashboard/proposals"


def address(api, key):
    return f"{MODELS}/{api.get('/api/identify', params={'identifier': key}).json()['model']['id']}"


def served(api):
    return api.get(MODELS).json(), api.get("/api/artifact").content, contents("compiled")


def refreshed(api):
    assert api.post("/proposals/refresh").status_code == 303
    return api.get(PROPOSALS).json()


def test_an_edit_is_proposed_merged_and_goes_live_in_a_browser(origin, serve, browser_page):
    api, page, start = serve("--propose"), browser_page, git("rev-parse", "HEAD")
    page.goto(f"{api.base_url}/configurations")
    page.get_by_label("Your name").fill("Zoë Tester <zoe@example.invalid>")
    page.get_by_label("Token").fill("admin-token")
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("region", name="support").get_by_role("link", name="Edit").click()
    page.get_by_label("Model").fill("claude-small")
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Propose").click()

    expect(page.get_by_role("region", name="Move support to anthropic/claude-small")).to_contain_text("Zoë Tester")
    (branch,) = origin.branches()
    expect(page.get_by_role("status")).to_contain_text(branch)
    assert origin.git("log", "-1", "--format=%an <%ae>, %P", branch) == f"Zoë Tester <zoe@example.invalid>, {start}"
    chosen = page.get_by_role("region", name="support").get_by_role("link").first
    page.get_by_role("link", name="Configurations").click()
    expect(chosen).to_have_text("anthropic/claude-large")

    merge, deadline = origin.merge(branch), time.monotonic() + 60
    while chosen.inner_text() != "anthropic/claude-small":
        assert time.monotonic() < deadline
        time.sleep(0.5)
        page.reload()
    assert api.get("/api/resolve?configuration=support").json()["model"] == "anthropic/claude-small"
    assert modelreg.load().model_for("support").key == "anthropic/claude-small"
    page.get_by_role("link", name=merge[:10]).click()
    page.get_by_role("button", name="Check now").click()
    expect(page.get_by_text("No proposal is open")).to_be_visible()


def test_a_write_changes_nothing_that_is_served_and_nothing_of_the_operators(origin, serve):
    git("switch", "-qc", "mine")
    Path("registry.d/local.yaml").write_text("models: {local/committed: {}}")
    commit_all()
    Path("registry.d/staged.yaml").write_text("models: {local/staged: {}}")
    git("add", "registry.d/staged.yaml")
    replace_in("registry.d/models.yaml", "# The models.", "broken: [")
    Path(".git/hooks").mkdir(exist_ok=True)
    Path(".git/hooks/pre-push").write_text("#!/bin/sh\nexit 1\n")
    Path(".git/hooks/pre-push").chmod(0o755)

    def operators():
        return contents("registry.d"), Path(".git/index").read_bytes(), git("branch", "-v")

    mine, api = operators(), serve("--propose")
    before = served(api)
    assert len(api.get(MODELS).json()) == 14
    answers = [
        api.post(MODELS, json=new_model()),
        api.put(address(api, "gpt-mini"), json={"priority": 7}),
        api.delete(address(api, "embed")),
    ]
    assert [(answer.status_code, list(answer.json())) for answer in answers] == [(202, ["branch", "url"])] * 3
    assert sorted(answer.json()["branch"] for answer in answers) == origin.branches()
    assert all(answer.json()["branch"] in words(api.get(answer.json()["url"])) for answer in answers)
    assert (len(refreshed(api)["proposals"]), served(api), operators()) == (3, before, mine)

    assert api.put(address(api, "gpt-mini"), json={"priority": 7}).json() == answers[1].json()
    assert api.put(address(api, "gpt-mini"), json={"priority": 0}).json() == {"branch": None, "url": None}
    refused = (api.delete(address(api, "painter")), api.post(MODELS, json=new_model(provider="opnai")))
    assert ([answer.status_code for answer in refused], len(origin.branches())) == ([409, 422], 3)


def test_proposals_made_at_once_all_merge(origin, serve, cli):
    """Each new entry has a file of its own. The second server shares the clone, as another environment's would."""
    Path(origin.clone, "catalog.json").write_text(json.dumps({name: row() for name in "ab"}))
    cli("import", "litellm", origin.clone / "catalog.json", "--into", origin.clone / "registry.d/imported")
    origin.push()
    one, other = serve("--propose"), serve("--propose")
    writes = [
        lambda: one.post(MODELS, json=new_model("gpt-4.1")),
        lambda: other.post(MODELS, json=new_model("gpt-4-1")),
        lambda: one.put(address(one, "openai/a"), json={"priority": 1}),
        lambda: other.put(address(other, "openai/b"), json={"priority": 2}),
    ]
    with ThreadPoolExecutor(4) as pool:
        branches = [answer.json()["branch"] for answer in pool.map(lambda write: write(), writes)]
    for position, branch in enumerate(branches):
        assert len(refreshed(one)["proposals"]) == 4 - position
        merge = origin.merge(branch, squash=position % 2 == 1)
    assert refreshed(one) == {"branch": "main", "commit": merge, "problem": None, "proposals": []}
    priorities = {record["logical_model"]: record["priority"] for record in one.get(MODELS).json()}
    assert priorities.items() >= {"gpt-4.1": 0, "gpt-4-1": 0, "a": 1, "b": 2}.items()


def test_a_failed_push_loses_nothing(origin, serve):
    hook = origin.bare / "hooks/pre-receive"
    hook.parent.mkdir(exist_ok=True)
    hook.write_text("#!/bin/sh\necho not today; exit 1\n")
    hook.chmod(0o755)
    api = serve("--propose")
    refusal = api.post(MODELS, json=new_model())
    assert (refusal.status_code, "not today" in refusal.json()["detail"]) == (503, True)
    _, after = edit(api, "/configurations/edit?id=support", {"system_prompt": "A long night's work."})
    assert "Change the prompt of support not pushed yet" in after and "not today" in after

    restarted = serve("--propose")
    waiting = {proposal["summary"]: proposal for proposal in restarted.get(PROPOSALS).json()["proposals"]}
    assert [proposal["pushed"] for proposal in waiting.values()] == [False, False]
    restarted.post("/proposals/discard", data={"name": waiting["Add openai/fresh"]["branch"].partition("/")[2]})
    hook.unlink()
    (proposal,) = refreshed(restarted)["proposals"]
    assert (proposal["pushed"], origin.branches()) == (True, [proposal["branch"]])
    assert "A long night's work." in origin.git("show", proposal["branch"])


def test_it_says_when_the_remote_is_unreachable_or_does_not_compile(origin, serve):
    api = serve("--propose")
    replace_in(origin.clone / "registry.d/applications.yaml", "{usd: 5}", "{usd: 2}")
    good = origin.push()
    assert refreshed(api)["commit"] == good and "$2.00 a month" in words(api.get("/tenants"))

    (origin.clone / "registry.d/broken.yaml").write_text("models: 7")
    broken = origin.push()
    for server in (api, serve("--propose")):
        assert refreshed(server)["commit"] == good
        assert f"origin/main at {broken[:10]} does not compile: registry.d/broken.yaml:1" in words(server.get("/"))
    (origin.clone / "registry.d/broken.yaml").unlink()
    mended = origin.push()
    assert (refreshed(api)["commit"], refreshed(api)["problem"]) == (mended, None)

    origin.bare.rename(away := origin.bare.with_name("away"))
    for server in (api, serve("--propose")):
        assert refreshed(server)["commit"] == mended and "The remote is unreachable" in words(server.get("/roles"))
    assert "modelreg_remote_up 0.0" in api.get("/metrics").text
    away.rename(origin.bare)
    assert refreshed(api)["problem"] is None


def test_a_registry_in_a_subfolder_of_a_shallow_clone_with_another_default_branch(origin, serve, tmp_path, monkeypatch):
    (origin.clone / "apps/shop/src").mkdir(parents=True)
    git("mv", "registry.d", "apps/shop/registry.d", cwd=origin.clone)
    (origin.clone / "apps/shop/registry.d/policy.yaml").write_text(
        "policy: {gate: {scope: used}, code: {paths: [src]}}"
    )
    origin.push()
    git("clone", "-q", "--depth=1", origin.bare.as_uri(), tmp_path / "shallow")
    (origin.clone / "apps/shop/src/app.py").write_text('speak(model="openai/speaker")\n')
    origin.push()
    origin.git("branch", "-m", "main", "trunk")
    monkeypatch.chdir(tmp_path / "shallow/apps/shop")
    api = serve("--propose")

    branch = api.post(MODELS, json=new_model()).json()["branch"]
    (added,) = origin.git("diff", "--name-only", "trunk", branch).split()
    assert added.startswith("apps/shop/registry.d/dashboard/openai-fresh-")
    speaker = api.get(address(api, "speaker").replace(MODELS, "/models"))
    assert "In the code: apps/shop/src/app.py:1" in words(submit(api, speaker))
    assert (refreshed(api)["branch"], len(refreshed(api)["proposals"]), git("status", "--porcelain")) == (
        "trunk",
        1,
        "",
    )


def test_an_environment_is_served_and_proposed_to(origin, serve):
    (origin.clone / "registry.d/staging.yaml").write_text("environments: {staging: {description: For trials}}\n")
    origin.push()
    staging, production = serve("--propose", "--env", "staging"), serve("--propose", "--read-only")
    assert production.put(address(production, "speaker"), json={"priority": 5}).status_code == 403
    merge = origin.merge(staging.put(address(staging, "speaker"), json={"priority": 5}).json()["branch"])
    for server, priority in ((staging, 5), (production, 0)):
        assert (refreshed(server)["commit"], server.get(address(server, "speaker")).json()["priority"]) == (
            merge,
            priority,
        )


def test_a_breaking_proposal_carries_its_waiver_and_passes_the_gate(origin, serve, cli):
    api = serve("--propose")
    edit(api, "/tenants/budget?id=south", {"usd": ""}, reason="Billed by invoice")
    (branch,) = origin.branches()
    git("fetch", "-q")
    git("switch", "-q", branch)
    result = cli("diff", "--against", "main")
    assert (result.code, "accepted: Billed by invoice" in result.out) == (0, True)


@pytest.mark.parametrize(
    ("options", "author"),
    [((), "modelreg dashboard"), (("--author-header", "X-Forwarded-User"), "Zoë Tester")],
)
def test_a_header_names_the_author_only_when_the_operator_says_so(origin, serve, options, author):
    headers = {"X-Forwarded-User": "Zoë Tester".encode()}
    branch = serve("--propose", *options).post(MODELS, json=new_model(), headers=headers).json()["branch"]
    assert origin.git("log", "-1", "--format=%an, %cn", branch) == f"{author}, Test"


@pytest.mark.parametrize(
    ("prepare", "says"),
    [
        (lambda: shutil.rmtree(".git"), "needs a clone"),
        (lambda: git("remote", "remove", "origin"), "needs a remote called origin"),
        (lambda: git("remote", "set-url", "origin", "../nowhere"), "origin cannot be read"),
        (lambda: git("update-ref", "-d", "refs/heads/main", cwd="../origin.git"), "no branch main"),
    ],
)
def test_a_server_that_cannot_propose_says_why(origin, cli, prepare, says):
    prepare()
    result = cli("serve", "--propose", "--port", 0)
    assert (result.code, says in result.err) == (2, True), result.err


def test_a_remote_that_never_answers_is_given_up(origin, monkeypatch):
    """The stand-in for ssh would ask a question if it had a terminal, and then hangs."""
    upstream = Upstream(["registry.d"], "compiled", None, False, time.time)
    git("remote", "set-url", "origin", "ssh://127.0.0.1/registry.git")
    monkeypatch.setenv("GIT_SSH_VARIANT", "simple")
    monkeypatch.setenv("GIT_SSH_COMMAND", "(echo Password: > /dev/tty) && touch asked; sleep 600; :")
    monkeypatch.setattr(remote, "_ASKING_SECONDS", 0.5)
    upstream.refresh()
    assert (upstream.unreachable, Path("asked").exists()) == ("git ls-remote had no answer in 0.5 seconds", False)


def test_a_push_of_a_moment_ago_makes_a_previewed_form_stale(origin, serve):
    api = serve("--propose")
    preview = submit(api, api.get("/configurations/edit?id=support"), {"system_prompt": "Mine."})
    replace_in(origin.clone / APPLICATIONS, "You help with orders.", "Theirs.")
    origin.push()
    answer = words(submit(api, preview), 409)
    assert all(text in answer for text in ("Someone else changed this", "Theirs.", "Mine."))
    assert origin.branches() == []


@pytest.mark.parametrize("is_pushed", [False, True])
def test_a_proposal_never_brings_back_what_a_force_push_removed(origin, serve, is_pushed):
    replace_in(origin.clone / APPLICATIONS, "Be brief.", "Regretted.")
    origin.push()
    api = serve("--propose")
    origin.git("config", "receive.hideRefs", "refs/none" if is_pushed else "refs/heads/modelreg")
    assert api.post(MODELS, json=new_model()).status_code == (202 if is_pushed else 503)
    git("push", "-q", "--force", "origin", "HEAD~:main", cwd=origin.clone)
    origin.git("config", "--unset", "receive.hideRefs")
    (proposal,) = refreshed(api)["proposals"]
    assert (proposal["pushed"], len(origin.branches())) == (is_pushed, int(is_pushed))
    assert "force-push" in proposal["trouble"] and "force-push" in words(api.get("/proposals"))


def test_a_proposal_is_followed_through_a_review_and_a_squash(origin, serve):
    api = serve("--propose")
    edit(api, "/tenants/budget?id=south", {"usd": "7"})
    (branch,) = origin.branches()
    edit(api, "/tenants/budget?id=south", {"usd": "8"})
    git("pull", "-q", cwd=origin.clone)
    git("checkout", "-q", branch, cwd=origin.clone)
    replace_in(origin.clone / APPLICATIONS, "Be brief.", "Be short.")
    origin.push()
    git("checkout", "-q", "main", cwd=origin.clone)
    assert [proposal["summary"] for proposal in refreshed(api)["proposals"]] == ["Change the budget of south"] * 2

    origin.merge(branch, squash=True)
    (rival,) = refreshed(api)["proposals"]
    assert rival["branch"] != branch and "changed the same lines" in rival["trouble"]


@pytest.mark.parametrize("is_broken", [False, True])
def test_a_fresh_shallow_clone_knows_what_the_last_server_knew(origin, serve, tmp_path, monkeypatch, is_broken):
    api = serve("--propose")
    merged = api.post(MODELS, json=new_model()).json()["branch"]
    waiting = api.put(address(api, "embed"), json={"priority": 3}).json()["branch"]
    good = origin.merge(merged)
    if is_broken:
        (origin.clone / "registry.d/broken.yaml").write_text("a: [")
        origin.push()
    git("clone", "-q", "--depth=1", origin.bare.as_uri(), tmp_path / "container")
    monkeypatch.chdir(tmp_path / "container")
    standing = serve("--propose").get(PROPOSALS).json()
    assert (standing["commit"], bool(standing["problem"])) == (good, is_broken)
    assert [(proposal["branch"], proposal["trouble"]) for proposal in standing["proposals"]] == [(waiting, None)]
