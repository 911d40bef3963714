import json
import os
import stat
import subprocess
import time
from pathlib import Path

import pytest

from modelreg import ArtifactError, Usage
from modelreg.live import InvalidCall, KeyUnavailable, Router
from modelreg_compiler import build
from support.loopback import Answer, serving
from support.registries import MODELREG, replace_in

HELLO = [{"role": "user", "content": "Hello"}]


@pytest.mark.parametrize(
    ("arguments", "key"),
    [
        ({"role": "planner"}, "anthropic/claude-large"),
        ({"role": "planner", "tenant": "north"}, "openai/gpt-main"),
        ({"role": "planner", "tenant": "south"}, "anthropic/claude-small"),
        ({"role": "planner", "tenant": "north", "preferred_provider": "gemini"}, "google/gemini-fast"),
        ({"role": "drafter", "preferred_provider": "anthropic"}, "anthropic/claude-small"),
        ({"role": "planner", "preferred_provider": "nobody"}, "anthropic/claude-large"),
        ({"role": "drafter", "tenant": "south", "preferred_provider": "openai"}, "local/llama:8b"),
        ({"role": "planner", "capability": "audio_input"}, "google/gemini-fast"),
        ({"configuration": "support", "preferred_provider": "openai"}, "openai/gpt-main"),
        ({"configuration": "paused"}, "anthropic/claude-large"),
        ({"configuration": "unknown", "capability": "embeddings"}, "openai/embed"),
        ({"configuration": "artwork", "tenant": "south"}, None),
    ],
)
def test_the_order_of_resolution(router, arguments, key):
    route = router.resolve(**arguments)
    assert (route and route.model.key) == key


def test_the_environment_overrides_the_model_within_the_rules(router, monkeypatch):
    def resolve(value):
        monkeypatch.setenv("MODEL_PLANNER_ANTHROPIC", value)
        return router.resolve("south", "planner")

    assert resolve("claude-large").upstream == "claude-large-20260105"
    assert resolve("claude-large-20270101").upstream == "claude-large-20270101"
    assert "MODEL_PLANNER_ANTHROPIC): passed over, anthropic has no such model" in resolve("gpt-main").reasons[0]
    assert "it retired" in resolve("claude-old-20240229").reasons[0]


def test_allowed_capabilities_hold_at_resolution_and_at_the_call(make_router):
    router = make_router("tenants: {plain: {allowed_capabilities: [chat]}}")
    assert router.resolve("plain", "planner") is None
    assert "not allowed tools" in router.explain("plain", "planner")[0]
    with pytest.raises(InvalidCall, match="not allowed tools"):
        router.client(router.resolve("plain", "drafter")).chat(HELLO, tools=[{"name": "f"}])


@pytest.mark.parametrize(
    "arguments", [{"role": "planer"}, {"role": "planner", "tenant": "nort"}, {"configuration": "suport"}, {}]
)
def test_a_misspelt_name_is_an_error(router, arguments):
    with pytest.raises(ValueError, match=r"the registry has no|name a role"):
        router.resolve(**arguments)


def test_the_prompt_is_returned_and_never_injected(router, providers):
    route = router.resolve(configuration="support")
    router.client(route).chat(HELLO)
    assert route.system_prompt == "You help with orders.\n\nBe brief."
    body = providers.seen[0].json
    assert ("system" in body, body["max_tokens"], body["temperature"]) == (False, 500, 0.3)


def test_a_council_has_one_route_for_each_provider(router):
    assert [route.model.key for route in router.council("north", "planner")] == [
        "anthropic/claude-large",
        "openai/gpt-main",
        "google/gemini-fast",
    ]
    assert [route.model.key for route in router.council("south", "planner")] == ["anthropic/claude-small"]


def swap():
    replace_in("registry.d/applications.yaml", "model: anthropic/claude-large", "model: anthropic/claude-small")
    return build().registry.digest


def test_a_new_artifact_is_taken_within_30_seconds(router, clock):
    digest = swap()
    clock.now += 30
    assert (router.resolve(configuration="support").model.name, router.digest) == ("claude-small", digest)


def test_the_background_thread_polls_too(make_router, clock):
    router = make_router(background=True, reservation_seconds=0.2)
    digest = swap()
    clock.now += 15
    deadline = time.monotonic() + 60
    while router.digest != digest and time.monotonic() < deadline:
        time.sleep(0.01)
    assert router.digest == digest


