"""What is special about each source. The prices are those of the fixture registry in July 2026."""

import gzip
import json
import subprocess
from pathlib import Path

import pytest

from support.registries import MODELREG
from support.usage_exports import write

JULY = 1782864000
M = 10**6


def notes(report):
    return " | ".join(note["message"] for note in report["notes"])


def figures(report, *names):
    return tuple(report["total"][name] for name in names or ("cost", "requests", "unpriced"))


def document(value, name="page.json"):
    Path(name).write_text(json.dumps(value, indent=2))
    return name


def bucket(day, *results):
    return {
        "object": "bucket",
        "start_time": JULY + day * 86400,
        "end_time": JULY + (day + 1) * 86400,
        "results": list(results),
    }


def test_openais_pages_hold_every_kind_of_result_and_quiet_days(spend):
    results = [
        {
            "object": "organization.usage.completions.result",
            "model": "gpt-main",
            "num_model_requests": 500,
            "input_tokens": 3 * M,
            "input_cached_tokens": 2 * M,
            "output_tokens": M,
        },
        {"model": "speaker", "num_model_requests": 2, "characters": M},
        {"model": "listener", "num_model_requests": 3, "seconds": 600},
        {"model": "embed", "num_model_requests": 4, "input_tokens": M},
    ]
    report = spend(document({"object": "page", "has_more": False, "data": [bucket(0), bucket(1, *results), bucket(2)]}))
    assert figures(report, "cost", "requests", "characters", "audio_seconds") == ("23.2", 509, M, "600")
    assert report["period"] == {"first_day": "2026-07-01", "last_day": "2026-07-03", "days": 3}


def test_openais_audio_is_the_uncached_part(spend):
    row = {
        "model": "gpt-main",
        "num_model_requests": 1,
        "input_tokens": 100,
        "input_cached_tokens": 60,
        "input_cached_audio_tokens": 50,
        "input_audio_tokens": 30,
    }
    assert figures(spend(write("usage.csv", [row]))) == ("0.00011", 1, 0)


@pytest.mark.parametrize(
    ("result", "says"),
    [
        ({"model": None, "num_model_requests": 2, "input_tokens": 5}, "group the export by model"),
        (
            {"model": "gpt-main", "num_model_requests": 2, "input_tokens": 5, "input_cache_write_12h_tokens": 5},
            "input_cache_write_12h_tokens",
        ),
        ({"object": "organization.usage.code_interpreter_sessions.result", "num_sessions": 3}, "num_sessions"),
    ],
)
def test_what_openai_reports_and_we_cannot_price_is_named(spend, result, says):
    report = spend(document({"has_more": True, "data": [bucket(0, result)]}))
    assert (report["total"]["cost"], says in notes(report), "later pages are missing" in notes(report)) == (
        "0",
        True,
        True,
    )


def test_overlapping_exports_count_a_day_once(spend):
    days = [bucket(day, {"model": "gpt-mini", "num_model_requests": 9, "input_tokens": M}) for day in range(3)]
    report = spend(document({"data": days[:2]}, "a.json"), document({"data": days[1:]}, "b.json"), "./a.json")
    assert figures(report) == ("0.6", 27, 0)


LONG_CONTEXT = """
overrides:
  anthropic/claude-small:
    prices: [{source: t, verified: 2026-06-01, rates: {input_mtok: 1, output_mtok: 5}, variants: [{when: {input_tokens_over: 200000}, multiplier: 2}]}]
"""


@pytest.mark.parametrize(
    ("row", "cost", "says"),
    [
        ({"context_window": "≤ 200k"}, "1", None),
        ({"context_window": "0-200k"}, "1", None),
        ({"context_window": "> 200k"}, "2", None),
        ({"context_window": "200k-1M"}, "2", None),
        ({}, "1", "tier-assumed"),
        ({"requests": 4}, "2", "tier-from-mean"),
        ({"requests": 5}, "1", "tier-from-mean"),
        ({"requests": 1}, "2", None),
    ],
)
def test_a_sums_tier_is_stated_or_said_to_be_assumed(spend, cli, row, cost, says):
    Path("registry.d/long.yaml").write_text(LONG_CONTEXT)
    cli("build")
    report = spend(write("usage.csv", [{"model_version": "claude-small", "usage_input_tokens_no_cache": M} | row]))
    assert (report["total"]["cost"], [note["kind"] for note in report["notes"] if "tier" in note["kind"]]) == (
        cost,
        [says] if says else [],
    )


