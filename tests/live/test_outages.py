"""A ledger that freezes or is locked, and workers that stall."""

import asyncio
import random
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from zlib import crc32

import pytest

from modelreg import Usage
from modelreg._artifact import APPLICATION_ID
from modelreg.live import BudgetExceeded, Ledger, LedgerUnavailable
from modelreg.live._ledger import database, database_of, select
from modelreg.live._ledger.connections import MOST_CONNECTIONS, Connection, Pool
from support.ledgers import assert_each_counts_once, file_held, holding, run, until, within
from support.old_runtimes import lacking
from support.postgres import PGBOUNCER

pytestmark = pytest.mark.slow

HELLO = [{"role": "user", "content": "Hello"}]
CAPPED = """
roles: {r: {models: [openai/gpt-main], monthly_budget: {tokens: 100000000}}}
tenants: {a: {}, b: {}, small: {monthly_budget: {tokens: 1000}}}
"""
WAIT = 1.5


@pytest.fixture
def shorter_waits(monkeypatch):
    monkeypatch.setattr(database, "_WAIT_SECONDS", WAIT)


@pytest.fixture
def url(postgres):
    return postgres.new_database()


def call(router, tenant="a"):
    return router.client(router.resolve(tenant, "r")).chat(HELLO, max_tokens=10).call_id


@pytest.fixture(params=["frozen", "modelreg_calls", "modelreg_spend", "modelreg_reservations", "sqlite"])
def hang(request, tmp_path):
    """A ledger's URL, and a way to make it hang."""
    if request.param == "sqlite":
        url = f"sqlite:///{tmp_path}/ledger.db"
        return url, lambda: file_held(url)
    postgres = request.getfixturevalue("postgres")
    url = postgres.new_database()
    if request.param == "frozen":
        return url, postgres.frozen
    return url, lambda: holding(url, f"LOCK TABLE {request.param}")


def test_only_the_first_call_waits_for_a_ledger_that_hangs_and_under_five_seconds(make_router, hang):
    url, hanging = hang
    router = make_router(CAPPED, ledger=url, on_outage="allow", background=True)
    calls = [call(router)]
    with hanging():
        with within(5):
            calls.append(call(router))
        with within(5):  # Nine of the shortest wait would come to 13 s.
            calls += [call(router, tenant) for tenant in "abababab"]
            calls.append(router.record("gpt-main", Usage(5), tenant="b").id)
    until(lambda: not router._accounts.spool)
    calls.append(call(router))
    assert_each_counts_once(router.ledger, calls)
    until(lambda: run(url, "SELECT id FROM modelreg_reservations") == [])


def test_a_frozen_server_refuses_every_thread_together(shorter_waits, make_router, postgres, url):
    router = make_router(CAPPED, ledger=url)
    call(router)
    client = router.client(router.resolve("small", "r"))
    with postgres.frozen(), ThreadPoolExecutor(40) as pool:
        with within(5):
            attempts = [pool.submit(client.chat, HELLO, max_tokens=900) for _ in range(40)]
            assert all(isinstance(attempt.exception(), LedgerUnavailable) for attempt in attempts)
        with pytest.raises(LedgerUnavailable, match="did not answer"):
            router.maintain()
        with within(5):
            for _ in range(10):
                with pytest.raises(LedgerUnavailable, match="did not answer"):
                    router.resolve("b", "r")
    until(lambda: run(url, "SELECT id FROM modelreg_reservations"))  # The server woke, and did as it was asked.
    router.maintain()
    assert client.chat(HELLO, max_tokens=900).content == "Hello"


def test_a_router_starts_and_closes_while_the_server_is_frozen(shorter_waits, make_router, postgres, url):
    with postgres.frozen(), within(60):
        router = make_router(CAPPED, ledger=url, on_outage="allow")
        with within(5):
            rows = [router.record("gpt-main", Usage(5), tenant="a") for _ in range(10)]
        router.close()
    successor = make_router(ledger=url)
    successor.maintain()
    assert_each_counts_once(successor.ledger, [row.id for row in rows])


