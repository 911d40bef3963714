"""Reads the usage from a reply as it passes to the caller."""

import json
import re
from base64 import b64decode
from contextlib import suppress
from typing import Any

from .._adapters import Exchange

_EVENT_END = re.compile(rb"\r?\n\r?\n")
_MATTERS = re.compile(
    rb'"(?:usage|usageMetadata|error|amazon-bedrock-invocationMetrics)"\s*:\s*[{"]|"content_block_start"'
    rb'|"step\.start"|"queries"'
)
_LAST = re.compile(rb'(?m)^data: ?\[DONE\]|"type"\s*:\s*"(?:message_stop|response\.(?:completed|incomplete|failed))"')
_FRAME_HEAD, _FRAME_TAIL = 12, 4


class StreamReader:
    """Watches a stream of server-sent events, or of Bedrock's frames. It holds back no whole event."""

    def __init__(self, exchange: Exchange, content_type: str, hides_usage: bool) -> None:
        """With `hides_usage` the caller did not ask for the last chunk, whose lack of `choices` would crash it."""
        self._exchange, self._hides_usage = exchange, hides_usage
        self._is_framed, self._is_audio = "eventstream" in content_type, content_type.startswith("audio/")
        self._pending = b""
        self._events: list[Any] = []
        self.pieces = 0
        """How many events were passed over. Each has about one token."""
        self.is_over = False
        self.error: Any = None

    def _take(self, data: bytes) -> bool:
        """Read one event, and return whether the caller should get it."""
        self.is_over = self.is_over or _LAST.search(data) is not None
        if not _MATTERS.search(data):
            self.pieces += 1
            return True
        lines = re.findall(rb"(?m)^data: ?(.*?)\r?$", data)
        try:
            event = json.loads(b"\n".join(lines) or data)
        except ValueError:
            return True
        if not isinstance(event, dict):
            return True
        if event.get("error"):
            self.error = event["error"]
            return True
        self._events.append(event)
        return not (self._hides_usage and event.get("choices") == [] and event.get("usage"))

    def _frames(self) -> None:
        while len(self._pending) >= max(size := int.from_bytes(self._pending[:4]), _FRAME_HEAD):
            start = _FRAME_HEAD + int.from_bytes(self._pending[4:8])
            with suppress(ValueError, KeyError, TypeError):
                self._take(b64decode(json.loads(self._pending[start : size - _FRAME_TAIL])["bytes"]))
            self._pending = self._pending[max(size, _FRAME_HEAD) :]

    def feed(self, chunk: bytes) -> bytes:
        """Take in the next bytes, and return those to pass on."""
        if self._is_audio:
            return chunk
        self._pending += chunk
        if self._is_framed:
            self._frames()
            return chunk
        passed, start = [], 0
        for end in _EVENT_END.finditer(self._pending):
            if self._take(event := self._pending[start : end.end()]):
                passed.append(event)
            start = end.end()
        self._pending = self._pending[start:]
        return b"".join(passed)

    def rest(self) -> bytes:
        """The bytes after the last whole event, once the stream has ended."""
        rest, self._pending = self._pending, b""
        return rest if rest and not self._is_framed and self._take(rest) else b""

    def note_usage(self) -> None:
        if self._events:
            self._exchange.note_usage(self._events)
