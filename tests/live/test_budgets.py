"""Budgets, on SQLite and on PostgreSQL."""

import asyncio
import random
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from threading import Event

import pytest
from sqlalchemy import text

from modelreg import Usage
from modelreg._records import Budget
from modelreg.live import BudgetExceeded, Ledger, ProviderError
from modelreg.live._budgets import Caps
from modelreg.live._ledger import Amount, Scope, spend_store_of
from support import providers as wire
from support.loopback import Answer
from support.registries import NOW

HELLO = [{"role": "user", "content": "Hello"}]


@pytest.fixture
def capped(make_router, ledger_url):
    def make(budget, models="openai/gpt-main", **settings):
        return make_router(
            f"roles: {{r: {{models: [{models}], monthly_budget: {{{budget}}}}}}}", ledger=ledger_url, **settings
        )

    return make


def reservations(router):
    with router.ledger._database.connect() as connection:
        return connection.scalar(text("SELECT count(*) FROM modelreg_reservations"))


def test_a_call_that_might_not_fit_is_refused_and_a_spent_budget_gives_none(capped, providers):
    router = capped("tokens: 1000")
    router.record("gpt-main", Usage(800), role="r")
    client = router.client(router.resolve(role="r"))
    with pytest.raises(BudgetExceeded, match="role r has used 800 of its 1,000 tokens"):
        client.chat(HELLO, max_tokens=200)
    client.chat(HELLO, max_tokens=100)
    router.record("gpt-main", Usage(160), role="r")
    assert (router.resolve(role="r"), router.council(role="r"), len(providers.seen)) == (None, [], 1)
    assert router.resolve("north", "r") is not None  # Each tenant has its own.


def test_a_tenants_budget_covers_every_kind_of_spend(make_router, ledger_url):
    router = make_router(ledger=ledger_url)
    router.record("painter", Usage(images=25, quality="high", size="1024x1024"), tenant="south")
    assert router.resolve("south", "planner") is None
    assert router.resolve("south", configuration="support") is None
    assert [(status.name, status.usd) for status in router.budgets() if status.usd] == [("tenant south", 5)]


def test_a_free_model_goes_on_when_the_money_is_spent(capped):
    router = capped("usd: 0", "openai/gpt-main, local/llama:8b")
    assert router.client(router.resolve(role="r")).chat(HELLO).route.provider == "local"


def test_a_cap_of_zero_tokens_allows_nothing(capped):
    assert capped("tokens: 0", "local/llama:8b").resolve(role="r") is None


def test_an_unpriced_model_cannot_spend_under_a_cap_in_usd(capped):
    router = capped("usd: 100", "vertex/claude-large, openai/gpt-main")
    route = router.resolve(role="r")
    assert (route.provider, "no known price" in route.reasons[0]) == ("openai", True)
    with pytest.raises(BudgetExceeded, match="no known price"):
        router.client(route).chat(HELLO, service_tier="priority")


def test_a_tier_that_turns_out_unpriced_still_counts(capped, providers):
    router = capped("usd: 100")
    providers.faults["openai"] = lambda request: Answer(wire.openai(request).body | {"service_tier": "scale"})
    assert not router.client(router.resolve(role="r")).chat(HELLO).cost.priced
    assert [status.usd for status in router.budgets() if status.role == "r" and not status.tenant] == [
        Decimal("0.00011")
    ]


def test_a_fallback_is_held_to_the_budget(capped, providers):
    router = capped("usd: 0.01", "openai/gpt-mini, anthropic/claude-large")
    providers.faults["openai"] = Answer({}, 500)
    with pytest.raises(ProviderError, match=r"claude-large was passed over.* may cost"):
        router.client(router.resolve(role="r"), failover=True).chat(HELLO, max_tokens=1000)
    assert (len(providers.seen), reservations(router)) == (1, 0)


def test_a_council_shares_one_budget(capped):
    router = capped("tokens: 140", "openai/gpt-main, anthropic/claude-large, google/gemini-fast")
    first, second, third = (router.client(route) for route in router.council(role="r"))
    first.chat(HELLO, max_tokens=30)
    second.chat(HELLO, max_tokens=30)
    with pytest.raises(BudgetExceeded):
        third.chat(HELLO, max_tokens=30)


def test_the_month_turns_in_utc(capped, clock):
    router = capped("tokens: 10")
    router.record("gpt-main", Usage(10), role="r", at=datetime.fromisoformat("2026-08-01T08:59:00+09:00"))
    clock.now = datetime.fromisoformat("2026-07-31T23:59:59Z").timestamp()
    assert router.resolve(role="r") is None
    clock.now += 1
    assert router.resolve(role="r") is not None


def test_an_abandoned_stream_releases_its_reservation_but_is_not_free(capped):
    router = capped("tokens: 20000")
    with router.client(router.resolve(role="r")).stream(HELLO) as stream:
        next(stream)
        assert reservations(router) == 1
    next(router.client(router.resolve(role="r")).stream(HELLO))  # Dropped without being closed.
    assert reservations(router) == 0
    assert [(row.status, row.cost, 0 < row.charged_tokens < 50) for row in router.ledger.rows()] == [
        ("cancelled", None, True)
    ] * 2


