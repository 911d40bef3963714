"""Values from a response, whether it is JSON or an SDK's object."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from enum import Enum
from functools import lru_cache
from numbers import Number
from types import BuiltinFunctionType, FunctionType, MethodType
from typing import Any

Fields = dict[str, Any]
"""Arguments for `Usage`."""

# Stream events, batch results, spans and saved messages carry the response proper under one of these.
_ENVELOPES = (
    *("response", "body", "result", "message", "metadata", "x_groq", "delta", "interaction"),
    *("model_output", "attributes", "kwargs", "data", "raw"),
)
_DEEPEST_ENVELOPE = 3
_MODEL_NAMES = (
    *(("model",), ("model_version",), ("model_name",)),
    *(("response_metadata", "model_name"), ("response_metadata", "model")),
    *(("gen_ai.response.model",), ("gen_ai.request.model",), ("llm.model_name",)),
    *(("model_id",), ("trace", "prompt_router", "invoked_model_id")),
)
_SCALARS = (str, bytes, type(None), Number, Enum, date, timedelta)


class _Shape:
    """How the values of one class are read. Asking an abstract base class about each value is several times slower."""

    __slots__ = ("is_list", "is_mapping", "is_scalar")

    def __init__(self, kind: type) -> None:
        self.is_scalar = issubclass(kind, _SCALARS)
        self.is_mapping = issubclass(kind, Mapping)
        # Protobuf's repeated fields are lists too, and a named tuple is a record.
        self.is_list = issubclass(kind, Sequence) and not self.is_scalar and not hasattr(kind, "_fields")


_shape: Callable[[type], _Shape] = lru_cache(maxsize=1024)(_Shape)


@lru_cache(maxsize=1024)
def _camel(name: str) -> str:
    first, *rest = name.split("_")
    return first + "".join(word.title() for word in rest)


@lru_cache(maxsize=1024)
def snake(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower().replace("-", "_")


@lru_cache(maxsize=256)
def _spellings(names: tuple[str, ...]) -> frozenset[str]:
    return frozenset({*names, *map(_camel, names)})


def is_scalar(value: Any) -> bool:
    return _shape(value.__class__).is_scalar


def is_list(value: Any) -> bool:
    return _shape(value.__class__).is_list


def _attribute(node: Any, name: str) -> Any:
    extra: Any = getattr(node, "__pydantic_extra__", False)
    if extra is False:
        value = getattr(node, name, None)
        if isinstance(value, MethodType):
            return value() if name == "usage" else None  # An older pydantic-ai result has its usage as a method.
        return None if isinstance(value, FunctionType | BuiltinFunctionType | type) else value
    # Most names that are asked for are absent, and pydantic is slow to say so.
    if name in node.__dict__ or not extra:
        return node.__dict__.get(name)
    return extra.get(name)


def _field_names(node: Any) -> Iterable[str] | None:
    """An object's field names, or None if it has to be asked for each name."""
    if isinstance(node, dict):
        return node
    extra: Any = getattr(node, "__pydantic_extra__", False)
    return None if extra is False else [*node.__dict__, *(extra or ())]


def get(node: Any, *path: str) -> Any:
    """A value from JSON or an SDK object, in snake_case or camelCase; None if it is absent."""
    for name in path:
        if node is None:
            return None
        if type(node) is dict or _shape(node.__class__).is_mapping:
            node = node[name] if name in node else node.get(_camel(name))
        else:
            node = _attribute(node, name)
    return node


def entries(node: Any) -> dict[str, Any]:
    """The fields of a mapping or an object that have a value."""
    shape = _shape(node.__class__)
    if shape.is_mapping:
        fields = node
    elif shape.is_scalar or shape.is_list:
        return {}
    elif hasattr(node, "__pydantic_extra__"):
        fields = node.__dict__ | (node.__pydantic_extra__ or {})
    else:
        # A dataclass's properties only restate its fields, and some warn when they are read.
        names = [*getattr(node, "__dataclass_fields__", dir(node)), *getattr(node, "__dict__", ())]
        fields = {name: _attribute(node, name) for name in names if not name.startswith("_")}
    return {str(name): value for name, value in fields.items() if value is not None}


def beside(body: Any, *content: str) -> dict[str, Any]:
    """The plain fields of a response that has no usage object, but for its text, which may look like a number."""
    return {name: value for name, value in entries(body).items() if is_scalar(value) and name not in content}


def items(node: Any, *path: str) -> list[Any]:
    value = get(node, *path)
    return list(value) if value is not None and is_list(value) else []


def text(node: Any, *path: str) -> str | None:
    value = get(node, *path)
    return value if value and isinstance(value, str) else None


def word(node: Any, *path: str) -> str | None:
    """A label in lower case."""
    value = get(node, *path)
    if value is None:
        return None
    if isinstance(value, Enum):
        value = value.value if isinstance(value.value, str) else value.name
    return value.lower() if isinstance(value, str) and not value.lower().endswith("unspecified") else None


def has(node: Any, *names: str) -> bool:
    """Whether any of the fields has a value."""
    if node is None:
        return False
    present = _field_names(node)
    if present is not None and _spellings(names).isdisjoint(present):
        return False  # Most formats are ruled out here.
    return any(get(node, name) is not None for name in names)


def unwrapped(body: Any, depth: int = 0) -> Iterator[Any]:
    yield body
    if depth == _DEEPEST_ENVELOPE:
        return
    for name in _ENVELOPES:
        inner = get(body, name)
        if not (is_scalar(inner) or is_list(inner)):
            yield from unwrapped(inner, depth + 1)


def model_name(body: Any) -> str | None:
    """The model that a response, or a stream's events, say served it."""
    if is_list(body):
        return next(filter(None, map(model_name, body)), None)
    return next(filter(None, (text(part, *path) for part in unwrapped(body) for path in _MODEL_NAMES)), None)
