"""Tools, schemas and reasoning reach each provider in its own form, or the call is refused before it is sent."""

import json

import jsonschema
import pytest

from modelreg.live import InvalidCall, ProviderError
from support.calls import (
    AZURE,
    BEDROCK,
    CLAUDE,
    EVERY_DIALECT,
    GEMINI,
    GPT,
    HELLO,
    LOCAL,
    OLD_CLAUDE,
    OLD_GEMINI,
    OLD_GPT,
    WEATHER,
    answered,
)
from support.loopback import Answer
from support.providers import events, wav

pytestmark = pytest.mark.slow

TIME, NEWS = {"name": "time"}, {"type": "function", "function": {"name": "news"}}
CLAUDES_SEARCH = {"type": "web_search_20250305", "name": "web_search", "max_uses": 2}
ORDER = {
    "$schema": "http://json-schema.org/draft-07/schema#",
    "type": "object",
    "properties": {
        "kind": {"const": "order"},
        "count": {"type": "integer", "minimum": 1, "default": 1},
        "minimum": {"type": "string", "format": "uri-reference"},
        "note": {"type": ["string", "null"]},
        "lines": {"type": "array", "items": {"$ref": "#/definitions/line"}, "uniqueItems": True},
        "first": {"allOf": [{"$ref": "#/definitions/line"}], "description": "The first"},
        "pay": {"oneOf": [{"type": "string"}, {"type": "integer"}]},
    },
    "required": ["kind", "lines", "first"],
    "definitions": {
        "line": {"properties": {"sku": {"type": "string"}, "size": {"enum": ["S", "M"]}}, "required": ["sku"]}
    },
}
MAP = {"type": "object", "properties": {"stock": {"type": "object", "additionalProperties": {"type": "integer"}}}}
TREE = {"type": "object", "properties": {"children": {"type": "array", "items": {"$ref": "#"}}}}


@pytest.mark.parametrize(
    ("model", "options", "path"),
    [
        (GPT, {}, "chat/completions"),
        (GPT, {"tools": [WEATHER]}, "responses"),
        (GPT, {"tools": [WEATHER], "reasoning_effort": "none", "temperature": 0}, "chat/completions"),
        (GPT, {"reasoning": {"summary": "auto"}}, "responses"),
        ("openai/gpt-5.4-mini", {"tools": [WEATHER]}, "chat/completions"),
        ("openai/gpt-5.4-mini", {"tools": [WEATHER], "reasoning_effort": "low"}, "responses"),
        ("openai/gpt-5.5-pro", {}, "responses"),
        (OLD_GPT, {"tools": [WEATHER]}, "chat/completions"),
        ("openai/gpt-4o", {"tools": [{"type": "web_search"}]}, "responses"),
        (AZURE, {"tools": [WEATHER]}, "openai/responses?api-version=2025-04-01-preview"),
    ],
)
def test_the_responses_api_is_used_where_it_is_needed(bench, model, options, path):
    reply = bench.chat(model, HELLO, max_tokens=100, **options)
    assert ([request.path.endswith(path) for request in bench.providers.seen], reply.content) == ([True], "Hello")
    assert (reply.usage.input_tokens, reply.usage.cache_read_tokens, reply.usage.output_tokens) == (30, 20, 10)


def test_a_response_is_not_stored_and_streams_in_pieces(bench):
    reply = bench.chat(GPT, HELLO, "stream", system="Be good.", tools=[WEATHER], reasoning_effort="low", max_tokens=99)
    assert (bench.pieces, reply.usage.reasoning_tokens, reply.cost.priced) == (["Hel", "lo"], 4, True)
    assert bench.sent == {
        "model": "gpt-6.1-terra", "stream": True, "store": False, "include": ["reasoning.encrypted_content"],
        "input": [{"role": "system", "content": "Be good."}, {"role": "user", "content": [{"type": "input_text", "text": "Hello"}]}],
        "tools": [{"type": "function", "strict": False, **WEATHER}], "reasoning": {"effort": "low"}, "max_output_tokens": 99,
    }  # fmt: skip


ONE = [
    "weather",
    {"type": "function", "function": {"name": "weather"}},
    {"type": "function", "name": "weather"},
    {"type": "tool", "name": "weather"},
]
NAMED = [{"type": "function", "function": {"name": name}} for name in ("weather", "time")]


