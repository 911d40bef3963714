"""OpenTelemetry's and OpenInference's spans."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from .declaration import WHOLE_ROW, Format, Labels, Row, column_name

_COUNT_ATTRIBUTE = re.compile(r"gen_ai\.usage\.|llm\.token_count\.|llm\.usage\.")
_MODEL_OPERATIONS = ("chat", "text_completion", "generate_content", "embeddings")


def _leaves(prefix: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(f"{prefix}.{key}" if prefix else key, inner)
    elif value not in (None, ""):
        yield prefix, value


def _untyped(value: Any) -> Any:
    """OTLP wraps a value in the name of its type."""
    return next((inner for inner in value.values() if inner is not None), None) if isinstance(value, dict) else value


def attributes_of(owner: Any) -> Row:
    """A span's attributes by dotted name, from OTLP's list of typed values, an object, or the JSON text of either."""
    attributes = owner.get("attributes") if isinstance(owner, dict) else None
    if isinstance(attributes, str):
        with suppress(ValueError):
            attributes = json.loads(attributes)
    if isinstance(attributes, list):
        attributes = {
            entry["key"]: _untyped(entry.get("value"))
            for entry in attributes
            if isinstance(entry, dict) and isinstance(entry.get("key"), str)
        }
    return dict(_leaves("", attributes)) if isinstance(attributes, dict) else {}


def _flat(span: Row) -> Row:
    """A span's own fields and its attributes, side by side. Tables have a column for each attribute."""
    columns = {column_name(key).removeprefix("attributes."): value for key, value in span.items()}
    attributes = attributes_of(columns)
    columns.pop("attributes", None)
    flat = dict(_leaves("", columns)) | attributes
    return flat | {"has_counts": "yes" if any(map(_COUNT_ATTRIBUTE.match, flat)) else None}


def _span(labels: Labels) -> Labels:
    kind, operation = (labels.get("kind") or "").upper(), labels.get("operation")
    if kind and not kind.startswith("SPAN_KIND"):
        is_call = kind in ("LLM", "EMBEDDING")
    else:
        is_call = operation in (None, *_MODEL_OPERATIONS) and bool(labels.get("model"))
    if not (is_call or labels.get("has_counts")):
        return {"left_out": ""}
    failed = labels.get("error") or (labels.get("status") or "").upper() in ("2", "ERROR", "STATUS_CODE_ERROR")
    return {"failed": "yes" if failed else None, "summed": None if is_call else "yes"}


SPANS = Format(
    "spans",
    marks=(
        *("span_id attributes", "context attributes", "span_id trace_id start_time_unix_nano", "context.span_id"),
        *("gen_ai.usage.input_tokens", "gen_ai.usage.prompt_tokens", "llm.token_count.prompt"),
        *("attributes.gen_ai.usage.input_tokens", "attributes.llm.token_count.prompt"),
    ),
    unless="input_tokens prompt_tokens",
    labels={
        "model": "gen_ai.response.model gen_ai.request.model llm.model_name embedding.model_name",
        "provider": "gen_ai.provider.name gen_ai.system llm.provider llm.system",
        "at": "start_time_unix_nano start_time timestamp",
        "id": "span_id context.span_id",
        "parent": "parent_span_id parent_id",
        "trace": "trace_id context.trace_id",
        "kind": "openinference.span.kind span_kind",
        "operation": "gen_ai.operation.name",
        "status": "status.code status.status_code status_code",
        "error": "error.type",
        "has_counts": "has_counts",
    },
    nested=WHOLE_ROW,
    nested_counts=re.compile(r"(attributes\.)?(llm\.token_count\..*|(gen_ai|llm)\.usage\..*(tokens|requests).*)"),
    repeats="innermost",
    has_other_rows=True,
    prepare=_flat,
    refine=_span,
)
