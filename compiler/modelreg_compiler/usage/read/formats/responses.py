"""Responses as the providers sent them."""

import json
import re
from contextlib import suppress
from typing import Any

from .declaration import WHOLE_ROW, Format, Labels, Row, column_name
from .own import OWN_COUNTS, OWN_LABELS

_FLAT_USAGE = ("usage.prompt_tokens", "usage.input_tokens", "usage_metadata.prompt_token_count")


def _typed(cell: Any) -> Any:
    """A table holds objects as JSON text, and writes whole numbers as 12.0 in a column with blanks."""
    if not isinstance(cell, str):
        return cell
    if cell.startswith(("{", "[")) or re.fullmatch(r"[0-9]+(\.[0-9]+)?", cell):
        with suppress(ValueError):
            return json.loads(cell.removesuffix(".0"))
    return cell or None


def _from_table(row: Row) -> Row:
    """The response again, if it was saved as a table's row: `usage.prompt_tokens` is `prompt_tokens` in `usage`."""
    if isinstance(row.get("usage"), dict):
        return row
    response: Row = {}
    for column, cell in row.items():
        if (value := _typed(cell)) is None:
            continue
        *owners, key = column_name(column).split(".")
        node = response
        for owner in owners:
            if not isinstance(node.get(owner), dict):
                node[owner] = {}
            node = node[owner]
        node.setdefault(key, value)
    return response


def _response(labels: Labels) -> Labels:
    """Correct a response's labels: a message's `role` is none of the registry's roles."""
    return {"role": None if labels.get("role") == "assistant" else labels.get("role"), "failed": labels.get("error")}


RESPONSES = Format(
    "responses",
    marks=(
        *("usage object", "usage type", "usage choices", "usage stop_reason", "usage output", "usage data"),
        *("usage_metadata", "custom_id", "response", "events", "choices", "meta", "eval_count", "error id"),
        "record_id model_input",
        *_FLAT_USAGE,
    ),
    unless=" ".join(OWN_COUNTS.values()),
    labels={
        "model": "model model_version",
        "provider": "provider",
        "region": "region",
        "project": "project",
        "at": "at timestamp created created_at create_time response.body.created response.created response.created_at",
        "id": "id response_id",
        "trace": "created created_at",  # Local servers use their ids again.
        "cost": OWN_LABELS["cost"],
        "error": "error",
    },
    nested=WHOLE_ROW,
    nested_counts=re.compile(r"usage(_metadata)?\..*(tokens|token_count)"),
    repeats="largest",
    prepare=_from_table,
    refine=_response,
)
