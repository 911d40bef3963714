"""Calls through a team's own SDK get the router's rules, budgets and rows."""

import asyncio
import gc
import json
import subprocess
import sys
import threading
import time
from decimal import Decimal
from functools import partial

import anthropic
import httpx2
import openai
import pytest
from google import genai

from modelreg import Usage
from modelreg.live import BudgetExceeded, InvalidCall, ProviderError
from support.peers import read_among_peers
from support.providers import Answer, events, wav
from support.providers import openai as openai_server

HI = [{"role": "user", "content": "Hi"}]
BLOCKS = [{"role": "user", "content": [{"type": "text", "text": "Hi"}]}]
EXTRA = """
configurations:
  quick: {model: openai/gpt-mini, fallbacks: [anthropic/claude-small, local/llama:8b], parameters: {max_tokens: 77}}
tenants:
  capped: {monthly_budget: {usd: 0.01}}
  european: {allowed_regions: [eu]}
"""


@pytest.fixture
def router(make_router):
    return make_router(EXTRA)


@pytest.fixture
def sdk(router, providers):
    return openai.OpenAI(base_url=f"{providers.url}/openai", api_key="callers", http_client=router.http_client())


def rows(router):
    return list(router.ledger.rows())


def read_all(value):
    return list(value) if hasattr(value, "__next__") else value


CALLS = {
    "chat": lambda sdk, **more: sdk.chat.completions.create(model="gpt-mini", messages=HI, **more),
    "responses": lambda sdk, **more: sdk.responses.create(model="gpt-mini", input="Hi", **more),
    "embeddings": lambda sdk: sdk.embeddings.create(model="embed", input="Hi"),
    "image": lambda sdk: sdk.images.generate(model="painter", prompt="A cat", quality="high", size="1024x1024"),
    "speech": lambda sdk: sdk.audio.speech.create(model="speaker", input="Hello", voice="alloy"),
    "transcription": lambda sdk: sdk.audio.transcriptions.create(model="listener", file=("a.wav", wav(3))),
}


@pytest.mark.parametrize(
    ("name", "more"), [*((name, {}) for name in CALLS), ("chat", {"stream": True}), ("responses", {"stream": True})]
)
def test_each_billed_request_gets_one_priced_row(router, sdk, name, more):
    with router.scope(tenant="north"), router.scope(project="site"):
        read_all(CALLS[name](sdk, **more))
    sdk.models.list()
    [row] = rows(router)
    assert (row.status, row.tenant, row.project, row.provider, row.cost > 0) == ("ok", "north", "site", "openai", True)


@pytest.mark.parametrize("stream", [False, True])
def test_anthropic_and_gemini_sync_and_async(router, providers, stream):
    settings = {"base_url": f"{providers.url}/anthropic", "api_key": "k"}
    message = {"model": "claude-small", "max_tokens": 50, "messages": BLOCKS, "stream": stream}
    read_all(anthropic.Anthropic(**settings, http_client=router.http_client()).messages.create(**message))

    async def ask():
        async with anthropic.AsyncAnthropic(**settings, http_client=router.async_http_client(tenant="south")) as client:
            reply = await client.messages.create(**message)
            return [event async for event in reply] if stream else reply

    asyncio.run(ask())
    options = {"base_url": f"{providers.url}/google", "httpx_client": router.http_client()}
    with genai.Client(api_key="k", http_options=options) as client:
        generate = client.models.generate_content_stream if stream else client.models.generate_content
        read_all(generate(model="gemini-fast", contents="Hi"))
    assert sorted((row.model, row.tenant or "", row.cost > 0) for row in rows(router)) == [
        ("anthropic/claude-small", "", True),
        ("anthropic/claude-small", "south", True),
        ("google/gemini-fast", "", True),
    ]


def test_a_stream_is_unbuffered_and_has_only_the_events_that_were_asked_for(router, sdk, providers):
    first_arrived = threading.Event()

    def slowly(request):
        first, *rest = openai_server(request).body
        pieces = (piece for part in ([first], rest) if part is not rest or first_arrived.wait(5) for piece in part)
        return Answer(pieces, headers={"Content-Type": "text/event-stream"})

    providers.faults["openai"] = slowly
    stream = CALLS["chat"](sdk, stream=True)
    next(stream)
    first_arrived.set()
    assert all(chunk.choices for chunk in stream) and rows(router)[0].usage.output_tokens
    assert list(CALLS["chat"](sdk, stream=True, stream_options={"include_usage": True}))[-1].usage


