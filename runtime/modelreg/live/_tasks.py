"""What a caller asked for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .._parameters import OUTPUT_PARAMETERS
from ._errors import InvalidCall
from ._messages import MEDIA_CAPABILITIES, SYSTEM_ROLES, Message, checked, parts_of
from ._replies import CacheBreakpoint

SystemPrompt = str | Sequence[str | CacheBreakpoint]

_TASKS = {
    "chat": "chat",
    "stream": "chat",
    "embed": "embeddings",
    "generate_image": "image_generation",
    "speak": "text_to_speech",
    "transcribe": "transcription",
    "translate": "transcription",
}


@dataclass(frozen=True)
class Task:
    operation: str
    options: Mapping[str, Any]
    messages: Sequence[Message] = ()
    system: Sequence[str | CacheBreakpoint] = ()
    tools: Sequence[Mapping[str, Any]] = ()
    """Functions, without their wrapper, and hosted tools."""
    texts: Sequence[str] = ()
    audio: bytes = field(default=b"", repr=False)
    filename: str = ""
    has_hidden_input: bool = False
    """Whether the provider adds input that we cannot see, such as an earlier response or search results."""

    @property
    def capability(self) -> str:
        return _TASKS[self.operation]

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
        needed = {_TASKS[self.operation], *(MEDIA_CAPABILITIES[kind] for kind in self.media())}
        extras = {
            "streaming": self.operation == "stream",
            "tools": self.tools,
            "structured_output": self.options.get("response_schema"),
        }
        return needed | {name for name, used in extras.items() if used}


def is_function(tool: Mapping[str, Any]) -> bool:
    """Whether the caller runs this tool, and not the provider."""
    return tool.get("type") == "function" or "input_schema" in tool or ("name" in tool and "type" not in tool)


def _unwrapped(tool: Any) -> Mapping[str, Any]:
    if not (isinstance(tool, Mapping) and tool and isinstance(tool.get("function", tool), Mapping)):
        raise InvalidCall('each tool must be a mapping such as {"name": "weather", "parameters": {...}}')
    return {name: value for name, value in tool.items() if name != "function"} | dict(tool.get("function", {}))


def chat_task(
    operation: str,
    messages: Sequence[Message],
    system: SystemPrompt | None,
    tools: Sequence[Mapping[str, Any]] | None,
    options: Mapping[str, Any],
) -> Task:
    """Check a chat's arguments, which are in OpenAI's format. A tool may leave out the `function` wrapper."""
    if isinstance(messages, str) or not messages:
        raise InvalidCall('messages must be a list such as [{"role": "user", "content": "Hello"}]')
    messages = [checked(number, message) for number, message in enumerate(messages, 1)]
    prompt = [system] if isinstance(system, str) else list(system or ())
    prompt += [part["text"] for message in messages if message["role"] in SYSTEM_ROLES for part in parts_of(message)]
    prompt = [part for part in prompt if part and not (isinstance(part, str) and part.isspace())]
    if prompt and isinstance(prompt[0], CacheBreakpoint):
        raise InvalidCall("a CacheBreakpoint goes after the text that it caches")
    turns = [message for message in messages if message["role"] not in SYSTEM_ROLES]
    return Task(operation, options, turns, prompt, [_unwrapped(tool) for tool in tools or ()])


def _one_name_for_max_tokens(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "max_tokens" if name in OUTPUT_PARAMETERS else name: value
        for name, value in options.items()
        if value is not None
    }


def with_defaults(task: Task, defaults: Mapping[str, Any]) -> Task:
    return replace(task, options=_one_name_for_max_tokens(defaults) | _one_name_for_max_tokens(task.options))
