"""What clients take and return, whichever provider serves them."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from hashlib import sha256
from typing import Any, Literal

from .._pricing import Cost, Usage
from ._route import Route


@dataclass(frozen=True)
class CacheBreakpoint:
    """Placed between the parts of a system prompt: everything before it is worth caching."""

    ttl: Literal["5m", "1h"] = "5m"


@dataclass(frozen=True)
class ToolCall:
    id: str
    name: str
    arguments_json: str
    """As the model wrote them."""

    @property
    def arguments(self) -> dict[str, Any] | None:
        """The parsed arguments, or None if the model wrote something other than a JSON object."""
        try:
            value = json.loads(self.arguments_json or "{}")
        except ValueError:
            return None
        return value if isinstance(value, dict) else None


def in_chat_format(call: ToolCall) -> dict[str, Any]:
    return {"id": call.id, "type": "function", "function": {"name": call.name, "arguments": call.arguments_json}}


def fingerprint(text: str, calls: Sequence[ToolCall]) -> str:
    """Hash a turn's text and tool calls, to tell later whether the caller has edited it."""
    said = [text, [(call.name, call.arguments) for call in calls]]
    return sha256(json.dumps(said, sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True, kw_only=True)
class Output:
    """What a provider returned, before it is priced."""

    content: str = ""
    """The answer, or the transcript."""
    tool_calls: tuple[ToolCall, ...] = ()
    stop_reason: str | None = None
    """`stop`, `length`, `tool_calls`, `refusal`, `content_filter`, or the provider's own word."""
    embeddings: tuple[tuple[float, ...], ...] = field(default=(), repr=False)
    images: tuple[bytes | str, ...] = field(default=(), repr=False)
    """Each image's bytes, or its URL."""
    audio: bytes = field(default=b"", repr=False)
    raw: Any = field(default=None, repr=False)
    """The SDK's own response, for what this interface leaves out. None for a stream."""
    _native: Mapping[str, Any] | None = field(default=None, repr=False)

    @property
    def message(self) -> dict[str, Any]:
        """The assistant's turn, to append to `messages`. It carries the reasoning that providers want back."""
        message: dict[str, Any] = {"role": "assistant", "content": self.content}
        if self.tool_calls:
            message["tool_calls"] = [in_chat_format(call) for call in self.tool_calls]
        if self._native:
            message["native"] = {**self._native, "of": fingerprint(self.content, self.tool_calls)}
        return message


@dataclass(frozen=True, kw_only=True)
class Reply(Output):
    """A provider's output, with what it used and cost."""

    usage: Usage
    cost: Cost
    route: Route
    """The route that answered, which after a failover is not the first."""
    call_id: str
    """The id of its row in the ledger."""
    model: str | None = None
    """The model that the reply names, as it spells it. Its tier and geography are in `usage`."""
