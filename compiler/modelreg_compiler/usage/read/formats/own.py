"""Our own columns, which people also fill under their provider's names."""

from dataclasses import replace

from modelreg._pricing import POSITION

from .declaration import Format, Labels, is_true
from .providers import anthropic_serving

OWN_COUNTS = {name: name for name in POSITION} | {
    "input_tokens": "input_tokens prompt_tokens",
    "output_tokens": "output_tokens completion_tokens",
    "cache_read_tokens": "cache_read_tokens cached_tokens",
    "total_tokens": "total_tokens",
}
OWN_LABELS = {name: name for name in ("model", "provider", "region", "project", "service_tier", "quality", "size")} | {
    "at": "at timestamp created_at created start_time time date day",
    "cost": "reported_cost cost_usd total_cost cost spend",
}


def _own(labels: Labels) -> Labels:
    if is_true(labels.get("is_batch")) or is_true(labels.get("batch")):
        return anthropic_serving(labels) | {"service_tier": "batch"}
    return anthropic_serving(labels)


OWN = Format(
    "modelreg",
    marks=("model", "configuration", "role"),
    labels=OWN_LABELS | {"is_batch": "is_batch", "batch": "batch", "speed": "speed", "geo": "inference_geo"},
    counts=OWN_COUNTS,
    worded="batch speed",
    nested="usage",
    is_handwritten=True,
    refine=_own,
)

_CACHE = {"cache_read_tokens": "cache_read_input_tokens", "cache_write_tokens": "cache_creation_input_tokens"}
_OUR_CACHE = "cache_read_tokens cached_tokens cache_write_tokens"

# Beside `input_tokens` these names are Anthropic's, whose input leaves the cache out.
OWN_WITH_CACHE_APART = replace(
    OWN,
    marks=tuple(f"model input_tokens {name}" for name in _CACHE.values()),
    unless=f"prompt_tokens usage {_OUR_CACHE}",
    counts=OWN_COUNTS | _CACHE | {"input_tokens": " ".join(["input_tokens", *_CACHE.values()])},
)

# Gateways add the same names to OpenAI's `prompt_tokens`, which includes the cache.
OWN_WITH_CACHE_WITHIN = replace(
    OWN,
    marks=tuple(f"model prompt_tokens {name}" for name in _CACHE.values()),
    unless=f"input_tokens usage {_OUR_CACHE}",
    counts=OWN_COUNTS | _CACHE,
)
