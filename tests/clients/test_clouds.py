"""Bedrock and Vertex, always with explicit credentials: no SDK is left to search for any."""

import json
from decimal import Decimal

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import rsa

from modelreg.live import KeyUnavailable, ProviderError, UnsupportedProvider
from support.calls import BEDROCK, CLAUDE, HELLO, VERTEX_CLAUDE, VERTEX_GEMINI, WEATHER
from support.loopback import Answer
from support.providers import anthropic_events, frames

pytestmark = pytest.mark.slow

WAYS = ["chat", "stream", "async chat", "async stream"]
AWS_KEYS = {"Version": 1, "AccessKeyId": "AKIDTEST", "SecretAccessKey": "very-secret", "SessionToken": "for-now"}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("model", "path", "token"),
    [
        (BEDROCK, "/bedrock/model/anthropic.claude-opus-5-5/invoke", "aws_bearer_token_bedrock"),
        (VERTEX_CLAUDE, "/vertex/v1/projects/my-project/locations/global/publishers/anthropic/", "vertex_key"),
        (VERTEX_GEMINI, "/vertex/v1beta1/projects/my-project/locations/global/publishers/google/", "vertex_key"),
    ],
)
def test_a_call_with_a_token(bench, model, path, token, way):
    reply = bench.chat(model, HELLO, way, tools=[WEATHER])
    (request,) = bench.providers.seen
    assert (request.path[: len(path)], request.headers["authorization"]) == (path, f"Bearer secret-{token}")
    assert (reply.content, reply.tool_calls[0].arguments, reply.cost.priced) == ("Hello", {"city": "Oslo"}, True)


@pytest.mark.parametrize("way", ["stream", "async chat"])
def test_bedrock_signs_with_the_keys_in_a_document(bench, monkeypatch, way):
    """The document is in the variable from which the SDK would take a token, which must not get in the way."""
    monkeypatch.setenv("AWS_BEARER_TOKEN_BEDROCK", json.dumps(AWS_KEYS, indent=2))
    bench.chat(BEDROCK, HELLO, way)
    headers = bench.providers.seen[0].headers
    assert headers["authorization"].startswith("AWS4-HMAC-SHA256 Credential=AKIDTEST/")
    assert ("/us-east-1/bedrock/" in headers["authorization"], headers["x-amz-security-token"]) == (True, "for-now")
    bench.providers.faults["bedrock"] = Answer({"message": "Signed with very-secret and for-now"}, 403)
    with pytest.raises(ProviderError, match=r"Signed with \*\*\* and \*\*\*"):
        bench.chat(BEDROCK, HELLO)


@pytest.mark.parametrize("model", [VERTEX_CLAUDE, VERTEX_GEMINI])
def test_vertex_mints_a_token_from_a_service_account(make_bench, monkeypatch, model):
    bench = make_bench(chain := (model, CLAUDE))
    pem = rsa.generate_private_key(65537, 1024).private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    account = {"type": "service_account", "client_email": "a@example.invalid", "private_key": pem.decode()}
    account["token_uri"] = f"{bench.providers.url}/vertex/token"
    monkeypatch.setenv("VERTEX_KEY", json.dumps(account, indent=2))
    for _ in range(2):
        bench.chat(model, HELLO)
    assert [request.headers.get("authorization") for request in bench.providers.seen[1:]] == ["Bearer minted-token"] * 2
    monkeypatch.setenv("VERTEX_KEY", json.dumps(account | {"private_key_id": "revoked"}))
    bench.providers.faults["vertex"] = Answer({"error": "invalid_grant"}, 400)
    assert (bench.client(*chain).chat(HELLO).route.model.key, bench.router.degraded()) == (CLAUDE, [])


def test_gemini_on_vertex_takes_an_api_key_with_no_project(make_bench):
    bench = make_bench(vertex="    api_key: {env: VERTEX_KEY}\n")
    assert bench.chat(VERTEX_GEMINI, HELLO).content == "Hello"
    assert bench.providers.seen[0].headers["x-goog-api-key"] == "secret-vertex_key"


