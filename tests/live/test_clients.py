"""The real SDKs, against stand-ins on loopback."""

import asyncio
import json
from decimal import Decimal

import pytest

from modelreg.live import CacheBreakpoint, InvalidCall, UnsupportedProvider
from support.providers import ARGUMENTS, wav

HELLO = [{"role": "user", "content": "Hello"}]
TOOLS = [
    {
        "name": "weather",
        "description": "Looks up",
        "parameters": {"type": "object", "properties": {"city": {"type": "string"}}},
    }
]
PICTURE = {"type": "image_url", "image_url": {"url": "data:image/png;base64,cG5n"}}
COSTS = {"anthropic": "0.000248", "openai": "0.00011", "azure": "0.00018", "google": "0.000026", "local": "0"}
ANY = "roles: {any: {models: [anthropic/claude-large, openai/gpt-main, azure/gpt-main, google/gemini-fast, local/llama:8b]}}"


@pytest.fixture
def router(make_router):
    return make_router(ANY)


@pytest.fixture(params=["sync", "async"])
def call(request, router):
    """Runs an operation on either client. A stream is read to its end, and checked against its reply."""

    def run(route, operation, *arguments, **options):
        async def asynchronously():
            result = getattr(router.async_client(route), operation)(*arguments, **options)
            return (result, [piece async for piece in result]) if operation == "stream" else (await result, None)

        if request.param == "async":
            result, pieces = asyncio.run(asynchronously())
        else:
            result = getattr(router.client(route), operation)(*arguments, **options)
            pieces = list(result) if operation == "stream" else None
        assert pieces in (None, ["Hel", "lo"])
        return result.reply if pieces else result

    return run


@pytest.mark.parametrize("operation", ["chat", "stream"])
@pytest.mark.parametrize("provider", COSTS)
def test_chat_is_the_same_everywhere(router, call, provider, operation):
    route = router.resolve(None, "any", provider, project="site")
    reply = call(route, operation, HELLO, max_tokens=50)
    assert (reply.content, reply.stop_reason, reply.tool_calls) == ("Hello", "stop", ())
    assert (reply.usage.input_tokens, reply.usage.cache_read_tokens, reply.usage.output_tokens) == (30, 20, 10)
    (row,) = router.ledger.rows()
    assert reply.cost.total == row.cost == Decimal(COSTS[provider])
    assert (row.id, row.model_id, row.role, row.project, row.digest) == (
        reply.call_id,
        route.model.id,
        "any",
        "site",
        router.digest,
    )


@pytest.mark.parametrize("operation", ["chat", "stream"])
@pytest.mark.parametrize(
    ("provider", "result"), [("anthropic", "tool_result"), ("openai", "tool_call_id"), ("google", "functionResponse")]
)
def test_a_tool_call_and_its_answer(router, call, providers, provider, result, operation):
    route = router.resolve(None, "any", provider)
    reply = call(route, operation, HELLO, tools=TOOLS)
    (tool_call,) = reply.tool_calls
    assert (reply.stop_reason, tool_call.name, tool_call.arguments) == ("tool_calls", "weather", ARGUMENTS)
    conversation = [
        *HELLO,
        json.loads(json.dumps(reply.message)),
        {"role": "tool", "tool_call_id": tool_call.id, "content": "Snow"},
    ]
    call(route, "chat", conversation)
    sent = providers.seen[-1].body.decode()
    assert all(word in sent for word in (result, "Snow", "Oslo"))
    assert ("c2ln" in sent) == (provider != "openai")  # Signed reasoning goes back to its provider,
    call(router.resolve(None, "any", "local"), "chat", conversation)
    assert "c2ln" not in providers.seen[-1].body.decode()  # and to no other.


def test_each_api_gets_its_own_wire_format(router, providers):
    options = {"max_tokens": 40, "temperature": 0.5, "stop": "END", "system": "Be good."}
    for provider in COSTS:
        router.client(router.resolve(None, "any", provider)).chat(HELLO, **options)
    anthropic, openai, azure, google, local = providers.seen
    assert anthropic.json == {
        "model": "claude-large-20260105", "max_tokens": 40, "temperature": 0.5, "stop_sequences": ["END"], "stream": False,
        "system": [{"type": "text", "text": "Be good."}], "messages": [{"role": "user", "content": [{"type": "text", "text": "Hello"}]}],
    }  # fmt: skip
    assert (openai.json["max_completion_tokens"], local.json["max_tokens"], local.json["messages"][0]["role"]) == (
        40,
        40,
        "system",
    )
    assert (azure.path, azure.headers["api-key"]) == (
        "/azure/openai/deployments/my-deployment/chat/completions?api-version=2024-10-21",
        "secret-azure",
    )
    assert (google.path, google.headers["x-goog-api-key"]) == (
        "/google/v1beta/models/gemini-fast:generateContent",
        "secret-google",
    )
    assert google.json["generationConfig"] == {"maxOutputTokens": 40, "temperature": 0.5, "stopSequences": ["END"]}


