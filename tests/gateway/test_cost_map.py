"""`export litellm` beside LiteLLM's own catalog, field by field, loaded both ways."""

import json
from datetime import date
from math import isclose

import pytest

from modelreg_compiler import compile_sources
from modelreg_compiler.cli import run
from modelreg_compiler.exporters import litellm
from support.gateways import litellm_catalog
from support.peers import read_among_peers

pytestmark = pytest.mark.slow

DAY = date(2026, 12, 20)
MODELS = (
    "gpt-5.5 gpt-5.5-pro gpt-6.1-terra azure/gpt-5.5 claude-opus-5-5 anthropic.claude-opus-5-5 gemini/gemini-3.8-flash "
    "vertex_ai/claude-opus-5-5 deepseek/deepseek-v4-flash text-embedding-3-small meta.llama4-maverick-17b-instruct-v1:0"
).split()
# What calls and bills rest on, and so must also be there when our map is the only one.
NEEDED = (
    "litellm_provider mode supports_tool_choice supports_function_calling supports_forced_tool_use supports_adaptive_thinking "
    "thinking_always_on supports_sampling_params provider_specific_entry regional_processing_uplift_multiplier_eu "
    "regional_endpoint_uplift_multiplier off_peak_pricing input_cost_per_token output_cost_per_token"
).split()
_REGISTER = """
    import copy, litellm
    litellm.suppress_debug_info = True
    before = copy.deepcopy(litellm.model_cost)
    litellm.register_model(json.load(open(GIVEN["file"])))
    FOUND.update({key: [row, litellm.model_cost[key]] for key, row in before.items() if row != litellm.model_cost[key]})
"""


@pytest.fixture(scope="module")
def theirs():
    return json.loads(litellm_catalog().read_text())


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("map") / "registry.d"
    assert (
        run(["add", *MODELS, "--catalog", f"litellm={litellm_catalog()}", "--source", str(folder), "--today", str(DAY)])
        == 0
    )
    return folder


def exported(*sources, base=None):
    return litellm.export(compile_sources(sources).registry.as_of(DAY), base)


def same(one, other):
    if isinstance(one, dict) and isinstance(other, dict):
        return all(same(value, other.get(name)) for name, value in one.items())
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(same, one, other))
    return isclose(one, other) if isinstance(one, float) and isinstance(other, int | float) else one == other


def test_as_the_only_map_it_has_what_calls_and_bills_rest_on(source, theirs):
    ours = exported(source)
    assert ours["gpt-5.5-pro"]["mode"] == "responses"
    assert ours["claude-opus-5-5"]["provider_specific_entry"] == {"fast": 2, "us": 1.1}
    shared = [key for key in ours if "litellm_provider" in theirs.get(key, ())]
    assert set(MODELS) < set(shared)
    assert [
        (key, field)
        for key in shared
        for field, value in theirs[key].items()
        if field in ours[key] and not same(value, ours[key][field])
    ] == []
    assert [
        (key, field) for key in MODELS for field in NEEDED if theirs[key].get(field) and field not in ours[key]
    ] == []


def test_registering_it_changes_none_of_litellms_fields(source, tmp_path):
    (tmp_path / "map.json").write_text(json.dumps(exported(source)))
    touched = read_among_peers(_REGISTER, file=str(tmp_path / "map.json"))
    assert set(MODELS) <= touched.keys()
    changed = {
        field for before, after in touched.values() for field in before if not same(before[field], after.get(field))
    }
    # `register_model` resets this one itself, in any row that it is given, whatever that row holds.
    assert changed <= {"supports_native_structured_output"}


def test_merged_it_is_litellms_whole_map_but_for_what_the_registry_decides(source, theirs, tmp_path):
    assert exported(source, base=theirs) == theirs
    (tmp_path / "ours.yaml").write_text(
        "overrides: {anthropic/claude-opus-5-5: {discount: 0.5}, openai/gpt-5.5: {retires: 2030-01-01}}\n"
        "models: {openai/in-house: {capabilities: [chat]}}"
    )
    merged = exported(source, tmp_path / "ours.yaml", base=theirs)
    changed = {key for key in merged if merged[key] != theirs.get(key)}
    assert {key for key in changed if "claude-opus" not in key} == {"gpt-5.5", "openai/in-house", "in-house"}
    before, after = theirs["claude-opus-5-5"], merged["claude-opus-5-5"]
    assert after["input_cost_per_token"] == before["input_cost_per_token"] / 2
    assert all(after[field] == value for field, value in before.items() if "cost" not in field)


def test_it_leaves_out_what_litellm_knows_better(tmp_path, theirs):
    models = (
        "azure/gpt-4.1 azure/o4-mini nvidia.nemotron-nano-9b-v2 bedrock_mantle/openai.gpt-oss-20b perplexity/sonar "
    )
    models += "xai/grok-4.20-multi-agent gpt-5.5"
    catalog, folder = f"litellm={litellm_catalog()}", str(tmp_path / "registry.d")
    assert run(["add", *models.split(), "--catalog", catalog, "--source", folder, "--today", str(DAY)]) == 0
    ours = exported(folder)
    assert "max_input_tokens" not in ours["azure/us-gov/gpt-4.1"]
    assert "perplexity/sonar" in ours and "sonar" not in ours
    assert "supports_none_reasoning_effort" not in ours["azure/eu/o4-mini"]
    assert ours["gpt-5.5"]["supports_none_reasoning_effort"] is True
    assert ours["xai/grok-4.20-multi-agent"]["supports_tool_choice"] is False
    assert ours["perplexity/sonar"]["search_context_cost_per_query"] == {"search_context_size_medium": 0.008}
    for key in ("bedrock/us-gov-west-1/nvidia.nemotron-nano-9b-v2", "bedrock_mantle/us-gov-west-1/openai.gpt-oss-20b"):
        assert ours[key]["litellm_provider"] == theirs[key]["litellm_provider"]