@pytest.mark.parametrize(
    ("forms", "chat", "responses", "claude", "gemini"),
    [
        (["auto", {"type": "auto"}], "auto", "auto", {"type": "auto"}, {"mode": "AUTO"}),
        (["none", {"type": "none"}], "none", "none", {"type": "none"}, {"mode": "NONE"}),
        (["required", "any", {"type": "any"}], "required", "required", {"type": "any"}, {"mode": "ANY"}),
        (ONE, ONE[1], ONE[2], ONE[3], {"mode": "ANY", "allowedFunctionNames": ["weather"]}),
    ],
)
def test_each_form_of_tool_choice(bench, forms, chat, responses, claude, gemini):
    for form in forms:
        sent = []
        for model in (OLD_GPT, GPT, OLD_CLAUDE, GEMINI):
            bench.chat(model, HELLO, tools=[WEATHER, TIME], tool_choice=form)
            sent.append(bench.sent.get("tool_choice") or bench.sent["toolConfig"]["functionCallingConfig"])
        assert sent == [chat, responses, claude, gemini]


@pytest.mark.parametrize("model", [OLD_GPT, GPT, OLD_CLAUDE, GEMINI, LOCAL])
def test_a_subset_of_the_tools(bench, model):
    choice = {"type": "allowed_tools", "allowed_tools": {"mode": "required", "tools": NAMED}}
    bench.chat(model, HELLO, tools=[WEATHER, TIME, NEWS], tool_choice=choice)
    callable_now = json.dumps(bench.sent["tool_choice" if model in (OLD_GPT, GPT) else "tools"])
    assert [name in callable_now for name in ("weather", "time", "news")] == [True, True, False]


def test_one_tool_at_a_time(bench):
    bench.chat(CLAUDE, HELLO, tools=[WEATHER], parallel_tool_calls=False)
    assert bench.sent["tool_choice"] == {"type": "auto", "disable_parallel_tool_use": True}
    bench.chat(GPT, HELLO, tools=[WEATHER], tool_choice={"type": "auto", "disable_parallel_tool_use": True})
    assert bench.sent["parallel_tool_calls"] is False


@pytest.mark.parametrize("model", [CLAUDE, GPT, GEMINI])
def test_settings_for_tools_are_harmless_without_any(bench, model):
    assert bench.chat(model, HELLO, tool_choice="auto", parallel_tool_calls=False).content == "Hello"


@pytest.mark.parametrize("way", ["chat", "stream"])
@pytest.mark.parametrize(
    ("model", "tool", "sent"),
    [
        (CLAUDE, CLAUDES_SEARCH, CLAUDES_SEARCH),
        (GPT, {"type": "web_search"}, {"type": "web_search"}),
        (GEMINI, {"google_search": {}}, {"googleSearch": {}}),
    ],
)
def test_a_hosted_tool_passes_through_and_is_billed(bench, model, tool, sent, way):
    reply = bench.chat(model, HELLO, way, tools=[WEATHER, tool])
    assert (sent in bench.sent["tools"], reply.usage.web_searches, reply.cost.priced) == (True, 1, True)
    assert [call.name for call in reply.tool_calls] == ["weather"]
    for following in (model, OLD_GPT):
        assert bench.chat(following, [*HELLO, *answered(reply)], tools=[WEATHER]).content == "Hello"


def test_a_tenant_that_may_not_search_gets_no_search_tool(make_bench):
    router = make_bench(extra="tenants: {offline: {allowed_capabilities: [chat, tools, reasoning]}}").router
    with pytest.raises(InvalidCall, match="not allowed web_search"):
        router.client(router.resolve("offline", "planner")).chat(HELLO, tools=[CLAUDES_SEARCH])


@pytest.mark.parametrize("model", [*EVERY_DIALECT, "openai/gpt-5.5-pro"])
def test_a_schema_binds_and_the_reply_fits_it_as_written(bench, model):
    before = json.dumps(ORDER)
    value = json.loads(bench.chat(model, HELLO, response_schema=ORDER).content)
    jsonschema.validate(value, ORDER)
    assert (value["lines"], json.dumps(ORDER)) == ([{"sku": "Oslo"}], before)
    assert "uniqueItems" in json.dumps(bench.sent)  # As a keyword or in a description, but not dropped.