def test_a_cancelled_task_releases_its_reservation(capped, providers):
    router, arrived, release = capped("tokens: 20000"), Event(), Event()
    providers.faults["openai"] = lambda request: (arrived.set(), release.wait(60), wire.openai(request))[-1]

    async def cancel():
        task = asyncio.create_task(router.async_client(router.resolve(role="r")).chat(HELLO))
        await asyncio.to_thread(arrived.wait, 60)
        task.cancel()
        await asyncio.wait([task])

    asyncio.run(cancel())
    release.set()
    assert (reservations(router), [row.status for row in router.ledger.rows()]) == (0, ["cancelled"])


def test_a_live_call_keeps_its_reservation_and_a_dead_ones_expires(capped, clock):
    running, other = capped("tokens: 1000"), capped("tokens: 1000")
    with running.client(running.resolve(role="r")).stream(HELLO, max_tokens=900) as stream:
        next(stream)
        client = other.client(other.resolve(role="r"))
        for _ in range(3):
            clock.now += 100
            running.maintain()
        with pytest.raises(BudgetExceeded):
            client.chat(HELLO, max_tokens=900)
        clock.now += 121
        assert client.chat(HELLO, max_tokens=900).content == "Hello"


def test_a_call_never_reads_the_table_of_calls(capped):
    router = capped("tokens: 1000, usd: 1")
    router.client(router.resolve(role="r")).chat(HELLO, max_tokens=10)
    statements = router.ledger._database._compiled
    assert [statement.split()[0] for statement in statements if "modelreg_calls" in statement] == ["INSERT"]


def test_threads_never_pass_a_budget(capped):
    router = capped("usd: 0.002")
    client = router.client(router.resolve(role="r"))
    with ThreadPoolExecutor(8) as pool:
        outcomes = [
            future.exception() for future in [pool.submit(client.chat, HELLO, max_tokens=10) for _ in range(60)]
        ]
    assert {type(outcome) for outcome in outcomes} == {type(None), BudgetExceeded}
    assert router.ledger.spend("role")[0].cost == outcomes.count(None) * Decimal("0.00011") <= Decimal("0.002")


WORKER = """
import sys
from modelreg.live import BudgetExceeded, Router
router = Router("compiled", sys.argv[1], clock=lambda: float(sys.argv[2]))
client = router.client(router.resolve(role="r"))
import openai
print(flush=True)
input()
try:
    while True:
        client.chat([{"role": "user", "content": sys.argv[3]}], max_tokens=1000)
except BudgetExceeded:
    pass
"""


@pytest.mark.slow
def test_eight_processes_never_pass_a_budget_even_when_one_is_killed(capped, providers, ledger_url, clock):
    router, hanging, release = capped("tokens: 40500"), Event(), Event()

    def serve(request):
        if b"victim" in request.body:
            hanging.set()
            release.wait(120)
        time.sleep(0.02)
        return Answer(wire.openai(request).body | {"usage": {"prompt_tokens": 5, "completion_tokens": 1000}})

    providers.faults["openai"] = serve
    Path("worker.py").write_text(WORKER)
    command = [sys.executable, "worker.py", ledger_url, str(NOW.timestamp())]
    victim, *others = workers = [
        subprocess.Popen([*command, name], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        for name in ["victim", *"abcdefg"]
    ]
    for worker in workers:
        worker.stdout.readline()
    for worker in workers:
        worker.stdin.write(b"\n")
        worker.stdin.flush()
        assert hanging.wait(120)
    victim.kill()
    assert [worker.wait(120) for worker in others] == [0] * 7
    release.set()

    (spend,) = router.ledger.spend("role")
    assert (len(providers.seen), spend.requests, reservations(router)) == (40, 39, 1)
    assert len(providers.seen) * 1005 <= 40_500
    clock.now += 121
    assert router.client(router.resolve(role="r")).chat(HELLO, max_tokens=1000).content == "Hello"


def test_the_database_admits_exactly_what_the_budgets_do(ledger_url):
    """Amounts lie within a few of the smallest units of the caps, where a carry or a sign would show."""
    chance = random.Random(3)

    def money():
        return chance.choice([0, 1, 2]) * Decimal("0.0000000005") + chance.choice([0, 0, 1]) * Decimal("1e-18")

    def budget():
        return Budget(chance.choice([None, 0, 3, 6, 10**30]), chance.choice([None, 3 * money(), Decimal(10**15)]))

    with Ledger(ledger_url) as ledger:
        spend_store, verdicts = spend_store_of(ledger), set()
        for tenant in map(str, range(150)):
            for number in range(3):
                held = Amount(chance.randrange(3), money())
                spend_store.reserve(f"{tenant} {number}", Scope("m", tenant, chance.choice("rs")), held, 0, 1, {})
            caps, scope = Caps(tenant, "r", budget(), budget()), Scope("m", tenant, "r")
            tokens, usd = chance.randrange(3), chance.choice([None, money(), money()])
            fits = caps.refusal(spend_store.spent_or_reserved("call", scope, 0), tokens, usd) is None
            assert spend_store.reserve(tenant, scope, Amount(), 0, 1, caps.rooms({}, tokens, usd)) == fits
            verdicts.add(fits)
    assert verdicts == {True, False}
