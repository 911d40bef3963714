"""What a caller asked for, checked against one model, and the most that it can use there."""

import json
import math
import wave
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from io import BytesIO
from typing import Any

from .._parameters import OUTPUT_PARAMETERS, unsuitable
from .._records import Limits, Model
from .._usage import Usage
from ._errors import InvalidCall
from ._replies import CacheBreakpoint

Message = Mapping[str, Any]
SystemPrompt = str | Sequence[str | CacheBreakpoint]

_TASKS = {
    "chat": "chat",
    "stream": "chat",
    "embed": "embeddings",
    "generate_image": "image_generation",
    "speak": "text_to_speech",
    "transcribe": "transcription",
}
_PART_CAPABILITIES = {"image_url": "image_input", "input_audio": "audio_input", "file": "file_input"}
_ROLES = ("system", "developer", "user", "assistant", "tool")

# Upper bounds for reservations. A token is at least a byte; the rest are generous allowances.
_TOKENS_FOR_TOOL_SUPPORT = 800
_TOKENS_FOR_IMAGE_INPUT = 50_000
_TOKENS_FOR_IMAGE_OUTPUT = 16_000
_AUDIO_TOKENS_PER_SECOND = 50
_SPEECH_TOKENS_PER_CHARACTER = 10
_LEAST_AUDIO_BYTES_PER_SECOND = 750


@dataclass(frozen=True)
class Task:
    operation: str
    options: Mapping[str, Any]
    messages: Sequence[Message] = ()
    system: Sequence[str | CacheBreakpoint] = ()
    tools: Sequence[Mapping[str, Any]] = ()
    """Each with `name`, `description` and `parameters`."""
    texts: Sequence[str] = ()
    audio: bytes = field(default=b"", repr=False)
    filename: str = ""

    @property
    def is_chat(self) -> bool:
        return _TASKS[self.operation] == "chat"

    @property
    def breakpoints(self) -> list[CacheBreakpoint]:
        return [part for part in self.system if isinstance(part, CacheBreakpoint)]

    @property
    def system_text(self) -> str:
        return "\n\n".join(part for part in self.system if isinstance(part, str))

    def media(self) -> list[str]:
        """The type of each part of the messages that is not text."""
        return [part["type"] for message in self.messages for part in parts_of(message) if part["type"] != "text"]

    def capabilities(self) -> set[str]:
        needed = {_TASKS[self.operation], *(_PART_CAPABILITIES[kind] for kind in self.media())}
        extras = {
            "streaming": self.operation == "stream",
            "tools": self.tools,
            "structured_output": self.options.get("response_schema"),
        }
        return needed | {name for name, used in extras.items() if used}


def parts_of(message: Message) -> list[Mapping[str, Any]]:
    content = message.get("content") or []
    return [{"type": "text", "text": content}] if isinstance(content, str) else list(content)


def chat_task(
    operation: str,
    messages: Sequence[Message],
    system: SystemPrompt | None,
    tools: Sequence[Mapping[str, Any]] | None,
    options: Mapping[str, Any],
) -> Task:
    """Messages and tools are in OpenAI's chat format; a tool may leave out the `function` wrapper."""
    if "stream" in options:
        raise InvalidCall("call stream() to get a reply in pieces")
    if isinstance(messages, str) or not messages:
        raise InvalidCall('messages must be a list such as [{"role": "user", "content": "Hello"}]')
    for number, message in enumerate(messages, 1):
        if not isinstance(message, Mapping) or message.get("role") not in _ROLES:
            raise InvalidCall(f"message {number} needs a role: one of {', '.join(_ROLES)}")
        if not all(
            isinstance(part, Mapping) and part.get("type") in ("text", *_PART_CAPABILITIES)
            for part in parts_of(message)
        ):
            raise InvalidCall(
                f"the content of message {number} must be text, or parts of type text, {', '.join(_PART_CAPABILITIES)}"
            )
    prompt = [part for part in ([system] if isinstance(system, str) else system or ()) if part]
    if prompt and isinstance(prompt[0], CacheBreakpoint):
        raise InvalidCall("a CacheBreakpoint goes after the text that it caches")
    prompt += [part["text"] for message in messages if message["role"] in _ROLES[:2] for part in parts_of(message)]
    turns = [message for message in messages if message["role"] not in _ROLES[:2]]
    return Task(operation, options, turns, prompt, [tool.get("function", tool) for tool in tools or ()])


def _one_name_for_max_tokens(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "max_tokens" if name in OUTPUT_PARAMETERS else name: value
        for name, value in options.items()
        if value is not None
    }


def with_defaults(task: Task, defaults: Mapping[str, Any]) -> Task:
    return replace(task, options=_one_name_for_max_tokens(defaults) | _one_name_for_max_tokens(task.options))


def check(task: Task, model: Model, limits: Limits, allowed: frozenset[str] | None) -> None:
    """Raise `InvalidCall` for what the model or the tenant's allow-list rules out."""
    needed = task.capabilities()
    if allowed is not None and (barred := needed - allowed):
        raise InvalidCall(f"the tenant is not allowed {', '.join(sorted(barred))}")
    if lacking := needed - model.capabilities:
        raise InvalidCall(f"{model.key} lacks {', '.join(sorted(lacking))}")
    for name in ("max_tokens", "n"):
        if name in task.options and (task.options[name].__class__ is not int or task.options[name] < 1):
            raise InvalidCall(f"{name} must be a whole number of at least 1")
    stated = {**model.limits, **({"output": limits.output} if "output" in model.limits else {})}
    for name, accepted in unsuitable(task.options, stated, model.options, model.reasoning):
        raise InvalidCall(f"{name} is {task.options[name]!r}, but {model.key} accepts {accepted}")
    for kind, limit in (("image_url", "images"), ("file", "files")):
        if limit in model.limits and task.media().count(kind) > model.limits[limit]:
            raise InvalidCall(f"{model.key} accepts at most {model.limits[limit]} {limit} in one call")


def text_bytes(task: Task) -> int:
    """The size of all the text that is sent, with room for each message's framing."""
    turns = [{**message, "content": [part.get("text") for part in parts_of(message)]} for message in task.messages]
    sent = [
        task.system_text,
        turns,
        task.tools,
        task.texts,
        task.options.get("response_schema"),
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
    if media:  # Audio and documents have no bound short of the window.
        extra = _TOKENS_FOR_IMAGE_INPUT * len(media) if set(media) == {"image_url"} else limits.input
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
    for tier in {None, task.options.get("service_tier")}:
        for parts in ({}, *dearer):
            yield Usage(tokens, output, service_tier=tier, **parts)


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
    if task.operation == "transcribe":
        seconds = math.ceil(audio_seconds(task.audio) or len(task.audio) / _LEAST_AUDIO_BYTES_PER_SECOND)
        tokens = _AUDIO_TOKENS_PER_SECOND * seconds
        return [Usage(audio_seconds=seconds), Usage(tokens + size + 50, tokens, input_audio_tokens=tokens)]
    return [Usage(size)]
