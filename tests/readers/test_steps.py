"""Pricing what a response has beyond its own counts, in the library and in `modelreg cost`."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from modelreg import Step, Usage
from modelreg._pricing import Pricer, layers_of
from support.registries import priced, registry_with
from support.responses import DELTA, START, chat, claude, turn

M = 1_000_000
BY_SIZE = "[{when: {size: high}, rates: {per_request: 0.012}}]"
MORE = f"""
models:
  bedrock/claude-small: {{capabilities: [chat], prices: {priced("input_mtok: 2", "[{when: {region: eu}, multiplier: 2}]")}}}
  local/sonar: {{capabilities: [chat], prices: {priced("input_mtok: 1, output_mtok: 1, per_request: 0.005", BY_SIZE)}}}
"""


@pytest.fixture(scope="module")
def registry():
    return registry_with(MORE)


def stepping(model, usage=None, **fields):
    return Usage(steps=[Step("advisor", model, usage or Usage(M))], **fields)


@pytest.mark.parametrize(
    ("identifier", "usage", "arguments", "total"),
    [
        ("claude-small", stepping("claude-large", Usage(1000), input_tokens=M), {}, "1.004"),
        ("claude-large", stepping(None, Usage(90_000), input_tokens=90_000), {}, "0.72"),
        ("claude-large", stepping(None, Usage(1000), service_tier="batch"), {}, "0.002"),
        ("gpt-mini", stepping("gpt-main"), {"tenant": "north"}, "1.5"),
        ("bedrock/claude-small", stepping("claude-large"), {}, "5"),
        ("bedrock/claude-small", stepping("claude-large"), {"region": "eu"}, "5.5"),
        ("eu.anthropic.claude-large-20260105-v1:0", stepping("claude-small"), {}, "4"),
        ("bedrock/claude-small", stepping("claude-large", region="eu"), {}, "5.5"),
        ("bedrock/claude-small", Usage(M, region="EU"), {}, "4"),
        ("bedrock/claude-small", Usage(M, region="eu"), {"region": "global"}, "2"),
        ("global.anthropic.claude-large-20260105-v1:0", Usage(M, region="us"), {}, "5"),
        ("claude-small", Usage(M, region="global"), {}, "1"),
        ("claude-large", Usage(M, requests=10), {}, "4"),
        ("claude-large", Usage(M + 1, requests=10), {}, "8.000008"),
    ],
)
def test_the_total(registry, identifier, usage, arguments, total):
    cost = registry.cost(identifier, usage, **arguments)
    assert (cost.total, cost.unpriced) == (Decimal(total), ())
    assert sum(line.amount for line in cost.lines) == cost.total


@pytest.mark.parametrize(
    ("usage", "gap"),
    [
        (stepping("gpt-main", input_tokens=M), "advisor step on gpt-main: unknown model"),
        (stepping("claude-unlisted", input_tokens=M), "advisor step on claude-unlisted: unknown model"),
        (stepping(None, Usage(pages=1), input_tokens=M), "advisor step: pages"),
        (Usage(M, region="us"), "no price for region us"),
        (Usage(M, unexplained=["smell_tokens"]), "smell_tokens"),
    ],
)
def test_a_gap_is_named_and_the_known_lines_still_sum(registry, usage, gap):
    cost = registry.cost("claude-small", usage)
    assert (cost.total, cost.unpriced) == (1, (gap,))


def test_a_sums_tier_can_be_stated(registry):
    model = registry.model("claude-large")
    pricer = Pricer(model, layers_of(model, None), (), None)
    assert [pricer.cost(Usage(M), None, size).total for size in (None, 1, 100_001)] == [8, 4, 8]


def test_thinking_in_the_total_alone_is_priced_only_for_models_that_hide_it(registry):
    usage = Usage.from_response(chat(total_tokens=150))
    assert (registry.cost("gemini-fast", usage).total, registry.cost("gemini-fast", usage).priced) == (
        Decimal("0.00015"),
        True,
    )
    assert registry.cost("gpt-main", usage).unpriced == ("total_tokens",)


@pytest.mark.parametrize(
    ("identifier", "size", "fee", "unpriced"),
    [("sonar", "low", 0.005, ()), ("sonar", "high", 0.012, ()), ("sonar", "medium", 0.008, ("request_cost",)), ("gpt-mini", "low", 0.005, ("request_cost",))],
)  # fmt: skip
def test_a_stated_request_fee_must_be_the_one_in_the_prices(registry, identifier, size, fee, unpriced):
    body = chat(search_context_size=size, cost={"request_cost": fee, "total_cost": fee + 0.00011})
    assert registry.cost(identifier, Usage.from_response(body)).unpriced == unpriced


def test_the_new_fields_are_part_of_a_usages_value():
    usage = stepping("m", Usage(5, region="us"), region="eu", unexplained="a", reported_cost=0.1)
    again = Usage(**json.loads(json.dumps(usage.as_dict())))
    assert (again, hash(again), again.reported_cost, again.unexplained) == (usage, hash(usage), Decimal("0.1"), ("a",))
    assert usage.replace(steps=(), region=None, unexplained=(), reported_cost=None) == Usage() != usage


@pytest.mark.parametrize(
    "fields",
    [{"steps": "x"}, {"steps": [{"kind": "a"}]}, {"steps": [{"kind": "a", "usage": {"x": 1}}]}, {"region": 1}, {"unexplained": [1]}, {"reported_cost": "dear"}, {"reported_cost": -1}],
)  # fmt: skip
def test_a_wrong_value_is_named(fields):
    with pytest.raises(ValueError, match=next(iter(fields)).rstrip("s")):
        Usage(**fields)


@pytest.fixture
def cost(cli, compiled, tmp_path):
    def run(content, *arguments):
        file = Path(tmp_path, "response")
        file.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return cli("cost", "--artifact", compiled, "--response", file, *arguments)

    return run


def test_the_command_shows_steps_both_costs_and_what_it_assumed(cost):
    body = claude(
        body={"model": "claude-small-20260301"},
        cost=0.005,
        iterations=[turn("advisor_message", 1000, 0, "claude-large")],
    )
    assert cost(body).out.splitlines() == [
        "anthropic/claude-small",
        "  input_tokens     100  at input_mtok 1   $0.0001",
        "  output_tokens     10  at output_mtok 5  $0.00005",
        "  input_tokens   1,000  at input_mtok 4   $0.004    advisor step on anthropic/claude-large",
        "  total                                   $0.00415",
        "  reported              by the provider   $0.005",
        "  note: claude-small-20260301 is an unlisted snapshot, priced as its alias anthropic/claude-small",
    ]
    answer = cost(body, "--format", "json").json
    assert (answer["reported_cost"], answer["steps"][0]["total"], len(answer["notes"])) == ("0.005", "0.004", 1)
    assert len({line["location"] for line in answer["lines"]}) == 2
    assert cost(body, "claude-small", "--explain").out.count("price at") == 2
    assert "note" not in cost(body, "claude-small").out


def test_the_command_ignores_a_field(cost):
    refused = cost(chat(smell_tokens=1), "gpt-main")
    assert (refused.code, refused.out.splitlines()[-1]) == (1, "  unpriced: smell_tokens")
    assert cost(chat(smell_tokens=1), "gpt-main", "--ignore", "smell_tokens").code == 0


@pytest.mark.parametrize(
    ("form", "ending", "encoding"),
    [("{}\n", "", "utf-8"), (": hello\r\nevent: e\r\ndata: {}\r\n\r\n", "data: [DONE]\r\n", "utf-16")],
)
def test_the_command_reads_a_saved_stream(cost, form, ending, encoding):
    content = "".join(form.format(json.dumps(event)) for event in (START, DELTA)) + ending
    answer = cost(content.encode(encoding), "claude-large", "--region", "global", "--format", "json")
    assert (answer.code, answer.json["total"]) == (0, "0.000504")


@pytest.mark.parametrize(("form", "line"), [("{}\n", 2), ("event: e\r\ndata: {}\r\n\r\n", 5)])
def test_the_command_names_the_line_of_a_broken_event(cost, form, line):
    content = form.format(json.dumps(START)) + form.format(json.dumps(DELTA)[:20])
    answer = cost(content.encode(), "claude-large")
    assert (answer.code, f":{line}: this event is not valid JSON" in answer.err) == (2, True)


def test_a_total_that_does_not_add_up_leaves_the_known_lines_as_they_are(registry):
    counts = {"prompt_tokens": 1000, "completion_tokens": 100}
    known, odd = (
        registry.cost("gpt-main", Usage.from_response({"usage": counts | more}))
        for more in ({}, {"total_tokens": 5000})
    )
    assert (odd.total, odd.lines, odd.unpriced) == (known.total, known.lines, ("total_tokens",))
