"""What gateways and tracing tools export."""

from collections.abc import Collection

from .declaration import Format, Labels, is_true
from .own import OWN_COUNTS

_LITELLM_NAMES = {
    "model": "model",
    "provider": "custom_llm_provider provider",
    "configuration": "model_group",
    "tenant": "team_id metadata.user_api_key_team_id",
    "cost": "spend response_cost",
}


def _litellm(labels: Labels) -> Labels:
    if is_true(labels.get("cache_hit")):
        return {"left_out": "hits in the gateway's cache"}
    refined: Labels = {"failed": "yes" if labels.get("status") == "failure" else None}
    if (labels.get("call_type") or "").endswith("retrieve_batch"):  # One row stands for the whole batch.
        refined |= {"service_tier": "batch", "summed": "yes"}
    return refined


def _litellm_caveat(columns: Collection[str]) -> str | None:
    if any(name in columns for name in ("metadata", "cached_tokens", "cache_read_tokens")):
        return None
    return "LiteLLM's log has no `metadata` column, which holds the cache counts, so all input is priced as uncached"


# Releases from before `usage_object` kept only these details.
_OLDER = "metadata.additional_usage_values"

LITELLM = Format(
    "LiteLLM spend log",
    marks=tuple(
        f"prompt_tokens {mark}" for mark in ("call_type", "model_group", "custom_llm_provider", "spend start_time")
    ),
    labels=_LITELLM_NAMES
    | {
        "at": "start_time starttime at timestamp",
        "region": "region",
        "address": "api_base",
        "service_tier": "service_tier cost_breakdown.service_tier metadata.cost_breakdown.service_tier",
        "id": "request_id id",
        "cache_hit": "cache_hit",
        "status": "status",
        "call_type": "call_type",
    },
    counts=OWN_COUNTS
    | {
        "input_tokens": "prompt_tokens",
        "output_tokens": "completion_tokens",
        "cache_read_tokens": f"cache_read_tokens cached_tokens {_OLDER}.prompt_tokens_details.cached_tokens",
        "cache_write_tokens": f"cache_write_tokens {_OLDER}.cache_creation_input_tokens",
    },
    nested="metadata.usage_object",
    repeats="first",
    caveat=_litellm_caveat,
    refine=_litellm,
)


def _daily_caveat(columns: Collection[str]) -> str | None:
    if "tag" in columns:
        return "LiteLLM's table of tags counts a call once for each of its tags; its table of teams or users does not"
    if "custom_llm_provider" not in columns and "provider" not in columns:
        return "LiteLLM's daily sums do not say who served each model, so its name alone picks the provider"
    return None


LITELLM_DAILY = Format(
    "LiteLLM daily spend",
    marks=("prompt_tokens api_requests", "prompt_tokens successful_requests"),
    labels=_LITELLM_NAMES | {"at": "date"},
    counts={
        "requests": "successful_requests",
        "failed": "failed_requests",
        "input_tokens": "prompt_tokens",
        "output_tokens": "completion_tokens",
        "cache_read_tokens": "cache_read_input_tokens",
        "cache_write_tokens": "cache_creation_input_tokens",
        "total_tokens": "total_tokens",
    },
    free="api_requests timed_requests compression_saved_tokens priced_cache_tokens",
    summed=True,
    repeats="across files",
    caveat=_daily_caveat,
)


def _openrouter(labels: Labels) -> Labels:
    """Add a variant such as `free` to the model's name, since it is a model of its own with its own price."""
    variant, model = labels.get("variant"), labels.get("model")
    if model and variant and variant != "standard" and ":" not in model:
        return {"model": f"{model}:{variant}"}
    return {}


OPENROUTER = Format(
    "OpenRouter activity",
    marks=("model_permaslug tokens_prompt",),
    provider="openrouter",
    labels={
        "model": "model_permaslug",
        "variant": "variant",
        "at": "created_at",
        "id": "generation_id",
        "cost": "cost_total",
    },
    counts={
        "input_tokens": "tokens_prompt",
        "output_tokens": "tokens_completion",
        "reasoning_tokens": "tokens_reasoning",
        "cache_read_tokens": "tokens_cached",
    },
    unpriced="cost_web_search cost_file_processing",
    repeats="first",
    refine=_openrouter,
)


def _langfuse(labels: Labels) -> Labels:
    """Langfuse bills only these two kinds. An agent's or a chain's usage repeats theirs."""
    if (labels.get("type") or "generation").lower() not in ("generation", "embedding"):
        return {"left_out": ""}
    return {"failed": "yes" if (labels.get("level") or "").lower() == "error" else None}


def _details(keys: str) -> str:
    return " ".join(f"usage_details.{key}" for key in keys.split())


# The keys are free-form, and no token is under two of them.
_READ = "input_cached_tokens input_cache_read cache_read_input_tokens cached_tokens"
_WRITTEN_1H = "input_cache_creation_1h input_ephemeral_1h_input_tokens"
_WRITTEN = (
    "input_cache_creation cache_creation_input_tokens input_cache_write_tokens input_cache_creation_5m "
    f"input_ephemeral_5m_input_tokens {_WRITTEN_1H}"
)
_HEARD, _SPOKEN = "input_audio_tokens input_audio", "output_audio_tokens output_audio"
_REASONING = "output_reasoning_tokens output_reasoning reasoning_tokens"
_PREDICTED = "output_accepted_prediction_tokens output_rejected_prediction_tokens"

LANGFUSE = Format(
    "Langfuse observations",
    marks=("usage_details", "provided_model_name"),
    labels={
        "model": "provided_model_name model",
        "at": "start_time",
        "id": "id",
        "parent": "parent_observation_id",
        "type": "type",
        "level": "level",
        "service_tier": "model_parameters.service_tier",
        "cost": "total_cost calculated_total_cost cost_details.total",
    },
    counts={
        "input_tokens": _details(f"input input_tokens input_text_tokens {_READ} {_WRITTEN} {_HEARD}"),
        "output_tokens": _details(f"output output_tokens output_text_tokens {_REASONING} {_SPOKEN} {_PREDICTED}"),
        "cache_read_tokens": _details(_READ),
        "cache_write_tokens": _details(_WRITTEN),
        "cache_write_1h_tokens": _details(_WRITTEN_1H),
        "input_audio_tokens": _details(_HEARD),
        "output_audio_tokens": _details(_SPOKEN),
        "reasoning_tokens": _details(_REASONING),
        "total_tokens": _details("total"),
    },
    free="prompt_tokens completion_tokens total_tokens input_tokens output_tokens tool_calls",
    count_objects="usage_details",
    repeats="largest",
    estimates_wrappers=True,
    refine=_langfuse,
)
