"""Grouping, in Python or in DuckDB, gives what pricing each call by itself gives."""

import json
import random
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import pytest

from modelreg_compiler.usage import Locations, Recorded, Selection, read_calls, record_for, replay
from modelreg_compiler.usage.bill.spend import grid_for_spending
from modelreg_compiler.usage.groups.sizes import MEASURES
from modelreg_compiler.usage.read.with_duckdb import repeats
from modelreg_compiler.usage.saving import grid_for_saving
from modelreg_compiler.usage.sources import gather
from support import usage_exports as exports
from support.registries import priced, registry_with
from support.usage_exports import made_calls, write

pytestmark = pytest.mark.slow

TENANTS = {"tenants": (None, "north", "a stranger")}
TABLES = ("csv", "jsonl", "json", "parquet", "csv.gz")
# Each source's rows, the calls that it can hold, and the containers in which DuckDB must accept it.
SOURCES = {
    "own": (exports.own, TENANTS, TABLES),
    "own nested": (exports.own_nested, TENANTS, ("jsonl", "csv")),
    "litellm": (exports.litellm, TENANTS, TABLES),
    "litellm daily": (exports.litellm_daily, TENANTS, ("csv", "parquet")),
    "langfuse": (exports.langfuse, {}, ("csv", "jsonl", "parquet")),
    "openai": (exports.openai, {"providers": ["openai"]}, ("csv", "jsonl")),
    "anthropic": (exports.anthropic, {"providers": ["anthropic"]}, ("jsonl", "parquet")),
    "bedrock": (exports.bedrock, {"providers": ["anthropic"]}, ("jsonl.gz", "parquet")),
    "openrouter": (exports.openrouter, {"providers": ["openai"], "writes": False}, ("csv", "parquet.gz")),
    "claude code": (exports.claude_code, {"providers": ["anthropic"]}, ("jsonl", "json")),
    "responses": (exports.response, {}, ("jsonl", "json", "jsonl.gz")),
    "otel": (exports.otel, {}, ()),
    "openinference": (exports.openinference, {}, ()),
}
CASES = [(name, kind) for name, (*_, kinds) in SOURCES.items() for kind in kinds or ("jsonl", "json", "parquet")]
CASES += [
    ("openinference", "csv"),
    ("claude code", "csv"),
    ("claude code", "parquet"),
    ("responses", "csv"),
    ("responses", "parquet"),
]


def identifier(source, call):
    special = {"bedrock": "global.anthropic.claude-large-20260105-v1:0", "openrouter": f"openrouter/maker/{call.model}"}
    return special.get(source, call.model)


@pytest.mark.parametrize(("source", "kind"), CASES)
def test_every_format_costs_what_its_calls_cost_one_by_one(built, spend, grouping, source, kind):
    row, holds, fast = SOURCES[source]
    calls = list(made_calls(random.Random(source + kind), 150, **holds))
    costs = [built.cost(identifier(source, call), call.usage, at=call.at, tenant=call.tenant) for call in calls]
    total = spend(write(f"calls.{kind}", list(map(row, calls))))["total"]
    assert (Decimal(total["cost"]), total["requests"], total["unpriced"]) == (sum(cost.total for cost in costs), 150, 0)
    assert grouping == ([True] if kind in fast else [])


def everything(recorded):
    """But for `typical`, a mean that is rounded at each merge."""
    groups = Counter(group._replace(size=group.size._replace(typical=0)) for group in recorded.groups())
    sizes = {names: [sizes.bins(measure) for measure in MEASURES] for names, sizes in recorded.sizes.items()}
    return groups, sizes


def both_ways(registry, path, selection=None, days=False):
    grid = replace(grid_for_saving(grid_for_spending(registry, "model"), registry), days=days)
    return [
        everything(gather(calls, Recorded(grid, [registry], selection)))
        for calls in (Locations([str(path)]), read_calls(str(path)))
    ]


def untidy(dice, call):
    row = exports.own(call) | {
        "requests": dice.choice(["", 1, 1, 2, 40]),
        "service_tier": dice.choice(["", "batch", "Default"]),
    }
    row["audio_seconds"] = dice.choice(["", "", 0, 1.25])
    return row | dice.choice([
        {}, {}, {}, {"output_tokens": "N/A", "reasoning_tokens": ""}, {"mystery_tokens": 3}, {"mystery_tokens": "0.0"}, {"at": ""},
        {"input_tokens": f"{call.input:,}"}, {"tenant": " NORTH "}, {"model": "nobody's"}, {"at": f"{call.at:%d.%m.%Y %H:%M}"},
        {"at": f"{call.at:%Y-%m-%dT%H:%M:%S}+05:30"}, {"total_tokens": call.input}, {"total_tokens": call.input + call.output},
        {"cost": "$0.5"}, {"cost": 0}, {"web_searches": 2}, {"model": "Total"}, {"cache_read_tokens": "null"},
        {"input_tokens": call.read + call.written}, dict.fromkeys(row, ""),
    ])  # fmt: skip


