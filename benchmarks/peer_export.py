"""Runs in the peers' environment: prices calls with litellm, from a given cost map and no other."""

import json
import os
import sys
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread


def loopback_only(event: str, arguments: tuple) -> None:
    if event == "socket.getaddrinfo" and arguments[0] != "127.0.0.1":  # LiteLLM asks a local Ollama about its models.
        raise OSError(f"only this script's own server may be reached, not {arguments[0]}")


sys.addaudithook(loopback_only)
way = sys.argv[1]
cost_map, calls = (json.loads(Path(name).read_text()) for name in ("map.json", "calls.json"))
if way == "LITELLM_MODEL_COST_MAP_URL":
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory="."))
    Thread(target=server.serve_forever, daemon=True).start()
    del os.environ["LITELLM_LOCAL_MODEL_COST_MAP"]
    os.environ[way] = f"http://127.0.0.1:{server.server_port}/map.json"
    # Otherwise it refuses a map that is much smaller than its own.
    os.environ.update(MODEL_COST_MAP_MIN_MODEL_COUNT="1", MODEL_COST_MAP_MAX_SHRINK_RATIO="0", NO_PROXY="127.0.0.1")

import litellm  # noqa: E402

litellm.suppress_debug_info = True
if way == "register_model":
    litellm.model_cost.clear()
    litellm.register_model(cost_map)
# It answers from its bundled map until the fetched one has arrived.
deadline = time.monotonic() + 60
while "openai/in-house" not in litellm.model_cost and time.monotonic() < deadline:
    time.sleep(0.05)


def price(key: str, used: dict) -> float | str:
    usage = litellm.Usage(
        prompt_tokens=used["input_tokens"],
        completion_tokens=used["output_tokens"],
        total_tokens=used["input_tokens"] + used["output_tokens"],
        prompt_tokens_details={"cached_tokens": used.get("cache_read_tokens", 0)},
    )
    provider = cost_map[key]["litellm_provider"].partition("-")[0].removesuffix("_converse")
    try:
        return sum(
            litellm.cost_per_token(
                key, custom_llm_provider=provider, usage_object=usage, service_tier=used.get("service_tier")
            )
        )
    except Exception as error:
        return repr(error)[:100]


print(json.dumps([price(key, used) for key, used in calls]))
