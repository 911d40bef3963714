"""The ledger, on SQLite and on PostgreSQL."""

import csv
import io
import json
import logging
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import date, datetime
from decimal import Decimal
from multiprocessing import get_context
from pathlib import Path

import pytest
from prometheus_client import CollectorRegistry
from sqlalchemy import text

from modelreg import Usage
from modelreg.live import Ledger, LedgerError, LedgerUnavailable
from modelreg.live._ledger import migrations
from support import providers as wire
from support.registries import priced, replace_in

HELLO = [{"role": "user", "content": "A private prompt"}]


@pytest.fixture
def router(make_router, ledger_url):
    return make_router(ledger=ledger_url)


def test_a_row_comes_back_as_it_was_written(router):
    usage = Usage(audio_seconds=Decimal("12.5"), service_tier="default")
    row = router.record(
        "listener",
        usage,
        tenant="north",
        role="planner",
        configuration="support",
        project="'; DROP TABLE modelreg_calls; --",
    )
    assert list(router.ledger.rows()) == [row]
    assert (row.model, row.cost, row.usage) == ("openai/listener", Decimal("0.002083333333333"), usage)


def test_an_unknown_price_is_stored_as_unpriced(router):
    router.record("who\0knows", Usage(5), project="\ud800")
    router.record("us.anthropic.claude-small-v1:0", Usage(5))
    assert [(row.cost, row.model_id) for row in router.ledger.rows()] == [(None, None)] * 2


def test_an_idempotency_key_counts_once_for_each_tenant(router):
    with ThreadPoolExecutor(4) as pool:
        rows = list(
            pool.map(lambda n: router.record("gpt-main", Usage(n), tenant="south", idempotency_key="job"), range(1, 9))
        )
    router.record("gpt-main", Usage(1), tenant="north", idempotency_key="job")
    assert len({row.usage for row in rows}) == 1
    assert [spend.requests for spend in router.ledger.spend("tenant")] == [1, 1]
    assert [status.tokens for status in router.budgets() if status.name == "tenant south"] == [
        rows[0].usage.input_tokens
    ]


def test_a_composite_job_adds_only_its_own_units(router):
    reply = router.client(router.resolve("north", "planner")).chat(HELLO)
    router.record("speaker", reply.usage.replace(characters=1000), tenant="north", part_of=reply.call_id)
    router.record(None, Usage(pages=3), tenant="north", part_of=reply.call_id)
    (spend,) = router.ledger.spend("tenant")
    assert (spend.requests, spend.input_tokens, spend.unpriced, spend.cost) == (
        1,
        30,
        0,
        reply.cost.total + Decimal("0.012"),
    )


def test_sums_are_exact(make_router, ledger_url):
    router = make_router(f"models: {{local/x: {{prices: {priced('input_mtok: 0.0333333')}}}}}", ledger=ledger_url)
    for _ in range(3):
        router.record("local/x", Usage(1))
    assert router.ledger.spend("model")[0].cost == Decimal("0.0000000999999")


def test_reports(router, cli, ledger_url):
    for day, project in ((1, "=cmd()"), (2, "b"), (2, "b")):
        router.record("gpt-main", Usage(10**6), project=project, at=datetime(2026, 7, day))
    router.record("unknown", Usage(1), project="b", at=datetime(2026, 7, 3))

    def report(*arguments):
        return cli("usage", "--ledger", ledger_url, *arguments)

    days = report("--by", "day", "--since", "2026-07-02", "--format", "json").json
    assert [(group["group"], group["cost"], group["unpriced"]) for group in days["groups"]] == [
        ("2026-07-02", "4", 0),
        ("2026-07-03", "0", 1),
    ]
    rows = list(csv.DictReader(io.StringIO(report("--by", "project", "--format", "csv").out)))
    assert [(row["project"], row["cost"]) for row in rows] == [("b", "4"), ("'=cmd()", "2")]
    for by in ("model", "provider", "role", "tenant", "configuration"):
        assert report("--by", by).out.splitlines()[-1].split()[:2] == ["total", "4"]
    assert len(list(router.ledger.rows(until=date(2026, 7, 1)))) == 1


def test_diff_reads_the_ledger(router, cli, ledger_url):
    router.record("claude-large", Usage(100_000), configuration="support")
    replace_in("registry.d/applications.yaml", "model: anthropic/claude-large", "model: anthropic/claude-small")
    impact = cli(
        "diff", "--against", "compiled", "--usage", ledger_url, "--today", "2026-07-15", "--format", "json"
    ).json["impact"]
    assert (impact["before"], impact["after"]) == ("0.4", "0.1")


def test_metrics_and_one_log_line_hold_no_prompt_or_key(make_router, caplog):
    caplog.set_level(logging.DEBUG, "modelreg")
    metrics = CollectorRegistry()
    router = make_router(metrics=metrics)
    reply = router.client(router.resolve("north", "planner")).chat(HELLO)
    for name, labels, value in [
        ("calls_total", {"model": "openai/gpt-main", "status": "ok"}, 1),
        ("tokens_total", {"direction": "input", "cache": "read"}, 20),
        ("tokens_total", {"direction": "input", "cache": "none"}, 10),
        ("tokens_total", {"direction": "output", "cache": "none"}, 10),
        ("cost_usd_total", {"model": "openai/gpt-main"}, 0.0000825),
        ("call_duration_seconds_count", {}, 1),
    ]:
        assert metrics.get_sample_value(f"modelreg_{name}", {"provider": "openai"} | labels) == value
    (line,) = (json.loads(record.getMessage()) for record in caplog.records if record.name == "modelreg.calls")
    assert (line["tenant"], line["role"], line["usage"]["output_tokens"]) == ("north", "planner", 10)
    assert not any(word in f"{caplog.text} {reply!r} {router!r}" for word in ("private prompt", "secret-"))


