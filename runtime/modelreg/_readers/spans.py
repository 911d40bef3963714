"""The attributes of a span, as OpenTelemetry, OpenInference and Vercel name them."""

from collections.abc import Mapping
from typing import Any

from .access import Fields, entries, get, items, model_name, word
from .audit import Audit, Dialect
from .fees import always_searches, usd
from .pydantic_ai import RESTATED_DETAILS, account_for_details


def _otel(*names: str) -> tuple[str, ...]:
    return tuple(f"gen_ai.usage.{name}" for name in names)


def _inference(*names: str) -> tuple[str, ...]:
    return tuple(f"llm.token_count.{name}" for name in names)


def _vercel(*names: str) -> tuple[str, ...]:
    return tuple(f"ai.usage.{name}" for name in names)


_INPUT = _otel("input_tokens", "prompt_tokens") + _inference("prompt")
_OUTPUT = _otel("output_tokens", "completion_tokens") + _inference("completion")
_SPAN = Dialect(
    billed={
        "input_tokens": (*_INPUT, *_vercel("input_tokens", "prompt_tokens", "tokens")),
        "output_tokens": (*_OUTPUT, *_vercel("output_tokens", "completion_tokens")),
        "cache_read_tokens": (
            *_otel("cache_read.input_tokens", "cache_read_input_tokens", "input_tokens.cached", "cached_tokens"),
            *_otel("cache_read_tokens", "details.cache_read_tokens"),
            *_inference("prompt_details.cache_read"),
            *_vercel("input_token_details.cache_read_tokens"),
        ),
        "cache_write_tokens": (
            *_otel("cache_write.input_tokens", "cache_creation.input_tokens", "cache_creation_input_tokens"),
            *_otel("cache_write_input_tokens", "input_tokens.cache_write", "details.cache_write_tokens"),
            *_otel("cache_write_tokens", "cache_creation_tokens"),
            *_inference("prompt_details.cache_write"),
            *_vercel("input_token_details.cache_write_tokens"),
        ),
        "cache_write_1h_tokens": _otel("details.ephemeral_1h_input_tokens"),
        "cache_audio_read_tokens": _otel("audio.cache_read.input_tokens", "details.cache_audio_read_tokens"),
        "cache_image_read_tokens": _otel("image.cache_read.input_tokens"),
        "input_audio_tokens": (
            *_otel("audio.input_tokens", "details.input_audio_tokens"),
            *_inference("prompt_details.audio"),
        ),
        "input_image_tokens": _otel("image.input_tokens") + _inference("prompt_details.image"),
        "reasoning_tokens": (
            *_otel("reasoning.output_tokens", "reasoning_tokens", "output_tokens.reasoning"),
            *_inference("completion_details.reasoning"),
            "llm.usage.reasoning_tokens",
            *_vercel("output_token_details.reasoning_tokens", "reasoning_tokens"),
        ),
        "output_audio_tokens": (
            *_otel("audio.output_tokens", "details.output_audio_tokens"),
            *_inference("completion_details.audio"),
        ),
        "output_image_tokens": _otel("image.output_tokens", "details.image_candidates_tokens"),
        "web_searches": _otel("details.web_search_requests"),
    },
    free=(
        *_otel("input_cost", "output_cost"),  # The instrumentation's own estimates.
        *_otel(*(f"details.{name}" for name in RESTATED_DETAILS)),
        *_otel("text.input_tokens", "text.output_tokens", "text.cache_read.input_tokens"),
        *_vercel("input_token_details.no_cache_tokens", "output_token_details.text_tokens"),
    ),
)
_PREFIXES = ("gen_ai.usage.", "llm.token_count.", "llm.usage.", "llm.cost.total", "ai.usage.")
_TOTALS = (*_otel("total_tokens"), *_inference("total"), *_vercel("total_tokens"), "llm.usage.total_tokens")
_TIERS = ("openai.response.service_tier", "gen_ai.openai.response.service_tier", "gen_ai.response.service_tier")


def _attributes(body: Any) -> dict[str, Any]:
    """Flat, nested as Phoenix stores them, or as OTLP's list of keys and typed values."""
    if pairs := items(body, "attributes"):
        return {str(get(pair, "key")): next(iter(entries(get(pair, "value")).values()), None) for pair in pairs}
    if not isinstance(body, Mapping):
        return {}
    nested = {"gen_ai.usage": get(body, "gen_ai", "usage"), "llm.token_count": get(body, "llm", "token_count")}
    flat = {f"{prefix}.{name}": value for prefix, node in nested.items() for name, value in entries(node).items()}
    return flat or entries(body)


def span_field(attribute: str) -> str | None:
    """Return the `Usage` field that an attribute counts, or `total_tokens`."""
    return "total_tokens" if attribute in _TOTALS else _SPAN.field_at.get(attribute)


def _add_what_is_outside(fields: Fields, total: int) -> None:
    """Add the cache to the input, and reasoning to the output, where the total shows that they were left out."""
    cached, reasoning = fields["cache_read_tokens"] + fields["cache_write_tokens"], fields["reasoning_tokens"]
    surplus = total - fields["input_tokens"] - fields["output_tokens"] if total else 0
    if surplus in (cached, cached + reasoning):
        fields["input_tokens"] += cached
        surplus -= cached
    if surplus == reasoning:
        fields["output_tokens"] += reasoning


def read_span(body: Any, audit: Audit) -> Fields | None:
    attributes = _attributes(body)
    usage = {name: value for name, value in attributes.items() if name.startswith(_PREFIXES)}
    if not usage.keys() & {*_INPUT, *_OUTPUT, *_vercel("inputTokens", "promptTokens", "tokens")}:
        return None
    counts = audit.counts(usage)
    fields = counts.read(_SPAN)
    # Alone, as before version 6 of Vercel's SDK, this count may or may not be in the input.
    if counts.has(*_vercel("input_token_details.cache_read_tokens")):
        counts.free(*_vercel("cached_input_tokens"))
    fields["reported_cost"] = usd(counts, "gen_ai.usage.cost", "llm.cost.total")
    _add_what_is_outside(fields, counts.take(*_TOTALS))
    fields["web_searches"] = fields["web_searches"] or int(always_searches(model_name(attributes)))
    for total in _TOTALS:
        counts.check_total(total, fields["input_tokens"] + fields["output_tokens"])
    account_for_details(fields, counts, audit, "gen_ai.usage.")
    return fields | {"service_tier": next(filter(None, (word(attributes, name) for name in _TIERS)), None)}
