"""Images that another model makes inside a call, as steps."""

from typing import Any

from .access import Fields, get, items, text, word
from .audit import Audit, Counts, Dialect
from .fitting import step

_HOSTED = Dialect(
    billed={
        "input_tokens": ("image_gen.input_tokens",),
        "output_tokens": ("image_gen.output_tokens",),
        "input_image_tokens": ("image_gen.input_tokens_details.image_tokens",),
        "cache_read_tokens": ("image_gen.cached_tokens",),
        "cache_image_read_tokens": ("image_gen.cached_tokens_details.cached_image_tokens",),
    },
    free=(
        *("image_gen.input_tokens_details.text_tokens", "image_gen.output_tokens_details.image_tokens"),
        "image_gen.cached_tokens_details.cached_text_tokens",
    ),
)
_SVG = Dialect({field: (field,) for field in ("input_tokens", "output_tokens", "reasoning_tokens")})


def svg_steps(holder: Any, audit: Audit) -> list[Fields]:
    """A language model writes an SVG, beside the image model's work."""
    usage = get(holder, "svg_usage")
    if usage is None:
        return []
    counts = audit.counts(usage, "svg_usage.")
    fields = counts.read(_SVG)
    counts.check_total("total_tokens", fields["input_tokens"] + fields["output_tokens"])
    if not text(usage, "model"):
        audit.doubt("svg_usage")
        return []
    return [step("svg", text(usage, "model"), fields, audit)]


def image_steps(body: Any, tools: Counts, audit: Audit) -> list[Fields]:
    """The Responses API's image tool. Its tokens are in `tool_usage`, and its model among the request's tools."""
    calls = [item for item in items(body, "output") if word(item, "type") == "image_generation_call"]
    made = [call for call in calls if word(call, "status") != "failed"]
    steps = [found for call in calls for found in svg_steps(call, audit)]
    if not (made or tools.has("image_gen.output_tokens")):
        return steps
    fields = tools.read(_HOSTED)
    tools.check_total("image_gen.total_tokens", fields["input_tokens"] + fields["output_tokens"])
    words = tools.take("image_gen.output_tokens_details.text_tokens")
    models = {text(tool, "model") for tool in items(body, "tools") if word(tool, "type") == "image_generation"}
    model = models.pop() if len(models) == 1 else None
    if not (model and fields["output_tokens"]):
        if made or any(fields.values()):
            audit.doubt("image_generation_call")
        return steps
    fields |= {"output_image_tokens": max(fields["output_tokens"] - words, 0), "images": len(made)}
    for name in ("quality", "size"):
        values = {word(call, name) for call in made}
        fields[name] = values.pop() if len(values) == 1 else None
    return [*steps, step("image", model, fields, audit)]