def test_anthropics_analytics_rows(spend):
    usage = {
        "uncached_input_tokens": M,
        "cache_read_input_tokens": 0,
        "cache_creation": {"ephemeral_1h_input_tokens": M, "ephemeral_5m_input_tokens": 0},
        "output_tokens": 0,
        "requests": 100,
        "total_tokens": 2 * M,
    }
    rows = [
        {
            "starting_at": "2026-07-01T00:00:00Z",
            "group": {"model": "claude-large", "service_tier": "batch", "inference_geo": geo},
            "usage": usage,
        }
        for geo in ("global", "us")
    ]
    report = spend(document({"data": rows}))
    assert (figures(report), "no price for region us" in notes(report)) == (("6", 200, 100), True)


def test_litellms_hits_failures_and_rows_with_no_units(spend):
    call = {
        "call_type": "acompletion",
        "model": "openai/gpt-mini",
        "custom_llm_provider": "openai",
        "prompt_tokens": M,
        "completion_tokens": 0,
        "spend": 0.2,
    }
    rows = [
        call,
        call | {"cache_hit": "True"},
        call | {"status": "failure", "spend": 0},
        call | {"model": "painter", "prompt_tokens": 0, "spend": 0.04},
    ]
    report = spend(write("spend.csv", rows))
    assert figures(report, "cost", "requests", "unpriced", "failed") == ("0.2", 2, 1, 1)
    assert "1 row left out as hits in the gateway's cache" in notes(report) and "no usage was recorded" in notes(report)


def test_litellms_daily_activity(spend):
    metrics = {
        "spend": 1.0,
        "prompt_tokens": M,
        "completion_tokens": 0,
        "cache_read_input_tokens": M,
        "api_requests": 12,
        "successful_requests": 10,
        "failed_requests": 2,
    }
    day = {
        "date": "2026-07-01",
        "metrics": metrics,
        "breakdown": {"models": {"gpt-main": {"metrics": metrics}}, "providers": {"openai": {"metrics": metrics}}},
    }
    assert figures(spend(document({"results": [day], "metadata": {}})), "cost", "requests", "failed") == ("0.5", 10, 2)


def test_openrouters_variants_and_fees(spend):
    row = {"model_permaslug": "maker/gpt-mini", "tokens_prompt": M, "variant": "standard", "cost_web_search": ""}
    report = spend(write("activity.csv", [row, row | {"variant": "free"}, row | {"cost_web_search": "0.02"}]))
    assert (figures(report), "cost_web_search" in notes(report)) == (("1", 3, 1), True)


def test_a_row_of_an_export_that_does_not_add_up_is_unpriced_by_itself(spend):
    row = {"model_permaslug": "maker/gpt-mini", "tokens_prompt": M, "tokens_completion": 0, "tokens_reasoning": 0}
    report = spend(write("activity.csv", [row, row | {"tokens_reasoning": 5}, row | {"model_permaslug": "new"}]))
    assert figures(report) == ("1", 3, 2)
    assert "parts of a count" in notes(report) and "no new at provider openrouter" in notes(report)


def test_a_responses_id_is_a_repeat_only_at_the_same_time(spend):
    line = {
        "id": "chatcmpl-7",
        "object": "chat.completion",
        "model": "gpt-mini",
        "usage": {"prompt_tokens": M, "completion_tokens": 0},
    }
    assert figures(spend(write("lines.jsonl", [line | {"created": JULY + n} for n in (0, 0, 1)]))) == ("0.4", 2, 0)


def test_bedrock_takes_missing_cache_counts_from_the_body_and_a_bare_ids_region_from_the_log(spend):
    usage = {"inputTokens": 1000, "cacheReadInputTokens": 9000, "outputTokens": 0}
    log = {
        "schemaType": "ModelInvocationLog",
        "region": "us-gov-west-1",
        "modelId": "anthropic.claude-large-20260105-v1:0",
        "input": {"inputTokenCount": 1000, "inputBodyJson": {"max_tokens": 5}},
        "output": {"outputTokenCount": 0, "outputBodyJson": {"usage": usage}},
    }
    failure = {"schemaType": "ModelInvocationLog", "modelId": log["modelId"], "errorCode": "ThrottlingException"}
    events = {"events": [{"timestamp": 1, "message": json.dumps(entry)} for entry in (log, failure)]}
    assert figures(spend(document(events)), "cost", "cache_read_tokens", "failed") == ("0.075", 9000, 1)


