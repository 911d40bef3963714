import asyncio
import logging
from threading import Event

import pytest

from modelreg.live import ProviderError
from support.loopback import HANG_UP, Answer
from support.providers import OPENAI_USAGE, anthropic_events, events, openai_chunks

HELLO = [{"role": "user", "content": "Hello"}]
ERROR = {"error": {"type": "api_error", "message": "Trouble with secret-openai secret-anthropic"}}
PROVIDERS = ["anthropic", "openai", "google"]


def ask(router, provider, tenant=None, failover=False, **options):
    return router.client(router.resolve(tenant, "planner", provider), failover=failover).chat(HELLO, **options)


def degraded(router):
    return {(mark.provider, mark.tenant): round(mark.until - router._clock()) for mark in router.degraded()}


@pytest.mark.parametrize("provider", PROVIDERS)
@pytest.mark.parametrize(
    ("fault", "seconds"),
    [
        (Answer(ERROR, 500), 60),
        (Answer(ERROR, 429), 60),
        (Answer(ERROR, 429, {"Retry-After": 3600}), 3600),
        (Answer(ERROR, 503, {"Retry-After": "nonsense"}), 60),
        (Answer(b"<html>Sign in to the network</html>", headers={"Content-Type": "text/html"}), 60),
        (Answer({"unexpected": True}), 60),
        (HANG_UP, 60),
        (Answer(ERROR, 400), None),
        (Answer(ERROR, 401), None),
    ],
)
def test_only_the_providers_own_faults_degrade_it(router, providers, provider, fault, seconds, caplog):
    providers.faults[provider] = fault
    with pytest.raises(ProviderError) as raised:
        ask(router, provider)
    assert len(providers.seen) == 1  # The SDK's own retries are off.
    assert degraded(router) == ({(provider, ""): seconds} if seconds else {})
    assert (f"{'model' if fault.status == 429 else 'provider'} {provider}" in caplog.text) == bool(seconds)
    assert f"secret-{provider}" not in f"{raised.value!r} {caplog.text}"
    assert [(row.status, row.cost, row.usage.requests) for row in router.ledger.rows()] == [("error", 0, 0)]


@pytest.mark.parametrize("provider", PROVIDERS)
def test_the_callers_own_timeout_degrades_nothing(router, providers, provider):
    release = Event()
    providers.faults[provider] = lambda request: release.wait(60) and HANG_UP
    with pytest.raises(ProviderError, match="timeout"):
        ask(router, provider, timeout=0.3)
    release.set()
    assert degraded(router) == {}


def test_a_degraded_provider_is_passed_over_everywhere_with_its_reason(make_router, providers, ledger_url, cli):
    router, elsewhere = make_router(ledger=ledger_url), make_router(ledger=ledger_url)
    providers.faults["anthropic"] = Answer(ERROR, 529)
    with pytest.raises(ProviderError):
        ask(router, "anthropic")
    route = elsewhere.resolve(role="planner")
    assert (route.provider, "degraded for another 60 s: server error (529)" in route.reasons[0]) == ("openai", True)
    assert [route.provider for route in elsewhere.council(role="planner")] == ["openai", "google"]
    assert elsewhere.resolve("south", "planner") is None
    assert "server error (529)" in cli("resolve", "planner", "--ledger", ledger_url, "--today", "2026-07-15").out


def test_a_short_cooldown_never_cuts_a_long_one_short(make_router, providers, clock, ledger_url):
    router = make_router(ledger=ledger_url)
    client = router.client(router.resolve(role="planner"))
    for seconds in (10, 600, 5):
        providers.faults["anthropic"] = Answer(ERROR, 429, {"Retry-After": seconds})
        with pytest.raises(ProviderError):
            client.chat(HELLO)
    providers.faults.clear()
    clock.now += 100
    router.maintain()
    assert degraded(router) == {("anthropic", ""): 500}


@pytest.mark.parametrize("provider", PROVIDERS)
def test_a_probe_every_minute_restores_it(make_router, providers, clock, provider, ledger_url):
    router = make_router(ledger=ledger_url)
    providers.faults[provider] = Answer(ERROR, 503)
    with pytest.raises(ProviderError):
        ask(router, provider)
    for _ in range(3):
        clock.now += 30
        router.maintain()
    assert degraded(router) == {(provider, ""): 30}
    providers.faults.clear()
    clock.now += 30
    router.maintain()
    assert router.ledger.degraded() == []
    assert [(request.method, "models" in request.path) for request in providers.seen[1:]] == [("GET", True)] * 2


