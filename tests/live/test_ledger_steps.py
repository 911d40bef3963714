"""Steps, regions and unexplained counts, through the router and in the ledger."""

import json
import logging
from decimal import Decimal

import pytest

from modelreg import Step, Usage
from modelreg.live import Ledger
from support import providers as wire
from support.ledgers import run
from support.loopback import Answer

HELLO = [{"role": "user", "content": "Hello"}]
ADVISED = Usage(
    1000, 100, steps=[Step("advisor", "claude-large", Usage(5000, 500))], region="global", reported_cost=0.0315
)
ITERATIONS = [
    {"type": "message", "input_tokens": 10, "output_tokens": 10},
    {"type": "advisor_message", "model": "claude-large", "input_tokens": 5000, "output_tokens": 500},
]
SMALL = "roles: {small: {models: [anthropic/claude-small]}, main: {models: [openai/gpt-main]}, fast: {models: [google/gemini-fast]}}"


@pytest.mark.parametrize(
    "usage", [ADVISED, Usage(10, unexplained=["telepathy_tokens"]), Usage(10, region="us"), Usage(10, reported_cost=0)]
)
def test_a_row_is_priced_again_to_the_same_figure(make_router, ledger_url, usage):
    router = make_router(ledger=ledger_url)
    written = router.record("claude-small", usage, tenant="south")
    (row,) = router.ledger.rows()
    again = router.registry.cost(row.model, row.usage, row.provider, row.at, row.tenant, row.region)
    assert (row, row.usage) == (written, usage)
    assert (again.total if again.priced else None, again.unpriced) == (row.cost, row.unpriced)


def test_budgets_and_reports_count_the_steps(router):
    row = router.record("claude-small", ADVISED, tenant="south")
    (spend,) = router.ledger.spend("tenant")
    assert (row.charged_tokens, row.charged_usd) == (6600, Decimal("0.0315"))
    assert (spend.requests, spend.input_tokens, spend.output_tokens, spend.cost) == (1, 6000, 600, Decimal("0.0315"))


def test_a_composite_jobs_row_does_not_bill_the_steps_again(router):
    assert router.record("claude-small", ADVISED, part_of="another").cost == 0


def test_the_format_1_release_can_share_the_ledger(make_router, ledger_url):
    """It refuses a later schema version and an unknown key in `usage_json`, and writes rows without the new column."""
    make_router(ledger=ledger_url).close()
    run(ledger_url, "ALTER TABLE modelreg_calls DROP COLUMN usage_extras")
    router = make_router(ledger=ledger_url)
    router.record("claude-small", ADVISED)
    assert [row.usage for row in router.ledger.rows()] == [ADVISED]
    assert run(ledger_url, "SELECT max(version) FROM modelreg_schema") == [(1,)]
    ((stored,),) = run(ledger_url, "SELECT usage_json FROM modelreg_calls")
    assert json.loads(stored) == {"input_tokens": 1000, "output_tokens": 100}
    assert "usage_extras" not in router.record("claude-small", Usage(1)).columns()


def test_a_user_who_may_not_add_the_column_still_reads_and_writes(make_router, postgres, caplog):
    url = postgres.new_database()
    with Ledger(url) as ledger:
        ledger.degraded()
    run(
        url,
        "ALTER TABLE modelreg_calls DROP COLUMN usage_extras",
        "CREATE ROLE clerk LOGIN",
        "GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO clerk",
    )
    router = make_router(ledger=url.replace("postgres:hunter2", "clerk"))
    with caplog.at_level(logging.WARNING):
        router.record("claude-small", ADVISED)
    assert [(row.usage, row.cost) for row in router.ledger.rows()] == [(Usage(1000, 100), Decimal("0.0315"))]
    assert "lacks the column usage_extras" in caplog.text


def test_a_streams_advisor_is_billed_on_its_own_model(make_router, providers):
    events = wire.anthropic_events()
    events[0]["message"]["usage"] = {"input_tokens": 10, "output_tokens": 1}
    events[-2]["usage"] = {"output_tokens": 10, "iterations": ITERATIONS}
    providers.faults["anthropic"] = wire.events(events, named=True)
    router = make_router(SMALL)
    stream = router.client(router.resolve(role="small")).stream(HELLO)
    assert "".join(stream) == "Hello"
    assert (stream.reply.cost.total, stream.reply.cost.priced) == (Decimal("0.03006"), True)


def test_a_search_early_in_a_gemini_stream_is_counted(make_router, providers):
    first = {"candidates": [{"content": {"parts": [{"text": "Hi"}]}, "groundingMetadata": {"webSearchQueries": ["a"]}}]}
    last = {"candidates": [{"finishReason": "STOP"}], "usageMetadata": {"promptTokenCount": 3}}
    providers.faults["google"] = wire.events([first, last])
    router = make_router(SMALL)
    stream = router.client(router.resolve(role="fast")).stream(HELLO)
    assert ("".join(stream), stream.reply.usage) == ("Hi", Usage(3, web_searches=1))


@pytest.mark.parametrize(("ignore", "unpriced"), [((), ("telepathy_tokens",)), (["telepathy_tokens"], ())])
def test_a_router_can_ignore_a_providers_new_field(make_router, providers, ignore, unpriced):
    choice = {"index": 0, "message": {"role": "assistant", "content": "Hello"}, "finish_reason": "stop"}
    providers.faults["openai"] = Answer({"choices": [choice], "usage": wire.OPENAI_USAGE | {"telepathy_tokens": 5}})
    router = make_router(SMALL, ignore=ignore)
    reply = router.client(router.resolve(role="main")).chat(HELLO)
    assert (reply.content, reply.cost.total, reply.cost.unpriced) == ("Hello", Decimal("0.00011"), unpriced)
