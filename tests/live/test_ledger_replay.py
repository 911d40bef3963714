"""A ledger is grouped by its own database, to the same figures as its rows give."""

import random
from decimal import Decimal

from modelreg import Usage
from modelreg_compiler.usage import Locations, record_for
from support.registries import TODAY
from support.usage_exports import made_calls

ADVICE = [{"kind": "advisor", "model": "claude-small", "usage": {"input_tokens": 700}}]
OTHERS = [
    ("speaker", Usage(characters=1200)),
    *[("listener", Usage(audio_seconds=Decimal("1.5")))] * 2,
    *[("painter", Usage(images=2, quality="low"))] * 2,
    *[("claude-large", Usage(900, 5, steps=ADVICE))] * 2,
    ("claude-large", Usage(900, 5, region="global", service_tier="batch", reported_cost="0.5")),
    ("claude-large", Usage(900_000, requests=30)),
    ("gemini-fast", Usage(900, input_audio_tokens=900)),
    ("gpt-main", Usage(5, unexplained=["mystery_tokens"])),
]


def test_the_groups_cost_what_the_rows_cost(make_router, ledger_url, cli):
    router = make_router(ledger=ledger_url)
    calls = list(made_calls(random.Random(1), 120, tenants=(None, "north")))
    for call in calls:
        router.record(call.model, call.usage, tenant=call.tenant, at=call.at)
    for model, usage in OTHERS:
        router.record(model, usage, at=calls[0].at)

    def total(*arguments):
        figures = cli("usage", *arguments, "--today", TODAY, "--format", "json").json["total"]
        return [figures[name] for name in ("cost", "unpriced", "input_tokens", "images", "characters", "audio_seconds")]

    stored = total("--ledger", ledger_url, "--save", "profile.json")
    assert stored == total(ledger_url) == total("profile.json") and stored[3:] == [4, 1200, "3"]
    assert total("--ledger", ledger_url, "--since", "2026-05-02") == total(ledger_url, "--since", "2026-05-02")
    sizes = record_for([router.registry], Locations([ledger_url])).sizes.values()
    assert sum(entry.over("output", 500).at_least for entry in sizes) == sum(call.output > 500 for call in calls)


def test_only_a_call_that_was_made_elsewhere_is_given_a_configuration(router, cli):
    router.record("painter", Usage(images=1, quality="low"))
    reply = router.client(router.resolve(capability="chat")).chat([{"role": "user", "content": "Hello"}])
    impact = cli(
        "diff", "--against", "compiled", "--usage", "sqlite:///usage.db", "--today", TODAY, "--format", "json"
    ).json["impact"]
    assert (impact["calls"], Decimal(impact["before"])) == (2, reply.cost.total + Decimal("0.01"))
    assert [note["subjects"] for note in impact["notes"] if note["kind"] == "inferred"] == [
        ["openai/painter", "configuration artwork"]
    ]
    assert [names.direct for names in record_for([], Locations(["sqlite:///usage.db"])).calls_by_names()] == [
        True,
        False,
    ]
