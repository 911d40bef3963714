"""A model's quirks, from a catalog's flags: its endpoints, what it refuses and how it takes reasoning.

The catalogs leave some of this to their own code, which goes by a model's family. Those tests of names are made here,
once, where their result is reviewed and can be overridden. The clients make none.
"""

import re
from dataclasses import dataclass, field

from .rows import Json, Row, present

_SAMPLING = ("temperature", "top_p", "top_k")
_OPENAI_SAMPLING = ("temperature", "top_p", "presence_penalty", "frequency_penalty", "logit_bias")
_EFFORTS = ("none", "minimal", "low", "xhigh")
_PATHS = {"/v1/chat/completions": "chat_completions", "/v1/responses": "responses"}
_OPENAI_HOSTS = ("openai", "azure")
_CLAUDE_APIS = ("anthropic", "bedrock", "vertex")
_GEMINI_APIS = ("gemini", "vertex")
_ECHOING_HOSTS = ("deepseek", "moonshot")
_OPENAI_REASONER = r"(?:^|[/:])(?:o\d|gpt-[5-9](?!-chat)|codex)"
_RESPONSES_ONLY = r"-pro\b|codex|deep-research"
_CLAUDE_VERSION = r"claude-(?:[a-z]+-)?(\d)(?:[-.](\d)(?!\d))?"
_GEMINI_WITHOUT_MINIMAL = r"gemini-3[.\d]*-pro"
_WITHOUT_STOP = r"gpt-[5-9]"
_FIRST_ADAPTIVE_CLAUDE = (4, 6)


@dataclass
class _Quirks:
    endpoints: list[str] = field(default_factory=list)
    refuses: set[str] = field(default_factory=set)
    refuses_while_reasoning: set[str] = field(default_factory=set)
    mode: str | None = None
    default_effort: str | None = None
    reasoning_field: str | None = None

    def fields(self, row: Row) -> Json:
        return present(
            {
                "reasoning": row.fields.get("reasoning", {}) | present({"mode": self.mode}),
                "default_effort": self.default_effort,
                "reasoning_field": self.reasoning_field,
                "endpoints": self.endpoints,
                "refuses": sorted(self.refuses),
                "refuses_while_reasoning": sorted(self.refuses_while_reasoning - self.refuses),
            }
        )


def _reasons(row: Row) -> bool:
    return "reasoning" in row.fields.get("capabilities", ())


def _is_chat(row: Row) -> bool:
    return "chat" in row.fields.get("capabilities", ())


def _is_openai_reasoner(row: Row) -> bool:
    return row.provider in _OPENAI_HOSTS and _reasons(row) and bool(re.search(_OPENAI_REASONER, row.name))


def _claude(row: Row, version: tuple[int, int]) -> _Quirks:
    if not _reasons(row):
        return _Quirks()
    if version > _FIRST_ADAPTIVE_CLAUDE:
        return _Quirks(mode="adaptive", refuses={"reasoning_tokens", *_SAMPLING})
    quirks = _Quirks(mode="adaptive", default_effort="none", refuses_while_reasoning={"temperature", "top_k"})
    if version < _FIRST_ADAPTIVE_CLAUDE:
        quirks.mode = "budget"
        quirks.refuses_while_reasoning.add("forced_tool")
    else:
        quirks.refuses.add("reasoning_effort=xhigh")
    return quirks


def _gemini(row: Row) -> _Quirks:
    if not _reasons(row):
        return _Quirks()
    quirks = _Quirks(mode="budget" if "gemini-2." in row.name else None)
    if "-pro" in row.name:  # These always think.
        quirks.refuses.add("reasoning_effort=none")
    if re.search(_GEMINI_WITHOUT_MINIMAL, row.name):
        quirks.refuses.add("reasoning_effort=minimal")
    return quirks