def test_a_tenants_own_key_replaces_the_callers(router, sdk, providers):
    CALLS["chat"](sdk)
    with router.scope(tenant="north"):
        CALLS["chat"](sdk)
    assert [seen.headers["authorization"] for seen in providers.seen] == ["Bearer callers", "Bearer secret-north"]


@pytest.mark.parametrize(
    ("tenant", "model", "status", "cause"),
    [
        ("south", "gpt-mini", 400, "not allowed provider openai"),
        ("european", "gpt-mini", 400, "an unknown region"),
        ("capped", "gpt-main", 402, "capped"),
        ("capped", "gpt-unheard-of", 402, "price"),
        (None, "support", 400, "anthropic/claude-large, which this SDK cannot call"),
    ],
)
def test_a_refusal_sends_nothing_and_names_its_cause(router, sdk, providers, tenant, model, status, cause):
    with router.scope(tenant=tenant), pytest.raises(openai.APIStatusError, match=cause) as raised:
        sdk.chat.completions.create(model=model, messages=HI)
    assert (raised.value.status_code, providers.seen, rows(router)) == (status, [], [])


def test_a_misspelt_tenant_and_work_that_cannot_be_metered(router, sdk):
    with pytest.raises(ValueError, match="no tenant"):
        router.http_client(tenant="nroth")
    with router.scope(tenant="capped"), pytest.raises(openai.BadRequestError, match=r"Router\.reserve"):
        sdk.batches.create(input_file_id="f", endpoint="/v1/responses", completion_window="24h")


def test_an_unknown_model_or_address_is_recorded_as_unpriced(router, sdk, providers):
    sdk.chat.completions.create(model="gpt-unheard-of", messages=HI)
    CALLS["chat"](sdk.with_options(base_url=f"{providers.url}/elsewhere"))
    assert {(row.model, row.provider, row.cost) for row in rows(router)} == {
        ("gpt-unheard-of", "openai", None),
        ("gpt-mini", None, None),
    }


def test_a_configuration_gives_its_model_and_parameters_and_fails_over_within_the_api(router, sdk, providers):
    sdk.responses.create(model="quick", input="Hi", max_output_tokens=99)
    assert (providers.seen[0].json["model"], providers.seen[0].json["max_output_tokens"]) == ("gpt-mini", 99)
    providers.faults["openai"] = Answer({"error": {"message": "Down"}}, 500)
    sdk.chat.completions.create(model="quick", messages=HI, extra_headers={"X-Gateway-Key": "hunter2"})
    failed, served = providers.seen[1:]
    assert failed.json == {"model": "gpt-mini", "messages": HI, "max_completion_tokens": 77}
    assert (served.path, served.json["max_tokens"]) == ("/local/chat/completions", 77)
    assert not served.headers.keys() & {"authorization", "x-gateway-key"}
    assert {(row.model, row.configuration) for row in rows(router)} == {
        ("openai/gpt-mini", "quick"),
        ("local/llama:8b", "quick"),
    }
    assert [mark.provider for mark in router.degraded()] == ["openai"]


@pytest.mark.parametrize("is_ours", [False, True])
def test_calls_that_time_out_use_up_the_budget(router, sdk, providers, is_ours):
    providers.faults["openai"] = lambda request: time.sleep(0.3) or openai_server(request)
    client, sdk = router.client(router.resolve("capped", configuration="quick")), sdk.with_options(max_retries=0)
    ask = partial(client.chat, HI) if is_ours else partial(CALLS["chat"], sdk)
    for _ in range(6):
        with router.scope(tenant="capped"), pytest.raises((BudgetExceeded, ProviderError, openai.APIError)):
            ask(max_tokens=4000, timeout=0.1)
    assert len(providers.seen) == 3


def test_reserve_holds_a_budget_for_any_sdk(router):
    most = Usage(1000, 8000)  # $0.0066
    with router.reserve("gpt-mini", most, tenant="capped") as call:
        with pytest.raises(BudgetExceeded), router.reserve("gpt-mini", most, tenant="capped"):
            pass
        call.record({"usage": {"inputTokens": 1000, "outputTokens": 1000, "totalTokens": 2000}})
    assert call.row.cost == Decimal("0.001")
    with pytest.raises(TimeoutError), router.scope(tenant="capped"), router.reserve("gpt-mini", most) as call:
        raise TimeoutError
    assert (call.row.cost, call.row.charged_usd, call.row.status) == (None, Decimal("0.0066"), "error")
    with pytest.raises(InvalidCall, match="not allowed"), router.reserve("gpt-mini", most, tenant="south"):
        pass