@pytest.fixture
def outage(request, ledger_url):
    """Takes the database away: PostgreSQL is stopped, and the SQLite file is held by another writer."""

    @contextmanager
    def away():
        if ledger_url.startswith("postgresql"):
            request.getfixturevalue("postgres").stop()
            yield
            request.getfixturevalue("postgres").start()
        else:
            with closing(sqlite3.connect(ledger_url.removeprefix("sqlite:///"), check_same_thread=False)) as other:
                other.execute("BEGIN IMMEDIATE")
                yield

    request.getfixturevalue("monkeypatch").setattr(
        "modelreg.live._ledger.database._WAIT_SECONDS", 0.2 if "sqlite" in ledger_url else 5
    )
    return away


def test_an_outage_during_a_call_loses_neither_the_reply_nor_the_row(
    outage, make_router, providers, ledger_url, caplog
):
    router, away = make_router(ledger=ledger_url), outage()
    client = router.client(router.resolve("south", "planner"))
    providers.faults["anthropic"] = lambda request: (away.__enter__(), wire.anthropic(request))[1]
    try:
        reply = client.chat(HELLO, max_tokens=50)
        with pytest.raises(LedgerUnavailable) as refusal:
            client.chat(HELLO, max_tokens=50)
    finally:
        away.__exit__(None, None, None)
    assert (reply.content, len(providers.seen)) == ("Hello", 1)
    assert "hunter2" not in f"{refusal.value} {caplog.text}"
    successor = make_router(ledger=ledger_url)  # As after a restart.
    for _ in range(2):
        successor.maintain()
    assert [(row.id, row.cost) for row in successor.ledger.rows()] == [(reply.call_id, reply.cost.total)]


def test_calls_can_be_set_to_go_on_meanwhile(outage, make_router, ledger_url, providers):
    router = make_router(ledger=ledger_url, on_outage="allow")
    providers.faults["anthropic"] = wire.Answer({}, 500)
    with outage():
        router.client(router.resolve(role="planner"), failover=True).chat(HELLO)
        assert router.resolve(role="planner").provider == "openai"
        router.record("gpt-main", Usage(1))
    router.maintain()
    assert router.ledger.spend("provider")[0].requests == 2


def test_a_row_survives_when_the_spool_cannot_be_written_either(outage, make_router, ledger_url):
    Path("not-a-folder").touch()
    router = make_router(ledger=ledger_url, state_dir="not-a-folder")
    with outage():
        row = router.record("gpt-main", Usage(1))
    router.maintain()
    assert list(router.ledger.rows()) == [row]


def test_a_migration_is_applied_once_and_a_newer_ledger_is_refused(router, ledger_url, monkeypatch):
    row = router.record("gpt-main", Usage(1))

    def step(connection):
        connection.execute(text("ALTER TABLE modelreg_calls ADD COLUMN later TEXT"))

    def rows(_):
        with Ledger(ledger_url) as ledger:
            return list(ledger.rows())

    migrations.STEPS.append(step)
    try:
        with ThreadPoolExecutor(6) as pool:
            assert list(pool.map(rows, range(6))) == [[row]] * 6
    finally:
        migrations.STEPS.remove(step)
    with pytest.raises(LedgerError, match="upgrade modelreg"):
        rows(0)


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
def test_forked_workers_share_the_ledger(router):
    router.client(router.resolve(role="planner")).chat(HELLO)

    def work():
        sys.exit(router.client(router.resolve(role="planner")).chat(HELLO).content != "Hello")

    workers = [get_context("fork").Process(target=work) for _ in range(3)]
    for worker in workers:
        worker.start()
    for worker in workers:
        worker.join(120)
    assert ([worker.exitcode for worker in workers], len(list(router.ledger.rows()))) == ([0] * 3, 4)


@pytest.mark.parametrize("url", ["mysql://host/name", "postgresql://host:port/name"])
def test_a_wrong_url_is_a_clear_error(url):
    with pytest.raises(LedgerError, match=r"PostgreSQL|postgresql://HOST"):
        Ledger(url)


@pytest.mark.filterwarnings("ignore:.*multi-threaded.*fork")
def test_a_forked_worker_outlives_its_parents_router(router, ledger_url):
    """A child that inherited an open SQLite file would write to a log that the parent has deleted."""
    context = get_context("fork")
    turn = context.Barrier(2, timeout=60)

    def work():
        router.record("gpt-main", Usage(1))
        turn.wait()
        turn.wait()
        router.record("gpt-main", Usage(2))

    worker = context.Process(target=work)
    worker.start()
    turn.wait()
    router.close()
    turn.wait()
    worker.join(60)
    with Ledger(ledger_url) as ledger:
        assert sorted(row.usage.input_tokens for row in ledger.rows()) == [1, 2]
