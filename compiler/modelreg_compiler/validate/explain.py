"""A validator's error in our own words."""

import re
from typing import Any

from jsonschema import ValidationError

from ..findings import Findings, closest, did_you_mean, quoted
from ..read.nodes import Map, Mark, Seq, key_place, value_place
from ..text import SECRET_NAME

Path = tuple[str | int, ...]

_TYPES = {
    "object": "a mapping",
    "array": "a list",
    "string": "text",
    "integer": "a whole number",
    "number": "a number",
    "boolean": "true or false",
}
_FORMATS = {"date": "a date such as 2026-01-31", "date-or-time": "a date such as 2026-01-31, or 2026-01-31T09:00:00Z"}
_BOUNDS = {
    "minimum": "at least {:,}",
    "maximum": "at most {:,}",
    "minLength": "at least {} character long",
    "maxLength": "at most {:,} characters long",
    "minItems": "a list of at least {} item",
}
_NUMBER_HELP = "write digits with a point for decimals and no other separator or unit, as in 128000 or 2.5"


def _subject(path: Path) -> str:
    if not path:
        return "the file"
    if isinstance(path[-1], int):
        return f"item {path[-1] + 1} of {_subject(path[:-1])}"
    return quoted(path[-1])


def _shown(value: Any) -> str:
    if isinstance(value, Map | Seq):
        return ("a " if value else "an empty ") + ("mapping" if isinstance(value, Map) else "list")
    return "an empty value" if value is None else quoted(value)


def _expected(error: ValidationError) -> str:
    schema: Any = error.schema
    wanted: Any = error.validator_value
    match error.validator:
        case "type":
            return " or ".join(
                _TYPES[name] for name in ([wanted] if isinstance(wanted, str) else wanted) if name != "null"
            )
        case "enum":
            return f"one of {', '.join(wanted)}"
        case "pattern":
            return str(schema["patternErrorMessage"])
        case "format":
            return _FORMATS[wanted]
        case "minProperties" | "maxProperties":
            amount = "exactly" if "maxProperties" in schema else "at least"
            return f"a mapping with {amount} one of {', '.join(schema['properties'])}"
    return _BOUNDS[str(error.validator)].format(wanted)


def _help(error: ValidationError, value: Any) -> str:
    schema: Any = error.schema
    if isinstance(value, str):
        if error.validator == "enum" and (hint := did_you_mean(value, schema["enum"])):
            return hint
        if error.validator == "type" and {"integer", "number"} & set(re.findall(r"\w+", str(schema["type"]))):
            return _NUMBER_HELP
        if error.validator == "type" and "array" in schema["type"]:
            return f"write a list, as in [{value[:40]}]"
    if isinstance(value, Map) and error.validator == "type" and "array" in schema["type"]:
        return "start each item of the list with `- `"
    return str(schema.get("description", f"write {_expected(error)}"))


def _unknown_keys(node: Map, schema: Any) -> list[str]:
    return (
        [key for key in node if key not in schema["properties"]] if schema.get("additionalProperties") is False else []
    )


def _report_unknown(key: str, path: Path, node: Map, schema: Any, findings: Findings) -> None:
    help = did_you_mean(key, schema["properties"])
    if homes := [name for name, child in schema["properties"].items() if key in child.get("properties", ())]:
        help = f"it belongs under `{homes[0]}`"
    elif key.isdigit() and node[key] is None:
        help = f"the comma before it ends the value; {_NUMBER_HELP}"
    elif ":" in key and node[key] is None:
        help = "put a space after the colon"
    elif "/" in key:
        help = "a model belongs directly under `models` or `overrides`; check the indentation"
    elif key.strip() != key:
        help = "the key has a no-break or other unusual space; indent with ordinary spaces"
    elif re.search(SECRET_NAME + "$", key):
        help = f"{help}; a key is written as api_key: {{env: NAME}}"
    findings.add("unknown-key", node.key_place(key), f"unknown key {quoted(key)} in {_subject(path)}", help)


def _report_missing(error: ValidationError, path: Path, node: Map, mark: Mark, findings: Findings) -> None:
    schema: Any = error.schema
    if error.validator == "anyOf":
        missing, word = [choice["required"][0] for choice in schema["anyOf"]], " or "
    else:
        missing, word = [key for key in schema["required"] if key not in node], " and "
    misspelt = {closest(key, schema["properties"]) for key in _unknown_keys(node, schema)}
    if not misspelt & set(missing):
        help = "; ".join(f"{key}: {schema['properties'][key]['description']}" for key in missing)
        findings.add("missing-key", key_place(mark), f"{_subject(path)} needs {word.join(map(quoted, missing))}", help)


def _report_key_reference(path: Path, mark: Mark, findings: Findings) -> None:
    """Whatever is wrong in `api_key` may be a key, so none of it is repeated."""
    message = "api_key must be one reference to a key, never the key itself"
    help = "write {env: NAME}, {file: PATH} or {encrypted: ...}; if a real key was committed, revoke it"
    findings.add("plaintext-key", value_place(mark), message, help, secret=True)


def explain(error: ValidationError, path: Path, node: Any, mark: Mark, findings: Findings) -> list[Path]:
    """Report one error, and return the paths to cut."""
    schema: Any = error.schema
    section = 2 if path[:1] == ("environments",) else 0
    if path[section : section + 1] in (("providers",), ("tenants",)) and "api_key" in path[section + 2 :]:
        _report_key_reference(path, mark, findings)
        return [path[: path.index("api_key", section + 2) + 1]]
    if error.validator == "additionalProperties":
        for key in _unknown_keys(node, schema):
            _report_unknown(key, path, node, schema, findings)
        return [(*path, key) for key in _unknown_keys(node, schema)]
    if error.validator in ("required", "anyOf"):
        _report_missing(error, path, node, mark, findings)
        return [path]
    if error.validator == "uniqueItems":
        repeats = [index for index, item in enumerate(node) if item in node[:index]]
        for index in repeats:
            findings.add("invalid-value", node.place(index), f"{_shown(node[index])} is listed twice", "remove one")
        return [(*path, index) for index in repeats] or [path]
    if isinstance(node, Map) and isinstance(error.instance, str):  # The error is about a key.
        message = f"the key {quoted(error.instance)} in {_subject(path)} must be {_expected(error)}"
        findings.add("invalid-value", node.key_place(error.instance), message, _help(error, None))
        return [(*path, error.instance)]
    message = f"{_subject(path)} must be {_expected(error)}, not {_shown(node)}"
    findings.add("invalid-value", value_place(mark), message, _help(error, node))
    return [path]