def test_claude_code_counts_each_message_once_across_a_folder(spend):
    def said(identifier, output, model="claude-small"):
        return {
            "type": "assistant",
            "sessionId": "s",
            "message": {"id": identifier, "model": model, "usage": {"input_tokens": M, "output_tokens": output}},
        }

    Path("projects/one").mkdir(parents=True)
    opening = [
        {"type": "file-history-snapshot", "snapshot": {}},
        {
            "type": "user",
            "sessionId": "s",
            "message": {"content": "{not JSON"},
            "toolUseResult": {"usage": {"input_tokens": 9}},
        },
    ]
    write("projects/one/a.jsonl", [*opening, said("m1", 1), said("m1", M), said("m1", 2), said("m2", 0, "<synthetic>")])
    write("projects/one/resumed.jsonl", [said("m1", M), said("m3", 0)])
    write("projects/one/summary.jsonl", [{"type": "summary", "leafUuid": "u"}])
    Path("projects/notes.md").write_text("notes")
    Path("projects/settings.json").write_text('{"theme": "dark"}')
    report = spend("projects")
    assert figures(report) == ("7", 2, 0)
    assert all(name in notes(report) for name in ("summary.jsonl has no calls", "notes.md", "settings.json"))


def span(name, parent, output=None, model="gpt-mini", **more):
    counts = (
        {}
        if output is None
        else {"gen_ai.usage.input_tokens": M, "gen_ai.usage.output_tokens": output, "gen_ai.request.model": model}
    )
    attributes = counts | {key.replace("_", ".").replace("gen.ai", "gen_ai"): value for key, value in more.items()}
    listed = [
        {"key": key, "value": {"intValue" if isinstance(value, int) else "stringValue": value}}
        for key, value in attributes.items()
    ]
    return {"traceId": "t", "spanId": name, "parentSpanId": parent, "attributes": listed}


@pytest.mark.parametrize(
    ("spans", "calls"),
    [
        ([span("a", "", 5, "gpt-main"), span("http", "a"), span("b", "http", 5, "gpt-main"), span("c", "b", 5)], 1),
        (
            [
                span("agent", "", 99, "gpt-main", gen_ai_operation_name="invoke_agent"),
                span("a", "agent", 5),
                span("b", "agent", 6),
            ],
            2,
        ),
        ([span("sum", "", 11, "gpt-main"), span("a", "sum", 5), span("b", "sum", 6)], 2),
        ([span("own call", "", 7), span("tool", "own call"), span("a", "tool", 5)], 2),
        ([span("a", "", 5), span("a", "", 5), span("b", "", 5) | {"traceId": "other"}], 2),
        ([span("a", "b", 5), span("b", "a", 5)], 1),
    ],
    ids=["one call thrice", "an agent's total", "a sum", "a call inside another's tool", "sent twice", "a circle"],
)
def test_a_call_on_several_spans_counts_once(spend, spans, calls):
    batches = [{"batches": [{"instrumentationLibrarySpans": [{"spans": [one]}]}]} for one in spans]
    (group,) = spend(write("traces.jsonl", batches))["groups"]
    assert (group["group"], group["requests"], group["input_tokens"]) == ("openai/gpt-mini", calls, calls * M)


def test_spans_as_the_sdks_console_exporter_prints_them(spend):
    attributes = {
        "openinference.span.kind": "LLM",
        "llm.model_name": "gpt-mini",
        "llm.token_count.prompt": M,
        "llm.token_count.completion": 0,
    }
    spans = [
        {
            "context": {"trace_id": "0x1", "span_id": f"0x{n}"},
            "kind": "SpanKind.INTERNAL",
            "parent_id": None,
            "attributes": attributes if n else {"openinference.span.kind": "CHAIN"},
        }
        for n in range(3)
    ]
    Path("spans.json").write_text("\n".join(json.dumps(one, indent=4) for one in spans))
    assert figures(spend("spans.json")) == ("0.4", 2, 0)


