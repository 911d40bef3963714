import random
from datetime import date
from decimal import Decimal

import pytest

from modelreg._spend import Spend
from modelreg_compiler.usage import Days, compare
from support.usage_exports import write

M = 10**6


def calls(day, number, tenant="north", model="maker/gpt-main", input_tokens=M, **more):
    return [
        {
            "at": f"2026-12-{day:02}",
            "model": model,
            "provider": "openrouter",
            "tenant": tenant,
            "input_tokens": input_tokens,
        }
        | more
    ] * number


@pytest.mark.parametrize(
    ("later", "parts"),
    [
        (calls(8, 3, cache_read_tokens=M // 2), {"calls": "4"}),
        (calls(8, 2, input_tokens=2 * M, cache_read_tokens=M), {"size": "8"}),
        (calls(8, 2), {"caching": "6"}),
        (calls(8, 2, input_tokens=2 * M), {"size": "8", "caching": "12"}),
        (calls(8, 2, model="maker/gpt-mini:free", cache_read_tokens=0), {"mix": "-8"}),
    ],
)
def test_each_cause_gets_its_own_part(spend, later, parts):
    steady = calls(1, 1, "south") + calls(8, 1, "south")
    report = spend(
        write("calls.jsonl", calls(1, 2, cache_read_tokens=M // 2) + steady + later),
        "--compare",
        "--until",
        "2026-12-14",
    )
    assert {part["cause"]: part["amount"] for part in report["parts"] if Decimal(part["amount"])} == parts
    assert (report["caller"].split(",")[0], report["before"]["first"]) == ("tenant north", "2026-12-01")


def test_a_price_that_changed_is_no_other_cause(built):
    names = {"model": "openai/gpt-main"}
    before, after = ([(names, Spend(None, 3, 900, 50, 300, cost=Decimal(cost)))] for cost in ("1", "1.5"))
    assert {part.cause: part.amount for part in compare(built, before, after).parts if part.amount} == {
        "prices": Decimal("0.5")
    }


def test_the_report_in_words_from_files_and_from_a_ledger(built, cli):
    from datetime import UTC, datetime

    from modelreg import Usage
    from modelreg.live import Router

    with Router("compiled", ledger="sqlite:///usage.db", background=False) as router:
        for day, cached in ((1, M // 2), (2, 0)):
            router.record(
                "openrouter/maker/gpt-main",
                Usage(M, cache_read_tokens=cached),
                project="p",
                at=datetime(2026, 12, day, tzinfo=UTC),
            )
    file = write(
        "calls.jsonl", calls(1, 1, None, project="p", cache_read_tokens=M // 2) + calls(2, 1, None, project="p")
    )
    for source in ([], [file]):
        result = cli("usage", *source, "--compare", "--since", "2026-12-02", "--until", "2026-12-02")
        assert "caching +$3.00 project p (+$3.00)" in " ".join(result.out.split())
    assert (
        "each have a time"
        in cli("usage", write("undated.jsonl", [{"model": "gpt-mini", "input_tokens": 1}]), "--compare").err
    )


def test_the_period_before():
    assert str(Days(date(2026, 3, 1), date(2026, 3, 31)).before()) == "2026-02-01 to 2026-02-28"
    assert str(Days(date(2026, 3, 1), date(2026, 3, 7)).before()) == "2026-02-22 to 2026-02-28"


@pytest.mark.parametrize("seed", range(5))
def test_the_parts_sum_to_the_difference(built, seed):
    dice = random.Random(seed)

    def some():
        tokens = dice.choice([0, dice.randrange(10**9)])
        read = dice.randint(0, tokens)
        counts = dice.randrange(900), tokens, dice.choice([0, 77]), read, dice.randint(0, tokens - read)
        names = {
            "model": dice.choice(["openai/gpt-main", "anthropic/claude-large", "gone", None]),
            "tenant": dice.choice("abc"),
        }
        return names, Spend(None, *counts, Decimal(dice.randrange(10**15)).scaleb(-12), images=dice.randrange(2))

    for _ in range(100):
        found = compare(built, *([some() for _ in range(dice.randrange(8))] for _ in range(2)))
        assert sum(part.amount for part in found.parts) == found.most.amount == found.after.cost - found.before.cost