def test_record_charges_an_unlisted_tier_and_warns_of_a_misspelt_tenant(router, caplog):
    row = router.record("gpt-mini", Usage(10**6, service_tier="scale"), tenant="nroth")
    assert (row.cost, row.charged_usd, "no tenant 'nroth'" in caplog.text) == (None, Decimal("0.2"), True)


CLOUDS = """
providers:
  foundry: {{api: azure, base_url: "{url}/foundry", api_version: v1, api_key: {{env: TEST_AZURE_KEY}}}}
  aws: {{api: bedrock, region: eu-west-1, base_url: "{url}/bedrock", api_key: {{env: TEST_AZURE_KEY}}}}
  bedrock_mantle: {{api: bedrock, region: eu-west-1, base_url: "{url}/mantle", api_key: {{env: TEST_AZURE_KEY}}}}
models:
  foundry/claude: {{extends: anthropic/claude-small, endpoints: [messages]}}
  foundry/gpt: {{extends: openai/gpt-mini}}
  aws/claude: {{extends: anthropic/claude-small, limits: {{context: 200000, output: 128000}}}}
  bedrock_mantle/claude: {{extends: anthropic/claude-small}}
roles:
  r: {{models: [{model}]}}
"""


@pytest.mark.parametrize(
    ("model", "path", "header"),
    [
        ("foundry/claude", "/foundry/anthropic/v1/messages", "x-api-key"),
        ("foundry/gpt", "/foundry/openai/v1/chat/completions", "authorization"),
        ("aws/claude", "/bedrock/model/claude/invoke", "x-amzn-bedrock-service-tier"),
        ("bedrock_mantle/claude", "/mantle/v1/messages", "x-amzn-bedrock-service-tier"),
    ],
)
def test_each_clouds_own_path_and_headers(make_router, providers, monkeypatch, model, path, header):
    monkeypatch.setenv("ANTHROPIC_CUSTOM_HEADERS", "X-Gateway-Key: hunter2")
    providers.faults[path.split("/")[1]] = Answer({"error": {"message": "Seen"}}, 400)
    router = make_router(CLOUDS.format(url=providers.url, model=model))
    with pytest.raises(ProviderError, match="Seen"):
        router.client(router.resolve(role="r")).chat(HI, **({"service_tier": "flex"} if "tier" in header else {}))
    [seen] = providers.seen
    assert (seen.path, header in seen.headers, "x-gateway-key" in seen.headers) == (path, True, False)
    assert "service_tier" not in seen.json and seen.json.get("max_tokens", 0) <= 16_384


RACER = """
import sys, openai
from modelreg.live import Router

with Router("compiled", state_dir=sys.argv[2]) as router:
    sdk = openai.OpenAI(base_url=sys.argv[1], api_key="k", http_client=router.http_client(tenant="capped"))
    for _ in range(400):
        try:
            sdk.chat.completions.create(model="gpt-main", messages=[{"role": "user", "content": "Hi"}], max_tokens=20)
        except openai.APIStatusError as error:
            assert error.status_code == 402
            break
"""


@pytest.mark.slow
def test_eight_processes_racing_through_the_sdk_never_pass_a_cap(router, providers, tmp_path):
    command = [sys.executable, "-c", RACER, f"{providers.url}/openai", tmp_path / "state"]
    assert [racer.wait() for racer in [subprocess.Popen(command) for _ in range(8)]] == [0] * 8
    found = rows(router)
    assert len(found) == len(providers.seen) and Decimal("0.005") < sum(row.cost for row in found) <= Decimal("0.01")


FRAMEWORKS = """
import asyncio, agents, openai, pydantic_ai
from langchain_core.tools import tool
from langchain_openai import ChatOpenAI
from modelreg.live import Router
from pydantic_ai.models.openai import OpenAIChatModel
from pydantic_ai.providers.openai import OpenAIProvider

def weather(city: str) -> str:
    "The weather."
    return "Sunny"

async def main(router):
    sdk = openai.AsyncOpenAI(base_url=GIVEN["url"], api_key="k", http_client=router.async_http_client())
    with router.scope(project="pydantic-ai"):
        model = OpenAIChatModel("gpt-mini", provider=OpenAIProvider(openai_client=sdk))
        async def expert(city: str) -> str:
            return (await pydantic_ai.Agent(model, tools=[weather]).run(city)).output
        read("run", await pydantic_ai.Agent(model, tools=[expert]).run("Hi"))
    with router.scope(project="agents"):
        agents.set_tracing_disabled(True)
        agents.set_default_openai_client(sdk, use_for_tracing=False)
        inner = agents.Agent(name="inner", model="gpt-mini", tools=[agents.function_tool(weather)])
        @agents.function_tool
        async def ask(city: str) -> str:
            return (await agents.Runner.run(inner, city)).final_output
        async for _ in agents.Runner.run_streamed(agents.Agent(name="outer", model="quick", tools=[ask]), "Hi").stream_events():
            pass

with Router("compiled", state_dir=GIVEN["state"]) as router:
    asyncio.run(main(router))
    with router.scope(project="langchain"):
        chat = ChatOpenAI(model="gpt-mini", base_url=GIVEN["url"], api_key="k", http_client=router.http_client())
        chat, messages = chat.bind_tools([weather]), [("user", "Hi")]
        messages.append(chat.invoke(messages))
        list(chat.stream([*messages, tool(weather).invoke(messages[-1].tool_calls[0])]))
"""


