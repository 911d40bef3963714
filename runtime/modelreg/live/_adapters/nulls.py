"""Takes out of a reply the nulls that `schemas.strict` made the model write for optional properties."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from .base import Json
from .schemas import allows_null, portable, referent

# An object's member, from the comma before it to the first character of its value.
_MEMBER = re.compile(r'(?P<comma>\s*,)?(?P<head>\s*(?P<name>"(?:[^"\\]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*")\s*:\s*)\S')


def _shapes(schema: Json, root: Json) -> Iterator[Json]:
    if "$ref" in schema:
        yield from _shapes(referent(schema, root), root)
    elif choices := schema.get("anyOf") or schema.get("oneOf"):
        for choice in choices:
            yield from _shapes(choice, root)
    else:
        yield schema


def _items(shapes: list[Json]) -> Json:
    return {"anyOf": [shape["items"] for shape in shapes if "items" in shape]}


def _is_added(name: str, shape: Json, root: Json) -> bool:
    """Whether only `strict` lets this property be null."""
    return name not in shape.get("required", ()) and not allows_null(shape["properties"][name], root)


def _fits(value: Json, shape: Json) -> bool:
    properties = shape.get("properties", {})
    return value.keys() == properties.keys() and all(
        value[name] in inner["enum"]
        for name, inner in properties.items()
        if "enum" in inner and value[name] is not None
    )


def _pruned(value: Any, schema: Json, root: Json) -> Any:
    shapes = list(_shapes(schema, root))
    if isinstance(value, list):
        return [_pruned(item, _items(shapes), root) for item in value]
    shape = next((shape for shape in shapes if isinstance(value, dict) and _fits(value, shape)), None)
    if shape is None:
        return value
    return {
        name: _pruned(item, shape["properties"][name], root)
        for name, item in value.items()
        if item is not None or not _is_added(name, shape, root)
    }


def without_added_nulls(text: str, schema: Mapping[str, Any]) -> str:
    """JSON that was written for `strict(schema)`, made to fit `schema` itself."""
    if "null" not in text:
        return text
    try:
        value = json.loads(text)
    except ValueError:
        return text
    root = portable(schema)
    pruned = _pruned(value, root, root)
    return text if pruned == value else json.dumps(pruned, ensure_ascii=False)


@dataclass
class _Open:
    """An object or an array that has begun."""

    is_object: bool
    shapes: list[Json]
    """What it may be. A union has several."""
    value: Json
    """The schema of the value that is being written in it."""
    has_members: bool = False


class NullFilter:
    """`without_added_nulls` for text in pieces. A member's name is held back until its value begins.

    A null is kept if any branch of a union asks for it, since the branch is not known until the object ends.
    Without a schema the text passes as it is.
    """

    def __init__(self, schema: Mapping[str, Any] | None) -> None:
        self._root = portable(schema) if schema else {}
        self._open: list[_Open] = []
        self._held: str | None = None
        self._to_skip = 0
        self._in_string = False
        self._escaped = False

    def feed(self, piece: str) -> str:
        return "".join(map(self._take, piece)) if self._root else piece

    def rest(self) -> str:
        """What is still held back when the text ends early."""
        held, self._held = self._held, None
        return held or ""

    def _take(self, character: str) -> str:
        if self._to_skip:
            self._to_skip -= 1
            return ""
        if self._held is not None:
            return self._hold(self._held + character)
        if self._in_string:
            self._in_string = self._escaped or character != '"'
            self._escaped = not self._escaped and character == "\\"
        elif character == '"':
            self._in_string = True
        elif character in "{[":
            self._begin(is_object=character == "{")
        elif character in "}]" and self._open:
            self._open.pop()
        elif character == "," and self._open and self._open[-1].is_object:
            self._held = character
            return ""
        return character

    def _begin(self, is_object: bool) -> None:
        shapes = list(_shapes(self._open[-1].value if self._open else self._root, self._root))
        self._open.append(_Open(is_object, shapes, _items(shapes)))
        self._held = "" if is_object else None

    def _hold(self, held: str) -> str:
        self._held, last = held, held[-1]
        if held.strip() == "}":
            return self.rest()[:-1] + self._take(last)
        member = _MEMBER.fullmatch(held)
        if member is None:
            return ""
        self._held, within = None, self._open[-1]
        name = json.loads(member["name"], strict=False)
        shapes = [shape for shape in within.shapes if name in shape.get("properties", ())]
        if last == "n" and shapes and all(_is_added(name, shape, self._root) for shape in shapes):
            self._to_skip = len("ull")
            return ""
        comma = member["comma"] if within.has_members else None
        within.has_members = True
        within.value = {"anyOf": [shape["properties"][name] for shape in shapes]}
        return (comma or "") + member["head"] + self._take(last)
