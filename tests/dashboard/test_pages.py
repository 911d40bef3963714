import html
import json
import os
import re
import shutil
from datetime import datetime
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

import modelreg
from modelreg import Usage
from modelreg.live import Router
from support.registries import commit_all, git, many_models


def listed(api, **filters):
    return re.findall('<td class="key"><a href="/models/[^"]+">([^<]+)', api.get("/", params=filters).text)


def words(response):
    assert response.status_code == 200, response.text[-500:]
    return " ".join(html.unescape(re.sub(r"(?s)<style.*?</style>|<[^>]+>", " ", response.text)).split())


def model_id(key):
    return modelreg.load().model(key).id


def save(api, action, **form):
    """Previews, checks that this wrote nothing, and saves. Returns the preview's words."""
    head = git("rev-parse", "HEAD")
    preview = api.post(f"/changes/{action}", data=form)
    text = words(preview)
    assert (git("rev-parse", "HEAD"), git("status", "--porcelain", "registry.d")) == (head, "")
    digest = re.search('name="previewed" value="(.+?)"', preview.text)[1]
    assert "Saved as commit" in words(
        api.post(f"/changes/{action}", data=form | {"previewed": digest}, follow_redirects=True)
    )
    assert api.post(f"/changes/{action}", data=form | {"previewed": digest}).status_code == 409
    return text


def test_the_catalog_searches_filters_sorts_and_pages(repository, serve):
    Path("registry.d/many.yaml").write_text(many_models(60))
    api = serve()
    assert listed(api, q="bedrock/us.anthropic.claude-large-20260105-v1:0") == ["bedrock/claude-large"]
    assert listed(api, q="claude QUICK") == ["anthropic/claude-small"]
    assert listed(api, provider="openai", capability="chat", sort="price") == ["openai/gpt-mini", "openai/gpt-main"]
    assert (listed(api, sort="-context")[0], listed(api, sort="-price")[0]) == (
        "google/gemini-fast",
        "anthropic/claude-old-20240229",
    )
    assert (len(listed(api)), len(listed(api, page=2))) == (50, 24)
    assert all(badge in words(api.get("/")) for badge in ("default for chat", "retired 2025-01-01"))


def test_a_models_page(api):
    response = api.get(f"/models/{model_id('gpt-main')}", params={"input_tokens": "1,000,000", "tenant": "north"})
    for fact in (
        "128,000 tokens",
        "registry.d/models.yaml:52",
        'configuration "support"',
        "azure/gpt-main",
        "2026-05-01",
        "Total $1.5",
    ):
        assert fact in words(response)
    assert response.text.count('<path class="line') == 3
    for model in modelreg.load().models(include_inactive=True):
        assert model.key in words(api.get(f"/models/{model.id}", params={"input_tokens": "lots"}))


def test_applications_show_what_they_resolve_to_and_why(api):
    assert "support → anthropic/claude-large" in words(api.get("/configurations"))
    assert "in reserve openai/gpt-main · member 2" in words(api.get("/roles"))
    assert "tenant south is not allowed provider openai" in words(api.get("/tenants"))
    assert "--ledger" in words(api.get("/spend"))


def test_each_edit_shows_its_report_before_it_is_saved(api):
    prices = {"input_mtok": "0,25", "source": "A contract", "context": "32 000"}
    assert "model-added local/new" in save(
        api, "add-model", provider="local", name="new", capabilities=["chat", "tools"], **prices
    )
    assert "default-rerouted chat" in save(api, "default", id=model_id("local/new"), capability="chat")
    assert "configuration-rerouted support" in save(api, "enabled", id=model_id("claude-large"), enabled="false")
    assert "tenant-rerouted north" in save(api, "tenant-role", id="north", role="planner", model="gemini-fast")
    assert "full_prompt" in save(
        api, "configuration", id="support", model="claude-large", system_prompt="One\r\ntwo: #3"
    )
    registry = modelreg.load()
    assert (
        registry.default_model("chat", ""),
        registry.cost("new", Usage(10**6)).total,
        registry.limits("new").context,
    ) == ("new", 0.25, 32000)
    assert (registry.system_prompt("support"), registry.tenant("north").roles["planner"].model) == (
        "One\ntwo: #3\n\nBe brief.",
        "google/gemini-fast",
    )
    refused = api.post(
        "/changes/tenant-role",
        data={"id": "south", "role": "planner", "model": "gpt-main"},
        headers={"Accept": "text/html"},
    )
    assert (refused.status_code, "not-allowed" in refused.text) == (422, True)