@pytest.mark.parametrize("model", [CLAUDE, GEMINI, "openai/gpt-5.5-pro"])
def test_openais_response_format_is_understood_everywhere(bench, model):
    schema = WEATHER["parameters"] | {"additionalProperties": False}
    stated = {"type": "json_schema", "json_schema": {"name": "place", "schema": schema, "strict": True}}
    assert json.loads(bench.chat(model, HELLO, response_format=stated).content) == {"city": "Oslo"}


def test_strict_passes_through(bench):
    tool = {"type": "function", "function": {"name": "order", "parameters": ORDER, "strict": True}}
    for model in (OLD_GPT, GPT):
        arguments = bench.chat(model, HELLO, tools=[tool]).tool_calls[0].arguments
        assert (arguments["kind"], "count" in arguments) == ("order", False)
    bench.chat(CLAUDE, HELLO, tools=[tool])
    assert bench.sent["tools"][0]["strict"] is True
    bench.chat(GEMINI, HELLO, tools=[tool])
    assert bench.sent["toolConfig"]["functionCallingConfig"] == {"mode": "VALIDATED"}


def test_a_map_goes_to_openai_whole_and_unbound(bench):
    bench.chat(GPT, HELLO, response_schema=MAP)
    assert bench.sent["response_format"]["json_schema"] == {"name": "response", "schema": MAP, "strict": False}


@pytest.mark.parametrize(
    ("model", "options", "sent"),
    [
        (CLAUDE, {"reasoning_effort": "high"}, {"thinking": {"type": "adaptive"}, "output_config": {"effort": "high"}}),
        ("anthropic/claude-haiku-5-5", {"reasoning_effort": "none"}, {"thinking": {"type": "disabled"}}),
        (OLD_CLAUDE, {"reasoning_effort": "low"}, {"thinking": {"type": "enabled", "budget_tokens": 2048}}),
        (OLD_CLAUDE, {"reasoning_effort": "high", "max_tokens": 3000}, {"thinking": {"type": "enabled", "budget_tokens": 1500}}),
        (OLD_CLAUDE, {"temperature": 0}, {"temperature": 0}),
        (GEMINI, {"reasoning_effort": "low"}, {"thinkinglevel": "LOW"}),
        (OLD_GEMINI, {"reasoning_effort": "low"}, {"thinkingbudget": 2048}),
        (OLD_GEMINI, {"reasoning_effort": "none"}, {"thinkingbudget": 0}),
    ],
)  # fmt: skip
def test_reasoning_is_asked_for_as_the_model_takes_it(bench, model, options, sent):
    bench.chat(model, HELLO, **options)
    thinking = bench.sent.get("generationConfig", {}).get("thinkingConfig", {})
    body = bench.sent | {name.replace("_", "").lower(): value for name, value in thinking.items()}
    assert {name: body[name] for name in sent} == sent


