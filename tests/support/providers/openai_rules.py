"""What OpenAI refuses on both of its chat endpoints."""

import re

from .wire import only, require, require_references, subschemas

_KEYWORDS = set(
    """type properties required additionalProperties items enum const anyOf $ref $defs description title pattern
    format minLength maxLength minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minItems maxItems""".split()
)


def generation(model):
    found = re.match(r"gpt-(\d+(?:\.\d+)?)", model)
    return float(found[1]) if found else 0


def reasons(model, effort):
    if generation(model) < 5 and not re.match(r"o\d", model):
        return False
    return (effort or ("none" if 5 < generation(model) < 5.5 else "medium")) != "none"


def check_settings(body, effort):
    model = body["model"]
    require(not (effort == "none" and model == "gpt-6.2-sol"), f"Unsupported value: 'none' with the '{model}' model.")
    for name in ("temperature", "top_p"):
        require(
            name not in body or not reasons(model, effort),
            f"Unsupported parameter: '{name}' is not supported with this model.",
        )
    require("stop" not in body or generation(model) < 5, "Unsupported parameter: 'stop' is not supported.")
    require(len(body.get("prompt_cache_key", "")) <= 64, "Invalid 'prompt_cache_key': string too long.")
    for name in ("tool_choice", "parallel_tool_calls"):
        require(name not in body or body.get("tools"), f"'{name}' is only allowed when 'tools' are specified.")


def check_strict_schema(schema):
    require(schema.get("type") == "object", "Invalid schema: schema must be a JSON Schema of 'type: \"object\"'.")
    require_references(schema)
    for part in subschemas(schema):
        only(part, _KEYWORDS, "Invalid schema: '{}' is not permitted.")
        require("$ref" not in part or len(part) == 1, "Invalid schema: $ref cannot have keywords.")
        require({"type", "anyOf", "$ref"} & part.keys(), "Invalid schema: schema must have a 'type' key.")
        if "object" in part.get("type", ()):
            require(part.get("additionalProperties") is False, "'additionalProperties' is required to be false.")
            require(set(part.get("required", ())) == set(part["properties"]), "'required' must include every key.")


def bound_schema(settings):
    """A schema binds only with `strict`."""
    if settings.get("strict"):
        check_strict_schema(schema := settings.get("schema") or settings["parameters"])
        return schema
    return None
