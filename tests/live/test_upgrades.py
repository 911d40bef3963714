"""The released code of ledger format 1, on one ledger with today's."""

import json
import logging
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from pathlib import Path

import psycopg
import pytest

from modelreg import Usage
from modelreg.live import BudgetExceeded, Ledger, LedgerError, LedgerUnavailable
from modelreg.live._cooldown import Cooldown
from modelreg.live._ledger import Backlog, database_of, prune
from modelreg.live._route import Endpoint
from modelreg_compiler import build
from support.calls import HELLO
from support.ledgers import assert_each_counts_once, file_held, holding, run, until, within
from support.registries import NOW

pytestmark = pytest.mark.slow

CAPPED = """
roles: {r: {models: [openai/gpt-main], monthly_budget: {tokens: 100000000}}}
tenants: {a: {}, b: {}, small: {monthly_budget: {tokens: 6000}}}
"""
OPEN = f"""
import json, sys
from datetime import datetime
from modelreg import Usage
from modelreg.live import Router
router = Router("compiled", sys.argv[1], clock=lambda: {NOW.timestamp()}, background=False, state_dir=sys.argv[2])
"""
RECORD = """
for day in (1, 2, 3):
    at = datetime(2026, 7, day)
    print(router.record("speaker", Usage(characters=100), tenant="a", at=at, idempotency_key=str(day)).id)
"""


@pytest.fixture
def old(format_1_release, providers, tmp_path):
    """Runs a program that has a `router` of format 1."""
    Path("registry.d/extra.yaml").write_text(CAPPED)
    assert build().errors == []
    return lambda url, program: format_1_release.run(OPEN + program, url, tmp_path / "state")


@pytest.fixture
def start_old_worker(old, format_1_release, start_worker):
    return lambda url, tenant: start_worker(url, tenant, environment=format_1_release.environment())


def test_an_upgrade_under_load_loses_and_doubles_no_row(old, start_old_worker, start_worker, make_router, ledger_url):
    calls = old(ledger_url, RECORD).split()
    workers = [start_old_worker(ledger_url, "a")]
    workers[0].makes_more_calls()
    workers.append(start_worker(ledger_url, "a"))
    workers.append(start_old_worker(ledger_url, "b"))  # As after a restart in the middle of the roll.
    for worker in workers:
        worker.makes_more_calls(20)
    router = make_router(ledger=ledger_url)
    until(lambda: run(ledger_url, "SELECT 1 FROM modelreg_daily_state WHERE unsummed = ''"))
    for worker in workers:
        worker.makes_more_calls()
    for worker in workers:
        calls += worker.finish()
    assert [worker.refusals for worker in workers] == [[]] * 3
    assert_each_counts_once(router.ledger, calls)
    assert run(ledger_url, "SELECT sum(calls), sum(characters) FROM modelreg_daily") == [(len(calls), 300)]


def test_both_releases_together_never_pass_a_budget(start_old_worker, start_worker, make_router, ledger_url):
    router = make_router(ledger=ledger_url)
    with router.client(router.resolve("small", "r")).stream(
        [{"role": "user", "content": "x" * 4000}], max_tokens=1950
    ) as gate:
        next(gate)  # Its reservation keeps them all out until all have started.
        workers = [start(ledger_url, "small") for start in (start_old_worker, start_worker) * 2]
        until(lambda: all(worker.refusals for worker in workers))
        list(gate)
    until(lambda: router.ledger.spend("tenant")[0].requests >= 6000 / 40 - 5)
    calls = [worker.finish() for worker in workers]
    (status,) = (status for status in router.budgets() if status.name == "tenant small")
    assert status.tokens <= 6000
    assert router.ledger.spend("tenant")[0].requests == sum(map(len, calls)) + 1


def test_the_format_1_releases_lock_on_a_tenant_is_ours(old, make_router, postgres):
    """Its own code takes the lock, and asks a new process to reserve meanwhile."""
    url = postgres.new_database()
    make_router(ledger=url)
    program = """
import os, subprocess
new = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
call = OPEN + '''
for tenant in "ab":
    try:
        print(router.client(router.resolve(tenant, "r")).chat([{"role": "user", "content": "Hi"}]).content)
    except Exception as error:
        print(type(error).__mro__[1].__name__)
'''
with router.ledger._database.transaction(write=True, lock="tenant a"):
    subprocess.run([sys.executable, "-c", call, *sys.argv[1:]], env=new, check=True)
"""
    assert old(url, f"OPEN = {OPEN!r}{program}").split() == ["LedgerUnavailable", "Hello"]


STALL = """
import pathlib, time, modelreg, psycopg
execute, statement = psycopg.Cursor.execute, {statement!r}

def stall_after(cursor, query, *arguments, **options):
    result = execute(cursor, query, *arguments, **options)
    if statement in query and not pathlib.Path("stalled").exists():
        pathlib.Path("stalled").touch()
        deadline = time.monotonic() + 90
        while not pathlib.Path("wake").exists() and time.monotonic() < deadline:
            time.sleep(0.02)
    return result

psycopg.Cursor.execute = stall_after
try:
    print(router.client(router.resolve("a", "r")).chat([{{"role": "user", "content": "Hi"}}], max_tokens=9).call_id)
except modelreg.live.LedgerUnavailable:
    pass
"""


