"""The last step for every format: make the parts fit their wholes, and notice a call with no input."""

from .._units import RATES
from .access import Fields
from .audit import Audit

_WHOLES = {rate.field: rate.within for rate in RATES if rate.field.endswith("_tokens")}
"""What each count of tokens is part of. Parts come before their wholes."""
_NOTHING = dict.fromkeys(_WHOLES, 0)
_INPUTS = ("input_tokens", "audio_seconds", "characters", "input_images", "images")
_INPUT_PARTS = ("cache_read_tokens", "cache_write_tokens", "input_audio_tokens", "input_image_tokens")


def _share_the_cache(fields: Fields) -> None:
    """Few responses say what the cached tokens were. Where text cannot account for them all, the rest is media."""
    cached_media = fields["cache_audio_read_tokens"] + fields["cache_image_read_tokens"]
    parts = sum(fields[part] for part in _INPUT_PARTS) + fields["input_video_tokens"] - cached_media
    overlap = min(parts - fields["input_tokens"], fields["cache_read_tokens"] - cached_media)
    if overlap <= 0:
        return
    for kind in ("audio", "image"):
        shared = max(min(overlap, fields[f"input_{kind}_tokens"] - fields[f"cache_{kind}_read_tokens"]), 0)
        fields[f"cache_{kind}_read_tokens"] += shared
        overlap -= shared
    # Cached video has no rate of its own.
    fields["input_video_tokens"] = max(fields["input_video_tokens"] - overlap, 0)


def fitted(given: Fields, audit: Audit) -> Fields:
    """Raise each whole that is less than its parts, so that the known lines still sum, and mark it as unexplained."""
    fields = _NOTHING | given
    _share_the_cache(fields)
    in_parts = dict(_NOTHING)
    for field, wholes in _WHOLES.items():
        beyond_parts = fields[field] - in_parts[field]
        if beyond_parts < 0:
            audit.doubt(field)
            fields[field] = in_parts[field]
        elif beyond_parts:
            for whole in wholes:
                in_parts[whole] += beyond_parts
    # This is how a stream's last event looks. A response that comes with its bill is complete.
    has_input = any(map(fields.get, _INPUTS))
    if fields["output_tokens"] and not has_input and not fields.get("reported_cost"):
        audit.doubt("input_tokens")
    return fields


def step(kind: str, model: str | None, fields: Fields, audit: Audit) -> Fields:
    """A step as `Usage` takes it."""
    return {"kind": kind, "model": model, "usage": fitted(fields, audit)}
