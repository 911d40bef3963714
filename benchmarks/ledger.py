"""What routing, a budget and the ledger add to a call, beside what a LiteLLM Router with no ledger adds.

Each is timed against the bare SDK calling the same server on loopback. They take turns, so that a slow moment slows
them all. PostgreSQL is on loopback too. It is timed with and without its one sync for a call, which is the disk's time.
"""

import json
import socket
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from select import select
from statistics import median
from threading import Thread
from typing import Any

import openai
from common import ENVIRONMENT, PEER_PYTHON, ROOT, report

from modelreg.live import Ledger, Router
from modelreg.live._ledger import database_of, prune
from modelreg_compiler import build

ROUNDS, CALLS = 15, 60
ROWS = 1_000_000
MESSAGES: Any = [{"role": "user", "content": "Hello"}]
REGISTRY = """
providers: {stand-in: {api: openai, base_url: "URL"}}
models:
  stand-in/m:
    capabilities: [chat]
    prices: [{source: benchmark, verified: 2026-01-01, rates: {input_mtok: 1, output_mtok: 4}}]
roles: {r: {models: [stand-in/m], monthly_budget: {tokens: 1e12, usd: 1e6}}}
tenants: {t: {monthly_budget: {usd: 1e6}}}
"""
CHOICE = {"index": 0, "finish_reason": "stop", "message": {"role": "assistant", "content": "Hi"}}
REPLY = json.dumps({"choices": [CHOICE], "usage": {"prompt_tokens": 9, "completion_tokens": 2}}).encode()


