"""The rate table: every unit that a call can be billed in.

A new unit is a row here, an argument of `Usage` and a property in `schemas/price.schema.json`.
"""

from typing import NamedTuple

MILLION = 1_000_000


class Rate(NamedTuple):
    name: str
    field: str
    """The `Usage` field that it bills."""
    per: int
    """How many of that field the price buys."""
    usual: tuple[str, str]
    """Paid rates outside this range in USD are probably in the wrong unit."""
    within: tuple[str, ...] = ()
    """The fields whose counts include this one, in the order their rates are tried when it has none."""
    stands_in_for: tuple[str, ...] = ()
    """The fields that measure the same thing more finely. If one of them is billed, this one is not."""


_TOKENS = ("0.01", "1000")
_CACHED = ("0.0001", "1000")
_INPUT = ("input_tokens",)
_OUTPUT = ("output_tokens",)
_IMAGE = ("output_image_tokens", *_OUTPUT)
_AUDIO = ("input_audio_tokens", "cache_audio_read_tokens", "output_audio_tokens")

# A part stands before every whole that includes it.
RATES = (
    Rate(
        "cache_audio_read_mtok",
        "cache_audio_read_tokens",
        MILLION,
        _CACHED,
        within=("cache_read_tokens", "input_audio_tokens", *_INPUT),
    ),
    Rate(
        "cache_image_read_mtok",
        "cache_image_read_tokens",
        MILLION,
        _CACHED,
        within=("cache_read_tokens", "input_image_tokens", *_INPUT),
    ),
    Rate("cache_write_1h_mtok", "cache_write_1h_tokens", MILLION, _TOKENS, within=("cache_write_tokens", *_INPUT)),
    Rate("cache_read_mtok", "cache_read_tokens", MILLION, _CACHED, within=_INPUT),
    Rate("cache_write_mtok", "cache_write_tokens", MILLION, _TOKENS, within=_INPUT),
    Rate("input_audio_mtok", "input_audio_tokens", MILLION, _TOKENS, within=_INPUT),
    Rate("input_image_mtok", "input_image_tokens", MILLION, _TOKENS, within=_INPUT),
    Rate("input_video_mtok", "input_video_tokens", MILLION, _TOKENS, within=_INPUT),
    Rate("input_mtok", "input_tokens", MILLION, _TOKENS),
    Rate("reasoning_mtok", "reasoning_tokens", MILLION, _TOKENS, within=_OUTPUT),
    Rate("output_audio_mtok", "output_audio_tokens", MILLION, _TOKENS, within=_OUTPUT),
    Rate("output_image_mtok", "output_image_tokens", MILLION, _TOKENS, within=_OUTPUT),
    Rate("output_video_mtok", "output_video_tokens", MILLION, _TOKENS, within=_OUTPUT),
    Rate("output_mtok", "output_tokens", MILLION, _TOKENS),
    Rate("per_image", "images", 1, ("0.00005", "5"), stands_in_for=(*_IMAGE, "pixels")),
    Rate("per_megapixel", "pixels", MILLION, ("0.0001", "5"), stands_in_for=_IMAGE),
    Rate("per_input_image", "input_images", 1, ("0.00001", "1"), stands_in_for=("input_image_tokens",)),
    Rate("per_million_characters", "characters", MILLION, ("0.02", "1000"), stands_in_for=_INPUT),
    Rate("per_audio_minute", "audio_seconds", 60, ("0.00005", "5"), stands_in_for=_AUDIO),
    Rate("per_video_second", "video_seconds", 1, ("0.00005", "10"), stands_in_for=("output_video_tokens",)),
    Rate("per_video", "videos", 1, ("0.001", "50"), stands_in_for=("output_video_tokens", "video_seconds")),
    Rate("per_page", "pages", 1, ("0.00005", "0.5")),
    Rate("per_web_search", "web_searches", 1, ("0.0001", "1")),
    Rate("per_request", "requests", 1, ("0.00001", "4")),
)

POSITION = {rate.field: position for position, rate in enumerate(RATES)}
BY_NAME = {rate.name: rate for rate in RATES}