@pytest.mark.parametrize("seed", range(8))
def test_duckdb_makes_the_groups_that_the_rows_make(built, grouping, seed):
    dice = random.Random(seed)
    rows = [untidy(dice, call) for call in made_calls(dice, 400, tenants=(None, "north", "south"))]
    fast, by_rows = both_ways(built, write(f"calls.{('csv', 'jsonl')[seed % 2]}", rows), days=seed > 3)
    assert (grouping, fast) == ([True], by_rows)


def test_a_selection_holds_for_groups_and_sizes(built, grouping):
    rows = [exports.own(call) for call in made_calls(random.Random(1), 400, **TENANTS)]
    selection = Selection(exports.START.date().replace(day=27), exports.START.date().replace(day=29), "north")
    fast, by_rows = both_ways(built, write("calls.csv", rows), selection)
    assert (grouping, fast) == ([True], by_rows)
    chosen = [row for row in rows if row["tenant"] == "north" and "2026-04-27" <= row["at"][:10] <= "2026-04-29"]
    assert sum(entry.calls for bins in fast[1].values() for entry in bins[0]) == len(chosen) > 0


@pytest.mark.parametrize("kind", ["csv", "jsonl"])
def test_a_gateways_oddities_are_grouped_as_the_rows_read_them(built, grouping, kind):
    dice = random.Random(2)
    rows = [exports.litellm(call) for call in made_calls(dice, 300)]
    for row in rows[60:]:
        usage = row["metadata"]["usage_object"]
        row |= dice.choice([{}, {"cache_hit": "True"}, {"metadata": {}}, {"metadata": {"usage_object": None}}])
        usage |= dice.choice(
            [
                {},
                {"service_tier": "batch"},
                {"server_tool_use": {"web_search_requests": 1}},
                {"iterations": []},
                {"queue_time": 0.5},
            ]
        )
    rows[70]["metadata"] = {
        "usage_object": rows[0]["metadata"]["usage_object"] | {"prompt_tokens_details": {"cached_tokens": 10**7}}
    }
    rows[80] |= {"status": "failure", "completion_tokens": 0, "total_tokens": 0, "metadata": {}}
    fast, by_rows = both_ways(built, write(f"calls.{kind}", rows + rows[:9]))
    assert (grouping, fast) == ([True], by_rows)


@pytest.mark.parametrize(
    ("row", "late"),
    [
        (exports.own, lambda row: row.update(mystery_tokens=5)),
        (exports.langfuse, lambda row: row["usage_details"].update(mystery=5)),
        (exports.litellm, lambda row: row["metadata"]["usage_object"].update(mystery_tokens=5)),
    ],
)
def test_an_unknown_count_far_down_a_file_is_named(spend, grouping, row, late):
    rows = list(map(row, made_calls(random.Random(3), 200)))
    late(rows[-1])
    report = spend(write("calls.jsonl", rows))
    assert (grouping, report["total"]["unpriced"], "mystery" in json.dumps(report["notes"])) == ([True], 1, True)


@pytest.mark.parametrize(
    ("cell", "says"), [("many", "output_tokens: 'many' is not a count"), (-4, "output_tokens"), (1.5, "output_tokens")]
)
@pytest.mark.parametrize(("kind", "line"), [("csv", 92), ("jsonl", 91)])
def test_a_fault_far_down_a_file_names_its_line(built, cli, grouping, kind, line, cell, says):
    rows = [exports.own(call) for call in made_calls(random.Random(4), 100)]
    rows[90]["output_tokens"] = cell
    result = cli("usage", write(f"calls.{kind}", rows))
    assert (result.code, grouping, f"calls.{kind}:{line}: {says}" in result.err) == (2, [False], True)


