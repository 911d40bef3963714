"""The providers' own formats, in the order that they are tried."""

from collections.abc import Callable, Iterable
from typing import Any

from .access import Fields
from .anthropic import read_anthropic
from .audit import Audit
from .bedrock import read_converse, read_headers, read_invocation_metrics, read_native
from .cohere import read_cohere
from .gemini import read_gemini, read_interaction, read_vertex_embeddings
from .media import read_duration, read_images
from .ollama import read_ollama
from .openai import read_openai, read_total_only

Reader = Callable[[Any, Audit], Fields | None]
"""Gives None for a response in another format, and then has put nothing in the audit."""

PROVIDERS: tuple[Reader, ...] = (
    read_gemini,
    read_interaction,
    read_cohere,
    read_converse,
    read_anthropic,
    read_images,
    read_openai,
    read_total_only,
    read_duration,
    read_vertex_embeddings,
    read_invocation_metrics,
    read_headers,
    read_native,
    read_ollama,
)


def first_reading(readers: Iterable[Reader], body: Any, audit: Audit) -> Fields | None:
    return next((fields for read in readers if (fields := read(body, audit)) is not None), None)


def with_original(fields: Fields, original: Any, audit: Audit) -> Fields | None:
    """A framework's counts give way to the provider's, which say more. None if it did not keep those, or has summed."""
    found = first_reading(PROVIDERS, original, audit)
    if found is None or (0 < found.get("input_tokens", 0) < fields["input_tokens"] and not found.get("steps")):
        return None
    kept = ("service_tier", "region", "web_searches")
    return found | {name: found.get(name) or fields[name] for name in kept if name in fields}
