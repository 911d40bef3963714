"""Start-up, look-ups and compile time, each as a ratio to a peer in the same run, on LiteLLM's whole catalog."""

import sys
import tempfile
from pathlib import Path

from common import MODELREG, PEER_PYTHON, PEERS, ROOT, first_cost, import_and_build, litellm_catalog, race, report, run

MODEL = "gpt-4o"
BEDROCK = "us.anthropic.claude-sonnet-4-5-20250929-v1:0"
COUNTS = "input_tokens=1000, cache_read_tokens=200, output_tokens=100"
GENAI = "from genai_prices import Usage, calc_price", f"calc_price(Usage({COUNTS}), {MODEL!r}, provider_id='openai')"
COST = f"registry.cost({MODEL!r}, Usage({COUNTS})).total"
RESPONSE = {
    "id": "chatcmpl-1",
    "object": "chat.completion",
    "created": 1797000000,
    "model": MODEL,
    "service_tier": "default",
    "choices": [{"index": 0, "finish_reason": "stop", "message": {"role": "assistant", "content": "Hello."}}],
    "usage": {
        "prompt_tokens": 1000,
        "completion_tokens": 100,
        "total_tokens": 1100,
        "prompt_tokens_details": {"cached_tokens": 200, "audio_tokens": 0},
        "completion_tokens_details": {"reasoning_tokens": 0, "audio_tokens": 0, "accepted_prediction_tokens": 0},
    },
}
WHOLE = "registry.cost(response['model'], Usage.from_response(response)).total"
GENAI_WHOLE = (
    f"from genai_prices import extract_usage; response = {RESPONSE}",
    "extract_usage(response, provider_id='openai', api_flavor='chat').calc_price().total_price",
)
OURS = f"response = {RESPONSE}; from modelreg import Usage, load; registry = load()"


def start_up(folder: Path) -> None:
    module = "from compiled.model_registry import registry; from modelreg import Usage; " + COST
    bare = [sys.executable, "-c", "import sqlite3, decimal, json, typing"]
    floor, sqlite, generated, genai = race(
        [bare, first_cost(MODEL), [sys.executable, "-c", module], [PEER_PYTHON, "-c", "; ".join(GENAI)]], 21, folder
    )
    detail = f"{sqlite.seconds * 1000:.0f} ms against {floor.seconds * 1000:.0f} ms"
    report("Start to first cost", detail, sqlite.seconds / floor.seconds, "times a process that only imports", most=1.4)
    peer = f"import litellm; litellm.cost_per_token({MODEL!r}, prompt_tokens=1000, completion_tokens=100)"
    beside, litellm = race([first_cost(MODEL), [PEER_PYTHON, "-c", peer]], 7, folder)
    for name, ours, rival, theirs, least in (
        ("SQLite", sqlite, "genai-prices", genai, 5.5),
        ("SQLite", beside, "litellm", litellm, 100),
        ("the module", generated, "genai-prices", genai, 4),
    ):
        detail = f"{ours.seconds * 1000:.0f} ms against {theirs.seconds * 1000:.0f} ms"
        report(
            f"Start to first cost from {name}",
            detail,
            theirs.seconds / ours.seconds,
            f"times faster than {rival}",
            least=least,
        )
    report(
        "Its memory",
        f"genai-prices {genai.mebibytes:.0f}, litellm {litellm.mebibytes:.0f}",
        sqlite.mebibytes,
        "MiB",
        most=20,
    )


def fastest(python: object, setup: str, statement: str, folder: Path) -> float:
    """Microseconds for one run: the best of many short batches."""
    script = (
        f"import timeit; {setup}; timer = timeit.Timer({statement!r}, globals=globals()); "
        "runs = timer.autorange()[0] // 10; print(min(timer.repeat(60, runs)) / runs)"
    )
    return float(run(python, "-c", script, cwd=folder).split()[-1]) * 1e6


def warm_calls(folder: Path) -> None:
    for measure, statement, rival, theirs, least in (
        ("A whole response and its cost", WHOLE, "genai-prices", GENAI_WHOLE, 5),
        ("A Usage and its cost", COST, "genai-prices", GENAI, 25),
        (
            "Warm model()",
            f"registry.model({BEDROCK!r})",
            "litellm",
            ("import litellm", f"litellm.get_model_info({BEDROCK!r})"),
            10,
        ),
    ):
        ours, peer = fastest(sys.executable, OURS, statement, folder), fastest(PEER_PYTHON, *theirs, folder)
        report(measure, f"{ours:.2f} µs against {peer:.2f} µs", peer / ours, f"times faster than {rival}", least=least)


def compile_time(folder: Path) -> None:
    """check-jsonschema gets the schema as one file, which is its fastest case."""
    run(MODELREG, "init", "starter", cwd=folder)
    validate = [PEERS / "bin" / "check-jsonschema", "--schemafile", "starter/registry.d/.schema.json"]
    for measure, command, source, rounds, most in (
        ("Whole build", "build", folder / "registry.d", 3, 0.2),
        ("check of registry.d", "check", ROOT / "registry.d", 11, 0.6),
        ("check of what init writes", "check", folder / "starter" / "registry.d", 11, 0.6),
    ):
        ours, peer = race([[MODELREG, command, source], [*validate, *sorted(source.rglob("*.yaml"))]], rounds, folder)
        detail = f"{ours.seconds:.2f} s against {peer.seconds:.2f} s"
        report(measure, detail, ours.seconds / peer.seconds, "of check-jsonschema's time", most=most)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        import_and_build("litellm", litellm_catalog(), Path(scratch))
        for benchmark in (start_up, warm_calls, compile_time):
            benchmark(Path(scratch))