@pytest.mark.parametrize("kind", ["csv", "jsonl", "parquet"])
def test_file_names_and_columns_stay_text(spend, grouping, kind):
    column = """who'); SELECT error("x") -- ~/ modelreg_1"""
    write(f"a1.{kind}", [{"model": "gpt-mini", "input_tokens": 7}])
    path = write(f"plain.{kind}", [{"model": "gpt-mini", "input_tokens": 10**6, column: "it's"}])
    Path("model=other").mkdir()
    report = spend(path.rename(f"model=other/a[1]*'\"?.{kind}"), "--column", f"tenant={column}", "--by", "tenant")
    assert (grouping, [(group["group"], group["cost"]) for group in report["groups"]]) == ([True], [("it's", "0.2")])


def test_a_list_of_rows_far_down_a_file_is_not_lost(spend, grouping):
    rows = [exports.litellm(call) for call in made_calls(random.Random(6), 70)]
    assert spend(write("calls.jsonl", [*rows[:60], rows[60:]]))["total"]["requests"] == 70


def test_a_mapped_key_that_no_row_has_is_an_error(built, cli, grouping):
    rows = [exports.litellm(call) for call in made_calls(random.Random(6), 70)]
    rows[-1]["metadata"]["app"] = "support"
    codes = [
        cli("usage", write("calls.csv", rows), "--column", f"configuration=metadata.{key}").code
        for key in ("app", "ap")
    ]
    assert (codes, grouping) == ([0, 2], [True, True])


@pytest.mark.parametrize("providers", [["openai"], ["openai", "google"]])
def test_times_of_day_are_joined_only_where_no_likely_model_minds(project, grouping, providers):
    registry = registry_with(
        "providers: {openai: {api: openai}, google: {api: gemini}}\nmodels:\n"
        f"  openai/gpt-main: {{capabilities: [chat], default_for: [chat], prices: {priced('input_mtok: 1, output_mtok: 2')}}}\n"
        "  openai/gpt-mini: {capabilities: [chat], prices: " + priced("input_mtok: 3, output_mtok: 4") + "}\n"
        "  google/gemini-fast: {capabilities: [chat], prices: " + priced("input_mtok: 5, output_mtok: 6", "[{when: {weekdays: [sun]}, multiplier: 0.5}]") + "}",
        fixture=False,
    )  # fmt: skip
    calls = list(made_calls(random.Random(7), 200, providers))
    recorded = record_for([registry], Locations([str(write("calls.csv", list(map(exports.own, calls))))]))
    impact = replay(registry, registry, recorded)
    assert impact.total.before == sum(registry.cost(call.model, call.usage, at=call.at).total for call in calls)
    assert (grouping, bool(recorded.coarser_grids), impact.notes) == ([True], providers == ["openai"], {})


def test_titles_and_blank_lines_lose_no_row(spend, grouping):
    Path("calls.csv").write_bytes(
        "\ufeffUsage, May\r\n\r\n\r\nModel;Input Tokens\r\ngpt-mini;1000000\r\n\r\ngpt-mini;1.000.000\r\nTotal;2000000\r\n".encode()
    )
    assert (spend("calls.csv")["total"]["cost"], grouping) == ("0.4", [True])


@pytest.mark.parametrize(("encoding", "outcomes"), [("utf-16", [True]), ("cp1252", [False, True])])
def test_other_encodings_are_grouped_too(built, cli, grouping, encoding, outcomes):
    Path("calls.csv").write_bytes(
        ("model,tenant,input_tokens\n" + "gpt-mini,,1\n" * 60 + "gpt-mini,café,1000000\n").encode(encoding)
    )
    result = cli("usage", "calls.csv", "--by", "tenant", "--format", "json")
    assert (result.json["groups"][0]["group"], result.json["groups"][0]["cost"], grouping) == ("café", "0.2", outcomes)
    assert result.err.count("calls.csv:62 is not UTF-8") == (encoding == "cp1252")


def test_repeats_are_found_across_a_folder(spend, grouping):
    rows = [exports.litellm(call) for call in made_calls(random.Random(5), 90)]
    Path("logs").mkdir()
    whole = spend(write("whole.csv", rows))["total"]
    write("logs/a.csv", rows[:60]), write("logs/b.csv", rows[30:])
    assert (spend("logs")["total"], grouping) == (whole, [True, True])
    write("logs/c.jsonl", rows[:5]), write("logs/d.parquet", rows[80:])
    assert (spend("logs")["total"], grouping) == (whole, [True] * 3)