@pytest.mark.parametrize(
    ("model", "options", "says"),
    [
        (CLAUDE, {"temperature": 0}, "temperature is 0, which .* refuses"),
        (CLAUDE, {"reasoning_tokens": 2000}, "refuses"),
        (CLAUDE, {"tools": [WEATHER], "tool_choice": "required"}, "refuses"),
        (CLAUDE, {"tools": [{"type": "web_search"}]}, "another API's"),
        (CLAUDE, {"response_schema": MAP}, "keys are not listed"),
        (CLAUDE, {"response_schema": TREE}, "refers to itself"),
        (CLAUDE, {"response_format": {"type": "json_object"}}, "pass response_schema"),
        (CLAUDE, {"seed": 1, "n": 2}, "has no n, seed"),
        (OLD_CLAUDE, {"reasoning_tokens": 2000, "max_tokens": 500}, "fewer than max_tokens"),
        (OLD_CLAUDE, {"reasoning_effort": "low", "temperature": 0}, "while it reasons"),
        (GPT, {"temperature": 0}, "while it reasons"),
        (GPT, {"tools": [WEATHER], "seed": 1}, "Responses API, which has no seed"),
        (GPT, {"stop": "END"}, "refuses"),
        (GPT, {"response_schema": {"type": "array", "items": {"type": "string"}}}, "of type object"),
        (GPT, {"response_schema": dict}, "must be a JSON schema"),
        (GPT, {"tools": [WEATHER], "tool_choice": 3}, "tool_choice must be"),
        (CLAUDE, {"service_tier": "flex"}, "accepts one of auto"),
        (CLAUDE, {"prediction": {}}, "has no prediction"),
        (GEMINI, {"service_tier": "scale"}, "accepts one of"),
        (GEMINI, {"reasoning_effort": "max"}, "levels are"),
        ("google/gemini-3.1-pro-preview", {"reasoning_effort": "none"}, "refuses"),
        (GPT, {"tools": [CLAUDES_SEARCH]}, "another API's"),
        (GPT, {"tools": [{"type": "custom", "custom": {"name": "sql"}}]}, "cannot be carried"),
        (GPT, {"tools": [{"name": "count", "parameters": MAP, "strict": True}]}, "cannot be strict"),
        (GPT, {"tools": [WEATHER], "tool_choice": "wether"}, "not among the tools"),
        (GPT, {"service_tier": 1}, "must be text"),
        (GPT, {"tool_choice": "required"}, "no tools"),
        (GPT, {"tools": ["weather"]}, "must be a mapping"),
        (GEMINI, {"tools": [WEATHER], "parallel_tool_calls": False}, "in parallel"),
        (GEMINI, {"logit_bias": {"1": 1}}, "does not take logit_bias"),
        (GEMINI, {"response_schema": {"$ref": "#/$defs/missing"}}, "malformed"),
    ],
)
def test_what_cannot_be_carried_is_never_sent(bench, model, options, says):
    with pytest.raises(InvalidCall, match=says):
        bench.chat(model, HELLO, **options)
    assert (bench.providers.seen, bench.rows) == ([], [])


def test_failover_passes_over_a_model_that_cannot_carry_the_call(make_bench):
    bench = make_bench(chain := (BEDROCK, CLAUDE))
    linked = [
        {"role": "user", "content": [{"type": "image_url", "image_url": {"url": "https://example.invalid/a.png"}}]}
    ]
    assert (bench.client(*chain).chat(linked).route.model.key, len(bench.providers.seen)) == (CLAUDE, 1)


def test_a_tier_is_asked_for_in_each_providers_word(bench):
    bench.chat(CLAUDE, HELLO, service_tier="default")
    assert bench.sent["service_tier"] == "standard_only"
    bench.chat(GEMINI, HELLO, service_tier="fast")
    assert bench.sent["serviceTier"] == "priority"


def test_a_schema_that_does_not_bind_is_reported_once(bench, caplog):
    for _ in range(2):
        bench.chat("openai/gpt-4o-mini", HELLO, response_schema=MAP)
    assert caplog.text.count("response_schema may not bind openai/gpt-4o-mini") == 1


def test_a_compatible_server_judges_a_strict_tool_itself(bench):
    bench.providers.faults["local"] = Answer({"choices": [{"message": {"content": "Hi"}, "finish_reason": "stop"}]})
    bench.chat(LOCAL, HELLO, tools=[tool := {"name": "count", "parameters": MAP, "strict": True}])
    assert bench.sent["tools"] == [{"type": "function", "function": tool}]


def test_learning_that_tools_need_responses_leaves_other_calls_alone(bench):
    bench.chat("openai/gpt-6-unmarked", HELLO, tools=[WEATHER])
    bench.chat("openai/gpt-6-unmarked", HELLO, seed=1)
    assert [seen.path.rpartition("/")[2] for seen in bench.providers.seen] == [
        "completions",
        "responses",
        "completions",
    ]


def test_a_gemini_that_knows_no_levels_is_given_a_budget(make_bench):
    bench = make_bench(extra="models:\n  google/gemini-2.5-pro: {capabilities: [chat, reasoning]}")
    bench.chat("google/gemini-2.5-pro", HELLO, reasoning_effort="low")
    assert list(bench.sent["generationConfig"]["thinkingConfig"].values()) == [2048]


def test_vectors_in_base64_are_decoded(bench):
    bench.providers.faults["openai"] = Answer({"data": [{"index": 0, "embedding": "AACAPwAAAD8="}]})
    reply = bench.client("openai/text-embedding-3-small").embed("a")
    assert (reply.embeddings, reply.raw.data[0].embedding) == (((1.0, 0.5),), [1.0, 0.5])


def test_only_whisper_translates_at_openai(bench):
    with pytest.raises(InvalidCall, match="does not translate"):
        bench.client("openai/gpt-transcribe").translate(wav(1))


