"""Which format a response is in.

Providers disagree on whether cached and reasoning tokens are inside their totals; here they always are.
"""

from collections.abc import Callable, Collection
from typing import Any

from .access import Fields, get, has, unwrapped, word
from .anthropic import read_anthropic
from .bedrock import read_bedrock
from .cohere import read_cohere
from .gemini import read_gemini, read_vertex_embeddings
from .openai import read_duration, read_images, read_openai_tokens

_FORMATS: tuple[Callable[[Any], Fields | None], ...] = (
    read_gemini,
    read_cohere,
    read_bedrock,
    read_anthropic,
    read_images,
    read_openai_tokens,
    read_duration,
    read_vertex_embeddings,
)


def read_usage(body: Any, ignore: Collection[str] = ()) -> Fields:
    """Arguments for `Usage`. `ignore` names fields that are not to count as unexplained."""
    if isinstance(body, str | bytes | list | int | float | None):
        raise ValueError(f"the response has no usage: expected a dict or an SDK object, not {type(body).__name__}")
    for part in unwrapped(body):
        for read in _FORMATS:
            if (fields := read(part)) is not None:
                # A line of a batch's results does not always say that it was one.
                tier = "batch" if has(body, "custom_id") else fields.get("service_tier") or word(body, "service_tier")
                return fields | {"service_tier": tier}
    cause = "it reports an error" if get(body, "error") else "for a stream, ask for usage and pass the last event"
    raise ValueError(f"the response has no usage; {cause}")
