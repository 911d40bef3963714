"""Values as YAML text in the house style. The result means the same to YAML 1.1 and 1.2 readers."""

import json
import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Any

from ..text import plain_number

LINE_WIDTH = 120

# Flow collections quote more: the C parser refuses a colon or a question mark in their plain scalars.
_PLAIN_IN_FLOW = re.compile(r"[^\W_][\w./+()@ -]*(?<! )")
_PLAIN_IN_BLOCK = re.compile(r"[^\W_](?:[\w./+()@?=&%,;'* -]|:(?=[^ ])|(?<! )#)*(?<! )")
_LOOKS_TYPED = re.compile(
    r"(?i)y|n|yes|no|on|off|true|false|null|[\d._:]+(e[-+]?\d+)?|0[xob][\da-f_]+|\d{4}-\d\d?-\d\d?([T ].*)?"
)
_DATE_FIELDS = frozenset({"from", "verified", "released", "retires", "created_at", "updated_at"})
_DATE = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:\d\d:\d\dZ)?")
_FLOW_FIELDS = frozenset({"rates", "limits", "when", "api_key", "default_limits", "reasoning", "monthly_budget"})


def _escape(match: re.Match[str]) -> str:
    return match[0] if match[0].isprintable() else f"\\U{ord(match[0]):08x}"


def scalar(value: Any, flow: bool = False, field: str = "") -> str:
    if isinstance(value, Decimal):
        return plain_number(value)
    if not isinstance(value, str):
        return json.dumps(value)
    if field in _DATE_FIELDS and _DATE.fullmatch(value) and not (flow and ":" in value):
        return value
    if (_PLAIN_IN_FLOW if flow else _PLAIN_IN_BLOCK).fullmatch(value) and not _LOOKS_TYPED.fullmatch(value):
        return value
    return re.sub(r"[^ -~]", _escape, json.dumps(value, ensure_ascii=False))


def inline(value: Any, field: str = "") -> str:
    """Write a value on one line, fit to stand inside a flow collection."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{scalar(key, True)}: {inline(item, key)}' for key, item in value.items())}}}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(inline, value))}]"
    return scalar(value, True, field)


def _literal(text: str, indent: int) -> list[str] | None:
    """A `|` block, for text of several lines that it can hold exactly."""
    lines = text.removesuffix("\n").split("\n")
    if len(lines) < 2 or not lines[0][:1].strip() or not lines[-1]:
        return None
    if not all(line.isprintable() and line == line.rstrip() for line in lines):
        return None
    return ["|" if text.endswith("\n") else "|-", *(f"{' ' * indent}{line}".rstrip() for line in lines)]


def entry(key: str, value: Any, indent: int = 0) -> Iterator[str]:
    """The lines of `key: value` in a block mapping."""
    head = f"{' ' * indent}{scalar(key)}:"
    if not isinstance(value, Mapping | list | tuple):
        block = _literal(value, indent + 2) if isinstance(value, str) else None
        first, *rest = block or [scalar(value, field=key)]
        yield from (f"{head} {first}", *rest)
        return
    compact = (
        key in _FLOW_FIELDS if isinstance(value, Mapping) else not any(isinstance(item, Mapping) for item in value)
    )
    if not value or (compact and len(head) + len(inline(value)) < LINE_WIDTH):
        yield f"{head} {inline(value)}"
        return
    yield head
    if isinstance(value, Mapping):
        for name, item in value.items():
            yield from entry(name, item, indent + 2)
        return
    for item in value:
        yield from item_lines(item, indent + 2)


def item_lines(item: Any, indent: int) -> Iterator[str]:
    """The lines of `- item` in a block list."""
    if isinstance(item, Mapping) and item:
        first, *rest = (line for name, part in item.items() for line in entry(name, part, indent + 2))
        yield from (f"{' ' * indent}- {first.lstrip()}", *rest)
    else:
        yield f"{' ' * indent}- {scalar(item) if isinstance(item, str) else inline(item)}"
