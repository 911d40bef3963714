"""What a caller asked for, and whether one model can do it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .._parameters import OUTPUT_PARAMETERS, unsuitable
from .._records import Limits, Model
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
# Passed on like other options, these would change the call behind the ledger's back, or be ignored.
_NOT_OPTIONS = {
    "model": "the route decides it",
    "stream": "call stream() to get a reply in pieces",
    "system_prompt": "pass it as system=",
}
_ROLES = ("system", "developer", "user", "assistant", "tool")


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
    for name, instead in _NOT_OPTIONS.items():
        if name in task.options:
            raise InvalidCall(f"{name} is not an option: {instead}")
    if lacking := needed - model.capabilities:
        raise InvalidCall(f"{model.key} lacks {', '.join(sorted(lacking))}")
    for name in ("max_tokens", "n"):
        if name in task.options and (task.options[name].__class__ is not int or task.options[name] < 1):
            raise InvalidCall(f"{name} must be a whole number of at least 1")
    stated = {**model.limits, **({"output": limits.output} if "output" in model.limits else {})}
    if refused := next(unsuitable(task.options, stated, model.options, model.reasoning), None):
        name, accepted = refused
        raise InvalidCall(f"{name} is {task.options[name]!r}, but {model.key} accepts {accepted}")
    for kind, limit in (("image_url", "images"), ("file", "files")):
        if limit in model.limits and task.media().count(kind) > model.limits[limit]:
            raise InvalidCall(f"{model.key} accepts at most {model.limits[limit]} {limit} in one call")