def test_lines_of_responses_of_any_provider(spend):
    usage = {"input_tokens": 1000, "output_tokens": 0}
    message = {"id": "m", "type": "message", "role": "assistant", "model": "claude-large", "usage": usage}
    advised = usage | {
        "iterations": [
            {"type": "message", **usage},
            {"type": "advisor_message", "model": "claude-small", "input_tokens": M, "output_tokens": 0},
        ]
    }
    lines = [
        {"modelVersion": "gemini-fast", "usageMetadata": {"promptTokenCount": M}},
        {"custom_id": "1", "result": {"type": "succeeded", "message": message}},
        message | {"id": "n", "usage": advised},
        [
            {"type": "message_start", "message": message},
            {"type": "message_delta", "usage": {"output_tokens": 1000}},
            {"type": "message_stop"},
        ],
        {"id": "e", "custom_id": "2", "error": {"message": "no"}},
        {"model": "speaker", "usage": {"characters": M}},
    ]
    report = spend(write("responses.jsonl", lines), "--by", "role")
    assert (figures(report, "cost", "unpriced", "failed"), "assistant" in json.dumps(report)) == (
        ("13.53", 0, 1),
        False,
    )


@pytest.mark.parametrize(
    "column",
    ["telepathy_tokens", "cacheMissTokens", "Search Requests", "num_images", "audio_minutes", "token_count"],
)
def test_an_unknown_count_is_named_until_it_is_ignored(spend, column):
    path = write("calls.csv", [{"model": "gpt-mini", "input_tokens": M, column: count} for count in (0, 5)])
    assert (figures(spend(path)), "--ignore-column" in notes(spend(path))) == (("0.2", 2, 1), "cache" not in column)
    assert figures(spend(path, "--ignore-column", column)) == ("0.4", 2, 0)


def test_timings_limits_and_ids_are_no_counts(spend):
    others = dict.fromkeys(
        [
            "max_tokens",
            "latency_ms",
            "time_to_first_token",
            "tokens_per_second",
            "duration_seconds",
            "request_id",
            "status_code",
        ],
        5,
    )
    assert figures(spend(write("calls.csv", [{"model": "gpt-mini", "input_tokens": M} | others]))) == ("0.2", 1, 0)


@pytest.mark.parametrize(
    ("cells", "says"),
    [
        ({"output_tokens": "N/A"}, "output_tokens is N/A"),
        ({"total_tokens": 9}, "total_tokens is not"),
        ({"input_tokens": ""}, "no usage was recorded"),
    ],
)
def test_a_count_that_is_not_known_is_not_zero(spend, cells, says):
    report = spend(write("calls.csv", [{"model": "gpt-mini", "input_tokens": 5} | cells]))
    assert (figures(report), says in notes(report)) == (("0", 1, 1), True)


@pytest.mark.parametrize(
    "last", ["1,Total,2000000", "Grand total,,2000000", ",,2000000", ",gpt-mini Total,2000000", "TOTAL:,,7"]
)
def test_a_totals_row_is_no_call(spend, last):
    Path("calls.csv").write_text(f"note,model,input_tokens\n,gpt-mini,1000000\n,gpt-mini,1000000\n{last}\n")
    assert figures(spend("calls.csv")) == ("0.4", 2, 0)


@pytest.mark.parametrize(
    ("content", "says"),
    [
        (b"", "there are no calls in calls"),
        (b"model,input_tokens\n", "there are no calls in calls"),
        (b'{"data": []}', "there are no calls in calls"),
        (b"model,input_tokens\ngpt-mini,4\n,5\n", "calls:3: the call has no model"),
        (b"model,Input Tokens,input_tokens\ngpt-mini,4,5\n", "two columns or keys for input_tokens"),
        (b'[\n{"model": "a", "input_tokens": 1},\n{"model": "a", "input_tokens": true}]', "calls:3: input_tokens"),
        (b'[\n{"model": "a", "input_tokens": 1}\n{', "calls:2:34: not valid JSON"),
        (b"PAR1 and no more", "calls cannot be read as Parquet"),
        pytest.param(gzip.compress(b"model,input_tokens\na,1\n", mtime=0)[:-9], "truncated or damaged gzip", id="gzip"),
    ],
)
def test_a_file_that_gives_no_bill_says_why(built, cli, content, says):
    Path("calls").write_bytes(content)
    result = cli("usage", "calls")
    assert (result.code, result.out, says in result.err) == (2, "", True), result.err


def test_standard_input(built):
    done = subprocess.run(
        [MODELREG, "usage", "-", "--format", "json"],
        input=gzip.compress("model\tinput_tokens\ngpt-mini\t1000000\n".encode("utf-16")),
        capture_output=True,
    )
    assert json.loads(done.stdout)["total"]["cost"] == "0.2"
