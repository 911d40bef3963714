"""A maker's name never takes a reseller's price. `make accuracy` tries the SDKs' names on the real catalogs."""

from pathlib import Path

import pytest

from modelreg import Usage
from support.catalogs import row, total

CALL = Usage(1_000_000)
CATALOG = {
    "gpt-5": row(price=1e-06),
    "claude-sonnet-9": row("anthropic", 2e-06),
    "azure/gpt-5-2026-01-01": row("azure", 3e-06),
    "azure/o1-mini": row("azure", 4e-06),
    "computer-use-preview": row("azure", 4e-06),
    "anthropic.claude-sonnet-9-20260101-v1:0": row("bedrock", 5e-06),
    "anthropic.claude-haiku-9-20260101-v1:0": row("bedrock", 6e-06),
    "gateway/openai/o3": row("gateway", 7e-06),
    "gateway/anthropic/claude-sonnet-9.5": row("gateway", 8e-06),
    "gateway/openai/gpt-oss-120b": row("gateway", 9e-06),
}


@pytest.mark.parametrize(
    ("identifier", "price"),
    [
        ("gpt-5-2026-01-01", 1),
        ("claude-sonnet-9-20260101", 2),
        *((name, None) for name in ("o1-mini", "O1-Mini", "o1-mini-2026-01-01", "openai:o1-mini", "openai/o1-mini")),
        *((name, None) for name in ("claude-haiku-9-20260101", "computer-use-preview", "openai/o3")),
        ("azure/gpt-5-2026-01-01", 3),
        ("azure:o1-mini", 4),
        ("eu.anthropic.claude-sonnet-9-20260101-v1:0", 5),
        ("anthropic.claude-haiku-9-20260101-v1:0", 6),
        ("gateway/openai/o3", 7),
        ("anthropic/claude-sonnet-9.5", 8),
        ("openai/gpt-oss-120b", 9),
    ],
)
def test_a_resellers_price_needs_its_host(importing, imported, identifier, price):
    importing(CATALOG)
    assert total(imported(), identifier, CALL) == price


def test_the_reseller_still_gives_limits_and_answers_to_provider(importing, imported):
    importing(CATALOG)
    registry = imported()
    assert registry.model("o1-mini").key == "azure/o1-mini"
    assert "give a provider" in registry.cost("o1-mini", CALL).unpriced[0]
    assert total(registry, "o1-mini", CALL, provider="azure") == 4


def test_a_hand_written_maker_keeps_its_snapshots(importing, imported):
    importing(CATALOG, "--provider", "azure")
    assert total(imported(), "gpt-5-2026-01-01", CALL) == 3  # Nobody else could be meant.
    Path("registry.d/ours.yaml").write_text(
        "providers: {openai: {api: openai}}\n"
        "models: {openai/gpt-5: {prices: [{source: s, verified: 2026-01-01, rates: {input_mtok: 10}}]}}\n"
    )
    assert total(imported(), "gpt-5-2026-01-01", CALL) == 10


def test_a_priority_chooses_the_reseller(importing, imported):
    importing(CATALOG)
    Path("registry.d/ours.yaml").write_text("overrides: {azure/o1-mini: {priority: 1}}\n")
    assert total(imported(), "o1-mini", CALL) == 4