def _of_family(row: Row, api: str) -> _Quirks:
    """What holds for a whole family on its maker's API, and has no flag."""
    quirks = _Quirks()
    if api in _CLAUDE_APIS and "claude" in row.name:
        if found := re.search(_CLAUDE_VERSION, row.name):
            quirks = _claude(row, (int(found[1]), int(found[2] or 0)))
        quirks.endpoints = [] if api == "anthropic" else ["messages"]
    elif api in _GEMINI_APIS and "gemini" in row.name:
        quirks = _gemini(row)
        quirks.endpoints = [] if api == "gemini" else ["generate_content"]
    elif _is_openai_reasoner(row):
        quirks.refuses = {"stop"} if re.search(_WITHOUT_STOP, row.name) else set()
        quirks.refuses_while_reasoning = set(_OPENAI_SAMPLING)
        quirks.endpoints = ["responses"] if re.search(_RESPONSES_ONLY, row.name) else list(_PATHS.values())
    return quirks


def _of_transcriber(row: Row, api: str) -> Json:
    if api in _GEMINI_APIS and re.search(r"gemini.*transcribe", row.name):
        return {"refuses": ["prompt"]}  # It answers an instruction with nothing.
    if row.provider in _OPENAI_HOSTS and "transcribe" in row.name:
        return {"refuses": ["translation"]}  # That endpoint serves only Whisper.
    return {}


def _litellm_endpoints(row: Row, entry: Json) -> list[str]:
    """Other hosts' Responses APIs vary, so theirs is named only for a model that has nothing else."""
    listed = [name for path, name in _PATHS.items() if path in (entry.get("supported_endpoints") or ())]
    if entry.get("mode") == "responses":
        return ["responses"]
    return listed if row.provider in _OPENAI_HOSTS and "responses" in listed else []


def from_litellm(row: Row, entry: Json, api: str) -> Json:
    """The fields to lay over `row.fields`, whose capabilities are already read."""
    if not _is_chat(row):
        return _of_transcriber(row, api)
    quirks = _of_family(row, api)
    quirks.endpoints = _litellm_endpoints(row, entry) or quirks.endpoints
    # Gemini's rows have this flag too, but Gemini accepts the parameters and ignores them.
    if entry.get("supports_sampling_params") is False and "gemini" not in row.name:
        quirks.refuses |= set(_SAMPLING)
    if entry.get("supports_forced_tool_use") is False:
        quirks.refuses.add("forced_tool")
    if entry.get("supports_tool_choice") is False and "tools" in row.fields["capabilities"]:
        quirks.refuses.add("tool_choice")
    if not _reasons(row):
        return quirks.fields(row)
    if entry.get("supports_adaptive_thinking") is True and api in _CLAUDE_APIS:
        quirks.mode = "adaptive"
    refused_efforts = {level for level in _EFFORTS if entry.get(f"supports_{level}_reasoning_effort") is False}
    if entry.get("thinking_always_on") is True:
        refused_efforts.add("none")
    if "effort_levels" not in row.fields.get("reasoning", {}):
        quirks.refuses |= {f"reasoning_effort={level}" for level in refused_efforts}
    if _is_openai_reasoner(row) and "none" in refused_efforts:
        quirks.refuses |= quirks.refuses_while_reasoning  # Its reasoning cannot be turned off.
    quirks.default_effort = entry.get("default_reasoning_effort") or quirks.default_effort
    if row.provider in _ECHOING_HOSTS:
        quirks.reasoning_field = "reasoning_content"
    return quirks.fields(row)


def from_models_dev(row: Row, entry: Json, api: str) -> Json:
    """The same for models.dev, whose `temperature: false` does not say whether that is only while reasoning."""
    if not _is_chat(row):
        return _of_transcriber(row, api)
    quirks = _of_family(row, api)
    if entry.get("temperature") is False and "gemini" not in row.name:
        if _reasons(row) and re.search(_OPENAI_REASONER, row.name):
            quirks.refuses_while_reasoning.add("temperature")
        else:
            quirks.refuses.add("temperature")
    # `reasoning_details` is OpenRouter's own list, which goes back as it came and cannot be stood in for.
    if entry.get("interleaved") == {"field": "reasoning_content"} and api == "openai":
        quirks.reasoning_field = "reasoning_content"
    return quirks.fields(row)
