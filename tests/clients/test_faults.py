"""What each provider's errors blame, and whether the call moves on."""

import pytest

from modelreg.live import ProviderError
from support.calls import BEDROCK, CLAUDE, GEMINI, GPT, HELLO, LOCAL, MISTRAL, OLD_GPT, WEATHER
from support.loopback import Answer
from support.providers import events

pytestmark = pytest.mark.slow

MODELS = (CLAUDE, BEDROCK, GPT, OLD_GPT, GEMINI, LOCAL, "openai/gpt-5.5-pro")
SPEECH = "google/gemini-3.8-flash-tts"
QUOTA = "You exceeded your current quota, please check your plan and billing details."


def openai(status, message, kind="invalid_request_error", code=None, **headers):
    return Answer({"error": {"message": message, "type": kind, "code": code}}, status, headers)


def anthropic(status, kind, message):
    return Answer({"type": "error", "error": {"type": kind, "message": message}}, status)


def google(status, word, message, *details):
    return Answer({"error": {"code": status, "status": word, "message": message, "details": details}}, status)


DAILY = google(
    429,
    "RESOURCE_EXHAUSTED",
    QUOTA,
    {"violations": [{"quotaId": "GenerateRequestsPerDayPerProjectPerModel"}]},
    {"@type": "type.googleapis.com/google.rpc.RetryInfo", "retryDelay": "39600s"},
)
FAILED = {"status": "failed", "output": [], "error": {"code": "rate_limit_exceeded", "message": "Slow down"}}


@pytest.fixture
def bench(make_bench):
    return make_bench(*((model, MISTRAL) for model in MODELS))


def marked(bench):
    return [(mark.model and "model") or "provider" for mark in bench.router.degraded()]


@pytest.mark.parametrize(
    ("model", "fault", "blames", "moves"),
    [
        (GPT, openai(429, "Rate limit reached for gpt", "tokens", "rate_limit_exceeded"), "model", True),
        (GPT, openai(429, "Request too large for gpt on tokens per min", "tokens", "rate_limit_exceeded"), None, True),
        (GPT, openai(429, QUOTA, "insufficient_quota", "insufficient_quota"), "provider", True),
        (GPT, openai(401, "Incorrect API key provided", code="invalid_api_key"), None, True),
        (GPT, openai(404, "The model does not exist", code="model_not_found"), None, True),
        (GPT, openai(408, "Timed out"), None, True),
        (GPT, openai(400, "Too long", code="context_length_exceeded"), None, False),
        (GPT, openai(400, "Invalid value: 'your credit balance is too low, insufficient_quota'"), None, False),
        (CLAUDE, anthropic(400, "invalid_request_error", "Your credit balance is too low to access the API."), "provider", True),
        (CLAUDE, anthropic(401, "authentication_error", "invalid x-api-key"), None, True),
        (CLAUDE, anthropic(403, "permission_error", "No"), None, True),
        (CLAUDE, anthropic(413, "request_too_large", "Request exceeds the maximum size"), None, True),
        (CLAUDE, anthropic(429, "rate_limit_error", "This request would exceed your rate limit"), "model", True),
        (CLAUDE, anthropic(529, "overloaded_error", "Overloaded"), "provider", True),
        (GEMINI, DAILY, "model", True),
        (GEMINI, google(429, "RESOURCE_EXHAUSTED", "Your prepayment credits are depleted."), "provider", True),
        (GEMINI, google(400, "INVALID_ARGUMENT", "API key not valid.", {"reason": "API_KEY_INVALID"}), None, True),
        (GEMINI, google(404, "NOT_FOUND", "models/gemini is not found"), None, True),
        (GEMINI, google(504, "DEADLINE_EXCEEDED", "Deadline expired"), "provider", True),
        (BEDROCK, Answer({"message": "Too many requests"}, 429), "model", True),
        (BEDROCK, Answer({"message": "The provided model identifier is invalid."}, 400), None, True),
        (LOCAL, openai(402, "Insufficient Balance"), "provider", True),
        (LOCAL, openai(402, "This request requires more credits, or fewer max_tokens."), None, True),
        (LOCAL, Answer({"error": "model 'seer' not found"}, 404), None, True),
        (LOCAL, Answer(b"<html>Bad gateway</html>", 502), "provider", True),
    ],
)  # fmt: skip
def test_what_a_fault_blames(bench, model, fault, blames, moves):
    bench.providers.faults[model.split("/")[0]] = fault
    client = bench.client(model, MISTRAL)
    if moves:
        assert client.chat(HELLO).route.model.key == MISTRAL
    else:
        with pytest.raises(ProviderError, match=f"answered {fault.status}"):
            client.chat(HELLO)
    assert (marked(bench), len(bench.providers.seen)) == ([blames] if blames else [], 1 + moves)