@pytest.mark.slow
def test_real_frameworks_give_one_row_for_each_billed_request(router, providers, tmp_path):
    def one_tool_call(request):
        """The stand-in calls a tool whenever it has one, so it gets none once a tool has answered."""
        if b"Sunny" in request.body or b"Hello" in request.body:
            request.body = json.dumps(
                {name: value for name, value in request.json.items() if "tool" not in name}
            ).encode()
        answer = openai_server(request)
        if isinstance(answer.body, dict):
            answer.body["usage"] = {"total_tokens": 40} | answer.body["usage"]
        return answer

    providers.faults["openai"] = one_tool_call
    found = read_among_peers(FRAMEWORKS, url=f"{providers.url}/openai", state=str(tmp_path / "state"))
    projects = [row.project for row in rows(router) if row.cost]
    assert (len(projects), providers.refusals) == (len(providers.seen), [])
    assert [projects.count(name) for name in ("pydantic-ai", "agents", "langchain")] == [4, 4, 2]
    assert found["run"]["requests"] == 2


def test_a_refusal_at_an_unknown_address_says_so(router, providers):
    sdk = openai.OpenAI(
        base_url=f"{providers.url}/elsewhere", api_key="k", http_client=router.http_client(tenant="capped")
    )
    with pytest.raises(openai.APIStatusError, match="gpt-mini, at an address that is no provider's `base_url`"):
        CALLS["chat"](sdk)
    assert providers.seen == []


def test_a_stream_that_is_dropped_unread_gets_its_row_and_frees_its_reservation(router, sdk):
    with router.scope(tenant="capped"):
        CALLS["chat"](sdk, stream=True, max_tokens=9000)
        gc.collect()
        router.maintain()
        CALLS["chat"](sdk, max_tokens=9000)
    assert sorted(row.status for row in rows(router)) == ["cancelled", "ok"]


def test_a_server_that_refuses_our_stream_options_gets_the_callers_own_request(router, sdk, providers):
    refusal = Answer({"detail": [{"type": "extra_forbidden", "loc": ["body", "stream_options"]}]}, 422)
    providers.faults["openai"] = lambda request: refusal if "stream_options" in request.json else openai_server(request)
    assert list(CALLS["chat"](sdk, stream=True))
    assert [(row.status, row.attempts) for row in rows(router)] == [("ok", 2)]


def test_a_configuration_at_a_second_account_gets_that_accounts_key(make_router, providers):
    router = make_router(f"""
providers: {{spare: {{api: openai, base_url: "{providers.url}/openai", api_key: {{env: TEST_AZURE_KEY}}}}}}
models: {{spare/gpt-mini: {{extends: openai/gpt-mini}}}}
configurations: {{other: {{model: spare/gpt-mini}}}}
""")
    sdk = openai.OpenAI(base_url=f"{providers.url}/openai", api_key="callers", http_client=router.http_client())
    sdk.chat.completions.create(model="other", messages=HI)
    assert providers.seen[0].headers["authorization"] == "Bearer secret-azure"


def test_each_response_recorded_in_one_reservation_gets_a_row(router):
    with router.reserve("gpt-mini", Usage(5000, 5000), tenant="capped") as call:
        call.record(Usage(1000, 1000))
        call.record(Usage(2000, 2000))
    assert (call.row.cost, router.budgets()[0].usd) == (Decimal("0.002"), Decimal("0.003"))


def test_options_reach_the_client_that_needs_them(router, providers):
    with router.http_client(timeout=7, headers={"X-Team": "a"}, trust_env=False) as client:
        client.get(f"{providers.url}/openai/models")
        assert (client.timeout.read, providers.seen[0].headers["x-team"]) == (7, "a")


