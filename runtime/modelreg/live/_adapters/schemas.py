"""A JSON schema in the subset that each provider can hold a model to."""

import json
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from .._errors import InvalidCall
from .base import Json

_BY_NAME = ("properties", "$defs")
_LISTED = ("anyOf", "oneOf", "allOf", "prefixItems")
_SINGLE = ("items", "additionalProperties")
_NO_MEANING = ("$schema", "$id", "$comment", "discriminator")
_OPENAI_KEYWORDS = frozenset(
    """type properties required additionalProperties items enum anyOf $ref $defs description title pattern format
    minLength maxLength minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems""".split()
)
_OPENAI_FORMATS = (None, "date-time", "time", "date", "duration", "email", "hostname", "ipv4", "ipv6", "uuid")
_TYPES = {str: "string", bool: "boolean", int: "integer", float: "number", type(None): "null"}
_NULL = {"type": "null"}


class UnboundSchema(InvalidCall):
    """A provider cannot hold a model to this schema, and narrowing it would change what it means."""


def _inside(schema: Json) -> Iterator[Json]:
    found = [inner for name in _BY_NAME for inner in schema.get(name, {}).values()]
    found += [inner for name in _LISTED for inner in schema.get(name, ())]
    return (inner for inner in (*found, *map(schema.get, _SINGLE)) if isinstance(inner, dict))


def _everywhere(change: Callable[[Json], None], schema: Json) -> Json:
    """Changes the outer schema first, so that what it gains is changed too."""
    change(schema)
    for inner in _inside(schema):
        _everywhere(change, inner)
    return schema


def _modernize(schema: Json) -> None:
    if len(schema.get("allOf", ())) == 1:  # How older generators put a description beside a reference.
        schema |= schema.pop("allOf")[0] | schema
    for name in _NO_MEANING:
        schema.pop(name, None)
    if "definitions" in schema:
        schema["$defs"] = schema.pop("definitions") | schema.get("$defs", {})
    if "$ref" in schema:
        schema["$ref"] = schema["$ref"].replace("#/definitions/", "#/$defs/")
    if "const" in schema:
        schema["enum"] = [schema.pop("const")]
    if "type" not in schema and "properties" in schema:
        schema["type"] = "object"
    if "type" not in schema and "enum" in schema:
        types = sorted({_TYPES.get(type(value), "object") for value in schema["enum"]})
        schema["type"] = types[0] if len(types) == 1 else types
    if schema.pop("nullable", False) and isinstance(schema.get("type"), str):  # OpenAPI's spelling.
        schema["type"] = [schema["type"], "null"]


def referent(schema: Json, root: Json) -> Json:
    found = root
    for step in schema["$ref"].split("/")[1:]:
        found = found[step]
    return found


def portable(schema: Mapping[str, Any]) -> Json:
    """A copy with the same meaning, in the spellings that every provider knows. Gemini takes it as it is."""
    root = _everywhere(_modernize, json.loads(json.dumps(schema)))
    if "$ref" in root:
        root = json.loads(json.dumps(referent(root, root))) | {name: root[name] for name in root if name != "$ref"}
    return root


def _require_closed(schema: Json) -> None:
    if "allOf" in schema or "prefixItems" in schema:
        raise UnboundSchema("the schema has allOf or prefixItems")
    if not schema.keys() & {"type", "anyOf", "oneOf", "$ref"} or True in schema.get("properties", {}).values():
        raise UnboundSchema("the schema has a value of any type")
    if "array" in schema.get("type", ()) and not isinstance(schema.get("items"), dict):
        raise UnboundSchema("the schema has an array of any items")
    if "object" not in schema.get("type", ()):
        return
    others = schema.get("additionalProperties")
    is_map = (isinstance(others, dict) and others) or "patternProperties" in schema
    if is_map or (others is not False and "properties" not in schema) or (others and not schema.get("properties")):
        raise UnboundSchema("the schema has an object whose keys are not listed")


def _is_recursive(schema: Json, root: Json, within: frozenset[str] = frozenset()) -> bool:
    if "$ref" in schema:
        return schema["$ref"] in within or _is_recursive(referent(schema, root), root, within | {schema["$ref"]})
    used = {name: value for name, value in schema.items() if name != "$defs"}
    return any(_is_recursive(inner, root, within) for inner in _inside(used))


def closed(schema: Mapping[str, Any]) -> Json:
    """Check a schema for Anthropic's `transform_schema`, which would silently turn a map into an empty object."""
    root = _everywhere(_require_closed, portable(schema))
    if _is_recursive(root, root):
        raise UnboundSchema("the schema refers to itself")
    return root


def allows_null(schema: Json, root: Json) -> bool:
    if "$ref" in schema:
        return allows_null(referent(schema, root), root)
    choices = schema.get("anyOf") or schema.get("oneOf") or ()
    return "null" in schema.get("type", ()) or any(allows_null(choice, root) for choice in choices)


def strict(schema: Mapping[str, Any]) -> Json:
    """Rewrite a schema for OpenAI's `strict`, where every property is required: an optional one becomes nullable."""
    root = _everywhere(_require_closed, portable(schema))
    if root.get("type") != "object" or root.keys() & {"anyOf", "oneOf"}:
        raise UnboundSchema("the schema is not of one object")

    def tighten(part: Json) -> None:
        if "oneOf" in part:
            part["anyOf"] = part.pop("oneOf")
        unknown = [name for name in part if name not in _OPENAI_KEYWORDS]
        unknown += ["format"] if part.get("format") not in _OPENAI_FORMATS else []
        if hints := {name: part.pop(name) for name in unknown}:
            part["description"] = f"{part.get('description', '')} {json.dumps(hints, ensure_ascii=False)}".strip()
        if "$ref" in part and len(part) > 1:  # A reference must stand alone.
            part["anyOf"] = [{"$ref": part.pop("$ref")}]
        if "object" in part.get("type", ()):
            properties = part.setdefault("properties", {})
            for name, inner in properties.items():
                if name not in part.get("required", ()) and not allows_null(inner, root):
                    properties[name] = {"anyOf": [inner, dict(_NULL)]}
            part |= {"required": list(properties), "additionalProperties": False}

    return _everywhere(tighten, root)
