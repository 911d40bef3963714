"""`diff --usage` on a million calls, against DuckDB grouping the same file; then ten million, and their profile."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import duckdb
from common import CATALOG_DATE, MODELREG, ROOT, Measure, import_and_build, litellm_catalog, race, report, run

MILLION = 1_000_000

# Three models and 200 tenants over 30 days. Inputs run from 300 to 300,000, and half the calls hit a cache.
CALLS = """
SELECT 'call-' || md5(n::VARCHAR) AS id, ['claude-sonnet-5-5', 'gpt-6-luna', 'gpt-5.5'][kind] AS model,
    ['anthropic', 'openai', 'openai'][kind] AS provider, ['support-chat', 'ticket-triage', NULL][kind] AS configuration,
    't' || hash(n, 1) % 200 AS tenant, TIMESTAMP '2026-11-20' + to_seconds((hash(n, 2) % 2592000)::BIGINT) AS "at",
    input, (hash(n, 3) % 2 * (hash(n, 4) % input::UBIGINT))::BIGINT AS cached, (1 + hash(n, 5) % 1500)::BIGINT AS output
FROM (
    SELECT n, (1 + hash(n) % 3)::INT AS kind,
        (300 * pow(1000, (hash(n, 6) % 1000) * (hash(n, 7) % 1000) / 1e6))::BIGINT AS input
    FROM range({rows}) AS numbers(n)
)"""

# Each format's columns, and what someone who wanted its totals would ask DuckDB.
FORMATS = {
    "own": (
        """model, configuration, tenant, "at", input AS input_tokens, cached AS cache_read_tokens,
        output AS output_tokens""",
        "model, configuration, tenant, sum(input_tokens), sum(cache_read_tokens), sum(output_tokens)",
    ),
    "litellm": (
        """id AS request_id, 'acompletion' AS call_type, input * 2e-6 AS spend, input + output AS total_tokens,
        input AS prompt_tokens, output AS completion_tokens, "at" AS "startTime", model, configuration AS model_group,
        provider AS custom_llm_provider, 'False' AS cache_hit, tenant AS team_id, to_json({
            'user_api_key_team_id': tenant, 'usage_object': {
                'prompt_tokens': input, 'completion_tokens': output, 'total_tokens': input + output,
                'prompt_tokens_details': {'cached_tokens': cached, 'audio_tokens': 0},
                'completion_tokens_details': {'reasoning_tokens': 0}}}) AS metadata""",
        """model, model_group, team_id, sum(prompt_tokens), sum(completion_tokens),
        sum((metadata ->> '$.usage_object.prompt_tokens_details.cached_tokens')::BIGINT)""",
    ),
    "langfuse": (
        """id, 'GENERATION' AS type, "at" AS start_time, model AS provided_model_name, tenant AS user_id, MAP {
            'input': input - cached, 'input_cached_tokens': cached, 'output': output, 'total': input + output
        } AS usage_details""",
        """provided_model_name, sum(usage_details['input']), sum(usage_details['input_cached_tokens']),
        sum(usage_details['output'])""",
    ),
    "openrouter": (
        """id AS generation_id, "at" AS created_at, round(input * 2e-6, 6) AS cost_total, input AS tokens_prompt,
        output AS tokens_completion, cached AS tokens_cached, provider || '/' || model AS model_permaslug""",
        "model_permaslug, sum(tokens_prompt), sum(tokens_cached), sum(tokens_completion)",
    ),
    "bedrock": (
        """'ModelInvocationLog' AS "schemaType", "at" AS timestamp, id AS "requestId", 'us-east-1' AS region,
        'global.anthropic.claude-sonnet-5-5' AS "modelId", {'outputTokenCount': output} AS output,
        {'inputTokenCount': input - cached, 'cacheReadInputTokenCount': cached} AS input""",
        "modelId, sum(input.inputTokenCount), sum(input.cacheReadInputTokenCount), sum(output.outputTokenCount)",
    ),
    "responses": (
        """id, 'chat.completion' AS object, epoch("at")::BIGINT AS created, model,
        [{'message': {'role': 'assistant', 'content': repeat(id, 4)}, 'finish_reason': 'stop'}] AS choices, {
            'prompt_tokens': input, 'completion_tokens': output, 'total_tokens': input + output,
            'prompt_tokens_details': {'cached_tokens': cached}} AS usage""",
        """model, sum(usage.prompt_tokens), sum(usage.prompt_tokens_details.cached_tokens),
        sum(usage.completion_tokens)""",
    ),
    "claude-code": (
        """'assistant' AS type, 'one' AS "sessionId", "at" AS timestamp, {
            'id': id, 'type': 'message', 'role': 'assistant', 'model': 'claude-sonnet-5-5',
            'content': [{'type': 'text', 'text': repeat(id, 4)}],
            'usage': {'input_tokens': input - cached, 'cache_read_input_tokens': cached, 'output_tokens': output}
        } AS message""",
        """message.model, sum(message.usage.input_tokens), sum(message.usage.cache_read_input_tokens),
        sum(message.usage.output_tokens)""",
    ),
}
OWN_FILES = ("own.csv", "own.jsonl", "own.parquet")
FOREIGN_FILES = (
    *("litellm.csv", "langfuse.parquet", "openrouter.csv"),
    *("bedrock.jsonl", "responses.jsonl", "claude-code.jsonl"),
)


def write(file: Path, rows: int) -> None:
    with duckdb.connect() as database:
        database.execute("SET enable_progress_bar = false")
        database.execute(f"COPY (SELECT {FORMATS[file.stem][0]} FROM ({CALLS.format(rows=rows)})) TO ?", [str(file)])


def diff(file: str, *sources: str) -> list[object]:
    return [MODELREG, "diff", *sources, "--against", "compiled", "--today", CATALOG_DATE, "--usage", file]


def against_duckdb(folder: Path, name: str) -> Measure:
    write(folder / name, MILLION)
    query = f"SELECT {FORMATS[Path(name).stem][1]} FROM '{name}' GROUP BY ALL"
    ours, theirs = race(
        [diff(name), [sys.executable, "-c", f"import duckdb; duckdb.sql({query!r}).fetchall()"]], 3, folder
    )
    detail = f"{ours.seconds:.2f} s and {ours.mebibytes:.0f} MiB against {theirs.seconds:.2f} s"
    most = 6 if name.endswith(".parquet") else 4
    report(f"A million calls, {name}", detail, ours.seconds / theirs.seconds, "times DuckDB's time", most=most)
    return ours


def tenfold(folder: Path, name: str, million: Measure) -> None:
    write(folder / name, 10 * MILLION)
    (ten,) = race([diff(name)], 1, folder, warm_up=False)
    detail = f"{ten.seconds:.1f} s against {million.seconds:.2f} s"
    report(f"Ten million calls, {name}", detail, ten.seconds / million.seconds, "times the time", most=12)
    report("Its memory", "peak", ten.mebibytes, "MiB", most=500)


def profile(folder: Path) -> None:
    """Tenants that the registry lacks are folded away at once, and its own only if the profile is too large."""
    write(folder / "own.parquet", MILLION)
    (folder / "registry.d" / "many.yaml").write_text("tenants:\n" + "".join(f"  t{n}: {{}}\n" for n in range(200)))
    run(MODELREG, "build", "--out", "tenanted", cwd=folder)
    for artifact, tenants in (("compiled", "unknown"), ("tenanted", "known")):
        run(MODELREG, "usage", "own.parquet", "--artifact", artifact, "--save", "profile.json", cwd=folder)
        size = (folder / "profile.json").stat().st_size / 1000
        report("The profile of a million calls", f"200 tenants, {tenants} to the registry", size, "kB", most=200)


def whole_catalog(folder: Path) -> None:
    """Compiling 7,000 models takes longer than the calls do, so this shows what the calls add."""
    import_and_build("litellm", litellm_catalog(), folder)
    write(folder / "own.csv", MILLION)
    with_calls, without = race([diff("own.csv"), diff("own.csv")[:-2]], 3, folder)
    detail = f"{with_calls.seconds:.2f} s against {without.seconds:.2f} s with no calls"
    report("A million calls to LiteLLM's whole catalog", detail, with_calls.seconds - without.seconds, "s more")


def write_spans(file: Path, count: int) -> None:
    """OTLP as the collector's file exporter writes it. Of each three spans, one is an agent's and two are its calls."""

    def span(n: int) -> dict[str, object]:
        named = {"gen_ai.operation.name": "chat" if n % 3 else "invoke_agent", "gen_ai.provider.name": "openai"}
        named |= {"gen_ai.request.model": ("gpt-6-luna", "gpt-5.5")[n % 2], "gen_ai.response.id": f"chatcmpl-{n}"}
        counts = {
            "input_tokens": 300 + n * 7919 % 9000,
            "output_tokens": 1 + n % 1500,
            "cache_read.input_tokens": n % 2 * 256,
        }
        attributes = [{"key": key, "value": {"stringValue": value}} for key, value in named.items()]
        attributes += [
            {"key": f"gen_ai.usage.{key}", "value": {"intValue": str(value)}} for key, value in counts.items()
        ]
        ids = {"traceId": f"{n // 3:032x}", "spanId": f"{n:016x}", "parentSpanId": f"{n - n % 3:016x}" if n % 3 else ""}
        times = dict.fromkeys(("startTimeUnixNano", "endTimeUnixNano"), f"{1795132800 + n}000000000")
        return ids | times | {"name": "chat", "kind": 3, "attributes": attributes, "status": {}}

    with file.open("w") as out:
        for first in range(0, count, 500):
            batch = {"scopeSpans": [{"scope": {"name": "ours"}, "spans": list(map(span, range(first, first + 500)))}]}
            print(json.dumps({"resourceSpans": [batch]}), file=out)


def spans(folder: Path) -> None:
    write_spans(folder / "spans.jsonl", MILLION // 5)
    parse = [sys.executable, "-c", "import json\nfor line in open('spans.jsonl'): json.loads(line)"]
    ours, theirs = race([[MODELREG, "usage", "spans.jsonl"], parse], 3, folder)
    detail = f"{ours.seconds:.2f} s against {theirs.seconds:.2f} s"
    report("200,000 spans", detail, ours.seconds / theirs.seconds, "times the time of json.loads", most=5)
    write_spans(folder / "spans.jsonl", 2 * MILLION)
    (ten,) = race([[MODELREG, "usage", "spans.jsonl"]], 1, folder, warm_up=False)
    report("Two million spans", f"{ten.seconds:.0f} s", ten.mebibytes, "MiB", most=600)
    (folder / "spans.jsonl").unlink()


def starter(folder: Path) -> None:
    """The starter registry, with one configuration moved to another model since it was built."""
    shutil.copytree(ROOT / "registry.d", folder / "registry.d")
    run(MODELREG, "build", cwd=folder)
    file = folder / "registry.d" / "applications.yaml"
    file.write_text(file.read_text().replace("model: anthropic/claude-sonnet-5-5", "model: openai/gpt-5.5", 1))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        here = Path(scratch)
        starter(here)
        for name in sys.argv[1:] or ("spans", *OWN_FILES, *FOREIGN_FILES):
            if name == "spans":
                spans(here)
                continue
            million = against_duckdb(here, name)
            if name in (*OWN_FILES, "litellm.csv") and not sys.argv[1:]:
                tenfold(here, name, million)
            (here / name).unlink()
        if not sys.argv[1:]:
            profile(here)
            whole_catalog(here / "catalog")
