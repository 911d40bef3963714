"""A response as it was saved: one JSON document, server-sent events, or an event on each line."""

import json
import re
from decimal import Decimal
from typing import Any

from ..errors import ToolError
from ..text import decode, parse_json

_NO_EVENT = r"\s*|(event|id|retry|):.*|data: ?\[DONE\]\s*"


def _events(content: bytes, name: str) -> list[Any] | None:
    """The events of a saved stream, or None if the content does not begin as a stream does."""
    try:
        text = decode(content)[0]
    except UnicodeDecodeError:
        return None
    events: list[Any] = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if re.fullmatch(_NO_EVENT, line):
            continue
        try:
            events.append(json.loads(line.removeprefix("data:"), parse_float=Decimal))
        except (ValueError, ArithmeticError, RecursionError):
            if events or line.startswith("data:"):
                raise ToolError(f"{name}:{number}: this event is not valid JSON; was the stream cut short?") from None
            return None
    return events


def read_response(content: bytes, name: str) -> Any:
    """The response, or the list of a stream's events."""
    try:
        return parse_json(content, name)
    except ToolError:
        if events := _events(content, name):
            return events
        raise
