"""Traces and logs: who was called, each call once, the same counts from every source."""

import json
import random
from decimal import Decimal
from pathlib import Path

import pytest

from modelreg import Usage
from modelreg_compiler.usage import provider_of
from modelreg_compiler.usage.read import documents, files
from modelreg_compiler.usage.read.alike_spans import AlikeSpans
from support.usage_exports import write

BEDROCK_ID = "eu.anthropic.claude-sonnet-4-5-20250929-v1:0"


@pytest.mark.parametrize(
    ("evidence", "provider"),
    [
        (("gpt-5", "openai"), "openai"),
        ((BEDROCK_ID, "anthropic"), None),
        ((BEDROCK_ID, "aws.bedrock"), "aws.bedrock"),
        ((BEDROCK_ID, "azure"), None),
        ((BEDROCK_ID, "our-own-entry"), "our-own-entry"),
        ((BEDROCK_ID, None, None, None, "azure"), None),
        (("azure/gpt-5", "openai"), None),
        (("databricks/dbrx", "together_ai"), "together_ai"),
        (("gpt-5", "Langchain"), None),
        (("gpt-5", "gcp.vertex.agent", None, None, "azure"), "azure"),
        (("claude-x", "anthropic", "vertex_ai"), "vertex_ai"),
        (("anthropic/claude-x", "Amazon Bedrock", "openrouter"), "openrouter"),
        (("anthropic/claude-x", "openrouter", "bedrock"), "openrouter"),
        (("gpt-5", "openai", None, "ours.openai.azure.com"), "azure"),
        (("gpt-5", "openai", None, "https://api.openai.com/v1", "azure", True), "openai"),
        (("gpt-5", "openai", None, "gateway.internal", "azure", True), "azure"),
        (("gpt-5", "openai", None, None, "azure", False), "openai"),
    ],
)
def test_what_a_call_shows_beats_what_a_field_says(evidence, provider):
    assert provider_of(*evidence) == provider


def span(name, parent="", trace="t", start=1797000000, **attributes):
    named = {"gen_ai.request.model": "gpt-mini"} if attributes else {}
    named |= {key if "." in key else f"gen_ai.usage.{key}": value for key, value in attributes.items()}
    typed = [{"key": key, "value": {"stringValue": str(value)}} for key, value in named.items()]
    ids = {"traceId": trace, "spanId": name, "parentSpanId": parent}
    return ids | {"startTimeUnixNano": f"{start}000000000", "attributes": typed, "events": [{"name": "first token"}]}


def otlp(spans, scope="ours"):
    return {"resourceSpans": [{"scopeSpans": [{"scope": {"name": scope}, "spans": spans}]}]}


def counts(report):
    return tuple(report["total"][name] for name in ("requests", "input_tokens", "cache_read_tokens", "output_tokens"))


def messages(report):
    return " ".join(note["message"] for note in report["notes"])


def test_a_call_is_not_priced_at_the_maker_when_its_id_shows_a_host(spend, grouping):
    usage = {"input_tokens": 1000, "output_tokens": 10}
    rows = [
        {"id": f"{mark}{n}", "type": "message", "model": "claude-small", "usage": usage}
        for n in range(3)
        for mark in ("msg_", "msg_vrtx_")
    ]
    report = spend(write("calls.jsonl", rows))
    assert (report["total"]["requests"], report["total"]["unpriced"], grouping) == (6, 3, [True])
    assert "at provider vertex_ai" in messages(report)


def test_provider_settles_the_calls_that_show_none(spend, cli):
    file = write(
        "spans.jsonl",
        [
            otlp(
                [span("a", input_tokens=10**6, **{"gen_ai.request.model": "maker/gpt-mini", "gen_ai.system": "openai"})]
            )
        ],
    )
    assert (spend(file)["total"]["unpriced"], spend(file, "--provider", "openrouter")["total"]["cost"]) == (1, "1")
    assert "no such provider" in cli("usage", file, "--provider", "nobody").err


