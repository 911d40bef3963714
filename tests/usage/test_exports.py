"""Files as teams really bring them. gpt-mini costs $0.20 for a million tokens of input."""

import gzip
import json
from pathlib import Path

import pytest

from support.usage_exports import write

M = 10**6
DAY = "2026-07-01"
CALL = {"model": "claude-large", "input_tokens": 100_000, "output_tokens": 1_000}
LOGGED = {"call_type": "acompletion", "model": "claude-large", "prompt_tokens": 100_000, "completion_tokens": 1_000}
DAILY = {"date": DAY, "model": "gpt-mini", "custom_llm_provider": "openai", "prompt_tokens": M, "api_requests": 9}
CONSOLE = {"usage_date_utc": DAY, "model_version": "claude-small", "usage_input_tokens_no_cache": 1_000}
USAGE = {"prompt_tokens": 100_000, "completion_tokens": 1_000, "prompt_tokens_details": {"cached_tokens": 90_000}}
CACHED = CALL | {"cache_read_tokens": 90_000}
BATCHED = CALL | {"service_tier": "batch"}
HOSTED = CALL | {"provider": "bedrock"}
BEDROCK = {
    "schemaType": "ModelInvocationLog",
    "modelId": "global.anthropic.claude-large-20260105-v1:0",
    "input": {"inputTokenCount": 1_000},
}


def notes(report, kind):
    return [note["message"] for note in report["notes"] if note["kind"] == kind]


# Each row, and the same call in our plainest columns.
SAME_CALLS = {
    "a batch flag": (CALL | {"batch": True}, BATCHED),
    "a batch's number": (CALL | {"batch": 1}, CALL),
    "is_batch": (CALL | {"is_batch": 1}, BATCHED),
    "Anthropic's geography": (HOSTED | {"inference_geo": "us-gov"}, HOSTED | {"region": "us-gov"}),
    "Anthropic's counts": (CALL | {"input_tokens": 10_000, "cache_read_input_tokens": 90_000}, CACHED),
    "a gateway's counts": (
        {"model": "claude-large", "prompt_tokens": 100_000, "output_tokens": 1_000, "cache_read_input_tokens": 90_000},
        CACHED,
    ),
    "a response in a table": ({"model": "claude-large", "object": "chat.completion", "usage": USAGE}, CACHED),
    "a flattened response": (
        {
            "model": "claude-large",
            "usage.prompt_tokens": 100_000.0,
            "usage.completion_tokens": 1_000,
            "usage.prompt_tokens_details.cached_tokens": 90_000,
            "usage.prompt_tokens_details.audio_tokens": None,
        },
        CACHED,
    ),
    "LiteLLM's tier": (LOGGED | {"metadata": {"cost_breakdown": {"service_tier": "batch"}}}, BATCHED),
    "an older LiteLLM's cache": (LOGGED | {"metadata": {"additional_usage_values": USAGE}}, CACHED),
    "our cache beside LiteLLM's names": (LOGGED | {"cached_tokens": 90_000}, CACHED),
    "our tier beside LiteLLM's names": (LOGGED | {"service_tier": "batch"}, BATCHED),
    "Langfuse's tier": (
        {
            "model": "claude-large",
            "usage_details": {"input": 100_000, "output": 1_000},
            "model_parameters": '{"service_tier": "batch"}',
        },
        BATCHED,
    ),
    "a tier left to the provider": (LOGGED | {"metadata": {"cost_breakdown": {"service_tier": "auto"}}}, CALL),
    "names that Bedrock has too": (CALL | {"model_id": "m", "operation": "chat", "request_id": "r"}, CALL),
    "names that spans have too": (CALL | {"span_id": "s", "attributes": {}}, CALL),
    "a project that is an object": (CALL | {"project": {"id": 1}}, CALL),
    "a speed": (CALL | {"tokens/s": 40, "speed": 40}, CALL),
    "a setting": (CALL | {"thinking": {"budget_tokens": 1024}}, CALL),
    "a short answer": (CALL | {"output": "42"}, CALL),
}


