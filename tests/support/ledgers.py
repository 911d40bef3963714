"""A look at a ledger from outside, and workers that load it."""

import json
import sqlite3
import subprocess
import sys
import time
from collections import Counter
from contextlib import closing, contextmanager
from decimal import Decimal

import psycopg
from sqlalchemy import create_engine, text

from modelreg.live._ledger import spend_store_of
from modelreg.live._ledger.database import parse_url

from .registries import NOW


def run(url, *statements):
    engine = create_engine(parse_url(url))
    try:
        with engine.begin() as connection:
            results = [connection.execute(text(statement)) for statement in statements]
            return results[-1].all() if results[-1].returns_rows else None
    finally:
        engine.dispose()


def until(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline, "it did not happen"
        time.sleep(0.02)
    return result


@contextmanager
def within(seconds):
    started = time.monotonic()
    yield
    assert time.monotonic() - started < seconds


@contextmanager
def holding(url, statement):
    with psycopg.connect(url) as other:
        other.execute(statement)
        yield
        other.rollback()


@contextmanager
def file_held(url):
    with closing(sqlite3.connect(url.removeprefix("sqlite:///"))) as other:
        other.execute("BEGIN IMMEDIATE")
        yield


def assert_each_counts_once(ledger, call_ids):
    """In the rows, in the daily totals and in the budgets."""
    rows = list(ledger.rows())
    assert sorted(row.id for row in rows) == sorted(call_ids)
    costs, tokens = Counter(), Counter()
    for row in rows:
        costs[row.tenant] += row.cost or Decimal(0)
        tokens[row.tenant or ""] += row.charged_tokens
    spent = ledger.spend("tenant")
    assert {spend.group: spend.cost for spend in spent} == dict(costs)
    assert sum(spend.requests for spend in spent) == len(rows)
    charged = spend_store_of(ledger).spent_by_tenant(f"{NOW:%Y-%m}")
    assert {tenant: sum(used.tokens for used in roles.values()) for tenant, roles in charged.items()} == dict(tokens)


# It uses only what the runtime of format 1 has, so either release can run it.
_WORKER = """
import json, sys, threading
from modelreg import Usage
from modelreg.live import BudgetExceeded, LedgerUnavailable, Router

ledger, now, tenant, on_outage = sys.argv[1:]
stop = threading.Event()
threading.Thread(target=lambda: (sys.stdin.read(), stop.set()), daemon=True).start()
with Router("compiled", ledger, clock=lambda: float(now), on_outage=on_outage, state_dir="state") as router:
    while not stop.is_set():
        try:
            route = router.resolve(tenant, "r")
            if route is None:
                raise BudgetExceeded
            reply = router.client(route).chat([{"role": "user", "content": "Hello"}], max_tokens=10)
            print(json.dumps({"id": reply.call_id}), flush=True)
        except (BudgetExceeded, LedgerUnavailable) as error:
            print(json.dumps({"refused": type(error).__name__}), flush=True)
            stop.wait(0.02)
"""


class Worker:
    """A process that calls role `r` until it is told to finish."""

    def __init__(self, process, log):
        self.process = process
        self._log = log

    def _said(self, key):
        assert self.process.poll() in (None, 0)
        lines = self._log.read_text().split("\n")[:-1]
        return [said[key] for said in map(json.loads, lines) if key in said]

    @property
    def call_ids(self):
        return self._said("id")

    @property
    def refusals(self):
        return self._said("refused")

    def makes_more_calls(self, number=5):
        goal = len(self.call_ids) + number
        until(lambda: len(self.call_ids) >= goal)

    def finish(self):
        self.process.stdin.close()
        assert self.process.wait(60) == 0
        return self.call_ids


@contextmanager
def working(log, ledger, tenant, on_outage="refuse", environment=None):
    command = [sys.executable, "-c", _WORKER, ledger, str(NOW.timestamp()), tenant, on_outage]
    with log.open("w") as out, subprocess.Popen(command, stdin=subprocess.PIPE, stdout=out, env=environment) as process:
        try:
            yield Worker(process, log)
        finally:
            process.kill()
