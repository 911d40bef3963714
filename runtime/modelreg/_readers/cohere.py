"""Cohere."""

from typing import Any

from .access import Fields, count, get, has


def read_cohere(body: Any) -> Fields | None:
    """Cohere also reports tokens of its own template, which it does not bill."""
    billed = get(body, "usage", "billed_units") or get(body, "meta", "billed_units")
    if not has(billed, "input_tokens", "output_tokens", "search_units", "images", "image_tokens"):
        return None
    return {
        "input_tokens": count(billed, "input_tokens") + count(billed, "image_tokens"),
        "input_image_tokens": count(billed, "image_tokens"),
        "input_images": count(billed, "images"),
        "output_tokens": count(billed, "output_tokens"),
        "requests": count(billed, "search_units") or 1,
    }