HOSTED = """
providers:
  aws: {{api: bedrock, region: eu-west-1, base_url: "{url}/bedrock"}}
  gcp: {{api: vertex, region: europe-west1, project: p, base_url: "{url}/vertex"}}
models:
  aws/anthropic.claude-small: {{extends: anthropic/claude-small, prices: &each [{period}]}}
  gcp/claude-small: {{extends: anthropic/claude-small, prices: *each}}
  gcp/text-embedding-5: {{extends: openai/embed, prices: *each}}
configurations:
  on-aws: {{model: aws/anthropic.claude-small, parameters: {{temperature: 0.5}}}}
  on-gcp: {{model: gcp/claude-small}}
"""


@pytest.fixture
def hosted(make_router, providers):
    period = "{source: made up, verified: 2026-07-01, rates: {input_mtok: 1, output_mtok: 1}}"
    return make_router(HOSTED.format(url=providers.url, period=period))


@pytest.mark.parametrize("stream", [False, True])
def test_claude_on_bedrock_and_vertex(hosted, providers, stream):
    aws = {"base_url": f"{providers.url}/bedrock", "aws_region": "eu-west-1", "http_client": hosted.http_client()}
    signing = anthropic.AnthropicBedrock(**aws, aws_access_key="a", aws_secret_key="b")
    gcp = {"base_url": f"{providers.url}/vertex/v1", "region": "europe-west1", "project_id": "p", "access_token": "t"}
    vertex = anthropic.AnthropicVertex(**gcp, http_client=hosted.http_client())
    calls = [(signing, "anthropic.claude-small"), (anthropic.AnthropicBedrock(**aws, api_key="k"), "on-aws")]
    for client, model in (*calls, (vertex, "claude-small"), (vertex, "on-gcp")):
        read_all(client.messages.create(model=model, max_tokens=9, messages=BLOCKS, stream=stream))
    assert sorted(row.provider for row in rows(hosted) if row.cost) == ["aws", "aws", "gcp", "gcp"]
    assert providers.seen[1].json["temperature"] == 0.5
    with pytest.raises(anthropic.BadRequestError, match="with a signed request"):
        signing.messages.create(model="on-aws", max_tokens=9, messages=BLOCKS)


def test_vertex_embeddings_and_gemini_interactions_get_rows(hosted, providers):
    def client(path, **more):
        options = {"base_url": f"{providers.url}/{path}", "httpx_client": hosted.http_client()}
        return genai.Client(api_key="k", http_options=options, **more)

    usage = {"total_input_tokens": 10, "total_output_tokens": 5, "total_tokens": 15}
    whole = {"id": "i", "status": "completed", "model": "gemini-fast", "steps": [], "usage": usage}
    last = {"event_type": "interaction.completed", "interaction": whole}
    providers.faults["google"] = lambda request: events([last]) if request.json.get("stream") else Answer(whole)
    with client("vertex", vertexai=True) as vertex, client("google") as google:
        vertex.models.embed_content(model="text-embedding-5", contents="Hi")
        google.interactions.create(model="gemini-fast", input="Hi")
        list(google.interactions.create(model="gemini-fast", input="Hi", stream=True))
    assert sorted(row.usage.input_tokens for row in rows(hosted) if row.cost) == [5, 10, 10]


@pytest.mark.parametrize(
    ("provider", "address"),
    [
        ("api: gemini", "https://generativelanguage.googleapis.com/v1beta/openai/"),
        ("api: anthropic", "https://api.anthropic.com/v1/"),
        ("api: openai, base_url: 'https://api.deepseek.com'", "https://api.deepseek.com/v1"),
    ],
)
def test_a_providers_compatible_address_gets_its_prices_and_a_tenants_key(make_router, monkeypatch, provider, address):
    monkeypatch.setenv("THEIR_KEY", "theirs")
    prices = "[{source: Test, verified: 2026-01-01, rates: {input_mtok: 1, output_mtok: 1}}]"
    router = make_router(
        f"providers: {{maker: {{{provider}}}}}\nmodels: {{maker/m-1: {{capabilities: [chat], prices: {prices}}}}}\n"
        "tenants: {own: {providers: {maker: {api_key: {env: THEIR_KEY}}}}}"
    )
    seen = []

    def answer(request):
        seen.append((str(request.url), request.headers["authorization"]))
        return httpx2.Response(200, json={"choices": [], "usage": {"prompt_tokens": 900, "completion_tokens": 100}})

    client = router.http_client(tenant="own", transport=httpx2.MockTransport(answer), trust_env=False)
    openai.OpenAI(base_url=address, api_key="shared", http_client=client).chat.completions.create(
        model="m-1", messages=HI
    )
    assert seen == [(f"{address.rstrip('/')}/chat/completions", "Bearer theirs")]
    assert [(row.model, str(row.cost.normalize())) for row in rows(router)] == [("maker/m-1", "0.001")]