@pytest.mark.parametrize("kind", ["csv", "jsonl"])
@pytest.mark.parametrize("name", SAME_CALLS)
@pytest.mark.slow
def test_a_call_costs_the_same_however_it_is_written(spend, grouping, name, kind):
    row, plain = SAME_CALLS[name]
    total = spend(write(f"calls.{kind}", [row]))["total"]
    assert (total, total["unpriced"]) == (spend(write("plain.csv", [plain]))["total"], 0)


@pytest.mark.parametrize("kind", ["csv", "jsonl"])
@pytest.mark.parametrize(
    ("row", "column"),
    [
        (CALL | {"prompt_tokens_details": {"cached_tokens": 9}}, "prompt_tokens_details"),
        (CALL | {"other_tokens": "1.2k"}, "other_tokens"),
        ({"model": "claude-large", "input": 500, "output_tokens": 5}, "input"),
    ],
)
def test_a_count_is_named_in_an_object_with_a_suffix_or_under_a_bare_name(spend, grouping, row, column, kind):
    report = spend(write(f"calls.{kind}", [row, row]))
    assert (report["total"]["unpriced"], report["notes"][0]["subjects"][1]) == (2, column)


def test_a_row_with_no_model_keeps_its_own_list(spend):
    row = {"configuration": "support", "input_tokens": 5, "results": []}
    assert spend(write("calls.jsonl", [row]))["total"]["requests"] == 1


def test_a_day_that_equals_the_days_before_is_no_total(spend):
    rows = [{"start_time": 1782864000 + day * 86400, "num_model_requests": 1, "input_tokens": 5} for day in range(3)]
    assert spend(write("usage.csv", rows))["total"]["unpriced"] == 3


@pytest.mark.parametrize(
    ("other", "overlaps"),
    [
        (DAILY | {"prompt_tokens": 2 * M}, True),
        (LOGGED | {"model": "gpt-mini", "startTime": f"{DAY} 10:00:00"}, True),
        (DAILY | {"date": "2026-07-02"}, False),
        (DAILY | {"model": "embed"}, False),
        (DAILY, False),
    ],
)
def test_sums_that_another_file_may_hold_too_are_pointed_out(spend, other, overlaps):
    found = notes(spend(write("a.csv", [DAILY]), write("b.csv", [other])), "overlap")
    assert [note.partition(",")[0] for note in found] == [f"a.csv and b.csv both cover gpt-mini on {DAY}"] * overlaps


@pytest.mark.parametrize(
    ("row", "says"),
    [(DAILY | {"tag": "a"}, "once for each of its tags"), (LOGGED, "all input is priced as uncached")],
)
def test_what_an_export_cannot_show_is_said(spend, row, says):
    (note,) = notes(spend(write("spend.csv", [row])), "caveat")
    assert says in note


@pytest.mark.parametrize(("providers", "caveats"), [(["openai"], 0), (["openai", "azure"], 1)])
def test_daily_activity_has_a_provider_only_on_a_day_with_one(spend, providers, caveats):
    metrics = {"metrics": {"prompt_tokens": M, "successful_requests": 9}}
    day = {"date": DAY, "breakdown": {"models": {"gpt-mini": metrics}, "providers": dict.fromkeys(providers, metrics)}}
    report = spend(write("daily.jsonl", [{"results": [day]}]))
    assert (report["total"]["cost"], len(notes(report, "caveat"))) == ("0.2", caveats)


@pytest.mark.parametrize(
    ("paging", "missing"),
    [
        ({"page": 1, "total_pages": 2}, 1),
        ({"meta": {"page": 1, "totalPages": 2}}, 1),
        ({"metadata": {"has_more": True}}, 1),
        ({"meta": {"page": 2, "totalPages": 2}}, 0),
    ],
)
def test_each_api_says_in_its_own_way_that_pages_are_missing(spend, paging, missing):
    assert len(notes(spend(write("page.jsonl", [{"data": [CALL]} | paging])), "pages-missing")) == missing


