"""The Spend and Upcoming pages, over a real ledger."""

import csv
import io
import random
import time
from contextlib import closing
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import pytest

import modelreg
from modelreg import Usage
from modelreg.live import Degraded, Ledger, Router
from modelreg.live._ledger import database_of
from modelreg.live._ledger.marks import Marks
from modelreg_compiler.usage import Days
from modelreg_dashboard.spending import NAMES, Spending
from modelreg_dashboard.store import workspace_of
from support.pages import words
from support.postgres import Postgres
from support.registries import commit_all, replace_in

pytestmark = pytest.mark.slow

JULY = datetime(2026, 7, 3, tzinfo=UTC)
LEDGER = "sqlite:///usage.db"


@pytest.fixture
def record(tmp_path):
    """Through a router that has the artifact as it now is."""

    def one_call(*call, at=JULY, **names):
        with Router(state_dir=tmp_path, background=False) as router:
            router.record(*call, at=at, **names)

    return one_call


def exported(api, **query):
    response = api.get("/spend.csv", params={"month": "2026-07", **query})
    rows = csv.DictReader(io.StringIO(response.content.decode("utf-8-sig")))
    return {row[query.get("by", "model")]: row for row in rows}


def costs(api, **query):
    return {name: row["cost"] for name, row in exported(api, **query).items()}


def test_groups_filters_media_and_csv(serve, record):
    api = serve("--ledger", LEDGER)
    record("claude-small", Usage(10**6), tenant="south", role="planner", project="=SUM(A1), <b>café")
    record("gpt-mini", Usage(10**6), tenant="north", role="drafter", project="shop")
    record("painter", Usage(images=3, quality="low"), project="shop")
    record("listener", Usage(audio_seconds=90))
    record("speaker", Usage(characters=2000))
    assert costs(api, by="provider") == {"anthropic": "1", "openai": "0.269"}
    assert costs(api, by="role", project="shop") == {"drafter": "0.2", "": "0.03"}
    assert costs(api, by="project", provider="anthropic") == {"'=SUM(A1), <b>café": "1"}
    assert costs(api, without=["tenant", "project"]) == {"openai/speaker": "0.024", "openai/listener": "0.015"}
    assert exported(api)["openai/painter"]["images"] == "3"

    page = api.get("/spend?month=2026-07")
    for fact in ("3 images, 2,000 characters, 90 seconds of audio", "planner $1.00", "shop $0.23", "<b>café $1.00"):
        assert fact in words(page)
    assert f'href="/models/{modelreg.load().model("painter").id}"' in page.text and "<b>" not in page.text
    assert 'href="/spend?month=2026-07&amp;by=model&amp;project=shop"' in page.text
    filtered = words(api.get("/spend?month=2026-07&tenant=north&by=day"))
    assert "Cost $0.20" in filtered and "north as drafter" in filtered and "south as" not in filtered


def test_the_csv_is_the_commands_and_no_price_is_not_free(serve, record, cli):
    api = serve("--ledger", LEDGER)
    record("mystery", Usage(10), project="new")
    assert "Cost unpriced" in words(api.get("/spend?month=2026-07"))
    record("gpt-mini", Usage(10**6), tenant="north", project="shop")
    record("listener", Usage(audio_seconds=90))
    assert "without the unpriced calls" in words(api.get("/spend?month=2026-07"))
    for by in (*NAMES, "day"):
        ours = api.get("/spend.csv", params={"month": "2026-07", "by": by}).content.decode("utf-8-sig")
        assert ours.splitlines() == cli("usage", "--by", by, "--format", "csv").out.splitlines()


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_renamed_model_keeps_one_row(serve, record, by_hand):
    api = serve("--ledger", LEDGER)
    record("openai/embed", Usage(10**6))
    if by_hand:
        replace_in("registry.d/models.yaml", "  openai/embed:\n", "  openai/vectors:\n    aliases: [embed]\n")
        api.get("/")
    else:
        api.put(f"/api/dashboard/models/{modelreg.load().model('embed').id}", json={"logical_model": "vectors"})
    assert costs(api) == {"openai/vectors": "0.1"}
    record("openai/vectors", Usage(10**6))
    assert (costs(api), costs(api, by="day", model="openai/vectors")) == (
        {"openai/vectors": "0.2"},
        {"2026-07-03": "0.2"},
    )


@pytest.fixture(params=["sqlite", "postgresql"])
def ledger_url(request):
    if request.param == "sqlite":
        yield LEDGER
        return
    with closing(Postgres()) as server:
        yield server.new_database()