@pytest.mark.parametrize(
    "statement",
    [
        "pg_advisory_xact_lock",
        "INSERT INTO modelreg_calls",
        "INSERT INTO modelreg_spend",
        "DELETE FROM modelreg_reservations WHERE id",
    ],
)
def test_a_stalled_format_1_release_worker_is_an_outage_for_its_tenant_and_is_never_ended(
    old, make_router, postgres, statement
):
    url = postgres.new_database()
    router, calls = make_router(ledger=url), []

    def is_free():
        try:
            calls.append(router.client(router.resolve("a", "r")).chat(HELLO, max_tokens=10).call_id)
            return not router._accounts.spool
        except LedgerUnavailable:
            return False
        finally:
            router.maintain()

    with ThreadPoolExecutor(1) as pool, psycopg.connect(url) as person:
        person.execute("INSERT INTO modelreg_spend VALUES ('2020-01', 'b', '', 0, 0, 0)")
        worker = pool.submit(old, url, STALL.format(statement=statement))
        try:
            until(Path("stalled").exists)
            assert not is_free()
        finally:
            Path("wake").touch()
        person.rollback()
    assert len(worker.result().split()) == 1
    until(is_free)
    router.maintain()
    assert_each_counts_once(router.ledger, calls + worker.result().split())


def test_a_held_file_that_awaits_its_upgrade_is_waited_for_once(old, make_router, tmp_path):
    url = f"sqlite:///{tmp_path}/ledger.db"
    calls = old(url, RECORD).split()
    with file_held(url):
        router = make_router(ledger=url, on_outage="allow")
        with within(2.9):  # Less than one more wait.
            calls.append(router.record("gpt-main", Usage(1)).id)
            database_of(router.ledger).complete()
    until(lambda: router.maintain() or database_of(router.ledger).has_additions)
    assert_each_counts_once(router.ledger, calls)


def test_psycopg2_alone_still_serves_a_url_that_names_it(old, make_router, postgres, monkeypatch):
    direct = postgres.new_database()
    url = direct.replace("postgresql:", "postgresql+psycopg2:")
    calls = old(url, RECORD).split()
    monkeypatch.setitem(sys.modules, "modelreg.live._ledger.with_psycopg", None)
    with pytest.raises(LedgerError, match="`postgres` extra"):
        Ledger(direct)
    router = make_router(ledger=url)
    client = router.client(router.resolve("small", "r"))
    with ThreadPoolExecutor(4) as pool:
        attempts = [pool.submit(client.chat, HELLO, max_tokens=5500) for _ in range(30)]
    assert {type(attempt.exception()) for attempt in attempts} == {type(None), BudgetExceeded}
    calls += [attempt.result().call_id for attempt in attempts if not attempt.exception()]
    with holding(direct, "LOCK TABLE modelreg_calls"):
        calls.append(router.record("gpt-main", Usage(1), project="100% o'clock").id)
        with pytest.raises(LedgerUnavailable, match="has locked it"):
            router.resolve("a", "r")
    router.maintain()
    assert_each_counts_once(router.ledger, calls)
    before = router.ledger.spend("project")
    assert prune(database_of(router.ledger), date(2026, 7, 3)) == 2
    assert router.ledger.spend("project") == before


def test_the_format_1_release_sees_an_outage_and_no_models_mark(old, make_router, ledger_url):
    router = make_router(ledger=ledger_url)
    for model, what in (("openai/gpt-main", "model"), ("google/gemini-fast", "provider")):
        endpoint = Endpoint.at(router.registry.provider(model.partition("/")[0]), None)
        router._health.mark_degraded(endpoint, None, model, Cooldown(what, "trouble"))
    said = old(ledger_url, "print(*(mark.provider for mark in router.degraded()), router.resolve('a', 'r').provider)")
    assert said.split() == ["google", "openai"]
    assert sorted(mark.subject for mark in router.degraded()) == ["google", "openai/gpt-main"]


def test_the_format_1_release_reads_and_delivers_todays_rows(old, make_router, ledger_url):
    router = make_router(ledger=ledger_url)
    row = router.record("claude-small", Usage(10, region="global"), tenant="a")
    router._accounts.spool.add(replace(row, id="waiting", served_model="claude-small-v2").columns())
    assert (
        old(ledger_url, "router.maintain(); print(*(row.usage.input_tokens for row in router.ledger.rows()))").split()
        == ["10"] * 2
    )
    assert_each_counts_once(router.ledger, [row.id, "waiting"])
    assert router.ledger.row("waiting").served_model == "claude-small-v2"