def test_bedrocks_stored_bodies_and_token_counts_are_no_calls(spend):
    Path("logs/data").mkdir(parents=True)
    write("logs/a.jsonl", [BEDROCK, BEDROCK | {"operation": "CountTokens"}])
    body = {"type": "message", "model": "claude-large", "usage": {"input_tokens": 1_000}}
    Path("logs/data/1_output.json.gz").write_bytes(gzip.compress(json.dumps(body).encode()))
    report = spend("logs")
    assert (report["total"]["requests"], len(notes(report, "left-out"))) == (1, 2)


def test_a_subagents_calls_count_once_whichever_files_hold_them(spend):
    line = {"type": "assistant", "message": {"id": "m", "model": "claude-small", "usage": {"input_tokens": 9}}}
    main = write("main.jsonl", [{"type": "progress", "sessionId": "s", "data": {"message": line}}])
    own = write("agent.jsonl", [line | {"sessionId": "s"}])
    assert [spend(*files)["total"]["input_tokens"] for files in ([main], [main, own])] == [9, 9]


def test_a_profile_saved_into_its_folder_is_not_added_to_it(spend):
    Path("logs").mkdir()
    write("logs/calls.csv", [CALL])
    assert spend("logs", "--save", "logs/profile.json")["total"] == spend("logs")["total"]
    Path("logs/calls.csv").unlink()
    assert spend("logs")["total"]["requests"] == 1


def test_sums_with_no_number_of_calls_are_not_passed_off_as_calls(spend, cli, diff):
    report = spend(write("console.csv", [CONSOLE] * 7))
    assert (report["total"]["uncounted_sums"], len(notes(report, "no-call-count"))) == (7, 1)
    assert cli("usage", "console.csv").out.splitlines()[1].split()[1] == "7+"
    assert "Bill for at least 7 recorded calls" in diff("console.csv").out


def test_a_model_group_may_name_a_role(built, spend):
    role = next(iter(built.roles())).id
    report = spend(write("spend.csv", [LOGGED | {"model_group": role.upper()}]), "--by", "role")
    assert ([group["group"] for group in report["groups"]], notes(report, "inferred")) == ([role], [])


@pytest.mark.parametrize(
    ("unpriced", "says"),
    [({"configuration": "support"}, "(cannot tell the change)"), ({"model": "gpt-mini"}, "(no change)")],
)
def test_a_call_that_moves_and_has_no_price_is_never_no_change(diff, unpriced, says):
    assert (
        says in diff(write("calls.csv", [CALL | {"model": "gpt-mini"}, CALL | unpriced | {"input_tokens": "N/A"}])).out
    )


def test_a_mapped_key_is_found_in_any_spelling_far_down_a_file(spend, grouping):
    rows = [BEDROCK | {"requestMetadata": {}}] * 60 + [BEDROCK | {"requestMetadata": {"teamName": "north"}}]
    report = spend(write("calls.jsonl", rows), "--column", "tenant=requestMetadata.teamName", "--tenant", "north")
    assert (report["total"]["requests"], grouping) == (1, [True])


@pytest.mark.parametrize("column", ["attributes.llm.token_count.prompt", "usage.prompt_tokens"])
@pytest.mark.parametrize("spelt", [str, str.upper, " {} ".format])
def test_counts_for_the_readers_are_written_as_in_any_spreadsheet(spend, column, spelt):
    model = "attributes.llm.model_name" if column.startswith("attributes") else "model"
    rows = [{spelt(model): "gpt-mini", spelt(column): cell} for cell in ("100.000", "900 000", "N/A")]
    report = spend(write("table.csv", rows, ";"))
    assert (report["total"]["cost"], report["total"]["unpriced"]) == ("0.2", 1)
    assert f"{column} is N/A" in notes(report, "unexplained")[0]
