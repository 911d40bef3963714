"""Text becomes a number or a boolean where the schema asks for one, quoted or not. Numbers are exact."""

import re
from decimal import Decimal
from typing import Any

from ..read.nodes import Map, Seq

# Lengths are bounded so that no number can be expensive to hold or print.
_NUMBER = re.compile(r"[-+]?(?:\d(?:_?\d){0,39}(?:\.(?:\d(?:_?\d){0,39})?)?|\.\d{1,40})(?:[eE][-+]?0?\d\d?)?", re.ASCII)
# 128.000 is 128 to some readers and 128,000 to others.
_DOTTED_THOUSANDS = r"\d{1,3}\.\d{3}"
_STRICT_BOOLEANS = {"true": True, "false": False}
_BOOLEANS = _STRICT_BOOLEANS | {"yes": True, "no": False, "on": True, "off": False}


class Shape:
    """What the schema expects at one place. With no types, anything goes."""

    __slots__ = ("properties", "rest", "text", "types")

    def __init__(self, schema: dict[str, Any]) -> None:
        types = schema.get("type", ())
        self.types = frozenset([types] if isinstance(types, str) else types)
        self.text = "string" in self.types
        self.properties = {name: Shape(child) for name, child in schema.get("properties", {}).items()}
        rest = schema.get("items", schema.get("additionalProperties"))
        self.rest = Shape(rest) if isinstance(rest, dict) else None


_ANYTHING = Shape({})


def _integer(text: str) -> Any:
    if _NUMBER.fullmatch(text) and not ("." in text and re.fullmatch(_DOTTED_THOUSANDS, text)):
        number = Decimal(text)
        return int(number) if number == int(number) else text
    return text


def _scalar(text: str, shape: Shape, plain: bool) -> Any:
    """Text that does not fit is left as it is, for the schema to refuse."""
    if "number" in shape.types:
        return Decimal(text) if _NUMBER.fullmatch(text.strip()) else text
    if "integer" in shape.types:
        return _integer(text.strip())
    if "boolean" in shape.types:
        return _BOOLEANS.get(text.strip().lower(), text)
    if shape.types or not plain:
        return text
    if _NUMBER.fullmatch(text):
        return int(text) if text.lstrip("+-").replace("_", "").isdigit() else Decimal(text)
    return _STRICT_BOOLEANS.get(text.lower(), text)


def apply_types(node: Map | Seq, shape: Shape) -> None:
    """Convert a collection's scalars in place, at any depth. An empty value becomes an empty mapping where one fits."""
    container: Any = node
    properties, rest = shape.properties, shape.rest or _ANYTHING
    for key, value in node.items() if isinstance(node, Map) else enumerate(node):
        expected = properties.get(key, rest)
        if value.__class__ is str:
            if not expected.text:
                container[key] = _scalar(value, expected, container.marks[key][-1])
        elif value is not None:
            apply_types(value, expected)
        elif expected.types == {"object"}:
            container[key] = Map()