def test_embeddings_on_vertex(bench):
    reply = bench.client("vertex/text-embedding-005").embed(["a" * 9000] * 3)
    assert (len(reply.embeddings), reply.usage.input_tokens, len(bench.providers.seen)) == (3, 15, 2)


def test_a_regional_call_is_priced_and_recorded_as_one(make_bench):
    plain = make_bench().chat(VERTEX_CLAUDE, HELLO).cost.total
    bench = make_bench(
        extra="overrides: {bedrock/claude-opus-5-5: {upstream: eu.anthropic.claude-opus-5-5}}",
        vertex="    region: europe-west1\n    project: my-project\n    api_key: {env: VERTEX_KEY}\n",
    )
    for model in (VERTEX_CLAUDE, BEDROCK):
        bench.chat(model, HELLO)
    assert {(row.region, row.cost / plain) for row in bench.rows} == {
        (r, Decimal("1.1")) for r in ("europe-west1", "eu")
    }


def test_betas_go_in_bedrocks_body(bench):
    bench.chat("bedrock/claude-sonnet-4-5", HELLO, betas=["context-1m-2025-08-07"], temperature=0)
    assert bench.sent["anthropic_beta"] == ["context-1m-2025-08-07"]


@pytest.mark.parametrize(("exception", "status"), [("throttlingException", 429), ("validationException", 400)])
def test_an_exception_inside_bedrocks_stream_keeps_its_meaning(bench, exception, status):
    bench.providers.faults["bedrock"] = frames(anthropic_events()[:1], exception)
    with pytest.raises(ProviderError, match="Not now") as raised:
        bench.chat(BEDROCK, HELLO, "stream")
    assert (raised.value.status, len(bench.router.degraded())) == (status, status == 429)


@pytest.mark.parametrize(
    ("model", "says"),
    [
        (BEDROCK, "needs region;"),
        (VERTEX_CLAUDE, "needs api_key or default_credentials;"),
        (VERTEX_GEMINI, "needs api_key or default_credentials;"),
        ("bedrock/llama4-maverick-17b-instruct", r"is not one.*Router\.record"),
    ],
)
def test_a_cloud_that_is_not_set_up_says_what_it_needs(make_bench, model, says):
    bench = make_bench(bedrock="", vertex="    region: global\n    project: my-project\n")
    with pytest.raises(UnsupportedProvider, match=says):
        bench.chat(model, HELLO)


@pytest.mark.parametrize("document", ['{"type": "external_account", "AccessKeyId": "hunter2"}', '{"hunter2'])
@pytest.mark.parametrize("model", [BEDROCK, VERTEX_CLAUDE, VERTEX_GEMINI])
def test_unusable_credentials_are_not_quoted_and_make_no_row(bench, monkeypatch, model, document):
    for name in ("VERTEX_KEY", "AWS_BEARER_TOKEN_BEDROCK"):
        monkeypatch.setenv(name, document)
    with pytest.raises(KeyUnavailable) as raised:
        bench.chat(model, HELLO)
    assert ("hunter2" in str(raised.value), bench.providers.seen, bench.rows) == (False, [], [])


@pytest.mark.parametrize(
    ("model", "client"),
    [(VERTEX_CLAUDE, "anthropic.AnthropicVertex"), (VERTEX_GEMINI, "google.genai.Client")],
)
def test_default_credentials_are_left_to_the_sdk(make_bench, monkeypatch, model, client):
    """The SDK is replaced, since the real one would begin its search."""
    given = {}

    def construct(**arguments):
        given.update(arguments)
        raise KeyUnavailable("constructed")

    monkeypatch.setattr(client, construct)
    bench = make_bench(vertex="    region: global\n    project: my-project\n    default_credentials: true\n")
    with pytest.raises(KeyUnavailable, match="constructed"):
        bench.chat(model, HELLO)
    assert (given["credentials"], "api_key" in given) == (None, False)