@pytest.mark.parametrize("provider", ["anthropic", "openai", "google"])
def test_images_reach_the_model(router, providers, provider):
    router.client(router.resolve(None, "any", provider)).chat([{"role": "user", "content": [PICTURE]}])
    assert b"cG5n" in providers.seen[0].body and b"image/png" in providers.seen[0].body


def test_betas_are_sent_and_raise_the_limit(router, providers):
    router.client(router.resolve(role="any")).chat(HELLO, max_tokens=90_000, betas=["long-output", "long-context"])
    assert providers.seen[0].headers["anthropic-beta"] == "long-output,long-context"


def test_cache_breakpoints_and_a_key_bound_to_the_tenant(make_router, providers):
    router = make_router(ANY + "\ntenants: {west: {}}")
    system = ["Stable.", CacheBreakpoint("1h"), "Also stable.", CacheBreakpoint(), "Volatile."]
    for tenant, provider in (("north", "anthropic"), ("north", "openai"), ("west", "openai"), ("west", "local")):
        router.client(router.resolve(tenant, "any", provider)).chat(HELLO, system=system)
    anthropic, north, west, local = (request.json for request in providers.seen)
    assert [block.get("cache_control") for block in anthropic["system"]] == [
        {"type": "ephemeral", "ttl": "1h"},
        {"type": "ephemeral"},
        None,
    ]
    assert north["prompt_cache_key"] != west["prompt_cache_key"] and "north" not in north["prompt_cache_key"]
    assert "prompt_cache_key" not in local


def test_openai_media(router, call, providers):
    vectors = call(router.resolve(capability="embeddings"), "embed", ["a", "b"])
    images = call(router.resolve(configuration="artwork"), "generate_image", "A cat", n=2)
    speech = call(router.resolve(capability="text_to_speech"), "speak", "x" * 1000, voice="nova")
    text = call(router.resolve(capability="transcription"), "transcribe", wav(3), language="en")
    assert (vectors.embeddings, images.images, speech.audio, text.content) == (
        ((0, 0.5), (1, 0.5)),
        (b"png", b"png"),
        b"mp3",
        "Hello",
    )
    assert [reply.cost.total for reply in (vectors, images, speech, text)] == list(
        map(Decimal, ("0.000001", "0.4", "0.012", "0.0005"))
    )
    assert (providers.seen[1].json["quality"], providers.seen[2].json["voice"]) == ("high", "nova")
    assert b'name="language"' in providers.seen[3].body
    assert {spend.group: spend.cost for spend in router.ledger.spend("configuration")}["artwork"] == Decimal("0.4")


def test_gemini_media(router, call):
    route = router.resolve(None, "any", "google")
    replies = [
        call(route, "embed", ["a", "b"]),
        call(route, "generate_image", "A cat"),
        call(route, "speak", "Hi"),
        call(route, "transcribe", wav(1)),
    ]
    assert (replies[0].embeddings, replies[1].images, replies[2].audio[:4], replies[3].content) == (
        ((0, 0.5), (1, 0.5)),
        (b"png!",),
        b"RIFF",
        "Hello",
    )
    assert all(reply.cost.priced for reply in replies)


@pytest.mark.parametrize(
    ("provider", "messages", "options", "says"),
    [
        ("openai", HELLO, {"max_completion_tokens": 16_001}, "at most 16,000"),
        ("openai", HELLO, {"max_tokens": -5}, "at least 1"),
        ("openai", HELLO, {"reasoning_effort": "max"}, "one of low, high"),
        ("anthropic", [{"role": "user", "content": [PICTURE] * 3}], {}, "at most 2 images"),
        ("local", [{"role": "user", "content": [PICTURE]}], {}, "lacks image_input"),
        ("anthropic", [{"role": "tool", "content": "x"}], {}, "tool_call_id"),
        ("anthropic", HELLO, {"system": ["a", CacheBreakpoint()] * 5}, "at most 4"),
        ("openai", HELLO, {"model": "something-dearer"}, "the route decides"),
        ("openai", "Hello", {}, "must be a list"),
    ],
)
def test_an_unsuitable_call_is_never_sent(router, providers, provider, messages, options, says):
    with pytest.raises(InvalidCall, match=says):
        router.client(router.resolve(None, "any", provider)).chat(messages, **options)
    assert (providers.seen, list(router.ledger.rows())) == ([], [])


def test_another_api_gets_a_clear_error(make_router):
    router = make_router("roles: {hosted: {models: [bedrock/claude-large]}}")
    with pytest.raises(UnsupportedProvider, match=r"has api bedrock.*Router\.record"):
        router.client(router.resolve(role="hosted")).chat(HELLO)