def test_a_speech_quota_leaves_chat_alone(bench):
    speech = bench.client(SPEECH)
    bench.providers.faults["google"] = DAILY
    with pytest.raises(ProviderError) as raised:
        speech.speak("Hello")
    bench.providers.faults.clear()
    assert (raised.value.retry_after, [mark.model for mark in bench.router.degraded()]) == (39_600, [SPEECH])
    assert bench.chat(GEMINI, HELLO).content == "Hello"


@pytest.mark.parametrize(
    ("model", "way", "body", "status"),
    [
        (LOCAL, "chat", {"error": {"code": 429, "message": "Slow down"}}, 429),
        (LOCAL, "chat", {"error": {"code": "400", "message": "Slow down"}}, 400),
        (LOCAL, "chat", {"error": "Slow down"}, 500),
        (LOCAL, "chat", {"object": "error", "code": 400, "type": "BadRequestError", "message": "Slow down"}, 400),
        (LOCAL, "chat", {"choices": [{"finish_reason": "error", "error": {"code": 502, "message": "Slow down"}}]}, 502),
        (LOCAL, "stream", [{"error": {"code": 400, "type": "BadRequestError", "message": "Slow down"}}], 400),
        (LOCAL, "stream", [{"error": {"code": 429, "message": "Slow down"}, "choices": []}], 429),
        (LOCAL, "stream", [{"choices": [{"delta": {}, "error": {"code": 403, "message": "Slow down"}}]}], 403),
        (GPT, "chat", FAILED, 429),
        (GPT, "stream", [{"type": "response.failed", "response": FAILED}], 429),
        (GPT, "stream", [{"type": "error", "code": "invalid_prompt", "message": "Slow down"}], 400),
        (GPT, "stream", [{"type": "error", "error": {"type": "server_error", "message": "Slow down"}}], 500),
        (CLAUDE, "chat", {"type": "error", "error": {"type": "overloaded_error", "message": "Slow down"}}, 529),
        (CLAUDE, "stream", [{"type": "error", "error": {"type": "rate_limit_error", "message": "Slow down"}}], 429),
        (GEMINI, "chat", {"error": {"code": 429, "message": "Slow down"}}, 429),
        (GEMINI, "async chat", {"error": {"code": 503, "message": "Slow down"}}, 503),
        (GEMINI, "stream", [{"error": {"code": 429, "message": "Slow down"}}], 429),
    ],
)
def test_an_error_inside_a_200_keeps_its_status_and_message(bench, model, way, body, status):
    answer = events(body, named=model in (GPT, CLAUDE)) if way == "stream" else Answer(body)
    bench.providers.faults[model.split("/")[0]] = answer
    with pytest.raises(ProviderError, match=f"answered {status}.*Slow down") as raised:
        bench.chat(model, HELLO, way, tools=[WEATHER])
    assert raised.value.status == status
    assert marked(bench) == {400: [], 403: [], 429: ["model"]}.get(status, ["provider"])
    assert [(row.status, row.charged_usd) for row in bench.rows] == [("error", 0)]