def test_kept_sums_always_match_the_ledger(store, tmp_path, ledger_url):
    """Calls arrive for today, for days long past and for days to come."""
    chance, snapshot, month = random.Random(16), workspace_of(store).current(), (date(2026, 7, 1), date(2026, 7, 31))
    with Router("compiled", ledger_url, state_dir=tmp_path, background=False) as router, Ledger(ledger_url) as ledger:
        spending = Spending(ledger)
        for _ in range(40):
            names = {"tenant": chance.choice(["north", "south", None]), "project": chance.choice(["a", "b", None])}
            at = JULY.replace(day=chance.choice([1, 14, 15, 16, 31]))
            router.record(
                chance.choice(["gpt-mini", "claude-small", "mystery"]), Usage(chance.randrange(9999)), at=at, **names
            )
            tenant = chance.choice(["north", None])
            groups = spending.groups(snapshot, Days(*month), date(2026, 7, 15), {"tenant": tenant} if tenant else {})
            for by in (*NAMES, "day"):
                expected = {spend.group: (spend.requests, spend.cost) for spend in ledger.spend(by, *month, tenant)}
                assert {row.name: (row.figures.requests, row.figures.cost) for row in groups[by]} == expected


def test_one_degraded_model_is_not_its_provider(serve):
    api, until = serve("--ledger", LEDGER), time.time() + 600
    with Ledger(LEDGER) as ledger:
        marks = Marks(database_of(ledger))
        marks.add(Degraded("openai", "", until, "overloaded", "openai/gpt-mini", one_key=True))
        marks.add(Degraded("google", "", until, "down"))
        marks.add(Degraded("google", "", until, "key refused", one_key=True))
    text, metrics = words(api.get("/spend")), api.get("/metrics").text
    assert "openai partly degraded openai/gpt-mini: overloaded" in text and "google degraded" in text
    assert [line for line in metrics.splitlines() if "_degraded{" in line] == [
        'modelreg_provider_degraded{provider="google",tenant=""} 1.0',
        'modelreg_model_degraded{model="openai/gpt-mini",provider="openai",tenant=""} 1.0',
    ]


def test_upcoming_shows_what_happens_next_to_models_in_use(repository, serve, record):
    today = datetime.now(UTC).date()
    soon, later = today + timedelta(days=10), today + timedelta(days=400)
    Path("registry.d/plans.yaml").write_text(f"""overrides:
  anthropic/claude-large: {{retires: {later}}}
  openai/speaker: {{retires: {soon}}}
  openai/listener: {{retires: {soon}}}
  openai/gpt-mini:
    prices: [{{from: {soon + timedelta(days=1)}, source: x, verified: {today}, rates: {{input_mtok: 0.3}}}}]
""")
    commit_all()
    api = serve("--ledger", LEDGER)
    record("speaker", Usage(characters=10**6), at=datetime.now(UTC))
    record("claude-old-20240229", Usage(10), at=datetime.now(UTC))
    text = words(api.get("/upcoming"))
    facts = [
        "anthropic/claude-old-20240229 has retired Used by recorded calls",
        "in 10 days openai/speaker retires",
        "$12.00 for 1 call",
        "openai/gpt-mini changes price Input $0.20 → $0.30 per million tokens",
        "anthropic/claude-large retires",
        "per Mtok) serves configuration support",
    ]
    assert sorted(facts, key=text.index) == facts and "listener" not in text


def test_a_range_of_days_says_why_its_cost_moved(serve, record):
    api = serve("--ledger", LEDGER)
    record("claude-small", Usage(10**6), tenant="south", at=JULY - timedelta(days=2))
    record("claude-small", Usage(3 * 10**6), tenant="south")
    record("gpt-mini", Usage(10**6), project="<b>")
    page = api.get("/spend", params={"since": "2026-07-03", "until": "2026-07-04", "by": "project"})
    for shown in (
        "$1.00 for 2026-07-01 to 2026-07-02",
        "+$2.00 tenant south (+$2.00)",
        "+$0.20 project <b>",
        "$0.20 for <b>",
    ):
        assert shown in words(page)
    assert "<b>" not in page.text
    for wrong in ("2026-07-02", "2026-02-30", "2029-01-01"):
        assert api.get("/spend", params={"since": "2026-07-03", "until": wrong}).status_code == 422


def test_a_retiring_models_page_has_candidates_and_the_picker_has_prices(serve):
    Path("registry.d/retiring.yaml").write_text("overrides: {openai/gpt-mini: {retires: 2020-01-01}}")
    commit_all()
    api = serve()
    (record,) = [one for one in api.get("/api/dashboard/models").json() if one["logical_model"] == "gpt-mini"]
    assert "Could move to openai/gpt-main" in words(api.get(f"/models/{record['id']}"))
    assert "per million tokens" in api.get("/configurations/edit", params={"id": "support"}).text
