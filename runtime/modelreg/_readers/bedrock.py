"""Bedrock: Converse, and the counts that it adds to any model's own response."""

from collections.abc import Mapping
from typing import Any

from .access import Fields, beside, entries, get, has, items, snake, word
from .audit import Audit, Counts, Dialect
from .fees import reported_cost
from .serving import how_served

_CONVERSE = Dialect(
    billed={
        "input_tokens": ("input_tokens", "input_token_count"),
        "output_tokens": ("output_tokens", "output_token_count"),
        "cache_read_tokens": ("cache_read_input_tokens", "cache_read_input_token_count"),
        "cache_write_tokens": ("cache_write_input_tokens", "cache_write_input_token_count"),
        "cache_write_1h_tokens": ("cache_details.1h.input_tokens",),
    },
    free=("cache_details.5m.input_tokens", "cache_details.30m.input_tokens"),
)
_HEADER = "x_amzn_bedrock_"


def _tokens(counts: Counts) -> Fields:
    """The input leaves out the cache."""
    fields = counts.read(_CONVERSE)
    fields["input_tokens"] += fields["cache_read_tokens"] + fields["cache_write_tokens"]
    counts.check_total("total_tokens", fields["input_tokens"] + fields["output_tokens"])
    return fields


def read_converse(body: Any, audit: Audit) -> Fields | None:
    """Vercel has the same names for an input that includes the cache. Its own cache fields stay unexplained here."""
    usage = get(body, "usage")
    if not (isinstance(usage, Mapping) and ("inputTokens" in usage or "outputTokens" in usage)):
        return None
    if get(body, "trace", "guardrail"):
        audit.doubt("trace.guardrail")
    counts = audit.counts(usage)
    if not counts.has("input_tokens"):
        audit.doubt("inputTokens")  # The cache's counts alone would pass for an input.
    counts.free("reasoning_tokens")  # Vercel's, in a call that used no cache and so reads the same either way.
    return _tokens(counts) | how_served(body) | {"reported_cost": reported_cost(usage, counts, audit, searches=0)}


def read_invocation_metrics(body: Any, audit: Audit) -> Fields | None:
    metrics = get(body, "amazon-bedrock-invocationMetrics")
    return _tokens(audit.counts(metrics)) if has(metrics, "input_token_count", "output_token_count") else None


def read_headers(body: Any, audit: Audit) -> Fields | None:
    headers = get(body, "ResponseMetadata", "HTTPHeaders") or get(body, "headers") or body
    if not has(headers, "x-amzn-bedrock-input-token-count", "X-Amzn-Bedrock-Input-Token-Count"):
        return None
    named = {snake(name): value for name, value in entries(headers).items()}
    ours = {name.removeprefix(_HEADER): value for name, value in named.items() if name.startswith(_HEADER)}
    latency = word(ours, "performanceconfig_latency") or word(ours, "performance_config_latency")
    return _tokens(audit.counts(ours)) | how_served(ours | {"speed": latency})


def read_native(body: Any, audit: Audit) -> Fields | None:
    """The bodies of Llama and Titan, which is all that a line of a batch has."""
    if not has(body, "generation_token_count", "input_text_token_count"):
        return None
    counts = audit.counts(beside(body, "generation"))
    results = [audit.counts(result, "results.") for result in items(body, "results")]
    return {
        "input_tokens": counts.take("prompt_token_count", "input_text_token_count"),
        "output_tokens": counts.take("generation_token_count") + sum(result.take("token_count") for result in results),
    }
