"""The most that a call can use, which is what it reserves."""

import json
import math
import wave
from collections.abc import Iterator
from io import BytesIO
from typing import Any

from .._pricing import Usage
from .._records import Limits
from ._messages import parts_of
from ._tasks import Task

# A token is at least a byte; the rest are generous allowances.
_TOKENS_FOR_TOOL_SUPPORT = 800
_TOKENS_FOR_IMAGE_INPUT = 50_000
_TOKENS_FOR_IMAGE_OUTPUT = 16_000
_AUDIO_TOKENS_PER_SECOND = 50
_SPEECH_TOKENS_PER_CHARACTER = 10
_LEAST_AUDIO_BYTES_PER_SECOND = 750


def text_bytes(task: Task) -> int:
    """The size of all the text that is sent, with room for each message's framing."""
    turns = [{**message, "content": [part.get("text") for part in parts_of(message)]} for message in task.messages]
    sent = [
        task.system_text,
        turns,
        task.tools,
        task.texts,
        task.options.get("response_schema") or task.options.get("response_format"),
        task.options.get("instructions"),
    ]
    return len(json.dumps([item for item in sent if item], ensure_ascii=False, default=str).encode(errors="replace"))


def audio_seconds(audio: bytes) -> float | None:
    """The length of a WAV file; None for other formats."""
    try:
        with wave.open(BytesIO(audio)) as sound:
            # A streamed file's header may state more frames than it has.
            frames: int = min(sound.getnframes(), len(audio) // (sound.getsampwidth() * sound.getnchannels()))
            return frames / int(sound.getframerate())
    except (wave.Error, EOFError, ZeroDivisionError):
        return None


def _chat_ceilings(task: Task, limits: Limits, size: int) -> Iterator[Usage]:
    media = task.media()
    tokens = size + _TOKENS_FOR_TOOL_SUPPORT * bool(task.tools)
    if media or task.has_hidden_input:  # Audio and documents have no bound short of the window.
        extra = (
            _TOKENS_FOR_IMAGE_INPUT * len(media)
            if set(media) == {"image_url"} and not task.has_hidden_input
            else limits.input
        )
        tokens = max(tokens, min(tokens + extra, limits.input))
    output = task.options.get("max_tokens", limits.output) * task.options.get("n", 1)
    dearer = [{"cache_write_tokens": tokens, "reasoning_tokens": output}]
    if any(point.ttl == "1h" for point in task.breakpoints):
        dearer.append(dearer[0] | {"cache_write_1h_tokens": tokens})
    dearer += [
        {field: tokens}
        for kind, field in (("input_audio", "input_audio_tokens"), ("image_url", "input_image_tokens"))
        if kind in media
    ]
    region = task.options.get("inference_geo")
    for tier in {None, task.options.get("service_tier"), task.options.get("speed")} - {"standard_only"}:
        for parts in ({}, *dearer):
            yield Usage(tokens, output, service_tier=tier, region=region, **parts)


def ceilings(task: Task, limits: Limits) -> list[Usage]:
    """The ways in which the call could turn out largest. The reservation is the dearest of them."""
    size, options = text_bytes(task), task.options
    if task.is_chat:
        return list(_chat_ceilings(task, limits, size))
    if task.operation == "generate_image":
        count = options.get("n", 1)
        served: dict[str, Any] = {name: options.get(name) for name in ("quality", "size")}
        tokens = _TOKENS_FOR_IMAGE_OUTPUT * count
        return [Usage(images=count, **served), Usage(size, tokens, output_image_tokens=tokens, **served)]
    if task.operation == "speak":
        characters = len(task.texts[0])
        tokens = _SPEECH_TOKENS_PER_CHARACTER * characters
        return [Usage(characters=characters), Usage(size, tokens, output_audio_tokens=tokens)]
    if task.operation in ("transcribe", "translate"):
        seconds = math.ceil(audio_seconds(task.audio) or len(task.audio) / _LEAST_AUDIO_BYTES_PER_SECOND)
        tokens = _AUDIO_TOKENS_PER_SECOND * seconds
        return [Usage(audio_seconds=seconds), Usage(tokens + size + 50, tokens, input_audio_tokens=tokens)]
    return [Usage(size)]
