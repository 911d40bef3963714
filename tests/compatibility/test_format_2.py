"""The files under `format-2` are never regenerated."""

from decimal import Decimal
from pathlib import Path

import pytest

import modelreg
from modelreg import Usage
from modelreg_compiler import compile_sources, verify
from support.registries import NOW, import_file

SECOND = Path(__file__).parent / "format-2"


@pytest.mark.parametrize(
    "open_it",
    [
        lambda: compile_sources(SECOND / "registry.d", env="staging").registry,
        lambda: modelreg.load(SECOND / "compiled", verify=True),
        lambda: import_file(SECOND / "compiled" / "model_registry.py").registry,
    ],
    ids=["yaml", "sqlite", "module"],
)
def test_a_format_2_registry_opens_whole(open_it):
    registry = open_it().as_of(NOW)
    batch = registry.cost("gpt-new", Usage(2 * 10**6, cache_read_tokens=10**6, service_tier="batch"))
    assert (batch.total, batch.unpriced) == (Decimal(1), ("cache_read_tokens",))
    assert registry.cost("gpt-new", Usage(1, input_audio_tokens=1)).unpriced == ("input_audio_tokens",)
    assert [registry.cost(name, Usage(1)).priced for name in ("o-mini", "azure/o-mini")] == [False, True]
    assert registry.default_model("chat", "none") == "gpt-old"
    assert (registry.configuration("support").model, registry.configuration("support").parameters) == (
        "openai/gpt-old",
        {},
    )
    model, provider = registry.model("gpt-new"), registry.provider("vertex")
    assert [list(model.endpoints), list(model.refuses), list(model.refuses_while_reasoning)] == [
        ["responses"],
        ["top_p"],
        ["temperature"],
    ]
    assert (model.default_effort, model.reasoning_field) == ("none", "reasoning_content")
    assert (provider.region, provider.project, provider.default_credentials) == ("europe-west4", "shop", True)


def test_a_format_2_artifact_still_verifies():
    assert import_file(SECOND / "compiled" / "model_registry.py").FORMAT_VERSION == 2
    assert verify(SECOND / "registry.d", SECOND / "compiled", env="staging") == []