def test_spend(serve, tmp_path):
    api = serve("--ledger", "sqlite:///usage.db")
    with Router(state_dir=tmp_path, background=False) as router:
        router.record(
            "claude-small", Usage(4_500_000), tenant="south", configuration="support", at=datetime(2026, 7, 3)
        )
        router.record("mystery", Usage(1), at=datetime(2026, 7, 4))
    text = words(api.get("/spend", params={"month": "2026-07"}))
    for fact in (
        "Cost $4.50",
        "2026-07-03: $4.5",
        "support $4.50",
        "south $4.50 of $5.00",
        "Unpriced calls mystery 1",
        "anthropic healthy",
    ):
        assert fact in text


def test_users_text_stays_text(repository, serve):
    text = '"><script>alert(1)</script>'
    model = {
        "title": text,
        "capabilities": ["chat"],
        "prices": [{"source": f"javascript:{text}", "verified": "2026-01-01", "rates": {"input_mtok": 1}}],
    }
    sections = {
        "models": {f"local/{text}": model},
        "configurations": {text: {"model": f"local/{text}", "system_prompt": f"</textarea>{text}"}},
        "roles": {text: {"models": [f"local/{text}"]}},
        "tenants": {text: {}},
    }
    Path("registry.d/odd.yaml").write_text(json.dumps(sections))
    commit_all()
    api = serve()
    paths = (
        "/",
        f"/models/{model_id(f'local/{text}')}",
        "/configurations",
        "/roles",
        "/tenants",
        "/configurations/edit",
        "/tenants/edit",
    )
    pages = [api.get(path, params={"q": text, "id": text, "role": text}) for path in paths]
    for page in (
        *pages,
        api.post("/changes/configuration", data={"id": text, "model": "gpt-main", "system_prompt": text}),
    ):
        assert text in words(page)
        assert "<script" not in page.text and 'href="javascript' not in page.text


@pytest.fixture
def browser_page():
    program = os.environ.get("CHROMIUM") or next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if program is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "Chromium is not on the PATH; install it, or set CHROMIUM"
        )
    with sync_playwright() as playwright:
        flags = [
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ]
        yield playwright.chromium.launch(executable_path=program, args=flags).new_page()


def test_swapping_a_model_in_a_browser(api, browser_page):
    page, requested, complaints = browser_page, [], []
    page.on("request", lambda request: requested.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(f"{api.base_url}/configurations")
    page.get_by_label("Token").fill("admin-token")
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("region", name="support").get_by_role("link", name="Edit").click()
    page.get_by_label("Model").fill("claude-small")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("support: anthropic/claude-large → anthropic/claude-small")).to_be_visible()
    page.get_by_role("button", name="Save and commit").click()

    expect(page.get_by_role("status")).to_contain_text(git("rev-parse", "--short=10", "HEAD"))
    expect(page.get_by_role("region", name="support").get_by_role("link").first).to_have_text("anthropic/claude-small")
    assert git("show", "--format=%s", "--shortstat").splitlines()[::2] == [
        "Move support to anthropic/claude-small",
        " 1 file changed, 1 insertion(+), 1 deletion(-)",
    ]
    assert "model: anthropic/claude-small # chosen in the spring" in Path("registry.d/applications.yaml").read_text()
    assert api.get("/api/resolve", params={"configuration": "support"}).json()["upstream"] == "claude-small"
    assert (complaints, [url for url in requested if not url.startswith(str(api.base_url))]) == ([], [])
