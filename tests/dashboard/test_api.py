"""A live server over a real git repository."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import httpx2
import pytest

from modelreg import Usage
from modelreg.live import Router
from support.records import CAPABILITIES, new_model
from support.registries import contents, git

MODELS = "/api/dashboard/models"
READER = {"Authorization": "Bearer read-token"}


def test_the_five_routes(api):
    created = api.post(MODELS, json=new_model())
    record = created.json()
    assert (created.status_code, re.fullmatch("model_[0-9a-f]{32}", record["id"]) is not None) == (201, True)
    assert record == new_model(
        id=record["id"], enabled=True, priority=0, created_at=record["created_at"], updated_at=record["created_at"]
    )
    here = f"{MODELS}/{record['id']}"
    assert api.get(here).json() == record and record in api.get(MODELS).json()

    for duplicate in (new_model(), new_model("FRESH"), new_model("other", id=record["id"])):
        assert api.post(MODELS, json=duplicate).status_code == 409
    assert api.put(here, json={"logical_model": "gpt-mini"}).status_code == 409

    updated = api.put(here, json={"priority": 9}).json()
    assert (updated["priority"], updated["capabilities"], updated["upstream_model"]) == (9, CAPABILITIES, "fresh:1")
    chosen = {"capability": "structured_output"}
    assert api.get("/api/resolve", params=chosen).json()["model"] == "openai/fresh"
    assert api.put(here, json={"enabled": False}).json() in api.get(MODELS).json()
    assert api.get("/api/resolve", params=chosen).json()["model"] == "anthropic/claude-large"

    assert api.delete(here).json() == {"success": True}
    assert [api.request(method, here, json={}).status_code for method in ("GET", "PUT", "DELETE")] == [404] * 3
    assert git("log", "--format=%s", "-4").splitlines() == [
        "Delete openai/fresh",
        *["Update openai/fresh"] * 2,
        "Add openai/fresh",
    ]


def test_refusals_carry_their_findings(api):
    painter = api.get("/api/identify", params={"identifier": "painter"}).json()["model"]["id"]
    for response, status, rule in (
        (api.delete(f"{MODELS}/{painter}"), 409, "unknown-model"),
        (api.post(MODELS, json=new_model(provider="opnai")), 422, "unknown-provider"),
        (api.post(MODELS, json=new_model("two\nlines")), 422, "invalid-value"),
    ):
        assert (response.status_code, response.json()["findings"][0]["rule"]) == (status, rule)
    assert "body.priorty" in api.put(f"{MODELS}/{painter}", json={"priorty": 1}).json()["detail"]


def test_answers_for_other_languages_hold_no_key(serve, monkeypatch, tmp_path):
    monkeypatch.setenv("TEST_NORTH_KEY", "secret-north")
    api = serve("--ledger", "sqlite:///usage.db")
    response = {"model": "gpt-mini", "usage": {"prompt_tokens": 10, "completion_tokens": 1}}
    answers = [
        api.get("/api/identify", params={"identifier": "eu.anthropic.claude-large-v1"}),
        api.get("/api/limits", params={"identifier": "claude-large", "beta": ["long-output"]}),
        api.post(
            "/api/cost",
            headers=READER,
            json={
                "identifier": "gpt-main",
                "usage": {"input_tokens": 1000},
                "tenant": "north",
                "at": "2026-01-01T00:00:00Z",
            },
        ),
        api.post("/api/cost", json={"response": response}),
        api.get("/api/resolve", params={"tenant": "north", "role": "planner"}),
    ]
    identity, limits, cost, from_response, route = (answer.json() for answer in answers)
    assert (identity["region"], limits["output"], cost["total"], from_response["total"]) == (
        "eu",
        96000,
        "0.0045",
        "0.0000028",
    )
    assert (route["upstream"], route["base_url"]) == ("gpt-main-2026-02-03", "http://127.0.0.1:9/openai")
    assert not any(word in answer.text for answer in answers for word in ("secret-north", "TEST_"))

    with Router(
        f"{api.base_url}/api/artifact", artifact_token="read-token", state_dir=tmp_path, background=False
    ) as router:
        tag = api.get("/api/artifact").headers["etag"]
        assert api.get("/api/artifact", headers={"If-None-Match": tag}).status_code == 304
        api.post(MODELS, json=new_model())
        assert router.reload() and router.registry.model("fresh")
        router.record("claude-small", Usage(10**7), tenant="south")
    metrics = api.get("/metrics").text
    assert (
        'modelreg_budget_cap{role="",tenant="south",unit="usd"} 5.0' in metrics
        and "modelreg_registry_models 15.0" in metrics
    )


def test_a_cost_is_the_one_that_the_command_gives(api, cli):
    counts = {"prompt_tokens": 10, "completion_tokens": 1, "cost": 0.00123, "novel_tokens": 5}
    events = [{"model": "gpt-mini-2026-05-05", "choices": [{"delta": {"content": "Hi"}}]}, {"usage": counts}]
    Path("stream.json").write_text(json.dumps(events))
    assert api.post("/api/cost", json={"response": events}).json()["priced"] is False
    answer = api.post("/api/cost", json={"response": events, "ignore": ["novel_tokens"]}).json()
    assert (answer["priced"], answer["total"], answer["reported_cost"]) == (True, "0.0000028", "0.00123")
    printed = cli("cost", "--response", "stream.json", "--ignore", "novel_tokens", "--format", "json").json
    for line in printed["lines"]:
        del line["location"]
    assert answer == printed and "unlisted snapshot" in answer["notes"][0]

    step = {"kind": "advisor", "model": "gpt-mini", "usage": {"input_tokens": 10**6}}
    answer = api.post("/api/cost", json={"identifier": "gpt-main", "usage": {"steps": [step]}}).json()
    assert [(part["model"], part["total"]) for part in answer["steps"]] == [("openai/gpt-mini", "0.2")]


def test_an_edit_on_disk_is_answered_from_at_once(api):
    for number in range(3):
        assert api.get(f"/api/identify?identifier=new-{number}").status_code == 404
        Path(f"registry.d/later/{number}").mkdir(parents=True)
        Path(f"registry.d/later/{number}/new.yaml").write_text(f"models: {{local/new-{number}: {{}}}}")
        time.sleep(0.05)
        assert api.get(f"/api/identify?identifier=new-{number}").status_code == 200


def test_who_may_do_what(api):
    paths = [*api.get("/openapi.json").json()["paths"], "/openapi.json", "/", "/spend", "/docs", "/anything"]
    for headers in ({"Authorization": ""}, {"Authorization": "Bearer wrong"}, {"Authorization": "Basic admin-token"}):
        assert {path for path in [*paths, "/login"] if api.get(path, headers=headers).status_code != 401} == {
            "/healthz",
            "/login",
        }
    assert api.get(MODELS, headers=READER).status_code == 200
    for method, path in (
        ("POST", MODELS),
        ("PUT", f"{MODELS}/x"),
        ("DELETE", f"{MODELS}/x"),
        ("POST", "/changes/enabled"),
    ):
        assert api.request(method, path, headers=READER, json=new_model()).status_code == 403
    assert api.post(MODELS, content=b" " * (2**20 + 1)).status_code == 413
    assert api.post(MODELS, content=iter([b" " * 2**19] * 3)).status_code == 413


def test_a_token_is_generated_and_read_only_writes_nothing(serve):
    before = contents(".")
    api = serve("--read-only", tokens=False)
    assert api.base_url.host == "127.0.0.1"
    assert (api.get("/api/artifact").status_code, api.post(MODELS, json=new_model()).status_code) == (200, 403)
    assert ("Add a model" in api.get("/").text, contents(".")) == (False, before)


def test_forms_are_protected_from_other_sites(api):
    with httpx2.Client(base_url=api.base_url, headers={"Accept": "text/html"}, trust_env=False) as browser:
        assert browser.get("/roles").headers["location"] == "/login?next=/roles"
        assert browser.post("/login", data={"token": "wrong"}).status_code == 401
        signed_in = browser.post("/login", data={"token": "admin-token", "next": "//elsewhere.example"})
        assert (signed_in.headers["location"], "HttpOnly" in signed_in.headers["set-cookie"]) == ("/", True)
        form = {
            "id": "support",
            "model": "gpt-main",
            "form_token": re.search('name="form_token" value="(.+?)"', browser.get("/").text)[1],
        }
        assert [
            browser.post("/changes/configuration", data=form | {"form_token": ""}).status_code,
            browser.post("/changes/configuration", data=form, headers={"Origin": "http://127.0.0.1:1"}).status_code,
            browser.post("/changes/configuration", data=form, headers={"Sec-Fetch-Site": "same-site"}).status_code,
            browser.post(MODELS, json=new_model()).status_code,
            browser.post("/changes/configuration", data=form).status_code,
        ] == [403, 403, 403, 401, 200]
        cookies = dict(browser.cookies)
        browser.post("/logout", data=form)
        assert httpx2.get(api.base_url, cookies=cookies, trust_env=False).status_code == 401


@pytest.mark.parametrize(("text", "says"), [("models: 7", "broken.yaml:1"), (None, "cannot listen")])
def test_a_server_that_cannot_start_says_why(api, cli, text, says):
    if text:
        Path("registry.d/broken.yaml").write_text(text)
    result = cli("serve", "--port", api.base_url.port)
    assert (result.code, says in result.err) == (2, True)


def test_schemathesis_finds_no_server_error(serve):
    api = serve("--ledger", "sqlite:///usage.db")
    command = [
        Path(sys.executable).with_name("schemathesis"), "run", f"{api.base_url}/openapi.json",
        "--header", "Authorization: Bearer admin-token", "--seed", "1", "--max-examples", "30",
        "--checks", "not_a_server_error,status_code_conformance,response_schema_conformance",
    ]  # fmt: skip
    done = subprocess.run(command, capture_output=True, text=True, cwd="..", env=os.environ | {"NO_PROXY": "127.0.0.1"})
    assert done.returncode == 0, done.stdout[-5000:]
    assert git("status", "--porcelain", "registry.d") == ""