class Provider(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        self.wfile.write(
            b"HTTP/1.1 200 OK\r\nContent-Type: application/json\r\nContent-Length: %d\r\n\r\n%s" % (len(REPLY), REPLY)
        )


@dataclass
class Times:
    bare: list[float] = field(default_factory=list)
    routed: list[float] = field(default_factory=list)

    @property
    def added(self) -> float:
        """In milliseconds."""
        return (median(self.routed) - median(self.bare)) * 1000


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def call(router: Router) -> None:
    route = router.resolve("t", "r")
    assert route is not None
    router.client(route).chat(MESSAGES, max_tokens=50)


def attached(router: Router, url: str) -> Callable[[], Times]:
    """The team's own SDK, with and without the router's HTTP client."""
    client, route = router.http_client(tenant="t", role="r"), router.resolve("t", "r")
    assert route is not None
    sdks = [openai.OpenAI(base_url=url, api_key="none", max_retries=0, http_client=one) for one in (None, client)]

    def ask(sdk: openai.OpenAI) -> None:
        sdk.chat.completions.create(
            model=route.upstream, messages=[], extra_body={"messages": MESSAGES, "max_tokens": 50}
        )

    return lambda: Times(*([seconds(partial(ask, sdk)) for _ in range(CALLS)] for sdk in sdks))


def ours(router: Router, url: str) -> Callable[[], Times]:
    """The bare call passes its body as the router does, so that the SDK does the same work on both sides."""
    sdk = openai.OpenAI(base_url=url, api_key="none", max_retries=0)

    def bare() -> None:
        sdk.chat.completions.create(model="m", messages=[], extra_body={"messages": MESSAGES, "max_tokens": 50})

    def one_round() -> Times:
        return Times([seconds(bare) for _ in range(CALLS)], [seconds(lambda: call(router)) for _ in range(CALLS)])

    return one_round


@contextmanager
def litellm(url: str) -> Iterator[Callable[[], Times]]:
    command = [str(PEER_PYTHON), str(ROOT / "benchmarks" / "peer_litellm_router.py"), url]
    with subprocess.Popen(command, env=ENVIRONMENT, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as peer:

        def one_round() -> Times:
            assert peer.stdin and peer.stdout
            print(CALLS, file=peer.stdin, flush=True)
            return Times(**json.loads(peer.stdout.readline()))

        yield one_round


def by_turns(sides: dict[str, Callable[[], Times]]) -> dict[str, Times]:
    for one_round in sides.values():
        one_round()
    results = {name: Times() for name in sides}
    for _ in range(ROUNDS):
        for name, one_round in sides.items():
            times = one_round()
            results[name].bare += times.bare
            results[name].routed += times.routed
    return results


class Relay:
    """Passes connections on to a port, and counts the times that the server begins to answer."""

    def __init__(self, port: int) -> None:
        self.round_trips = 0
        self._target = port
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        Thread(target=self._accept, daemon=True).start()

    def _accept(self) -> None:
        while True:
            client, _ = self._listener.accept()
            Thread(target=self._carry, args=(client,), daemon=True).start()

    def _carry(self, client: socket.socket) -> None:
        with client, socket.create_connection(("127.0.0.1", self._target)) as server:
            last = server
            while True:
                source = select([client, server], [], [])[0][0]
                if not (data := source.recv(65536)):
                    return
                self.round_trips += source is server and last is client
                last = source
                (client if source is server else server).sendall(data)


def count_round_trips(folder: Path, url: str, port: int) -> None:
    relay = Relay(port)
    relayed = url.replace(f":{port}/", f":{relay.port}/")
    with Router(folder / "compiled", relayed, state_dir=folder, background=False) as router:
        call(router)
        before = relay.round_trips
        for _ in range(CALLS):
            call(router)
        trips = (relay.round_trips - before) / CALLS
    report("resolve and chat, PostgreSQL", "counted on the wire", trips, "round trips", most=3)


def pile_up(path: Path) -> None:
    """Copies of one row, for a hundred projects on each day of a month."""
    with closing(sqlite3.connect(path)) as database, database:
        names = [name for (name,) in database.execute("SELECT name FROM pragma_table_info('modelreg_calls')")]
        varied = {
            "id": "printf('%032x', i)",
            "day": f"printf('2026-06-%02d', 1 + i * 30 / {ROWS})",
            "project": "i % 100",
        }
        database.execute(
            f"WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < {ROWS - 1}) "
            f"INSERT INTO modelreg_calls ({', '.join(names)}) SELECT {', '.join(varied.get(n, n) for n in names)} "
            "FROM n, (SELECT * FROM modelreg_calls LIMIT 1)"
        )


def shed(path: Path) -> None:
    with closing(sqlite3.connect(path)) as plain:
        scan = seconds(
            lambda: plain.execute("SELECT project, sum(cost_nano) FROM modelreg_calls GROUP BY project").fetchall()
        )
    with Ledger(str(path)) as ledger:
        spent = ledger.spend("project")
        summed = min(seconds(lambda: ledger.spend("project")) for _ in range(3))
        detail = f"{summed * 1000:.1f} ms against {scan * 1000:.0f} ms"
        report("spend by project, a million calls", detail, scan / summed, "times as fast as their rows", least=20)
        size = path.stat().st_size
        pruning = seconds(lambda: prune(database_of(ledger), date(2026, 7, 1)))
        database_of(ledger).compact()
        assert ledger.spend("project") == spent
    detail = f"from {size / 2**20:.0f} MiB, in {pruning:.0f} s, with the same totals"
    report("a million calls, pruned", detail, path.stat().st_size / 2**20, "MiB", most=5)


def compare(folder: Path, address: str, unsynced: str, synced: str) -> None:
    ledgers = {
        "SQLite": folder / "empty.db",
        "SQLite, a million rows": folder / "full.db",
        "PostgreSQL, fsync off": unsynced,
        "PostgreSQL, fsync on": synced,
    }
    with ExitStack() as stack:
        routers = {
            name: stack.enter_context(Router(folder / "compiled", str(url), state_dir=folder))
            for name, url in ledgers.items()
        }
        call(routers["SQLite, a million rows"])
        pile_up(folder / "full.db")
        sides = {name: ours(router, address) for name, router in routers.items()}
        sides["attached"] = attached(routers["SQLite"], address)
        results = by_turns(sides | {"LiteLLM": stack.enter_context(litellm(address))})
    peer, own_sdk = results.pop("LiteLLM"), results.pop("attached")
    detail = f"{own_sdk.added:.2f} ms added against {results['SQLite'].added:.2f} ms"
    report("http_client, SQLite", detail, own_sdk.added / results["SQLite"].added, "of what our client adds", most=1)
    for name, times in results.items():
        detail = (
            f"{times.added:.2f} ms added against {peer.added:.2f} ms; the SDK takes {median(times.bare) * 1000:.2f}"
        )
        most = 0.6 if name.startswith("PostgreSQL") else 0.25
        report(f"resolve and chat, {name}", detail, times.added / peer.added, "of what LiteLLM adds", most=most)


def main() -> None:
    sys.path.append(str(ROOT / "tests"))
    postgres_server = import_module("support.postgres").Postgres
    with (
        ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server,
        tempfile.TemporaryDirectory() as scratch,
        closing(postgres_server()) as postgres,
        closing(postgres_server(fsync=True)) as syncing,
    ):
        get_context("fork").Process(target=server.serve_forever, daemon=True).start()
        folder, address = Path(scratch), f"http://127.0.0.1:{server.server_port}"
        (folder / "registry.yaml").write_text(REGISTRY.replace("URL", address))
        build(folder, folder / "compiled")
        compare(folder, address, postgres.new_database(), syncing.new_database())
        count_round_trips(folder, postgres.new_database(), postgres.port)
        shed(folder / "full.db")


if __name__ == "__main__":
    main()