def test_the_format_1_release_cannot_count_a_pruned_key_again(old, make_router, ledger_url):
    old(ledger_url, RECORD)
    router = make_router(ledger=ledger_url)
    before = router.ledger.spend("day"), router.budgets()
    assert prune(database_of(router.ledger), date(2026, 7, 3)) == 2
    old(ledger_url, RECORD)
    assert (router.ledger.spend("day"), router.budgets()) == before


def test_users_with_rights_to_the_first_tables_allow_outage_before_and_after_the_owner_upgrades(
    old, make_router, postgres
):
    url = postgres.new_database()
    clerk = url.replace("postgres:hunter2", "teller")
    calls = old(url, RECORD).split()
    run(
        url, "CREATE ROLE teller LOGIN", "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO teller"
    )
    router = make_router(ledger=clerk)
    calls.append(router.client(router.resolve("a", "r")).chat([{"role": "user", "content": "Hi"}]).call_id)
    router._health.mark_degraded(
        Endpoint.at(router.registry.provider("openai"), None), None, "openai/gpt-mini", Cooldown("model", "-")
    )
    router.maintain()
    assert [mark.model for mark in router.degraded()] == ["openai/gpt-mini"]
    assert_each_counts_once(router.ledger, calls)
    with pytest.raises(LedgerError, match="as its owner"):
        prune(database_of(router.ledger), date(2026, 7, 3))

    with Ledger(url) as owned:
        assert prune(database_of(owned), date(2026, 7, 3)) == 2
    old(clerk, "router.record('gpt-main', Usage(1), tenant='a')")
    assert [spend.requests for spend in router.ledger.spend("tenant")] == [5]


def test_a_long_report_delays_the_upgrade_and_no_call(old, make_router, postgres, caplog):
    url = postgres.new_database()
    calls = old(url, RECORD).split()
    with psycopg.connect(url) as reader, caplog.at_level(logging.WARNING):
        reader.execute("SELECT * FROM modelreg_calls")
        router = make_router(ledger=url)
        calls.append(router.record("gpt-main", Usage(1)).id)
        assert (database_of(router.ledger).missing_columns != [], caplog.text) == (True, "")
    router.maintain()
    assert database_of(router.ledger).missing_columns == []
    assert_each_counts_once(router.ledger, calls)


def test_earlier_days_are_reported_rightly_at_every_stage_of_their_summing(old, make_router, ledger_url):
    calls = old(ledger_url, RECORD).split()
    router = make_router(ledger=ledger_url)
    backlog = Backlog(database_of(router.ledger))
    for day in ("2026-07-03", "2026-07-03", "2026-07-02", "2026-07-01"):  # Summing one twice does no harm.
        for late in (1, 3):
            at = NOW.replace(day=late)
            calls.append(router.record("speaker", Usage(characters=100), tenant="a", at=at).id)
        backlog._sum(day)
        assert_each_counts_once(router.ledger, calls)
    assert run(ledger_url, "SELECT unsummed FROM modelreg_daily_state") == [("",)]
    assert router.ledger.spend("model")[0].characters == 100 * len(calls)


READ = """
import json, modelreg, runpy
from datetime import datetime
answers = []
for open_it in (lambda: modelreg.load("compiled", verify=True), lambda: runpy.run_path("compiled/model_registry.py")["registry"]):
    try:
        registry, usage = open_it(), modelreg.Usage(300_000, 1000, cache_read_tokens=500)
        costs = {m.key: registry.cost(m.key, usage, at=datetime(2026, 7, 15)) for m in registry.models(include_inactive=True)}
        answers.append({key: [str(cost.total.normalize()), cost.priced] for key, cost in costs.items()})
    except modelreg.ArtifactError as error:
        answers.append(str(error))
print(json.dumps(answers))
"""


def test_the_format_1_release_reads_a_format_1_artifact_as_we_do(format_1_release, project, capsys):
    assert build().errors == []
    exec(READ, {})
    ours = json.loads(capsys.readouterr().out)
    assert len(ours[0]) > 10
    assert json.loads(format_1_release.run(READ)) == ours


def test_the_format_1_release_refuses_a_format_2_artifact(format_1_release, project):
    Path("registry.d/extra.yaml").write_text("models: {openai/new: {capabilities: [chat], named_only: true}}")
    assert build().errors == []
    refusals = json.loads(format_1_release.run(READ))
    assert ["format 2" in refusal.replace("version ", "") for refusal in refusals] == [True, True]


def test_an_upgrade_widens_no_right(old, make_router, postgres):
    url = postgres.new_database()
    old(url, RECORD)
    run(
        url,
        "CREATE ROLE watcher",
        "GRANT SELECT ON modelreg_health TO watcher",
        "GRANT DELETE ON modelreg_spend TO watcher",
    )
    make_router(ledger=url)
    with psycopg.connect(url) as connection:
        rights = "SELECT table_name, privilege_type FROM information_schema.table_privileges WHERE grantee = 'watcher'"
        assert set(connection.execute(rights)) == {
            ("modelreg_health", "SELECT"),
            ("modelreg_key_health", "SELECT"),
            ("modelreg_spend", "DELETE"),
        }
