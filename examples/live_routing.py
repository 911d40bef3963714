"""Routing, failover, a budget and the ledger, with no API key: `python examples/live_routing.py`.

Two small servers on loopback stand in for the providers. The first is down.
"""

import json
import tempfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import modelreg_compiler
from modelreg.live import BudgetExceeded, Router

REGISTRY = """
providers:
  primary: {api: openai, base_url: "URL/down"}
  backup: {api: openai, base_url: "URL/up"}
models:
  primary/large:
    capabilities: [chat]
    prices: [{source: made up for this example, verified: 2026-01-01, rates: {input_mtok: 5, output_mtok: 20}}]
  backup/small:
    capabilities: [chat]
    prices: [{source: made up for this example, verified: 2026-01-01, rates: {input_mtok: 1, output_mtok: 4}}]
roles:
  writer: {models: [primary/large, backup/small], monthly_budget: {tokens: 400}}
tenants:
  example: {}
"""


class Provider(BaseHTTPRequestHandler):
    def do_POST(self) -> None:
        self.rfile.read(int(self.headers["Content-Length"]))
        choice = {"index": 0, "finish_reason": "stop", "message": {"role": "assistant", "content": "Hello!"}}
        body = json.dumps({"choices": [choice], "usage": {"prompt_tokens": 20, "completion_tokens": 100}}).encode()
        self.send_response(200 if self.path.startswith("/up") else 503)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, format: str, *args: object) -> None:
        pass


def main(folder: Path, url: str) -> None:
    (folder / "registry.yaml").write_text(REGISTRY.replace("URL", url))
    modelreg_compiler.build(folder, folder / "compiled")
    with Router(folder / "compiled", f"sqlite:///{folder}/usage.db", state_dir=folder) as router:
        while route := router.resolve(tenant="example", role="writer"):
            print("route:", "; ".join(route.reasons))
            try:
                reply = router.client(route, failover=True).chat([{"role": "user", "content": "Hi"}], max_tokens=100)
            except BudgetExceeded as refusal:
                print("  refused:", refusal)
                break
            print(f"  {reply.route.model.key} said {reply.content!r} for ${reply.cost.total.normalize():f}")
        for spend in router.ledger.spend("model"):
            print(f"ledger: {spend.group}, {spend.requests} requests, ${spend.cost:f}")


if __name__ == "__main__":
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server, tempfile.TemporaryDirectory() as scratch:
        Thread(target=server.serve_forever, daemon=True).start()
        main(Path(scratch), f"http://127.0.0.1:{server.server_port}")
        server.shutdown()
