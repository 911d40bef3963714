"""What the providers export themselves."""

import re

from .declaration import Format, Labels, is_true

QUIET = Format(
    "an empty bucket",
    marks=("empty_bucket",),
    labels={"at": "start_time starting_at", "end": "end_time ending_at"},
    summed=True,
)


def _openai(labels: Labels) -> Labels:
    if is_true(labels.get("batch")):
        return {"service_tier": "batch"}
    # The usage pages' names for the tiers are not always those of the API.
    tier = (labels.get("service_tier") or "").lower().removesuffix("-tier")
    return {"service_tier": tier or None}


OPENAI = Format(
    "OpenAI usage",
    marks=("num_model_requests", "object num_sessions", "object usage_bytes", "object num_requests"),
    provider="openai",
    labels={
        "model": "model",
        "project": "project_id",
        "at": "start_time_iso start_time",
        "end": "end_time_iso end_time",
        "batch": "batch",
        "service_tier": "service_tier",
        "size": "size",
    },
    counts={
        "requests": "num_model_requests",
        "input_tokens": "input_tokens",
        "output_tokens": "output_tokens",
        "cache_read_tokens": "input_cached_tokens",
        "cache_write_tokens": "input_cache_write_tokens",
        "input_audio_tokens": "input_audio_tokens input_cached_audio_tokens",
        "input_image_tokens": "input_image_tokens input_cached_image_tokens",
        "cache_audio_read_tokens": "input_cached_audio_tokens",
        "cache_image_read_tokens": "input_cached_image_tokens",
        "output_audio_tokens": "output_audio_tokens",
        "output_image_tokens": "output_image_tokens",
        "images": "images",
        "characters": "characters",
        "audio_seconds": "seconds",
    },
    free="input_uncached_tokens input_text_tokens input_cached_text_tokens output_text_tokens "
    "input_cache_write_30m_tokens",
    unpriced="num_sessions usage_bytes num_requests",
    summed=True,
    repeats="across files",
    refine=_openai,
)


def anthropic_serving(labels: Labels) -> Labels:
    geo = labels.get("geo")
    fast = (labels.get("speed") or "").lower() == "fast"
    return {
        "service_tier": "fast" if fast else labels.get("service_tier"),
        "geo": None if (geo or "").lower() == "not_available" else geo,
    }


# Each count has its name in the API, and then in the console's CSV.
_READ = "cache_read_input_tokens usage_input_tokens_cache_read"
_WRITTEN_1H = "cache_creation.ephemeral_1h_input_tokens usage_input_tokens_cache_write_1h"
_WRITTEN = f"cache_creation.ephemeral_5m_input_tokens usage_input_tokens_cache_write_5m {_WRITTEN_1H}"

ANTHROPIC = Format(
    "Anthropic usage",
    marks=("uncached_input_tokens", "usage_input_tokens_no_cache"),
    unless="input_tokens prompt_tokens",
    provider="anthropic",
    labels={
        "model": "model model_version",
        "project": "workspace_id workspace",
        "at": "starting_at usage_date_utc",
        "end": "ending_at",
        "service_tier": "service_tier usage_type",
        "speed": "speed",
        "geo": "inference_geo",
        "window": "context_window",
    },
    counts={
        "requests": "requests",
        "input_tokens": f"uncached_input_tokens usage_input_tokens_no_cache {_READ} {_WRITTEN}",
        "output_tokens": "output_tokens usage_output_tokens",
        "cache_read_tokens": _READ,
        "cache_write_tokens": _WRITTEN,
        "cache_write_1h_tokens": _WRITTEN_1H,
        "web_searches": "server_tool_use.web_search_requests web_search_count",
        "total_tokens": "total_tokens",
    },
    free="server_tool_use.web_fetch_requests",
    count_objects="cache_creation server_tool_use",
    summed=True,
    repeats="across files",
    refine=anthropic_serving,
)


def _bedrock(labels: Labels) -> Labels:
    if labels.get("operation") == "CountTokens":
        return {"left_out": "requests to count tokens, which are free"}
    # An inference profile is billed by its own geography, wherever it was called from.
    is_profile = re.match(r"arn:|(global|us|us-gov|eu|apac|jp|au|ca)\.", labels.get("model") or "")
    return {"region": None} if is_profile else {}


_BEDROCK_READ, _BEDROCK_WRITTEN = "input.cache_read_input_token_count", "input.cache_write_input_token_count"

BEDROCK = Format(
    "Bedrock invocation log",
    marks=("schema_type model_id", "model_id operation request_id"),
    unless="input_tokens prompt_tokens",
    provider="bedrock",
    labels={
        "model": "model_id",
        "region": "region",
        "at": "timestamp",
        "id": "request_id",
        "operation": "operation",
        "failed": "error_code",
    },
    counts={
        "input_tokens": f"input.input_token_count {_BEDROCK_READ} {_BEDROCK_WRITTEN}",
        "output_tokens": "output.output_token_count",
        "cache_read_tokens": _BEDROCK_READ,
        "cache_write_tokens": _BEDROCK_WRITTEN,
    },
    count_objects="input output",
    nested="output.output_body_json",
    repeats="first",
    refine=_bedrock,
)


def _claude_code(labels: Labels) -> Labels:
    if not labels.get("model") and labels.get("type") != "assistant":
        return {"left_out": ""}
    if labels.get("model") == "<synthetic>":
        return {"left_out": "messages that Claude Code wrote itself"}
    return {"summed": "yes"} if labels.get("type") == "result" else {}


CLAUDE_CODE = Format(
    "Claude Code",
    marks=("session_id type message", "session_id type uuid", "type leaf_uuid"),
    unless="input_tokens prompt_tokens usage",
    labels={"model": "message.model", "at": "timestamp", "id": "message.id", "type": "type", "cost": "cost_usd"},
    nested="message",
    repeats="largest",
    has_other_rows=True,
    refine=_claude_code,
)