def test_a_bad_artifact_leaves_the_last_good_one(router):
    digest, file = router.digest, Path("compiled/registry.sqlite")
    file.write_bytes(file.read_bytes().replace(b'"output_mtok":"20"', b'"output_mtok":"99"'))
    assert (router.reload(), router.digest, "digest" in router.last_error) == (False, digest, True)
    assert router.registry.cost("claude-large", Usage(0, 10**6)).total == 20
    swap()
    assert (router.reload(), router.last_error) == (True, None)


def test_a_route_from_before_a_reload_obeys_the_new_rules(router):
    route = router.resolve("south", "drafter")
    replace_in("registry.d/applications.yaml", "[anthropic, local]", "[anthropic]")
    build()
    router.reload()
    with pytest.raises(InvalidCall, match="not allowed provider local"):
        router.client(route).chat(HELLO)


def test_a_url_is_polled_by_etag_and_cached_for_a_cold_start(make_router, tmp_path):
    def host(request):
        content = Path("compiled/registry.sqlite").read_bytes()
        tag = f'"{hash(content)}"'
        return (
            Answer(status=304)
            if request.headers.get("if-none-match") == tag
            else Answer(content, headers={"ETag": tag})
        )

    with serving(host) as (url, seen):
        router = make_router(artifact=f"{url}/r?sig=hidden", artifact_token="t")
        assert router.reload() is False
        assert (seen[1].headers["authorization"], "if-none-match" in seen[1].headers) == ("Bearer t", True)
        digest = swap()
        assert router.reload() is True
        Path("compiled/registry.sqlite").write_bytes(b"junk")
        assert router.reload() is False
    cold = make_router(artifact=f"{url}/r?sig=hidden")
    assert (cold.digest, "cannot be fetched" in cold.last_error, "hidden" in cold.last_error) == (digest, True, False)
    with pytest.raises(ArtifactError, match="cannot be fetched"):
        Router(f"{url}/other", state_dir=tmp_path)


def test_keys_are_read_on_demand_and_the_tenants_comes_first(router, providers, monkeypatch):
    client = router.client(router.resolve("north", "planner"))
    client.chat(HELLO)
    monkeypatch.setenv("TEST_NORTH_KEY", "rotated\n")
    client.chat(HELLO)
    monkeypatch.delenv("TEST_NORTH_KEY")
    with pytest.raises(KeyUnavailable, match="TEST_NORTH_KEY"):
        client.chat(HELLO)
    assert [request.headers["authorization"] for request in providers.seen] == ["Bearer secret-north", "Bearer rotated"]


def test_the_environments_own_key_never_goes_to_another_server(router, providers, monkeypatch):
    for name in ("OPENAI_API_KEY", "OPENAI_ORG_ID", "OPENAI_ADMIN_KEY"):
        monkeypatch.setenv(name, "ours-alone")
    router.client(router.resolve("south", "drafter")).chat(HELLO)
    assert "ours-alone" not in str(providers.seen[0].headers)


def test_sealed_and_file_keys(make_router, providers, cli, monkeypatch):
    public = cli("secret", "keygen", "age.key").out.strip()
    assert (stat.S_IMODE(os.stat("age.key").st_mode), cli("secret", "keygen", "age.key").code) == (0o600, 2)
    sealing = [MODELREG, "secret", "seal", "-r", public, "--format", "json"]
    sealed = json.loads(subprocess.run(sealing, input=b"plain-words\n", capture_output=True, check=True).stdout)
    Path("plain.key").write_text("from-a-file\r\n", encoding="utf-16")
    tenants = {
        name: {"providers": {"openai": {"api_key": key}}} for name, key in (("a", sealed), ("b", {"file": "plain.key"}))
    }
    router = make_router(json.dumps({"tenants": tenants}))
    with pytest.raises(KeyUnavailable, match="MODELREG_AGE_KEY"):
        router.client(router.resolve("a", "drafter")).chat(HELLO)
    monkeypatch.setenv("MODELREG_AGE_KEY_FILE", "age.key")
    for tenant in tenants:
        router.client(router.resolve(tenant, "drafter")).chat(HELLO)
    assert [request.headers["authorization"] for request in providers.seen] == [
        "Bearer plain-words",
        "Bearer from-a-file",
    ]
    assert b"plain-words" not in Path("compiled/registry.sqlite").read_bytes()
