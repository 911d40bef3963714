"""The tables of families and providers, and what an import makes of them."""

import pytest

from modelreg_compiler.facts import MAKERS, PROVIDERS, claims_of, claude_version, gpt_version, provider_facts, synonyms
from support.catalogs import row


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("claude-3-5-sonnet-20241022", (3, 5)),
        ("claude-3-haiku@20240307", (3, 0)),
        ("claude-opus-4-20250514", (4, 0)),
        ("anthropic/claude-sonnet-4.5", (4, 5)),
        ("claude-opus-4-10", (4, 10)),
        ("claude-opus-10", (10, 0)),
        ("eu.anthropic.claude-opus-10-1-20290101-v1:0", (10, 1)),
        ("claude-35-sonnet", (3, 5)),
        ("claude-code-20250219", None),
        ("claude-opus-latest", None),
    ],
)
def test_claudes_version(name, version):
    assert claude_version(name) == version


@pytest.mark.parametrize(
    ("name", "version"),
    [
        ("gpt-4o", (4, 0)),
        ("gpt-4-32k", (4, 0)),
        ("gpt-35-turbo", (3, 5)),
        ("gpt-41-copilot", (4, 1)),
        ("ft:gpt-5.4-mini", (5, 4)),
        ("gpt-10", (10, 0)),
        ("gpt-10.1-luna", (10, 1)),
        ("gpt-oss-120b", None),
    ],
)
def test_gpts_version(name, version):
    assert gpt_version(name) == version


@pytest.mark.parametrize(
    ("provider", "ninth", "tenth", "refused"),
    [("anthropic", "claude-opus-9", "claude-opus-10", "temperature"), ("openai", "gpt-9", "gpt-10", "stop")],
)
def test_the_tenth_version_is_like_the_ninth(importing, imported, provider, ninth, tenth, refused):
    importing({name: row(provider, supports_reasoning=True) for name in (ninth, tenth)})
    older, newer = map(imported().model, (ninth, tenth))
    assert refused in newer.refuses
    for field in ("refuses", "refuses_while_reasoning", "endpoints", "reasoning", "default_effort", "prices"):
        assert getattr(newer, field) == getattr(older, field)


def test_azures_gpt_35_is_no_reasoner(importing, imported):
    importing({"azure/gpt-35-turbo": row("azure", supports_reasoning=True)})
    assert imported().model("azure/gpt-35-turbo").refuses_while_reasoning == ()


def test_each_name_belongs_to_one_provider():
    names = [name for facts in PROVIDERS for name in synonyms(facts.id)]
    assert len(names) == len(set(names))
    assert provider_facts("amazon-bedrock") == provider_facts("bedrock")


def test_only_a_makers_own_api_claims_its_names():
    assert claims_of("google") == claims_of("gemini") != ()
    assert [facts.id for facts in PROVIDERS if facts.resells and claims_of(facts.id)] == []
    assert all(claims_of(maker.ids[0]) == maker.claims for maker in MAKERS)