def test_sibling_spans_of_one_response_are_one_call(spend):
    ours, other = ({"gen_ai.response.id": name} for name in ("one", "two"))
    spans = [span("a", input_tokens=100, output_tokens=5, **ours), span("b", **ours)]
    spans += [
        span("c", input_tokens=100, output_tokens=5, cache_read_tokens=60, **ours),
        span("d", input_tokens=7, output_tokens=5, **other),
    ]
    assert counts(spend(write("spans.jsonl", [otlp(spans)]))) == (2, 107, 60, 10)


@pytest.mark.parametrize(("between", "calls"), [([], 1), (["TOOL"], 2)])
def test_a_langfuse_wrapper_is_no_call_but_a_call_round_a_tool_is(spend, grouping, between, calls):
    kinds = ["GENERATION", *between, "GENERATION"]
    rows = [
        {
            "id": f"o{n}",
            "type": kind,
            "parentObservationId": f"o{n - 1}",
            "model": "gpt-mini",
            "usageDetails": {"input": 10, "output": n + 1},
        }
        for n, kind in enumerate(kinds)
    ]
    assert spend(write("observations.jsonl", rows))["total"]["requests"] == calls
    assert spend(write("trace.jsonl", [{"trace": {"id": "t"}, "observations": rows}]))["total"]["requests"] == calls


def test_a_stream_gets_its_output_from_its_results(spend):
    def line(name):
        usage = {"input_tokens": 100, "output_tokens": 1}
        message = {"id": name, "type": "message", "model": "claude-small", "usage": usage}
        return {"type": "assistant", "session_id": "s", "parent_tool_use_id": None, "message": message}

    def result(tokens, output, **others):
        sums = {"claude-small[1m]": {"inputTokens": tokens, "outputTokens": output}} | others
        return {"type": "result", "session_id": "s", "uuid": "u", "modelUsage": sums}

    unseen = {"claude-large": {"inputTokens": 7, "outputTokens": 3}}
    lines = [line("a"), line("a"), line("b"), result(200, 51), line("c"), result(300, 90, **unseen)]
    assert counts(spend(write("run.jsonl", lines))) == (4, 307, 0, 93)
    assert counts(spend("run.jsonl", write("copy.jsonl", lines))) == (4, 307, 0, 93)
    assert counts(spend(write("resumed.jsonl", [*lines[:4], line("c"), result(100, 39)]))) == (3, 300, 0, 90)
    alone = [result(n, 5) | {"usage": {"input_tokens": n, "output_tokens": 5}} for n in (100, 300)]
    assert counts(spend(write("results.jsonl", alone))) == (2, 400, 0, 10)
    assert "counted too low" in messages(spend(write("cut.jsonl", lines[:3])))


@pytest.mark.parametrize(
    "row",
    [
        otlp([span("a", input_tokens=100, output_tokens=5, cache_read_tokens=60)]),
        otlp([span("a", input_tokens=40, output_tokens=5, cache_read_tokens=60, total_tokens=105)]),
        otlp(
            [span("a", input_tokens=40, output_tokens=5, cache_read_input_tokens=60, total_tokens=45)],
            "opentelemetry.instrumentation.bedrock",
        ),
        {
            "spans": [
                {
                    "span_id": "a",
                    "attributes": {
                        "model": "gpt-mini",
                        "input_tokens": 40,
                        "output_tokens": 5,
                        "cache_read_tokens": 60,
                    },
                }
            ]
        },
        {"model": "gpt-mini", "input_tokens": 40, "output_tokens": 5, "cache_read_tokens": 60, "total_tokens": 105},
        {
            "recordId": "1",
            "modelInput": {},
            "modelOutput": {
                "model": "gpt-mini",
                "usage": {"input_tokens": 40, "output_tokens": 5, "cache_read_input_tokens": 60},
            },
        },
        {"info": {}, "data": {"spans": [span("a", input_tokens=100, output_tokens=5, cache_read_tokens=60)]}},
        {"spans": [span("b") | {"child_spans": [span("a", input_tokens=100, output_tokens=5, cache_read_tokens=60)]}]},
    ],
)
def test_every_source_gives_the_same_counts(spend, row):
    assert counts(spend(write("calls.jsonl", [row]))) == (1, 100, 60, 5)


