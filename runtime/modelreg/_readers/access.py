"""Values from a response, whether it is JSON or an SDK's object."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from functools import cache
from typing import Any

Fields = dict[str, Any]

# Stream events and batch results carry the response proper under one of these.
_ENVELOPES = ("response", "body", "result", "message", "metadata", "x_groq", "delta")


@cache
def _camel(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(word.title() for word in rest)


def _attribute(node: Any, name: str) -> Any:
    extra: Any = getattr(node, "__pydantic_extra__", False)
    if extra is False:
        return getattr(node, name, None)
    # Most names that are asked for are absent, and pydantic is slow to say so.
    return node.__dict__.get(name) if name in node.__dict__ or not extra else extra.get(name)


def get(node: Any, *path: str) -> Any:
    """A value from JSON or an SDK object, in snake_case or camelCase; None if it is absent."""
    for name in path:
        if node is None:
            return None
        node = node.get(name, node.get(_camel(name))) if isinstance(node, Mapping) else _attribute(node, name)
    return node


def count(node: Any, *path: str) -> Any:
    value = get(node, *path)
    if isinstance(value, str) and value.isascii() and value.isdigit():  # Protobuf's JSON quotes 64-bit numbers.
        return int(value)
    if value is not None and (isinstance(value, bool) or not isinstance(value, int | float | Decimal) or value < 0):
        raise ValueError(f"{'.'.join(path)} in the response must be a count, not {value!r:.40}")
    return value or 0


def items(node: Any, *path: str) -> list[Any]:
    value = get(node, *path)
    return list(value) if isinstance(value, list | tuple) else []


def word(node: Any, *path: str) -> str | None:
    value = get(node, *path)
    value = getattr(value, "value", value)  # An SDK's enumeration.
    return value.lower() if isinstance(value, str) and not value.lower().endswith("unspecified") else None


def has(node: Any, *names: str) -> bool:
    return node is not None and any(get(node, name) is not None for name in names)


def unwrapped(body: Any, depth: int = 0) -> Iterator[Any]:
    yield body
    if depth == 3:
        return
    for name in _ENVELOPES:
        if (inner := get(body, name)) is not None and not isinstance(inner, str):
            yield from unwrapped(inner, depth + 1)


def model_name(body: Any) -> str | None:
    """The model that a response says served it."""
    names = (get(part, name) for part in unwrapped(body) for name in ("model", "model_version"))
    return next((name for name in names if name and isinstance(name, str)), None)