def answered(dice, call):
    """A response with some of what stands beside a usage, billed or not."""
    row = exports.response(call)
    if call.provider == "anthropic":
        return row | dice.choice([
            {}, {"content": [{"type": "text", "text": '"type":"x"'}, {"type": "tool_use", "input": {"type": "y"}}]},
            {"content": [{"type": "server_tool_use", "name": "web_search"}]}, {"custom_id": "one"},
            {"content": [{"type": "server_tool_use", "name": "code_execution"}]},
            {"stop_reason": "refusal", "content": [], "usage": {"input_tokens": call.input, "output_tokens": dice.randrange(2)}},
        ])  # fmt: skip
    cited = {"message": {"annotations": [{"type": "url_citation"}]}}
    return row | dice.choice([
        {}, {"choices": [{"message": {"content": "Hello"}, "finish_reason": "stop"}], "system_fingerprint": call.id},
        {"choices": [cited]}, {"output": [{"type": "web_search_call"}, {"type": "message"}]}, {"service_tier": "priority"},
        {"usage": None}, {"usage": None, "error": {"code": 429}}, {"usage": {"prompt_tokens": 0}, "choices": [{}]},
        {"tenant": "north", "cost": 0.25}, {"_hidden_params": {"cache_hit": True}},
    ])  # fmt: skip


@pytest.mark.parametrize("seed", range(3))
def test_responses_are_grouped_as_the_readers_read_each(built, grouping, seed):
    dice = random.Random(seed)
    rows = [answered(dice, call) for call in made_calls(dice, 400)]
    fast, by_rows = both_ways(built, write("responses.jsonl", rows + rows[:9]))
    assert (grouping, fast) == ([True], by_rows)


@pytest.mark.parametrize("few", [0, 1000])
def test_claude_codes_lines_are_grouped_as_the_rows_read_them(built, spend, grouping, monkeypatch, few):
    monkeypatch.setattr(repeats, "FEW_IDS", few)
    dice, lines = random.Random(8), [{"type": "summary", "leafUuid": "u"}]
    for call in made_calls(dice, 200, ["anthropic"]):
        line = exports.claude_code(call)
        message, usage = line["message"], dict(line["message"]["usage"])
        lines.append({"type": "user", "sessionId": "one", "message": {"content": [{"type": "tool_result"}]}})
        lines += [line | {"message": message | {"usage": usage | {"output_tokens": 0}}}] * dice.randrange(3)
        turn, advice = (
            usage | {"type": "message"},
            {"type": "advisor_message", "model": "claude-small", "input_tokens": 9},
        )
        message["usage"] |= dice.choice([{}, {"iterations": [turn]}, {"iterations": [turn, advice]}, {"speed": "fast"}])
        message |= dice.choice(
            [{}, {}, {"model": "<synthetic>"}, {"content": [{"type": "server_tool_use", "name": "x"}]}]
        )
        lines.append(line)
    fast, by_rows = both_ways(built, write("session.jsonl", lines))
    assert (grouping, fast) == ([True], by_rows)
    assert spend("session.jsonl") == spend(write("session.csv", lines))


def test_a_subagents_line_far_down_a_log_is_not_lost(spend, grouping):
    *lines, last = map(exports.claude_code, made_calls(random.Random(8), 70, ["anthropic"]))
    path = write("session.jsonl", [*lines, {"type": "progress", "sessionId": "one", "data": {"message": last}}])
    assert (spend(path)["total"]["requests"], grouping) == (70, [False])


def test_many_repeats_never_let_a_cache_hit_displace_its_call(built, grouping, monkeypatch):
    monkeypatch.setattr(repeats, "FEW_IDS", 0)
    rows = [exports.litellm(call) for call in made_calls(random.Random(9), 90)]
    hits = [row | {"cache_hit": "True"} for row in rows[:30]]
    fast, by_rows = both_ways(built, write("spend.csv", hits + rows + rows[20:]))
    assert (grouping, fast) == ([True], by_rows)


def test_what_a_response_implies_is_counted_for_each(built, grouping):
    rows = [exports.response(call) for call in made_calls(random.Random(1), 60, ["openai"])]
    searched = [row | {"tool_usage": {"web_search": {"num_requests": 2}}} for row in rows]
    fast, by_rows = both_ways(built, write("responses.jsonl", searched))
    assert (grouping, fast) == ([False], by_rows)


def test_duckdb_fetches_and_loads_no_extension():
    from modelreg_compiler.usage.read.engine import connection

    with connection() as database:
        settings = (
            "SELECT current_setting('autoinstall_known_extensions'), current_setting('autoload_known_extensions')"
        )
        assert database.execute(settings).fetchone() == (False, False)