def test_a_search_models_fee_is_in_a_span_and_a_log_too(built):
    from modelreg_compiler.usage import read_calls

    model = "gpt-4o-search-preview"
    rows = otlp([span("a", input_tokens=9, **{"gen_ai.request.model": model})]), {"model": model, "input_tokens": 9}
    assert [calls.usage.web_searches for row in rows for calls in read_calls(str(write("calls.jsonl", [row])))] == [
        1,
        1,
    ]


def test_gemini_searches_in_a_stream_and_characters_that_repeat_the_prompt():
    usage = {"total_input_tokens": 9, "total_output_tokens": 2}
    events = [
        {"event_type": "step.start", "index": 0, "step": {"type": "google_search_call"}},
        {
            "event_type": "step.delta",
            "index": 0,
            "delta": {"type": "google_search_call", "arguments": {"queries": ["a", "b"]}},
        },
        {"event_type": "interaction.completed", "interaction": {"model": "gemini-3-pro", "usage": usage}},
    ]
    assert Usage.from_response(events) == Usage(9, 2, web_searches=2)
    vertex = {"promptTokenCount": 9, "candidatesTokenCount": 2, "billablePromptUsage": {"textCount": 31}}
    assert Usage.from_response({"usageMetadata": vertex}) == Usage(9, 2)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ('{"timestamp": "2026-12-01", "type": "session_meta", "payload": {}}', "a Codex log"),
        (
            '{"data": [{"start_time": 1, "results": [{"amount": {"value": 1}, "line_item": "x", "model": "a"}]}]}',
            "cost report",
        ),
        ("lineItem/UsageType,lineItem/UnblendedCost\nx,1", "a cloud's bill"),
        ('{"resourceMetrics": []}', "export the traces"),
        ("SQLite format 3\0", "sqlite:///file"),
    ],
)
def test_a_file_that_we_do_not_read_is_named(built, cli, text, says):
    Path("file").write_text(text)
    result = cli("usage", "file")
    assert (result.code, says in result.err) == (2, True)


@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_torn_line_is_skipped_and_named(spend, grouping, place):
    lines = [json.dumps({"model": "gpt-mini", "input_tokens": 5})] * 2
    lines.insert(place, '{"model": "gpt-mi')
    Path("log.jsonl").write_text("\n".join(lines))
    report = spend("log.jsonl")
    assert (
        counts(report)[0],
        f"1 torn line, skipped with any call in it; the first is line {place + 1}" in messages(report),
    ) == (2, True)


@pytest.mark.parametrize(("later", "day"), [("25/12/2026", "2026-12-03"), ("12/25/2026", "2026-03-12")])
def test_one_date_settles_the_order_of_a_column(spend, later, day):
    Path("calls.csv").write_text("model,input_tokens,date\n" + "gpt-mini,1,03/12/2026\n" * 60 + f"gpt-mini,1,{later}\n")
    assert [group["group"] for group in spend("calls.csv", "--by", "day")["groups"]] == [day, "2026-12-25"]


def test_an_empty_count_is_mentioned(spend, grouping):
    Path("calls.csv").write_text("model,input_tokens,output_tokens\ngpt-mini,5,0\ngpt-mini,5,\n")
    assert ("an empty output_tokens" in messages(spend("calls.csv")), grouping) == (True, [True])


def random_spans(dice):
    spans = []
    for number in range(400):
        read, output = dice.choice([0, 9, 5000, 150_000, 250_000]) + dice.randrange(3), dice.randrange(4)
        given = {
            "input_tokens": read,
            "output_tokens": output,
            "gen_ai.request.model": dice.choice(["gpt-main", "claude-large"]),
        }
        extras = {
            "cache_read_tokens": dice.randrange(12),
            "reasoning_tokens": dice.randrange(3),
            "novel_tokens": dice.randrange(2),
        }
        extras |= {"total_tokens": read + output + dice.choice([0, 0, 1]), "gen_ai.operation.name": "invoke_agent"}
        extras |= {"gen_ai.response.id": dice.choice(["a", "b", "msg_vrtx_1"])}
        given |= {key: value for key, value in extras.items() if dice.random() < 0.2}
        where = f"s{dice.randrange(number + 1)}", f"t{number % 40}", 1797000000 + dice.randrange(10**6)
        spans.append(span(f"s{number}", *where, **(given if dice.random() < 0.8 else {})))
    return spans