def test_a_name_that_never_resolves_is_an_outage_too(shorter_waits, url, monkeypatch):
    release = Event()

    def look_up(*arguments, **options):
        release.wait(60)
        raise socket.gaierror

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    with Ledger(url.replace("127.0.0.1", "localhost")) as ledger, within(5):
        for _ in range(10):
            with pytest.raises(LedgerUnavailable, match="did not answer"):
                ledger.degraded()
    release.set()


def test_a_report_may_be_long_but_does_not_wait_for_a_frozen_server(shorter_waits, postgres, url):
    with Ledger(url) as ledger, ThreadPoolExecutor(1) as pool:
        assert len(list(select(ledger, f"SELECT pg_sleep({WAIT * 1.2})", {}))) == 1
        report = pool.submit(lambda: list(select(ledger, "SELECT pg_sleep(5)", {})))
        until(lambda: run(url, "SELECT 1 FROM pg_stat_activity WHERE wait_event = 'PgSleep'"))
        with postgres.frozen():
            assert isinstance(report.exception(20), LedgerUnavailable)


def test_a_report_on_an_idle_connection_waits_once_for_a_frozen_server(shorter_waits, postgres, url, monkeypatch):
    with Ledger(url) as ledger:
        ledger.spend("day")
        ledger.degraded()
        with postgres.frozen(), monkeypatch.context() as patch:
            patch.setattr(Pool, "connect", lambda _: pytest.fail("it waits again, for a new connection"))
            with pytest.raises(LedgerUnavailable, match="did not answer"):
                ledger.spend("day")
        assert ledger.spend("day") == []


def test_a_row_that_the_database_cannot_store_is_kept_and_holds_up_no_other(make_router, postgres, caplog):
    router = make_router(CAPPED, ledger=postgres.new_database("ENCODING 'LATIN1' TEMPLATE template0"))
    for _ in range(8):
        router.record("gpt-main", Usage(5), tenant="a", project="東京")
    elsewhere = make_router()
    rows = [elsewhere.record("gpt-main", Usage(5), tenant="a", project="Zürich") for _ in range(8)]
    for row in rows:
        router._accounts.spool.add(row.columns())
    router.maintain()
    router.maintain()
    assert_each_counts_once(router.ledger, [row.id for row in rows])
    assert len(router._accounts.spool) == caplog.text.count("stays in") == 8


def test_a_database_with_no_encoding_works(make_router, postgres):
    router = make_router(CAPPED, ledger=postgres.new_database("ENCODING 'SQL_ASCII' TEMPLATE template0"))
    router.record("gpt-main", Usage(5), tenant="a", project="東京")
    assert [spend.group for spend in router.ledger.spend("project")] == ["東京"]


def test_a_url_may_name_a_setting_that_we_choose_ourselves(make_router, url):
    router = make_router(CAPPED, ledger=f"{url}?prepare_threshold=0")
    assert_each_counts_once(router.ledger, [call(router)])


def test_a_direct_connection_plans_each_statement_once(make_router, url):
    router = make_router(CAPPED, ledger=url)
    for _ in range(8):
        call(router)
    (plans,) = database_of(router.ledger).run(["SELECT sum(generic_plans) FROM pg_prepared_statements"], {})
    assert plans.rows[0][0] > 0


def test_a_restarted_server_costs_no_call(make_router, postgres, url):
    router = make_router(CAPPED, ledger=url)
    calls = [call(router)]
    postgres.stop()
    postgres.start()
    assert_each_counts_once(router.ledger, [*calls, call(router)])


def test_a_call_takes_three_round_trips_and_leaves_no_transaction_open(make_router, url, monkeypatch):
    router = make_router(CAPPED, ledger=url)
    call(router)
    states, wait = [], Connection.wait

    def watched(connection, *arguments, **options):
        result = wait(connection, *arguments, **options)
        states.append(connection.info.transaction_status.name)
        return result

    monkeypatch.setattr(Connection, "wait", watched)
    call(router)
    assert states == ["IDLE"] * 3


