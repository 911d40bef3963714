"""A model's quirks are registry data, and `check` holds configurations to them."""

from pathlib import Path

import pytest

from modelreg_compiler import build
from support.registries import compile_text, registry_with

QUIRKS = """
overrides:
  openai/gpt-main:
    reasoning: null
    endpoints: [responses, chat_completions]
    refuses: [top_k, forced_tool, reasoning_effort=minimal]
    refuses_while_reasoning: [top_p]
"""


def findings_for(parameters, model="model: openai/gpt-main", quirks=QUIRKS):
    text = f"configurations:\n  new:\n    {model}\n    parameters: {parameters}\n".replace(";", "\n   ")
    return [finding for finding in compile_text(quirks, text).errors if finding.file == "added1.yaml"]


@pytest.mark.parametrize(
    ("parameters", "says"),
    [
        ("{top_k: 5}", "sets top_k to 5, which openai/gpt-main refuses"),
        ("{top_p: 0}", "refuses while it reasons"),
        ("{top_p: 0.2, reasoning_effort: low}", "refuses while it reasons"),
        ("{reasoning_effort: Minimal}", "sets reasoning_effort"),
        ("{tool_choice: required}", "sets tool_choice"),
        ("{tool_choice: weather}", "sets tool_choice"),
        ("{tool_choice: {type: function, function: {name: weather}}}", "sets tool_choice"),
        ("{tool_choice: {type: allowed_tools, allowed_tools: {mode: required, tools: []}}}", "sets tool_choice"),
    ],
)
def test_a_refused_parameter_fails_the_check(parameters, says):
    (finding,) = findings_for(parameters)
    assert (finding.rule, finding.line) == ("unsuitable-parameter", 4)
    assert says in finding.message.replace('"', "")


@pytest.mark.parametrize(
    "parameters",
    [
        "{top_p: 0.2, reasoning_effort: none}",
        "{top_p: 0.2, reasoning_tokens: 0}",
        "{top_k: null}",
        "{reasoning_effort: low}",
        "{tool_choice: auto}",
        "{tool_choice: {type: allowed_tools, allowed_tools: {mode: auto, tools: []}}}",
    ],
)
def test_what_the_model_takes_passes(parameters):
    assert findings_for(parameters) == []


def test_a_model_that_reasons_only_when_asked_takes_top_p_until_then():
    quirks = QUIRKS + "    default_effort: none\n"
    assert findings_for("{top_p: 0}", quirks=quirks) == []
    assert len(findings_for("{top_p: 0, reasoning_effort: low}", quirks=quirks)) == 1


def test_a_fallback_is_held_to_the_quirks_that_it_inherits():
    (finding,) = findings_for("{top_k: 5}", "model: anthropic/claude-large; fallbacks: [azure/gpt-main]")
    assert "azure/gpt-main refuses" in finding.message


def test_an_override_clears_an_inherited_quirk():
    registry = registry_with(
        QUIRKS
        + "    default_effort: none\n  azure/gpt-main: {refuses: [], default_effort: null, endpoints: [responses]}"
    )
    base, hosted = registry.model("openai/gpt-main"), registry.model("azure/gpt-main")
    assert (base.endpoints, base.default_effort) == (("chat_completions", "responses"), "none")
    assert (hosted.endpoints, hosted.refuses, hosted.default_effort) == (("responses",), (), None)
    assert hosted.refuses_while_reasoning == ("top_p",)


def test_show_lists_them(project, cli):
    Path("registry.d/quirks.yaml").write_text(QUIRKS)
    assert build().errors == []
    shown = " ".join(cli("show", "azure/gpt-main").out.split())
    assert "endpoints chat_completions, responses refuses forced_tool" in shown
    assert "refuses while reasoning top_p" in shown