def test_a_long_cache_key_still_fits(bench):
    client = bench.router.client(bench.router.resolve("example", "planner"))
    for tail in "ab":
        client.chat(HELLO, prompt_cache_key="x" * 60 + tail)
    assert len({request.json["prompt_cache_key"] for request in bench.providers.seen}) == 2


REFUSED = {"type": "message", "id": "msg_1", "role": "assistant", "content": [{"type": "refusal", "refusal": "No"}]}


@pytest.mark.parametrize(
    ("model", "way", "answer"),
    [
        (OLD_GPT, "chat", {"choices": [{"message": {"content": None, "refusal": "No"}, "finish_reason": "stop"}]}),
        (OLD_GPT, "stream", [{"choices": [{"delta": {"refusal": "No"}, "finish_reason": "stop"}]}]),
        ("openai/gpt-5.5-pro", "chat", {"status": "completed", "output": [REFUSED]}),
        (CLAUDE, "chat", {"content": [{"type": "text", "text": "No"}], "stop_reason": "refusal"}),
    ],
)
def test_a_refusal_has_its_own_stop_reason(bench, model, way, answer):
    bench.providers.faults[model.split("/")[0]] = events(answer) if way == "stream" else Answer(answer)
    reply = bench.chat(model, HELLO, way)
    assert (reply.content, reply.stop_reason) == ("No", "refusal")


@pytest.mark.parametrize(
    ("model", "texts", "sizes"),
    [
        ("openai/text-embedding-3-small", ["a"] * 2050, [2048, 2]),
        ("openai/text-embedding-3-small", ["a" * 30_000] * 45, [10, 10, 10, 10, 5]),
        ("google/gemini-embedding-2", ["a"] * 201, [100, 100, 1]),
    ],
)
def test_embeddings_go_in_batches_and_make_one_row(bench, model, texts, sizes):
    reply = bench.client(model).embed(texts)
    assert [vector[0] for vector in reply.embeddings] == [n for size in sizes for n in range(size)]
    assert [(row.usage.input_tokens, row.cost) for row in bench.rows] == [(10 * len(sizes), reply.cost.total)]
    assert reply.cost.priced


def test_batches_that_were_served_are_paid_for_when_a_later_one_fails(make_bench):
    bench = make_bench(chain := ("openai/text-embedding-3-small", "azure/text-embedding-3-small"))
    first = Answer(
        {"data": [{"index": 0, "embedding": [0]}] * 2048, "usage": {"prompt_tokens": 50, "total_tokens": 50}}
    )
    answers = iter([first, Answer({}, 500)])
    bench.providers.faults["openai"] = lambda request: next(answers)
    with pytest.raises(ProviderError, match="500"):
        bench.client(*chain).embed(["a"] * 2049)
    assert [(row.status, row.usage.input_tokens, float(row.cost)) for row in bench.rows] == [("error", 50, 1e-6)]


def test_too_few_vectors_are_an_error(bench):
    bench.providers.faults["openai"] = Answer({"data": [{"index": 0, "embedding": [0]}]})
    with pytest.raises(ProviderError, match="1 vectors for 2 texts"):
        bench.client("openai/text-embedding-3-small").embed(["a", "b"])


def test_geminis_transcriber_gets_the_audio_alone(bench):
    client = bench.client("google/gemini-3.5-transcribe")
    assert client.transcribe(wav(1), language="nb").content == "Hello"
    assert '["nb"]' in json.dumps(bench.sent["generationConfig"])
    with pytest.raises(InvalidCall, match="only transcribes"):
        client.translate(wav(1))


def test_speech_is_translated(make_bench):
    bench = make_bench(extra=f"overrides:\n  {GEMINI}: {{capabilities: [chat, tools, transcription]}}")
    whisper = bench.client("openai/whisper-1").translate(b"ID3 not a WAV", "call.mp3")
    gemini = bench.client(GEMINI).translate(wav(1))
    assert (whisper.content, float(whisper.cost.total), gemini.content) == ("Hello", 0.0003, "Hello")
    assert bench.providers.seen[0].path.endswith("/audio/translations")
    assert "into English" in bench.sent["contents"][0]["parts"][0]["text"]
    assert [row.operation for row in bench.rows] == ["translate"] * 2
