"""Ollama's own API, whose counts stand among the response's other fields."""

from typing import Any

from .access import Fields, beside, has
from .audit import Audit, Dialect

_OLLAMA = Dialect(
    {
        "input_tokens": ("prompt_eval_count",),
        "output_tokens": ("eval_count",),
        "cache_read_tokens": ("prompt_eval_cached_count",),
    }
)


def read_ollama(body: Any, audit: Audit) -> Fields | None:
    if not has(body, "prompt_eval_count", "eval_count"):
        return None
    return audit.counts(beside(body, "model", "response", "thinking")).read(_OLLAMA)
