"""Responses that are billed for the images that they return, or for the length of a recording."""

from typing import Any

from .access import Fields, get, has, items, word
from .audit import Audit
from .fees import reported_cost
from .images import svg_steps
from .openai import read_openai


def read_images(body: Any, audit: Audit) -> Fields | None:
    """DALL-E and Imagen report no tokens."""
    images = [item for item in items(body, "data") if has(item, "b64_json", "url")]
    images += [item for item in items(body, "generated_images") if has(item, "image")]
    images += [item for item in items(body, "predictions") if has(item, "bytesBase64Encoded")]
    if word(body, "type") in ("image_generation.completed", "image_edit.completed"):
        images.append(body)
    if not images:
        return None
    usage = get(body, "usage")
    fields = read_openai(body, audit)
    if fields is None:
        fields = {"reported_cost": reported_cost(usage, audit.counts(usage), audit, searches=0)}
    elif not has(usage, "output_tokens_details"):
        fields["output_image_tokens"] = fields["output_tokens"]
    served = {"quality": word(body, "quality"), "size": word(body, "size")}
    return fields | served | {"images": len(images), "steps": svg_steps(body, audit)}


def read_duration(body: Any, audit: Audit) -> Fields | None:
    if has(get(body, "usage"), "seconds"):
        return {"audio_seconds": audit.counts(get(body, "usage")).take("seconds")}
    if has(body, "text") and has(body, "duration"):
        audit.counts(get(body, "usage"))
        return {"audio_seconds": audit.counts({"duration": get(body, "duration")}).take("duration")}
    return None
