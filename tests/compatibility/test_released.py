"""What a release promised. Files under `format-*` were written by that release, and are never regenerated."""

import shutil
from datetime import datetime
from decimal import Decimal
from pathlib import Path

import pytest

import modelreg
from compatibility.surface import surface
from modelreg import Usage
from modelreg.live import Router
from modelreg_compiler import compile_sources, verify
from support.registries import NOW, import_file

HERE = Path(__file__).parent
FIRST = HERE / "format-1"


def test_nothing_public_has_gone():
    assert set((HERE / "public_api.txt").read_text().splitlines()) - surface() == set()


def test_everything_public_is_pinned():
    """Add the new lines to public_api.txt. A new required argument would be a break."""
    assert surface() - set((HERE / "public_api.txt").read_text().splitlines()) == set()


@pytest.mark.parametrize(
    "open_it",
    [
        lambda: compile_sources(FIRST / "registry.d").registry,
        lambda: modelreg.load(FIRST / "compiled", verify=True),
        lambda: import_file(FIRST / "compiled" / "model_registry.py").registry,
    ],
    ids=["yaml", "sqlite", "module"],
)
def test_a_format_1_registry_opens_whole(open_it):
    registry, current = open_it().as_of(NOW), compile_sources(FIRST / "registry.d").registry.as_of(NOW)
    assert registry.cost("eu.anthropic.claude-large-20260105-v1:0", Usage(10**6)).total == Decimal("5.5")
    assert registry.cost("gpt-main", Usage(10**6), tenant="north", at=datetime(2026, 1, 1)).total == Decimal("4.5")
    assert registry.limits("claude-large", betas=["long-output"]).output == 96_000
    assert (registry.default_model("chat", ""), registry.system_prompt("support")) == (
        "claude-large-20260105",
        "You help with orders.\n\nBe brief.",
    )
    assert len(registry.models(include_inactive=True)) == 14
    for listing in ("models", "providers", "configurations", "roles", "tenants", "capabilities"):
        assert getattr(registry, listing)() == getattr(current, listing)()


def test_a_format_1_artifact_still_verifies():
    assert verify(FIRST / "registry.d", FIRST / "compiled") == []


def test_a_format_1_ledger_opens_whole(tmp_path):
    url = f"sqlite:///{shutil.copy(FIRST / 'ledger.sqlite', tmp_path)}"
    with Router(FIRST / "compiled", url, clock=NOW.timestamp, background=False, state_dir=tmp_path) as router:
        assert [(row.model, row.usage, row.cost) for row in router.ledger.rows()] == [
            ("anthropic/claude-small", Usage(9000, 1000), Decimal("0.014")),
            ("openai/listener", Usage(audio_seconds=1.5), Decimal("0.00025")),
            ("unlisted", Usage(7), None),
        ]
        assert router.resolve("south", "planner") is None
        assert [mark.provider for mark in router.degraded()] == ["google"]
        router.record("claude-small", Usage(1), tenant="south", idempotency_key="first")
        assert len(list(router.ledger.rows())) == 3
