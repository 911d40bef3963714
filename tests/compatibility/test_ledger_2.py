"""A ledger with daily totals, pruned calls and marks against keys. `ledger-2` is never regenerated."""

import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path

from modelreg import Step, Usage
from modelreg.live import Router
from modelreg.live._ledger import Pruned, pruned
from support.registries import NOW

HERE = Path(__file__).parent
ADVISED = Usage(1000, 100, steps=[Step("advisor", "claude-large", Usage(5000, 500))], region="global")


def test_it_opens_whole_and_goes_on_counting(tmp_path):
    url = f"sqlite:///{shutil.copy(HERE / 'ledger-2' / 'ledger.sqlite', tmp_path)}"
    artifact = HERE / "format-1" / "compiled"
    with Router(artifact, url, clock=NOW.timestamp, background=False, state_dir=tmp_path) as router:
        ledger, first = router.ledger, date(2026, 7, 1)
        assert [(row.usage, row.served_model) for row in ledger.rows()] == [
            (ADVISED, "claude-small-20260101"),
            (ADVISED, None),
        ]
        assert pruned(ledger, None, None, None) == Pruned(2, Decimal("0.01425"), first, first)
        assert {(mark.subject, mark.one_key) for mark in router.degraded()} == {
            ("openai/gpt-main", True),
            ("google", True),
        }
        assert router.resolve("south", "planner") is None

        router.record("claude-small", Usage(1), tenant="south", idempotency_key="first")
        router.record("listener", Usage(audio_seconds=3))
        assert [(spend.group, spend.requests, spend.audio_seconds, spend.cost) for spend in ledger.spend("model")] == [
            ("anthropic/claude-small", 3, 0, Decimal("0.077")),
            ("openai/listener", 2, Decimal("4.5"), Decimal("0.00075")),
        ]
