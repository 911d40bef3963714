"""What routing, a budget and the SQLite ledger add to a call, against the bare SDK calling the same server."""

import json
import sqlite3
import tempfile
import time
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

import openai
from common import report

from modelreg.live import Router
from modelreg_compiler import build

CALLS = 1500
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


def measure(router: Router, url: str, state: str) -> None:
    """The bare call passes its body as the router does, so that the SDK does the same work on both sides."""
    sdk = openai.OpenAI(base_url=url, api_key="none", max_retries=0)
    bare, routed = [], []
    for _ in range(CALLS):
        started = time.perf_counter()
        sdk.chat.completions.create(model="m", messages=[], extra_body={"messages": MESSAGES, "max_tokens": 50})
        between = time.perf_counter()
        route = router.resolve("t", "r")
        assert route is not None
        router.client(route).chat(MESSAGES, max_tokens=50)
        bare.append((between - started) * 1000)
        routed.append((time.perf_counter() - between) * 1000)
    detail = (
        f"{median(routed):.2f} ms against the SDK's {median(bare):.2f} ms, {median(routed) / median(bare):.2f} times"
    )
    report(f"resolve and chat, {state}", detail, median(routed) - median(bare), "ms added", most=2)


def pile_up(path: Path) -> None:
    """Copies of one row: the same tenant, role and month as the calls that are timed."""
    with closing(sqlite3.connect(path)) as database, database:
        columns = ", ".join(row[1] for row in database.execute("PRAGMA table_info(modelreg_calls)") if row[1] != "id")
        database.execute(
            f"WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < {ROWS}) "
            f"INSERT INTO modelreg_calls (id, {columns}) SELECT printf('%032x', i), {columns} "
            "FROM n, (SELECT * FROM modelreg_calls LIMIT 1)"
        )


if __name__ == "__main__":
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server, tempfile.TemporaryDirectory() as scratch:
        get_context("fork").Process(target=server.serve_forever, daemon=True).start()
        folder, address = Path(scratch), f"http://127.0.0.1:{server.server_port}"
        (folder / "registry.yaml").write_text(REGISTRY.replace("URL", address))
        build(folder, folder / "compiled")
        with Router(folder / "compiled", f"sqlite:///{folder}/usage.db", state_dir=folder) as live:
            measure(live, address, "empty ledger")
            pile_up(folder / "usage.db")
            measure(live, address, "a million rows")
