import json
import re
from datetime import datetime
from pathlib import Path

from playwright.sync_api import expect

import modelreg
from modelreg import Usage
from modelreg.live import Router
from support.catalogs import row
from support.pages import words
from support.registries import commit_all, git, many_models


def keys_in(response):
    return re.findall('<td class="key"><a href="/models/[^"]+">([^<]+)', response.text)


def listed(api, **filters):
    return keys_in(api.get("/", params=filters))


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
    assert (listed(api, sort="-context")[0], listed(api, sort="-price", retired=True)[0]) == (
        "google/gemini-fast",
        "anthropic/claude-old-20240229",
    )
    assert (len(listed(api)), len(listed(api, page=2, retired=True))) == (50, 24)
    assert all(badge in words(api.get("/?retired=true")) for badge in ("default for chat", "retired 2025-01-01"))


def test_the_catalog_sorts_by_its_headers_takes_several_capabilities_and_hides_retired_models(api):
    def click(page, header):
        return api.get(re.search(f'href="([^"]+)">{header}</a>', page.text)[1].replace("&amp;", "&"))

    cheapest = click(api.get("/", params={"capability": ["reasoning", "tools"], "provider": "openai"}), "Price out")
    assert keys_in(cheapest) == ["openai/gpt-mini", "openai/gpt-main"]
    assert keys_in(click(cheapest, "Price out")) == ["openai/gpt-main", "openai/gpt-mini"]
    assert keys_in(click(api.get("/"), "Model"))[0] == "vertex/claude-large"
    assert listed(api, capability=["audio_input", "chat"]) == ["google/gemini-fast"]
    old = "anthropic/claude-old-20240229"
    assert [old in listed(api, **query) for query in ({}, {"retired": True}, {"q": old})] == [False, True, True]
    assert "13 models · show 1 retired" in words(api.get("/"))


def test_a_models_page_uses_words_and_draws_no_chart_for_one_price(repository, serve):
    Path("registry.d/quirky.yaml").write_text("""models:
  azure/resold:
    maker: openai
    named_only: true
    refuses: [forced_tool]
    refuses_while_reasoning: [temperature]
    default_effort: none
    prices: [{source: x, verified: 2026-01-01, rates: {input_mtok: 0.5}, unpriced: [cache_read_mtok]}]
""")
    api = serve()
    large, resold = (api.get(f"/models/{model_id(key)}") for key in ("anthropic/claude-large", "azure/resold"))
    for fact in (
        "Cached input $0.40 per million tokens",
        "With more than 100,000 input tokens",
        "Tokens cost 50% less",
    ):
        assert fact in words(large)
    for fact in (
        "It is openai's model, resold by azure",
        "only where it is named",
        "It refuses a forced choice of tool",
        "While it reasons, it refuses temperature",
        "It reasons only when asked",
        "Cached input not known",
    ):
        assert fact in words(resold)
    assert not any("<svg" in page.text or "_mtok" in words(page) for page in (large, resold))


def test_a_successor_that_is_not_imported_is_named(repository, serve, cli):
    Path("catalog.json").write_text(json.dumps({"a": row(successor_model="b"), "b": row()}))
    assert cli("add", "openai/a", "--catalog", "litellm=catalog.json").code == 0
    api = serve()
    assert "modelreg add openai/b" in words(api.get(f"/models/{model_id('openai/a')}"))
    commit_all()
    assert api.put(f"/api/dashboard/models/{model_id('openai/a')}", json={"logical_model": "c"}).status_code == 200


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
    prices = {"input_mtok": "0,25", "output_mtok": "1", "source": "A contract", "context": "32 000"}
    assert "model-added local/new" in save(
        api, "add-model", provider="local", name="new", capabilities=["chat", "tools"], **prices
    )
    assert "default-rerouted chat" in save(api, "default", id=model_id("local/new"), capability="chat")
    assert "configuration-rerouted support" in save(
        api, "enabled", id=model_id("claude-large"), enabled="false", reason="Too dear"
    )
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
        "/tenants/budget",
        "/roles/edit",
        f"/models/{model_id(f'local/{text}')}/price",
    )
    pages = [api.get(path, params={"q": text, "id": text, "role": text}) for path in paths]
    for page in (
        *pages,
        api.post("/changes/configuration", data={"id": text, "model": "gpt-main", "system_prompt": text}),
    ):
        assert text in words(page)
        assert "<script" not in page.text and 'href="javascript' not in page.text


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


def test_every_page_fits_a_phone_with_three_hundred_tenants(repository, serve, browser_page, tmp_path):
    tenants = {f"customer-{n}": {"monthly_budget": {"usd": 1 + n}} for n in range(300)}
    Path("registry.d/customers.yaml").write_text(json.dumps({"tenants": tenants}))
    api, page = serve("--ledger", "sqlite:///usage.db"), browser_page
    with Router(state_dir=tmp_path, background=False) as router:
        for tenant in list(tenants)[:40]:
            router.record("claude-large", Usage(10**8, 10**7), tenant=tenant, role="planner")
    page.set_viewport_size({"width": 390, "height": 800})
    page.set_extra_http_headers({"Authorization": "Bearer admin-token"})
    model = f"/models/{model_id('openai/gpt-main')}"
    lists = (
        "/",
        "/configurations",
        "/roles",
        "/tenants",
        "/tenants?id=south",
        "/spend",
        "/spend?by=tenant",
        "/upcoming",
    )
    for path in (*lists, model, f"{model}/price", "/new-model", "/roles/edit?id=planner"):
        assert page.goto(f"{api.base_url}{path}").ok
        scrolling = (
            "[...document.querySelectorAll('html, .card')].filter(box => box.scrollWidth > box.clientWidth).length"
        )
        assert (path, page.evaluate(scrolling)) == (path, 0)
        assert page.evaluate("document.body.scrollHeight") < 6000, path
    assert "customer-299" in words(api.get("/tenants?q=299")) and "Page 13 of 13" in words(api.get("/tenants?page=99"))
