"""What LiteLLM calls a provider, and all that it must know of a model but the prices."""

import re
from typing import Any

from modelreg import Model, Provider

from ..catalogs import FLAGS, MODES
from ..facts import KNOWN, takes_effort_none

Json = dict[str, Any]

LIMITS_AND_DATE = ("max_input_tokens", "max_output_tokens", "deprecation_date")
_BY_API = {"bedrock": "bedrock", "vertex": "vertex_ai", "gemini": "gemini", "azure": "azure"}
_NO_TOOL_CHOICE = r"cohere |bedrock .*(llama|command|palmyra|jamba)"
# LiteLLM has a provider id for each code path, and picks the path by it. The first that fits a provider's
# `MODE NAME` is taken.
_CODE_PATHS = {
    "bedrock": ((r"chat .*(claude-(instant|v\d|3-(?!7))|ai21\.|cohere\.|titan|twelvelabs)", "bedrock"),
                (r"chat (.*llama(2|3-[128b7])|claude_platform/|mantle/)", "bedrock"),
                (r"chat .*mistral\.(mistral-7b|mixtral|mistral-(large|small)-24)", "bedrock"),
                (r"chat ", "bedrock_converse")),
    "vertex_ai": ((r"chat claude", "vertex_ai-anthropic_models"),
                  (r"chat jamba", "vertex_ai-ai21_models"),
                  (r"chat (mistral|codestral)", "vertex_ai-mistral_models"),
                  (r"chat meta/llama", "vertex_ai-llama_models"),
                  (r"chat (openai|google)/", "vertex_ai-openai_models"),
                  (r"chat (deepseek|minimax|moonshot|qwen|zai)[\w-]*/", r"vertex_ai-\1_models"),
                  (r"video_generation ", "vertex_ai-video-models"),
                  (r"completion ", "vertex_ai-text-models"),
                  (r"embedding (?!gemini-embedding-2)", "vertex_ai-embedding-models"),
                  (r"(chat|image_generation) gemini", "vertex_ai-language-models")),
    "openai": ((r"completion ", "text-completion-openai"),),
    "azure": ((r"completion ", "azure_text"),),
    "cohere": ((r"chat ", "cohere_chat"),),
    "fireworks_ai": ((r"embedding (?!accounts/)", "fireworks_ai-embedding-models"),),
}  # fmt: skip


def litellm_provider(provider: Provider) -> str:
    return KNOWN[provider.id].id if provider.id in KNOWN else _BY_API.get(provider.api, provider.id)


def mode_of(model: Model) -> str | None:
    if "responses" in model.endpoints and "chat_completions" not in model.endpoints:
        return "responses"
    return next((mode for mode, capability in MODES.items() if capability in model.capabilities), None)


def _code_path(model: Model, provider: str) -> str:
    for pattern, path in _CODE_PATHS.get(provider, ()):
        if found := re.match(pattern, f"{mode_of(model)} {model.upstream}"):
            return found.expand(path)
    return provider


def _can_stop_reasoning(model: Model) -> bool:
    """Whether `reasoning_effort: none` works. A missing refusal is no proof: catalogs list none for older models."""
    if "temperature" not in model.refuses_while_reasoning or "responses" not in model.endpoints:
        return False
    if levels := model.reasoning.get("effort_levels"):
        return "none" in levels
    return model.default_effort == "none" or (mode_of(model) == "chat" and takes_effort_none(model.name))


def _quirks(model: Model, provider: str) -> Json:
    """The flags without which LiteLLM drops a parameter, or sends one that the model refuses."""
    flags: Json = {}
    if "tools" in model.capabilities and not re.match(_NO_TOOL_CHOICE, f"{provider} {model.upstream}"):
        flags["supports_tool_choice"] = "tool_choice" not in model.refuses
    if "forced_tool" in model.refuses:
        flags["supports_forced_tool_use"] = False
    if "top_k" in model.refuses:
        flags["supports_sampling_params"] = False
    if model.reasoning.get("mode") == "adaptive":
        flags["supports_adaptive_thinking"] = True
        if "reasoning_effort=none" in model.refuses:
            flags["thinking_always_on"] = True
    else:
        refused = (entry.partition("=")[2] for entry in model.refuses if entry.startswith("reasoning_effort="))
        flags |= {f"supports_{level}_reasoning_effort": False for level in refused}
        if _can_stop_reasoning(model):
            flags.setdefault("supports_none_reasoning_effort", True)
    return flags


def facts_of(model: Model, provider: str) -> Json:
    facts = {
        "litellm_provider": _code_path(model, provider),
        "mode": mode_of(model),
        "max_input_tokens": model.limits.get("input") or model.limits.get("context"),
        "max_output_tokens": model.limits.get("output"),
        "max_tokens": model.limits.get("output"),
        "deprecation_date": model.retires and model.retires.isoformat(),
        **{flag: capability in model.capabilities for flag, capability in FLAGS.items()},
    }
    return {name: value for name, value in facts.items() if value} | _quirks(model, provider)


def regional_facts(facts: Json, region: str) -> Json:
    """The registry has one model for all regions, so it does not know a region's own limits or retirement date."""
    kept = {field: value for field, value in facts.items() if field not in (*LIMITS_AND_DATE, "max_tokens")}
    if kept["litellm_provider"] == "bedrock_converse" and region.startswith("us-gov-"):
        kept["litellm_provider"] = "bedrock"  # These are under the older id.
    return kept
