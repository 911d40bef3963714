"""A model's endpoints, refused parameters and kind of reasoning: its family's, with the catalog's flags on top."""

from ..facts import (
    CLAUDE_APIS,
    OPENAI_ENDPOINTS,
    OPENAI_HOSTS,
    SAMPLING,
    family_quirks,
    is_openai_reasoner,
    provider_facts,
    transcriber_refuses,
)
from .rows import Json, Row, present

_EFFORTS = ("none", "minimal", "low", "xhigh")


class _Draft:
    """One chat model's quirks. They start as its family's, and a reader adds what the catalog's flags say."""

    def __init__(self, row: Row, api: str) -> None:
        self._row = row
        self.reasons = "reasoning" in row.fields["capabilities"]
        family = family_quirks(row.provider, api, row.name, reasons=self.reasons)
        self.endpoints = list(family.endpoints)
        self.refuses = set(family.refuses)
        self.refuses_while_reasoning = set(family.refuses_while_reasoning)
        self.mode = family.mode
        self.default_effort = family.default_effort
        self.reasoning_field: str | None = None
        self.min_cache_tokens: int | None = None

    def fields(self) -> Json:
        return present(
            {
                "reasoning": self._row.fields.get("reasoning", {}) | present({"mode": self.mode}),
                "default_effort": self.default_effort,
                "reasoning_field": self.reasoning_field,
                "min_cache_tokens": self.min_cache_tokens,
                "endpoints": self.endpoints,
                "refuses": sorted(self.refuses),
                "refuses_while_reasoning": sorted(self.refuses_while_reasoning - self.refuses),
            }
        )


def _is_chat(row: Row) -> bool:
    return "chat" in row.fields.get("capabilities", ())


def _of_other_task(row: Row, api: str) -> Json:
    return present({"refuses": list(transcriber_refuses(row.provider, api, row.name))})


def _litellm_endpoints(row: Row, entry: Json) -> list[str]:
    """The endpoints that the row lists. Hosts other than OpenAI's vary, so they get `responses` only if that is all."""
    listed = [name for path, name in OPENAI_ENDPOINTS.items() if path in (entry.get("supported_endpoints") or ())]
    if entry.get("mode") == "responses":
        return ["responses"]
    return listed if row.provider in OPENAI_HOSTS and "responses" in listed else []


def from_litellm(row: Row, entry: Json, api: str) -> Json:
    """The fields to add to `row.fields`, whose capabilities are already read."""
    if not _is_chat(row):
        return _of_other_task(row, api)
    quirks = _Draft(row, api)
    quirks.endpoints = _litellm_endpoints(row, entry) or quirks.endpoints
    if type(shortest := entry.get("prompt_cache_min_tokens")) is int and shortest > 0:
        quirks.min_cache_tokens = shortest
    # Gemini's rows have this flag too, but Gemini accepts the parameters and ignores them.
    if entry.get("supports_sampling_params") is False and "gemini" not in row.name:
        quirks.refuses |= set(SAMPLING)
    if entry.get("supports_forced_tool_use") is False:
        quirks.refuses.add("forced_tool")
    if entry.get("supports_tool_choice") is False and "tools" in row.fields["capabilities"]:
        quirks.refuses.add("tool_choice")
    if not quirks.reasons:
        return quirks.fields()
    if entry.get("supports_adaptive_thinking") is True and api in CLAUDE_APIS:
        quirks.mode = "adaptive"
    refused_efforts = {level for level in _EFFORTS if entry.get(f"supports_{level}_reasoning_effort") is False}
    if entry.get("thinking_always_on") is True:
        refused_efforts.add("none")
    if "effort_levels" not in row.fields.get("reasoning", {}):
        quirks.refuses |= {f"reasoning_effort={level}" for level in refused_efforts}
    if row.provider in OPENAI_HOSTS and is_openai_reasoner(row.name) and "none" in refused_efforts:
        quirks.refuses |= quirks.refuses_while_reasoning  # Its reasoning cannot be turned off.
    quirks.default_effort = entry.get("default_reasoning_effort") or quirks.default_effort
    if provider_facts(row.provider).echoes_reasoning:
        quirks.reasoning_field = "reasoning_content"
    return quirks.fields()


def from_models_dev(row: Row, entry: Json, api: str) -> Json:
    """The same for models.dev, whose `temperature: false` does not say whether that is only while reasoning."""
    if not _is_chat(row):
        return _of_other_task(row, api)
    quirks = _Draft(row, api)
    if entry.get("temperature") is False and "gemini" not in row.name:
        if quirks.reasons and is_openai_reasoner(row.name):
            quirks.refuses_while_reasoning.add("temperature")
        else:
            quirks.refuses.add("temperature")
    # The other value, `reasoning_details`, is OpenRouter's own list. It goes back as it came, so it needs no setting.
    if entry.get("interleaved") == {"field": "reasoning_content"} and api == "openai":
        quirks.reasoning_field = "reasoning_content"
    return quirks.fields()