def test_on_sqlite_no_python_runs_inside_a_transaction(make_router):
    router = make_router(CAPPED)
    call(router)
    statements = []
    database_of(router.ledger)._backend._connection.dbapi_connection.set_trace_callback(statements.append)
    call(router)
    assert {statement.split()[0] for statement in statements} - {"--"} == {"SELECT", "INSERT"}
    assert not any("RETURNING" in statement for statement in statements)


@pytest.mark.parametrize(
    "lock",
    [
        f"SELECT pg_advisory_xact_lock({APPLICATION_ID}, {crc32(b'tenant a') >> 1})",
        "UPDATE modelreg_spend SET tokens = tokens WHERE tenant = 'a'",
    ],
    ids=["reserving", "writing"],
)
def test_a_format_1_release_worker_that_stalls_with_a_lock_affects_only_its_tenant(make_router, url, lock):
    router = make_router(CAPPED, ledger=url)
    calls = [call(router, "a"), call(router, "b")]
    with holding(url, lock), ThreadPoolExecutor(2 * MOST_CONNECTIONS) as pool:
        stuck = [pool.submit(call, router, "a") for _ in range(2 * MOST_CONNECTIONS)]
        until(lambda: run(url, "SELECT 1 FROM pg_locks WHERE NOT granted"))
        while not all(attempt.done() for attempt in stuck):
            calls.append(call(router, "b"))
        with within(5):
            for _ in range(8):
                stuck.append(pool.submit(call, router, "a"))
                stuck[-1].exception()
        router.maintain()
        calls.append(call(router, "b"))
    assert all(isinstance(attempt.exception(), LedgerUnavailable | None) for attempt in stuck)
    calls += [attempt.result() for attempt in stuck if not attempt.exception()]
    calls.append(call(router, "a"))
    router.maintain()
    assert_each_counts_once(router.ledger, calls)


def test_a_worker_that_stalls_at_any_moment_holds_up_nobody(make_router, url, start_worker):
    router, chance = make_router(CAPPED, ledger=url), random.Random(1)
    worker, calls = start_worker(url, "a"), []
    worker.makes_more_calls()
    for _ in range(40):
        time.sleep(chance.uniform(0, 0.01))
        worker.process.send_signal(signal.SIGSTOP)
        calls += [call(router, "a"), call(router, "b")]
        worker.process.send_signal(signal.SIGCONT)
    worker.process.send_signal(signal.SIGSTOP)
    time.sleep(3.2)  # It must not take its own stall for the server's.
    worker.process.send_signal(signal.SIGCONT)
    worker.makes_more_calls()
    assert_each_counts_once(router.ledger, calls + worker.finish())
    assert worker.refusals == []


def test_freezing_the_server_under_load_loses_and_doubles_no_row(make_router, postgres, url, start_worker):
    router = make_router(CAPPED, ledger=url)
    going_on, refusing = start_worker(url, "a", "allow"), start_worker(url, "b")
    for worker in (going_on, refusing):
        worker.makes_more_calls()
    with postgres.frozen():
        until(lambda: refusing.refusals)
        going_on.makes_more_calls(20)
    refusing.makes_more_calls()
    calls = going_on.finish() + refusing.finish()
    survivor = make_router(ledger=url, state_dir="state")
    survivor.maintain()
    assert_each_counts_once(router.ledger, calls)
    assert going_on.refusals == []


