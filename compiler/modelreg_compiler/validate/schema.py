"""The JSON Schemas of the language, joined into one."""

import json
import re
from collections.abc import Callable
from datetime import UTC, date, datetime
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema_rs

from .scalars import Shape

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the schemas inside the package; a checkout has them at its root.
FOLDER = _PACKAGE / "schemas" if (_PACKAGE / "schemas").is_dir() else _PACKAGE.parent.parent / "schemas"


@cache
def _document(name: str) -> Any:
    return json.loads((FOLDER / name).read_text(encoding="utf-8"))


def _inline(node: Any, file: str) -> Any:
    """Replace each `$ref` with its target. The language has no recursion."""
    if isinstance(node, list):
        return [_inline(item, file) for item in node]
    if not isinstance(node, dict):
        return node
    own = {key: _inline(value, file) for key, value in node.items() if key not in ("$ref", "$defs", "$schema")}
    if "$ref" not in node:
        return own
    name, _, pointer = node["$ref"].partition("#")
    target = _document(name or file)
    for step in pointer.split("/")[1:]:
        target = target[step]
    return _inline(target, name or file) | own


@cache
def schema() -> dict[str, Any]:
    """The schema of a registry file, with no references."""
    root = "registry.schema.json"
    return {"$schema": _document(root)["$schema"], **_inline(_document(root), root)}


@cache
def shape() -> Shape:
    """The shape of a file: a list of documents."""
    return Shape({"type": "array", "items": schema()})


def parse_moment(text: str) -> datetime:
    """A date or an RFC 3339 time, in UTC. A time with no zone is UTC."""
    if not re.fullmatch(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:\d\d)?)?", text, re.ASCII):
        raise ValueError(text)
    moment = datetime.fromisoformat(text)
    return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)


def _parses(parser: Callable[[str], object]) -> Callable[[Any], bool]:
    def check(value: Any) -> bool:
        try:
            return not isinstance(value, str) or (value[4:8:3] == "--" and bool(parser(value)))
        except (ValueError, OverflowError):
            return False

    return check


FORMATS = {"date": _parses(date.fromisoformat), "date-or-time": _parses(parse_moment)}


@cache
def _fast_validator() -> Any:
    return jsonschema_rs.Draft202012Validator(schema(), formats=FORMATS, validate_formats=True)


def accepts(document: Any) -> bool:
    """A hundred times faster than jsonschema, which is asked only to explain a refusal."""
    return bool(_fast_validator().is_valid(document))