@pytest.mark.parametrize("seed", range(3))
def test_spans_read_by_their_shape_or_in_pieces_give_what_a_full_reading_gives(spend, monkeypatch, seed):
    document = otlp(random_spans(random.Random(seed)))
    Path("spans.json").write_text(json.dumps(document, indent=seed or None))
    quick = spend("spans.json", "--by", "day")
    assert Decimal(quick["total"]["cost"]) > 0
    monkeypatch.setattr(AlikeSpans, "took", lambda *_: False)
    assert spend("spans.json", "--by", "day") == quick
    monkeypatch.setattr(documents, "_AHEAD", 300)
    for module in (documents, files):
        monkeypatch.setattr(module, "MAX_LINE_CHARACTERS", 1000)
    assert spend("spans.json", "--by", "day") == quick


def test_one_response_in_two_traces_is_one_call_unless_its_id_is_short(spend):
    for name, calls in (("chatcmpl-" + "x" * 20, 1), ("chatcmpl-7", 9)):
        spans = [
            span(
                "a",
                trace=f"t{n}",
                input_tokens=100,
                output_tokens=5,
                cache_read_tokens=n,
                **{"gen_ai.response.id": name},
            )
            for n in range(9)
        ]
        assert counts(spend(write("spans.jsonl", [otlp(spans)])))[::2] == (calls, 8 if calls == 1 else 36)


def test_siblings_that_may_be_one_call_and_counts_that_are_not_read_are_named(spend):
    spans = [span(name, "root", input_tokens=100, output_tokens=50) for name in "ab"]
    other = span("c") | {"attributes": {"ours.promptTokens": 5}}
    report = spend(write("spans.jsonl", [otlp([*spans, other])]))
    assert counts(report)[0] == 2
    assert "1 span counted here may repeat" in messages(report) and "names that we do not read" in messages(report)


def test_an_agents_sum_of_its_calls_is_no_unread_count(spend):
    agent = span("root") | {"attributes": {"gen_ai.aggregated_usage.input_tokens": 100}}
    report = spend(write("spans.jsonl", [otlp([span("a", "root", input_tokens=100, output_tokens=50), agent])]))
    assert (counts(report)[0], "do not read" in messages(report)) == (1, False)


def test_spans_with_no_counts_are_named_as_the_cause(built, cli):
    result = cli("usage", write("spans.jsonl", [otlp([span("a") | {"attributes": {"http.method": "GET"}}])]))
    assert (result.code, "no span has gen_ai.usage" in result.err) == (2, True)


def test_vercels_spans_count_each_step_and_each_embedding_once(spend):
    def vercel(name, parent, step, **usage):
        attributes = {f"ai.usage.{key}": value for key, value in usage.items()}
        return span(name, parent) | {"attributes": attributes | {"ai.operationId": step, "ai.model.id": "gpt-mini"}}

    spans = [vercel("a", "", "ai.generateText", inputTokens=30, outputTokens=7), vercel("e", "", "ai.embed", tokens=9)]
    spans += [
        vercel(f"a{n}", "a", "ai.generateText.doGenerate", inputTokens=10 * n, outputTokens=2 + n) for n in (1, 2)
    ]
    spans.append(vercel("e1", "e", "ai.embed.doEmbed", tokens=9))
    assert counts(spend(write("spans.jsonl", [otlp(spans)]))) == (3, 39, 0, 7)


ATTRIBUTES = {"gen_ai.request.model": "gpt-mini", "gen_ai.usage.input_tokens": "9", "gen_ai.usage.output_tokens": "2"}


@pytest.mark.parametrize(
    "document",
    [
        {"result": otlp([span("a", input_tokens=9, output_tokens=2)])},
        {"hits": {"hits": [{"_source": span("a", input_tokens=9, output_tokens=2)}]}},
        {"traceId": "t", "id": "a", "timestamp": 1797000000000000, "tags": ATTRIBUTES},
        {"traceId": "t", "id": "a", "timestamp": 1797000000000000, "attributes": ATTRIBUTES},
    ],
)
def test_spans_from_jaeger_3_elasticsearch_zipkin_and_the_console(spend, document):
    assert counts(spend(write("spans.jsonl", [document]))) == (1, 9, 0, 2)