@pytest.mark.parametrize("way", ["stream", "async stream"])
@pytest.mark.parametrize("model", [LOCAL, GPT, CLAUDE])
def test_an_error_sent_in_place_of_a_stream_keeps_its_status(bench, model, way):
    bench.providers.faults[model.split("/")[0]] = Answer({"error": {"code": 429, "message": "Slow down"}})
    with pytest.raises(ProviderError, match="answered 429: Slow down"):
        bench.chat(model, HELLO, way, tools=[WEATHER])
    assert marked(bench) == ["model"]


@pytest.mark.parametrize("way", ["stream", "async stream"])
def test_a_stream_that_is_labelled_as_json_is_still_read(bench, way):
    answer = events([{"model": 5, "choices": [{"delta": {"content": '"error"'}, "finish_reason": "stop"}]}])
    bench.providers.faults["local"] = Answer(answer.body)
    reply = bench.chat(LOCAL, HELLO, way)
    assert (reply.content, reply.model, len(bench.rows)) == ('"error"', None, 1)


@pytest.mark.parametrize(
    ("model", "method"),
    [
        ("openai/text-embedding-3-small", "embed"),
        ("google/gemini-embedding-2", "embed"),
        ("openai/tts-1", "speak"),
        ("openai/gpt-image-2.5-flare", "generate_image"),
    ],
)
def test_an_error_inside_a_200_is_found_in_every_kind_of_call(bench, model, method):
    bench.providers.faults[model.split("/")[0]] = Answer({"error": {"code": 429, "message": "Slow down"}})
    with pytest.raises(ProviderError, match="answered 429: Slow down"):
        getattr(bench.client(model), method)("Hello")
    assert (marked(bench), [row.charged_usd for row in bench.rows]) == (["model"], [0])


@pytest.mark.parametrize("body", [{"data": []}, b"<html>"])
def test_embeddings_that_never_came_fail_over(make_bench, body):
    bench = make_bench(chain := ("openai/text-embedding-3-small", "azure/text-embedding-3-small"))
    bench.providers.faults["openai"] = Answer(
        body, headers={} if isinstance(body, dict) else {"Content-Type": "text/html"}
    )
    assert bench.client(*chain).embed("a").route.provider == "azure"


def test_a_reply_that_geminis_sdk_cannot_read_is_the_providers_fault(bench):
    bench.providers.faults["google"] = Answer({"candidates": [{"content": {"parts": [{"text": {"a": 1}}]}}]})
    with pytest.raises(ProviderError, match="answered 200"):
        bench.chat(GEMINI, HELLO)
    assert marked(bench) == ["provider"]


def test_a_callers_deadline_on_gemini_marks_nothing(bench):
    assert bench.chat(GEMINI, HELLO, timeout=5).content == "Hello"
    bench.providers.faults["google"] = google(504, "DEADLINE_EXCEEDED", "Deadline expired")
    with pytest.raises(ProviderError, match="within the call's timeout"):
        bench.chat(GEMINI, HELLO, timeout=30)
    assert (marked(bench), bench.providers.seen[1].headers["x-server-timeout"]) == ([], "30")


@pytest.mark.parametrize("model", [CLAUDE, GPT, GEMINI])
@pytest.mark.parametrize(("milliseconds", "seconds"), [("1500", 1.5), ("0", 0), ("soon", 7), ("-1", 7)])
def test_retry_after_ms_comes_first(bench, model, milliseconds, seconds):
    bench.providers.faults[model.split("/")[0]] = Answer({}, 429, {"retry-after-ms": milliseconds, "Retry-After": 7})
    with pytest.raises(ProviderError) as raised:
        bench.chat(model, HELLO)
    assert raised.value.retry_after == seconds


def test_a_responses_stream_that_is_cut_off_is_an_error(bench):
    bench.providers.faults["openai"] = events([{"type": "response.output_text.delta", "delta": "Hel"}], named=True)
    with pytest.raises(ProviderError, match="ended before"):
        bench.chat(GPT, HELLO, "stream", tools=[WEATHER])
    assert bench.rows[0].charged_usd > 0
