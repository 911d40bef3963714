"""What the stand-ins share."""

import base64
import io
import json
import wave
from itertools import count

from ..loopback import Answer

TEXT = ("Hel", "lo")
ARGUMENTS = {"city": "Oslo"}

_serial = count(1)


class Refusal(Exception):
    def __init__(self, message, status=400):
        super().__init__(message)
        self.status = status


def require(condition, message, status=400):
    if not condition:
        raise Refusal(message, status)


def only(entry, known, message):
    for name in entry:
        require(name in known, message.format(name))


def fields_of(typed_dict):
    """The SDKs' parameter types are generated from the APIs' own specifications."""
    return set(typed_dict.__annotations__)


def new_id(prefix, digits=24):
    return f"{prefix}{next(_serial):0{digits}}"


def signature(issuer):
    return base64.b64encode(f"sig-{issuer}".encode()).decode()


def subschemas(schema):
    """The schema and all those inside it."""
    yield schema
    named = [*schema.get("properties", {}).values(), *schema.get("$defs", {}).values()]
    listed = [item for name in ("anyOf", "oneOf", "allOf") for item in schema.get(name, ())]
    for inner in (*named, *listed, schema.get("items")):
        if isinstance(inner, dict):
            yield from subschemas(inner)


def require_references(schema):
    known = {"#", *(f"#/$defs/{name}" for name in schema.get("$defs", ()))}
    for part in subschemas(schema):
        require(part.get("$ref", "#") in known, f"Invalid schema: reference {part.get('$ref')} was not found")


def instance(schema, root=None):
    """A value that a model bound to the schema might write: null wherever that is allowed."""
    root = root or schema
    if "$ref" in schema:
        return instance(root["$defs"][schema["$ref"].rpartition("/")[2]], root)
    if "anyOf" in schema:
        return None if {"type": "null"} in schema["anyOf"] else instance(schema["anyOf"][0], root)
    if "enum" in schema or "const" in schema:
        return schema.get("enum", [schema.get("const")])[0]
    if schema.get("type") == "object":
        return {name: instance(schema["properties"][name], root) for name in schema.get("required", ())}
    if schema.get("type") == "array":
        return [instance(schema["items"], root)]
    return {"string": "Oslo", "integer": 1, "number": 1, "boolean": True}.get(str(schema.get("type")))


def pieces(schema):
    """The text of a reply."""
    return (json.dumps(instance(schema)),) if schema else TEXT


def wav(seconds):
    with wave.open(file := io.BytesIO(), "wb") as sound:
        sound.setparams((1, 1, 8000, 0, "NONE", ""))
        sound.writeframes(b"\x80" * 8000 * seconds)
    return file.getvalue()


def events(items, named=False):
    lines = [(f"event: {item['type']}\n" if named else "") + f"data: {json.dumps(item)}\n\n" for item in items]
    return Answer(iter(line.encode() for line in lines), headers={"Content-Type": "text/event-stream"})