def test_a_limit_on_a_tenants_own_key_spares_the_others(router, providers):
    providers.faults["openai"] = Answer({"error": {"code": "insufficient_quota", "message": "Spent"}}, 429)
    with pytest.raises(ProviderError):
        ask(router, "openai", "north")
    assert [router.resolve(tenant, "planner", "openai").provider for tenant in ("north", None)] == [
        "anthropic",
        "openai",
    ]


def test_failover_is_one_call_and_one_row(router, providers, caplog):
    caplog.set_level(logging.INFO, "modelreg.calls")
    providers.faults |= {"anthropic": HANG_UP, "openai": Answer(ERROR, 429)}
    reply = asyncio.run(router.async_client(router.resolve(role="planner"), failover=True).chat(HELLO))
    assert (reply.content, reply.route.provider) == ("Hello", "google")
    assert [(row.provider, row.attempts, row.status) for row in router.ledger.rows()] == [("google", 3, "ok")]
    assert len([record for record in caplog.records if record.name == "modelreg.calls"]) == 1


def test_failover_keeps_to_the_allow_list(router, providers):
    providers.faults["anthropic"] = Answer(ERROR, 500)
    with pytest.raises(ProviderError, match="anthropic answered 500"):
        ask(router, "anthropic", "south", failover=True)
    assert len(providers.seen) == 1


def test_a_bad_request_is_not_sent_elsewhere(router, providers):
    providers.faults["anthropic"] = Answer(ERROR, 400)
    with pytest.raises(ProviderError):
        ask(router, "anthropic", failover=True)
    assert len(providers.seen) == 1


@pytest.mark.parametrize(("sent", "text", "status"), [(1, "Hello", "ok"), (3, "Hel", "error")])
def test_an_overload_inside_a_stream_fails_over_only_before_the_first_piece(router, providers, sent, text, status):
    overloaded = {"type": "error", "error": {"type": "overloaded_error", "message": "Overloaded"}}
    providers.faults["anthropic"] = events([*anthropic_events()[:sent], overloaded], named=True)
    pieces = []
    try:
        for piece in router.client(router.resolve(role="planner"), failover=True).stream(HELLO):
            pieces.append(piece)
    except ProviderError as error:
        assert (error.status, status) == (529, "error")  # noqa: PT017
    assert ("".join(pieces), degraded(router)) == (text, {("anthropic", ""): 60})
    assert [(row.status, row.usage.input_tokens) for row in router.ledger.rows()] == [(status, 30)]


def test_an_unusable_reply_that_was_paid_for_keeps_its_row(router, providers):
    providers.faults["openai"] = Answer({"choices": [], "usage": OPENAI_USAGE})
    with pytest.raises(ProviderError, match="no choices"):
        ask(router, "openai", failover=True)
    assert [(row.provider, row.usage.input_tokens, row.charged_tokens) for row in router.ledger.rows()] == [
        ("openai", 30, 40)
    ]


def test_a_stream_that_is_cut_off_is_an_error_and_not_a_short_reply(router, providers):
    providers.faults["openai"] = events(openai_chunks()[:1])
    with pytest.raises(ProviderError, match="ended before"):
        list(router.client(router.resolve(None, "planner", "openai")).stream(HELLO))


@pytest.mark.parametrize("usage", [None, OPENAI_USAGE | {"prompt_tokens": 1}, OPENAI_USAGE | {"prompt_tokens": 2**64}])
def test_a_reply_whose_usage_cannot_be_read_is_kept_and_unpriced(router, providers, usage):
    providers.faults["openai"] = Answer(
        {"choices": [{"message": {"content": "Paid for"}, "finish_reason": "stop"}], "usage": usage}
    )
    reply = ask(router, "openai")
    (row,) = router.ledger.rows()
    assert (reply.content, reply.cost.priced, row.cost, row.charged_usd > 0) == ("Paid for", False, None, True)
