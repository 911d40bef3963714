"""The dashboard against itself: `/api/cost` against an empty route, and Spend against the catalog page."""

import json
import shutil
import socket
import sqlite3
import subprocess
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

from common import ENVIRONMENT, MODELREG, ROOT, import_and_build, litellm_catalog, report, run

from modelreg import Usage
from modelreg.live import Router

CALLS = 1_000_000
ROUNDS = 15
REQUESTS = 200
MODELS = ("openai/gpt-4o-mini", "openai/gpt-5.5", "anthropic/claude-sonnet-5-5")
QUESTION = json.dumps({"identifier": MODELS[0], "usage": {"input_tokens": 1000, "output_tokens": 100}})


class Client:
    """One kept-alive connection, and next to no work of its own, which would flatter a ratio."""

    def __init__(self, port: int) -> None:
        self._socket = socket.create_connection(("127.0.0.1", port))
        self._replies = self._socket.makefile("rb")

    def seconds(self, path: str, body: str = "", times: int = 1) -> float:
        head = f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\nHost: here\r\nAuthorization: Bearer token\r\n"
        request = f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()
        started = time.perf_counter()
        for _ in range(times):
            self._socket.sendall(request)
            status, *headers = iter(self._replies.readline, b"\r\n")
            assert b" 200 " in status, status
            self._replies.read(next(int(line[15:]) for line in headers if line.startswith(b"content-length:")))
        return (time.perf_counter() - started) / times


@contextmanager
def serving(folder: Path, *options: str) -> Iterator[Client]:
    command = [str(MODELREG), "serve", "--port", "0", *options]
    variables = ENVIRONMENT | {"MODELREG_ADMIN_TOKEN": "token"}
    with subprocess.Popen(command, cwd=folder, env=variables, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            yield Client(int(server.stdout.readline().rpartition(":")[2]))
        finally:
            server.terminate()


def cost_rate(folder: Path, size: str) -> None:
    with serving(folder) as client:
        empty, cost = [], []
        for _ in range(ROUNDS):
            empty.append(client.seconds("/healthz", times=REQUESTS))
            cost.append(client.seconds("/api/cost", QUESTION, REQUESTS))
    detail = f"{1 / median(cost):,.0f} requests a second against {1 / median(empty):,.0f}"
    report(f"/api/cost against an empty route, {size}", detail, median(empty) / median(cost), "of its rate", least=0.5)


def add_tenants(folder: Path, count: int) -> None:
    roles = {f"role-{n}": {"models": [key]} for n, key in enumerate(MODELS)}
    tenants = {f"tenant-{n}": {"monthly_budget": {"usd": 100 + n}} for n in range(count)}
    (folder / "registry.d" / "customers.yaml").write_text(json.dumps({"roles": roles, "tenants": tenants}))
    run(MODELREG, "build", cwd=folder)


def record(router: Router, tenant: int, role: int) -> None:
    usage = Usage(1000 + tenant, 100)
    router.record(MODELS[role], usage, tenant=f"tenant-{tenant}", role=f"role-{role}", project=f"project-{tenant % 7}")


def pile_up(path: Path, days: int) -> None:
    """Copies of the rows, so that each tenant calls in each role on each of the last `days` days."""
    with closing(sqlite3.connect(path)) as database, database:
        names = [name for _, name, *_ in database.execute("PRAGMA table_info(modelreg_calls)")]
        columns = ", ".join(name for name in names if name not in ("id", "day", "at"))
        (rows,) = database.execute("SELECT count(*) FROM modelreg_calls").fetchone()
        day = f"date(day, printf('-%d days', i * {days} / {CALLS // rows + 1}))"
        database.execute(
            f"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {CALLS // rows}) "
            f"INSERT INTO modelreg_calls (id, day, at, {columns}) "
            f"SELECT printf('%06d', i) || id, {day}, {day} || substr(at, 11), {columns} "
            "FROM n CROSS JOIN modelreg_calls"
        )


def spend_time(folder: Path, size: str, tenants: int) -> None:
    """The first load sums the month. Before each later one a call is recorded, as on a ledger that is in use."""
    add_tenants(folder, tenants)
    ledger = f"sqlite:///{folder}/usage.db"
    with Router(folder / "compiled", ledger, state_dir=folder, background=False) as router:
        for tenant in range(tenants):
            for role in range(len(MODELS)):
                record(router, tenant, role)
        pile_up(folder / "usage.db", 2 * datetime.now(UTC).day)  # This month so far, and the days to compare with.
        with serving(folder, "--ledger", ledger) as client:
            client.seconds("/spend?month=2001-01")  # Compiles the templates.
            first = client.seconds("/spend")
            catalog, spend = [], []
            for _ in range(ROUNDS):
                record(router, 0, 0)
                catalog.append(client.seconds("/"))
                spend.append(client.seconds("/spend"))
    for load, seconds in (("first load", first), ("later loads", median(spend))):
        measure = f"Spend against the catalog page, {load}, a million calls of {tenants} tenants, {size}"
        detail = f"{seconds * 1000:.1f} ms against {median(catalog) * 1000:.1f} ms"
        report(measure, detail, seconds / median(catalog), "times", most=5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        small, whole = Path(scratch, "small"), Path(scratch, "whole")
        shutil.copytree(ROOT / "registry.d", small / "registry.d")
        import_and_build("litellm", litellm_catalog(), whole)
        cost_rate(small, "this repository's registry")
        cost_rate(whole, "LiteLLM's whole catalog")
        for tenants in (20, 300):
            copy = shutil.copytree(small, Path(scratch, f"small-{tenants}"))
            spend_time(copy, "this repository's registry", tenants)
        spend_time(whole, "LiteLLM's whole catalog", tenants=300)
