"""Daily totals, and pruning the calls behind them."""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import psycopg
import pytest

from modelreg import Usage
from modelreg.live import Ledger
from modelreg.live._ledger import GROUPS, Pruned, database_of, prune, pruned, pruning, totals
from support.ledgers import run, until
from support.registries import priced

AUGUST = ("--today", "2026-08-01")
USAGES = [
    ("gpt-main", Usage(1234, 56, cache_read_tokens=7)),
    ("listener", Usage(audio_seconds=Decimal("0.1"))),
    ("listener", Usage(audio_seconds=5e-05)),
    ("speaker", Usage(characters=333)),
    ("painter", Usage(images=2, input_images=5, quality='\0 "images": 9', size="1024x1024")),
    ("unknown", Usage(9)),
    (None, Usage(pages=1)),
]


@pytest.fixture
def router(make_router, ledger_url):
    return make_router(ledger=ledger_url)


def fill(router, calls=120):
    chance = random.Random(7)
    long_name = "".join(chr(chance.randrange(0x100, 0xD000)) for _ in range(3000))
    return [
        router.record(
            *chance.choice(USAGES),
            tenant=chance.choice([None, "north", "south"]),
            role=chance.choice([None, "planner"]),
            configuration=chance.choice([None, "support"]),
            project=chance.choice([None, "", "100%; ':day\\", long_name]),
            at=datetime(2026, 7, chance.randint(1, 5)),
        )
        for _ in range(calls)
    ]


def reports(router):
    return [router.ledger.spend(by) for by in GROUPS], totals(router.ledger, GROUPS), router.budgets()


def name_of(row, group):
    return row.at.date().isoformat() if group == "day" else getattr(row, group)


@pytest.mark.parametrize("summed", ["as they come", "later"])
def test_any_grouping_and_filter_agrees_with_the_rows(router, ledger_url, summed):
    rows, chance = fill(router), random.Random(8)
    if summed == "later":
        run(ledger_url, "DELETE FROM modelreg_daily", "UPDATE modelreg_daily_state SET unsummed = '2026-07-05'")
        until(lambda: router.maintain() or run(ledger_url, "SELECT 1 FROM modelreg_daily_state WHERE unsummed = ''"))
    for _ in range(30):
        by, sample = chance.sample(GROUPS, chance.randint(0, 3)), chance.choice(rows)
        only = {group: name_of(sample, group) for group in chance.sample(GROUPS, chance.randint(0, 2))}
        expected = {}
        for row in rows:
            if row.at.day >= 2 and all(name_of(row, group) == name for group, name in only.items()):
                figures = expected.setdefault(tuple(name_of(row, group) for group in by), Counter())
                figures.update(cost=row.cost or 0, unpriced=row.cost is None, requests=1, images=row.usage.images)
                figures.update(characters=row.usage.characters, audio_seconds=Decimal(str(row.usage.audio_seconds)))
        found = totals(router.ledger, by, since=date(2026, 7, 2), only=only)
        assert len(found) == len(expected)
        for total in found:
            figures = expected[tuple(total.names.values())]
            assert {name: getattr(total.spend, name) for name in figures} == dict(figures)


def test_a_renamed_model_is_one_row_under_its_latest_name(make_router, ledger_url):
    for day, name in ((1, "zebra"), (2, "aardvark")):
        model = f"{{id: 5b0f8a52-7c1e-4d0a-9d53-0c6f1f0e2a11, prices: {priced('input_mtok: 1')}}}"
        router = make_router(f"models: {{local/{name}: {model}}}", ledger=ledger_url)
        router.record(f"local/{name}", Usage(10**6), at=datetime(2026, 7, day))
        router.record(f"unknown-{day}", Usage(1))
    found = [(total.names["model"], total.spend.cost) for total in totals(router.ledger, ["model_id"])]
    assert found == [("local/aardvark", 2), ("unknown-1", 0), ("unknown-2", 0)]


def test_a_name_that_is_no_group_never_reaches_the_database(router):
    with pytest.raises(ValueError, match="grouped by one of"):
        totals(router.ledger, ["day"], only={"1 = 1 OR model": "x"})
    with pytest.raises(ValueError, match="grouped by one of"):
        router.ledger.spend("cost")


def test_a_ledger_in_memory_keeps_totals_too(make_router):
    router = make_router(ledger="sqlite://")
    router.record("gpt-main", Usage(10), tenant="south")
    router.maintain()
    assert router.ledger.spend("tenant")[0].input_tokens == 10
    assert sum(status.tokens for status in router.budgets() if status.name == "tenant south") == 10