def test_waiting_rows_count_against_budgets_and_no_call_delivers_them(shorter_waits, make_router, tmp_path):
    url = f"sqlite:///{tmp_path}/ledger.db"
    router = make_router(CAPPED, ledger=url)
    with file_held(url):
        for _ in range(2):
            router.record("gpt-main", Usage(900), tenant="small", idempotency_key="once")
    for each in (router, make_router(ledger=url)):
        with pytest.raises(BudgetExceeded, match="has used 900 of"):
            each.client(each.resolve("small", "r")).chat(HELLO, max_tokens=200)
    assert list(router.ledger.rows()) == []
    each.maintain()
    router.maintain()
    assert router.client(router.resolve("small", "r")).chat(HELLO, max_tokens=10).content == "Hello"
    assert [status.tokens for status in router.budgets() if status.name == "tenant small"] == [940]


@pytest.mark.parametrize("content", ["{", "[]", '{"id": "x"}', "null"])
def test_a_damaged_file_keeps_no_other_row_waiting(shorter_waits, make_router, postgres, url, tmp_path, content):
    router = make_router(ledger=url)
    router._accounts.spool.add(make_router().record("gpt-main", Usage(1)).columns())
    (folder,) = (tmp_path / "state" / "spool").iterdir()
    (folder / "0.json").write_text(content)
    router.maintain()
    assert (len(list(router.ledger.rows())), [file.name for file in folder.iterdir()]) == (1, ["0.damaged"])


def test_async_resolve_leaves_the_loop_free(make_router, url):
    router = make_router(CAPPED, ledger=url)

    async def main():
        with holding(url, "LOCK TABLE modelreg_health"):
            task = asyncio.create_task(router.async_resolve("a", "r", project="site"))
            await asyncio.to_thread(until, lambda: run(url, "SELECT 1 FROM pg_locks WHERE NOT granted"))
            assert not task.done()
        return await task

    assert asyncio.run(main()) == router.resolve("a", "r", project="site")
    with pytest.raises(ValueError, match="nobody"):
        asyncio.run(router.async_resolve("nobody", "r"))


def test_behind_pgbouncer_in_transaction_mode(make_router, postgres, url, cli, clock):
    if PGBOUNCER is None:
        lacking("PgBouncer is not installed")
    with postgres.bounced(url) as bounced, ThreadPoolExecutor(8) as pool:
        routers = [make_router(CAPPED, ledger=bounced) for _ in range(2)]
        clients = [router.client(router.resolve("small", "r")) for router in routers]
        attempts = [pool.submit(clients[n % 2].chat, HELLO, max_tokens=10) for n in range(60)]
        assert {type(attempt.exception()) for attempt in attempts} == {type(None), BudgetExceeded}
        calls = [attempt.result().call_id for attempt in attempts if not attempt.exception()]
        assert 15 <= len(calls) <= 1000 / 40
        for _ in range(8):  # The driver would prepare a statement on its sixth use.
            for router in routers:
                router.maintain()
                assert_each_counts_once(router.ledger, calls)
        assert run(bounced, "SELECT name FROM pg_prepared_statements WHERE from_sql") == []
        pruning = cli("prune", "--ledger", bounced, "--before", "2026-08-01", "--today", "2026-08-01", "--compact")
        assert pruning.out == f"Pruned {len(calls)} calls from before 2026-08-01.\n"
        assert run(url, "SELECT 1 FROM pg_locks WHERE locktype = 'advisory'") == []
        for router in routers:
            router.close()


def test_a_stricter_default_isolation_changes_nothing(make_router, url):
    run(url, f"ALTER DATABASE {url.rpartition('/')[2]} SET default_transaction_isolation = 'repeatable read'")
    router = make_router(CAPPED, ledger=url)
    client = router.client(router.resolve("small", "r"))
    with ThreadPoolExecutor(8) as pool:
        attempts = [pool.submit(client.chat, HELLO, max_tokens=10) for _ in range(40)]
    assert {type(attempt.exception()) for attempt in attempts} == {type(None), BudgetExceeded}
    assert_each_counts_once(router.ledger, [each.result().call_id for each in attempts if not each.exception()])
    assert router.ledger.spend("tenant")[0].requests <= 1000 / 40
