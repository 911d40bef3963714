"""What a mark covers, and for whom."""

import pytest
from prometheus_client import CollectorRegistry

from modelreg.live import ProviderError
from support.loopback import Answer

HELLO = [{"role": "user", "content": "Hello"}]
ROLES = """
roles: {main: {models: [openai/gpt-main]}, mini: {models: [openai/gpt-mini]}}
tenants: {plain: {}, own: {providers: {openai: {api_key: {env: TEST_NORTH_KEY}}}}}
"""
SPENT = Answer({"error": {"type": "insufficient_quota", "code": "insufficient_quota", "message": "No quota"}}, 429)


def limit(seconds):
    return Answer({"error": {"message": "Rate limit reached"}}, 429, {"Retry-After": seconds})


@pytest.fixture
def metrics():
    return CollectorRegistry()


@pytest.fixture
def router(make_router, ledger_url, metrics):
    return make_router(ROLES, ledger=ledger_url, metrics=metrics)


@pytest.fixture
def fail(make_router, router, providers, ledger_url, metrics):
    """Another process meets the fault."""
    other = make_router(ledger=ledger_url, metrics=metrics)
    routes = {(who, role): other.resolve(who, role) for who in ("plain", "own") for role in ("main", "mini")}

    def call(tenant, role, fault):
        providers.faults["openai"] = fault
        with pytest.raises(ProviderError):
            other.client(routes[tenant, role]).chat(HELLO)
        providers.faults.clear()

    return call


def served(router, tenant):
    return [route and route.model.name for route in (router.resolve(tenant, role) for role in ("main", "mini"))]


def marks(router, clock):
    return {(mark.provider, mark.model, mark.tenant): mark.until - clock.now for mark in router.degraded()}


HEALTHY = ["gpt-main", "gpt-mini"]


def test_a_rate_limit_marks_one_model_on_one_key(router, fail, clock, metrics, cli, ledger_url):
    fail("plain", "main", limit(40_000))
    assert marks(router, clock) == {("openai", "openai/gpt-main", ""): 40_000}
    assert [served(router, tenant) for tenant in (None, "own")] == [[None, "gpt-mini"], HEALTHY]
    assert "openai/gpt-main is degraded for another 40000 s: rate limited (429)" in router.explain(role="main")[0]
    assert "gpt-main is degraded" in cli("resolve", "main", "--ledger", ledger_url, "--today", "2026-07-15").out
    assert metrics.get_sample_value("modelreg_degraded_total", {"provider": "openai", "model": "openai/gpt-main"}) == 1


def test_limits_on_two_models_mark_the_provider_while_both_last(router, fail, clock, metrics):
    fail("plain", "main", limit(40_000))
    fail("plain", "mini", limit(30))
    assert marks(router, clock)["openai", None, ""] == 30
    assert (router.resolve("plain", configuration="artwork"), served(router, "own")) == (None, HEALTHY)
    assert metrics.get_sample_value("modelreg_degraded_total", {"provider": "openai", "model": ""}) == 1
    clock.now += 31
    router.maintain()
    assert [mark.subject for mark in router.ledger.degraded()] == ["openai/gpt-main"]


def test_limits_on_other_keys_or_at_other_times_do_not_add_up(router, fail, clock):
    fail("plain", "main", limit(10))
    fail("own", "mini", limit(100))
    clock.now += 11
    fail("plain", "mini", limit(10))
    assert marks(router, clock) == {("openai", "openai/gpt-mini", "own"): 89, ("openai", "openai/gpt-mini", ""): 10}


@pytest.mark.parametrize(("tenant", "spared"), [("plain", "own"), ("own", "plain")])
def test_a_spent_quota_marks_the_provider_for_that_key(router, fail, tenant, spared):
    fail(tenant, "main", SPENT)
    assert [(mark.provider, mark.model) for mark in router.degraded()] == [("openai", None)]
    assert (served(router, tenant), served(router, spared)) == ([None, None], HEALTHY)


def test_an_outage_holds_for_every_key_even_under_a_longer_limit(router, fail):
    fail("plain", "main", Answer(SPENT.body, 429, {"Retry-After": 4000}))
    fail("own", "main", Answer({}, 503))
    assert served(router, "own") == [None, None]
    assert "quota spent" in router.explain("plain", "main")[0]


@pytest.mark.parametrize(("fault", "probes"), [(limit(60), 0), (SPENT, 1)])
def test_only_a_providers_mark_is_probed(router, fail, providers, clock, fault, probes):
    fail("own", "main", fault)
    clock.now += 61
    router.maintain()
    sent = [request.headers["authorization"] for request in providers.seen if request.method == "GET"]
    assert (router.ledger.degraded(), sent) == ([], ["Bearer secret-north"] * probes)
