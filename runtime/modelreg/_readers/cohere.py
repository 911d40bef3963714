"""Cohere."""

from typing import Any

from .access import Fields, get, has
from .audit import Audit, Dialect

_COHERE = Dialect(
    billed={
        "input_tokens": ("billed_units.input_tokens",),
        "output_tokens": ("billed_units.output_tokens",),
        "input_image_tokens": ("billed_units.image_tokens",),
        "input_images": ("billed_units.images",),
        "requests": ("billed_units.search_units",),
    },
    # It also reports the tokens of its own template, which it does not bill.
    free=(
        *("tokens.input_tokens", "tokens.output_tokens", "tokens.image_tokens", "tokens.reasoning_tokens"),
        "cached_tokens",
    ),
)


def read_cohere(body: Any, audit: Audit) -> Fields | None:
    usage = get(body, "usage") or get(body, "meta")
    if not has(get(usage, "billed_units"), "input_tokens", "output_tokens", "search_units", "images", "image_tokens"):
        return None
    fields = audit.counts(usage).read(_COHERE)
    fields["input_tokens"] += fields["input_image_tokens"]
    return fields | {"requests": fields["requests"] or 1}
