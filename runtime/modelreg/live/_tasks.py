"""What a caller asked for, and whether one model can do it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from .._parameters import OUTPUT_PARAMETERS, refused, unsuitable
from .._records import Limits, Model
from ._errors import InvalidCall
from ._replies import CacheBreakpoint

Message = Mapping[str, Any]
Part = Mapping[str, Any]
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
_PART_CAPABILITIES = {"image_url": "image_input", "input_audio": "audio_input", "file": "file_input"}
# Passed on like other options, these would change the call behind the ledger's back, or be ignored.
_NOT_OPTIONS = {
    "model": "the route decides it",
    "stream": "call stream() to get a reply in pieces",
    "system_prompt": "pass it as system=",
}
_SYSTEM_ROLES = ("system", "developer")
_ROLES = (*_SYSTEM_ROLES, "user", "assistant", "tool")
_SEARCH_TOOL = r"(?i)web_?search|google_?search"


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


def _as_text(part: Any) -> Any:
    is_refusal = isinstance(part, Mapping) and part.get("type") == "refusal"
    return {"type": "text", "text": part.get("refusal")} if is_refusal else part


def parts_of(message: Message) -> list[Part]:
    content = message.get("content") or message.get("refusal") or []
    return [{"type": "text", "text": content}] if isinstance(content, str) else [_as_text(part) for part in content]


def is_function(tool: Mapping[str, Any]) -> bool:
    """As opposed to a tool that the provider runs."""
    return tool.get("type") == "function" or "input_schema" in tool or ("name" in tool and "type" not in tool)


def _is_part(part: Any, role: str) -> bool:
    if not isinstance(part, Mapping):
        return False
    if part.get("type") == "text":
        return isinstance(part.get("text"), str)
    return part.get("type") in _PART_CAPABILITIES and role not in _SYSTEM_ROLES


def _check_message(number: int, message: Any) -> None:
    if not isinstance(message, Mapping) or message.get("role") not in _ROLES:
        raise InvalidCall(f"message {number} needs a role: one of {', '.join(_ROLES)}")
    readable = isinstance(message.get("content") or "", str | Sequence)
    if not (readable and all(_is_part(part, message["role"]) for part in parts_of(message))):
        kinds = ["text"] if message["role"] in _SYSTEM_ROLES else ["text", *_PART_CAPABILITIES]
        raise InvalidCall(f"the content of message {number} must be text, or parts of type {', '.join(kinds)}")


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
    """Messages and tools are in OpenAI's chat format; a tool may leave out the `function` wrapper."""
    if isinstance(messages, str) or not messages:
        raise InvalidCall('messages must be a list such as [{"role": "user", "content": "Hello"}]')
    for number, message in enumerate(messages, 1):
        _check_message(number, message)
    prompt = [system] if isinstance(system, str) else list(system or ())
    prompt += [part["text"] for message in messages if message["role"] in _SYSTEM_ROLES for part in parts_of(message)]
    prompt = [part for part in prompt if part and not (isinstance(part, str) and part.isspace())]
    if prompt and isinstance(prompt[0], CacheBreakpoint):
        raise InvalidCall("a CacheBreakpoint goes after the text that it caches")
    turns = [message for message in messages if message["role"] not in _SYSTEM_ROLES]
    return Task(operation, options, turns, prompt, [_unwrapped(tool) for tool in tools or ()])


def _one_name_for_max_tokens(options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "max_tokens" if name in OUTPUT_PARAMETERS else name: value
        for name, value in options.items()
        if value is not None
    }


def with_defaults(task: Task, defaults: Mapping[str, Any]) -> Task:
    return replace(task, options=_one_name_for_max_tokens(defaults) | _one_name_for_max_tokens(task.options))


def _searches(task: Task) -> bool:
    hosted = [str(tool.get("type") or list(tool)) for tool in task.tools if not is_function(tool)]
    return "web_search_options" in task.options or any(re.search(_SEARCH_TOOL, name) for name in hosted)


def _check_options(task: Task, model: Model, limits: Limits) -> None:
    for name in ("max_tokens", "n"):
        if name in task.options and (task.options[name].__class__ is not int or task.options[name] < 1):
            raise InvalidCall(f"{name} must be a whole number of at least 1")
    if task.options.get("reasoning_tokens", 0).__class__ is not int:
        raise InvalidCall("reasoning_tokens must be a whole number")
    for name in ("service_tier", "speed", "inference_geo"):
        if task.is_chat and not isinstance(task.options.get(name, ""), str):
            raise InvalidCall(f"{name} must be text")
    stated = {**model.limits, **({"output": limits.output} if "output" in model.limits else {})}
    if beyond := next(unsuitable(task.options, stated, model.options, model.reasoning), None):
        name, accepted = beyond
        raise InvalidCall(f"{name} is {task.options[name]!r}, but {model.key} accepts {accepted}")
    if quirk := next(refused(task.options, model.refuses, model.refuses_while_reasoning, model.default_effort), None):
        name, while_reasoning = quirk
        when = " while it reasons" if while_reasoning else ""
        raise InvalidCall(f"{name} is {task.options[name]!r}, which {model.key} refuses{when}")


def check(task: Task, model: Model, limits: Limits, allowed: frozenset[str] | None) -> None:
    """Raise `InvalidCall` for what the model or the tenant's allow-list rules out."""
    needed = task.capabilities()
    used = needed | {"web_search"} if _searches(task) else needed
    if allowed is not None and (barred := used - allowed):
        raise InvalidCall(f"the tenant is not allowed {', '.join(sorted(barred))}")
    for name, instead in _NOT_OPTIONS.items():
        if name in task.options:
            raise InvalidCall(f"{name} is not an option: {instead}")
    if lacking := needed - model.capabilities:
        raise InvalidCall(f"{model.key} lacks {', '.join(sorted(lacking))}")
    _check_options(task, model, limits)
    for kind, limit in (("image_url", "images"), ("file", "files")):
        if limit in model.limits and task.media().count(kind) > model.limits[limit]:
            raise InvalidCall(f"{model.key} accepts at most {model.limits[limit]} {limit} in one call")
