"""Which format a response is in.

Providers disagree on whether cached and reasoning tokens are inside their totals; here they always are.
"""

from collections.abc import Collection, Mapping
from typing import Any

from .access import Fields, get, has, is_list, is_scalar, unwrapped, word
from .audit import Audit
from .fitting import fitted
from .gemini import read_gemini
from .langchain import read_langchain
from .providers import PROVIDERS, Reader, first_reading
from .pydantic_ai import read_pydantic_ai
from .spans import read_span
from .streams import response_of
from .vercel import read_older_vercel, read_vercel

# Frameworks share names with providers, and are told apart by further fields of their own.
_FORMATS: tuple[Reader, ...] = (read_langchain, read_vercel, read_older_vercel, read_pydantic_ai, *PROVIDERS, read_span)


class NoUsageError(ValueError):
    """There is no usage at all, as against one with a bad count."""


def _is_batch_line(body: Any) -> bool:
    """A line of a batch's results does not always say that it was one."""
    if has(body, "custom_id") or (has(body, "model_output") and has(body, "record_id", "model_input")):
        return True
    if not has(get(body, "response"), "usage_metadata"):
        return False
    keyed = has(body, "key", "processed_time") or has(get(body, "metadata"), "key")
    return keyed or get(body, "status") == "" or type(body).__name__ == "InlinedResponse"


def is_from_a_cache(body: Any) -> bool:
    """LiteLLM and LangChain answer from their own caches with the first call's usage, and call no provider."""
    first = body[0] if is_list(body) and body else body
    if get(first, "usage_metadata", "total_cost") == 0:
        return True
    if isinstance(first, Mapping):
        return get(first, "_hidden_params", "cache_hit") is True
    return get(getattr(first, "_hidden_params", None), "cache_hit") is True


def _read(body: Any, audit: Audit) -> Fields | None:
    for part in unwrapped(body):
        if (fields := first_reading(_FORMATS, part, audit)) is not None:
            return fields
    # It may be a usage object by itself.
    return first_reading(_FORMATS, {"usage": body}, audit) or read_gemini({"usage_metadata": body}, audit)


def read_usage(body: Any, ignore: Collection[str] = ()) -> Fields:
    """Arguments for `Usage`, from a response, its usage object, a stream's events or a span's attributes.

    `ignore` names fields that are not to count as unexplained. Raises `ValueError`, or its kind `NoUsageError`.
    """
    if is_scalar(body):
        raise NoUsageError(
            f"the response has no usage: expected a dict, an SDK object or a list of events, not {type(body).__name__}"
        )
    if is_from_a_cache(body):
        return {"requests": 0}
    audit = Audit(ignore)
    if is_list(body):
        body = response_of(body, audit)
    elif word(body, "type") == "message_start":
        body = response_of([body], audit)
    fields = _read(body, audit)
    if fields is None:
        cause = "it reports an error" if get(body, "error") else "for a stream, ask for usage and pass all its events"
        raise NoUsageError(f"the response has no usage; {cause}")
    tier = "batch" if _is_batch_line(body) else fields.get("service_tier") or word(body, "service_tier")
    fields = fitted(fields, audit)
    return fields | {"service_tier": tier, "unexplained": audit.unexplained()}
