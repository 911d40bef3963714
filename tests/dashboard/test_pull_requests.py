"""`serve --propose` with its remote on a stand-in for GitHub."""

import random

import pytest
from markdown_it import MarkdownIt

from modelreg_compiler.git import git as run_git
from modelreg_dashboard.people import person_in
from modelreg_dashboard.proposing.address import address_of
from modelreg_dashboard.proposing.github import GitHub as Client
from support.github import REPOSITORY, TOKEN, GitHub
from support.loopback import serving
from support.pages import edit, words
from support.records import new_model
from support.registries import git

pytestmark = pytest.mark.slow

MODELS = "/api/dashboard/models"


@pytest.fixture
def github(origin, monkeypatch):
    with serving(host := GitHub(origin.bare)) as (host.url, host.seen):
        git("remote", "set-url", "origin", f"{host.url}/{REPOSITORY}.git")
        monkeypatch.setenv("GITHUB_API_URL", host.url)
        monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
        yield host


def open_proposals(api):
    api.post("/proposals/refresh")
    return api.get("/api/dashboard/proposals").json()["proposals"]


def test_an_edit_opens_a_pull_request_with_the_gates_report(github, serve):
    """The token is all that the server has, for git as for the API."""
    api = serve("--propose", "--author-header", "X-User")
    api.headers["X-User"] = "@all [x](y) `<img src=x>` #1"
    embed = api.get("/api/identify?identifier=embed").json()["model"]["id"]
    answer = api.delete(f"{MODELS}/{embed}").json()
    (pull,) = github.pulls
    assert (answer["url"], pull["title"], pull["base"]) == (pull["html_url"], "Delete openai/embed", "main")
    assert "❌" in pull["body"] and "model-removed" in pull["body"]
    assert "<code>@all [x](y) ` img src=x ` #1</code>" in MarkdownIt().render(pull["body"])
    assert (api.delete(f"{MODELS}/{embed}").json(), len(github.pulls)) == (answer, 1)

    _, after = edit(api, "/tenants/budget?id=south", {"usd": ""}, reason="Billed by invoice")
    assert "See pull request #2" in after
    assert "❌" not in github.pulls[1]["body"] and "accepted: `Billed by invoice`" in github.pulls[1]["body"]

    pull["state"] = "closed"
    assert [proposal["url"] for proposal in open_proposals(api)] == [github.pulls[1]["html_url"]]


def test_a_refused_pull_request_leaves_its_branch_and_is_opened_later(github, origin, serve):
    github.may_open_pulls = False
    api = serve("--propose")
    answer = api.post(MODELS, json=new_model())
    (branch,) = origin.branches()
    link = f"{github.url}/{REPOSITORY}/compare/main...{branch}?expand=1"
    assert (answer.status_code, answer.json()) == (202, {"branch": branch, "url": link})
    open_proposals(api)
    assert "GitHub answered 403, Resource not accessible" in words(api.get("/proposals"))

    github.may_open_pulls = True
    assert [proposal["url"] for proposal in open_proposals(api)] == [f"{github.url}/{REPOSITORY}/pull/1"]
    assert "model-added" in github.pulls[0]["body"]


def test_without_a_token_there_is_a_branch_and_a_link(github, serve, monkeypatch):
    monkeypatch.delenv("GITHUB_TOKEN")
    git("remote", "set-url", "origin", f"{github.url}/{REPOSITORY}.git".replace("//", f"//x-access-token:{TOKEN}@"))
    api = serve("--propose")
    answer = api.post(MODELS, json=new_model()).json()
    assert answer["url"] == f"{github.url}/{REPOSITORY}/compare/main...{answer['branch']}?expand=1"
    assert (github.pulls, "ghp_" in api.get("/proposals").text) == ([], False)


@pytest.mark.parametrize("credentials", ["", "hunter2@", "me:hunter2@", "me:hunter2%2Fx@"])
def test_git_asks_for_no_password_and_shows_none(github, origin, serve, monkeypatch, credentials):
    monkeypatch.delenv("GITHUB_TOKEN")
    git("fetch", "-q", origin.bare, "main:refs/remotes/origin/main")
    git("remote", "set-url", "origin", f"{github.url}/{REPOSITORY}.git".replace("//", f"//{credentials}"))
    api = serve("--propose")
    answers = [api.post(MODELS, json=new_model()), api.get("/proposals"), api.get("/api/dashboard/proposals")]
    assert (answers[0].status_code, "The remote is unreachable" in answers[1].text) == (503, True)
    assert not any("hunter2" in answer.text for answer in answers)


@pytest.mark.parametrize(
    ("url", "link"),
    [
        ("git@github.com:acme/app.git", "https://github.com/acme/app/compare/main...modelreg/x?expand=1"),
        ("ssh://git@ssh.github.com:443/acme/app", "https://github.com/acme/app/compare/main...modelreg/x?expand=1"),
        ("https://me:p@ss/w@GitHub.com/acme/app/", "https://github.com/acme/app/compare/main...modelreg/x?expand=1"),
        (
            "https://gitlab.example.com:8443/a/b/c.git?private_token=t",
            "https://gitlab.example.com:8443/a/b/c/-/merge_requests/new?merge_request%5Bsource_branch%5D=modelreg%2Fx",
        ),
        ("git@bitbucket.org:acme/app.git", "https://bitbucket.org/acme/app/pull-requests/new?source=modelreg%2Fx"),
        ("https://github.com.example.com/acme/app", None),
        ("/srv/git/app.git", None),
        ("file:///srv/git/app.git", None),
        ("C:\\git\\app.git", None),
    ],
)
def test_a_remotes_link_and_whether_the_token_is_for_it(url, link, monkeypatch):
    """Nothing is sent anywhere here."""
    monkeypatch.setenv("GITHUB_TOKEN", TOKEN)
    address = address_of(url)
    is_github = Client.for_remote(address) is not None
    assert (address and address.new_pull_request("modelreg/x", "main", is_github)) == link
    assert is_github == str(link).startswith("https://github.com/")


def test_any_name_makes_a_sound_commit(repository):
    chance = random.Random(16)
    pieces = [
        "Zoë",
        "a@b.c",
        "<",
        ">",
        "\n",
        "\0",
        " ",
        '"',
        ".",
        ",",
        "committer x",
        "\u202e",
        "\ud800",
        "--",
        "\\",
        "()",
    ]
    people = {person_in("".join(chance.choices(pieces, k=chance.randint(0, 6)))) for _ in range(80)} - {None}
    for person in people:
        commit = run_git(repository, "commit-tree", "HEAD^{tree}", "-m", "x", environment=person.as_git("AUTHOR"))
        assert git("log", "--format=%ae %cn", commit.decode().strip()) == f"{person.email} Test"
    assert len(people) > 20
    git("fsck", "--strict")
    assert [person_in(text) for text in ('"A B" <a@b.c>', "a@b.c", "<>")] == [
        ("A B", "a@b.c"),
        ("a@b.c", "a@b.c"),
        None,
    ]