def test_pruning_changes_no_total_or_budget(router, cli, ledger_url, monkeypatch):
    monkeypatch.setattr(pruning, "_CALLS_AT_ONCE", 16)
    rows, before = fill(router), reports(router)
    old = [row for row in rows if row.at.day < 4]
    arguments = ("prune", "--ledger", ledger_url, *AUGUST, "--keep-days", 28)
    assert cli(*arguments, "--dry-run").out == f"Would prune {len(old)} calls from before 2026-07-04.\n"
    assert pruned(router.ledger, None, None, None) is None
    assert cli(*arguments, "--format", "json").json == {"before": "2026-07-04", "calls": len(old), "dry_run": False}
    assert cli(*arguments, "--compact").out == "Pruned 0 calls from before 2026-07-04.\n"
    assert reports(router) == before
    assert {row.id for row in router.ledger.rows()} == {row.id for row in rows if row not in old}

    router.record("gpt-main", Usage(1), tenant="north", at=datetime(2026, 7, 2))  # Late, and not pruned.
    gone = [row for row in old if row.tenant == "north" and row.at.day >= 2]
    assert pruned(router.ledger, date(2026, 7, 2), None, "north") == Pruned(
        len(gone), sum(row.cost or 0 for row in gone), date(2026, 7, 2), date(2026, 7, 3)
    )
    assert pruned(router.ledger, date(2026, 7, 4), None, None) is None


def test_a_pruned_idempotency_key_still_counts_once(router):
    def record(tenant):
        router.record("gpt-main", Usage(10), tenant=tenant, idempotency_key="job", at=datetime(2026, 7, 1))

    record("south")
    assert prune(database_of(router.ledger), date(2026, 7, 2)) == 1
    before = reports(router)
    record("south")
    assert (reports(router), list(router.ledger.rows())) == (before, [])
    record("north")
    assert len(list(router.ledger.rows())) == 1


def test_a_key_that_is_repeated_just_as_it_is_pruned_counts_once(make_router, postgres):
    """A trigger of the test's holds the repeat after it has looked for the key, and before it looks for the row."""
    url = postgres.new_database()
    router = make_router(ledger=url)

    def record():
        router.record("gpt-main", Usage(10), tenant="south", idempotency_key="job", at=datetime(2026, 7, 1))

    record()
    before = reports(router)
    run(
        url,
        "CREATE FUNCTION hold() RETURNS trigger LANGUAGE plpgsql AS "
        "$$ BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NEW; END $$",
        "CREATE TRIGGER zz_hold BEFORE INSERT ON modelreg_calls FOR EACH ROW EXECUTE FUNCTION hold()",
    )
    with ThreadPoolExecutor(1) as pool, psycopg.connect(url) as other:
        other.execute("SELECT pg_advisory_xact_lock(1)")
        pool.submit(record)
        until(lambda: run(url, "SELECT 1 FROM pg_locks WHERE NOT granted"))
        prune(database_of(router.ledger), date(2026, 7, 2))
    router.maintain()
    assert (reports(router), len(router._accounts.spool)) == (before, 0)


def test_compacting_gives_the_space_back(make_router, cli):
    with make_router() as router:
        fill(router)
    size = Path("usage.db").stat().st_size
    assert cli("prune", *AUGUST, "--keep-days", 0, "--compact").code == 0
    assert Path("usage.db").stat().st_size < size
    with Ledger("usage.db") as ledger:
        assert sum(spend.requests for spend in ledger.spend("day")) == 120


@pytest.mark.parametrize("before", ["2026-07-02", "2026-08-01"])
def test_a_replay_says_what_it_lacks(router, cli, ledger_url, before):
    for day in (1, 3):
        router.record("claude-large", Usage(100_000), configuration="support", at=datetime(2026, 7, day))
    cli("prune", "--ledger", ledger_url, *AUGUST, "--before", before)
    said = cli("diff", "--against", "compiled", "--usage", ledger_url, *AUGUST).out
    assert "pruned from the ledger" in said and ("$0.40" if before < "2026-08" else "$0.80") in said


@pytest.mark.parametrize(
    ("arguments", "says"),
    [
        ((), "either --before or --keep-days"),
        (("--before", "2026-01-01", "--keep-days", 3), "either --before or --keep-days"),
        (("--before", "2062-01-01"), "is after today"),
        (("--keep-days", -1), "--keep-days"),
        (("--keep-days", 3, "--ledger", "typo.db"), "there is no ledger at"),
    ],
)
def test_a_wrong_request_prunes_nothing(make_router, cli, arguments, says):
    router = make_router()
    router.record("gpt-main", Usage(1))
    result = cli("prune", *AUGUST, *arguments)
    assert (result.code, says in result.err, len(list(router.ledger.rows()))) == (2, True, 1)
