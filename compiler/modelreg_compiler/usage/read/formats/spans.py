"""OpenTelemetry's and OpenInference's spans."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from modelreg._readers import span_field

from .declaration import WHOLE_ROW, Format, Labels, Row, column_name

_COUNT_ATTRIBUTE = re.compile(r"gen_ai\.usage\.|llm\.token_count\.|llm\.usage\.|ai\.usage\.")
_OTHER_COUNT = re.compile(r"(?i)(?:(?:input|output|prompt|completion|total)[._]?tokens|token[._]?usage)$")
# A limit, or pydantic-ai's sum of the spans inside.
_NOT_ITS_OWN = re.compile(r"(?i)max|limit|budget|request|invocation|aggregated")
_UNREAD = "spans whose token counts have names that we do not read"
_VERCEL_CALL = re.compile(r"\.do(?:Generate|Stream|Embed)$")
_MODEL_OPERATIONS = ("chat", "text_completion", "generate_content", "embeddings", "call_llm")
_BARE_CACHE = {"cache_read_tokens", "cache_creation_tokens"}
_CACHE_FIELDS = ("cache_read_tokens", "cache_write_tokens")
SCOPE = "otel.scope.name"


def _leaves(prefix: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from _leaves(f"{prefix}.{key}" if prefix else str(key), inner)
    elif value not in (None, ""):
        yield prefix, value


def _untyped(value: Any) -> Any:
    """OTLP wraps a value in the name of its type."""
    if value.__class__ is not dict:
        return value
    for inner in value.values():
        if inner is not None:
            return inner
    return None


def attributes_of(owner: Any) -> Row:
    """A span's attributes by name, from a list of keys and values, an object, or the JSON text of either."""
    if not isinstance(owner, dict):
        return {}
    attributes = owner.get("attributes") or owner.get("span_attributes") or owner.get("tags")
    if isinstance(attributes, str):
        with suppress(ValueError):
            attributes = json.loads(attributes)
    if not isinstance(attributes, list):
        return attributes if isinstance(attributes, dict) else {}
    try:  # OTLP's, which is nearly all of the work on a large file.
        return {entry["key"]: inner for entry in attributes for inner in entry["value"].values() if inner is not None}
    except (KeyError, TypeError, AttributeError):
        pairs = [entry for entry in attributes if isinstance(entry, dict) and isinstance(entry.get("key"), str)]
        return {entry["key"]: _untyped(entry.get("value")) for entry in pairs}


def _with_cache_inside(flat: Row) -> Row:
    """Rewrite the counts of two instrumentations whose input leaves the cache out, and whose spans do not show it."""
    if "input_tokens" in flat and _BARE_CACHE & flat.keys() and "gen_ai.usage.input_tokens" not in flat:  # Claude Code.
        for name in {"input_tokens", "output_tokens", *_BARE_CACHE} & flat.keys():
            flat[f"gen_ai.usage.{name}"] = flat.pop(name)
        flat.setdefault("gen_ai.request.model", flat.get("model"))
    elif flat.get("gen_ai.system") != "AWS" and flat.get(SCOPE) != "opentelemetry.instrumentation.bedrock":
        return flat
    fields = {name: span_field(name) for name in flat}
    cache = {field: int(flat[name]) for name, field in fields.items() if field in _CACHE_FIELDS}
    inputs = {name: int(flat[name]) + sum(cache.values()) for name, field in fields.items() if field == "input_tokens"}
    return {name: value for name, value in flat.items() if fields[name] != "total_tokens"} | inputs


def _flat(span: Row) -> Row:
    """A span's own fields and its attributes, side by side. Tables have a column for each attribute."""
    columns = {column_name(key).removeprefix("attributes."): value for key, value in span.items()}
    attributes = attributes_of(columns)
    for name in ("attributes", "span_attributes", "tags", "events"):
        columns.pop(name, None)
    flat = _with_cache_inside(dict(_leaves("", columns)) | dict(_leaves("", attributes)))
    if any(map(_COUNT_ATTRIBUTE.match, flat)):
        return flat | {"has_counts": "yes"}
    has_others = any(_OTHER_COUNT.search(name) and not _NOT_ITS_OWN.search(name) for name in flat)
    return flat | {"has_counts": "others" if has_others else None}


def _span(labels: Labels) -> Labels:
    kind, operation = (labels.get("kind") or "").upper(), labels.get("operation")
    if kind and not kind.startswith("SPAN_KIND"):
        is_call = kind in ("LLM", "EMBEDDING")
    elif step := labels.get("vercel_step"):
        is_call = _VERCEL_CALL.search(step) is not None
    else:
        is_call = operation in (None, *_MODEL_OPERATIONS) and bool(labels.get("model"))
    if not is_call and labels.get("has_counts") != "yes":
        return {"left_out": _UNREAD if labels.get("has_counts") else ""}
    failed = labels.get("error") or (labels.get("status") or "").upper() in ("2", "ERROR", "STATUS_CODE_ERROR")
    return {"failed": "yes" if failed else None, "summed": None if is_call else "yes"}


SPANS = Format(
    "spans",
    marks=(
        *("span_id attributes", "context attributes", "span_id trace_id start_time_unix_nano", "context.span_id"),
        *("span_id tags", "span_id span_attributes", "trace_id id attributes", "trace_id id timestamp tags"),
        *("gen_ai.usage.input_tokens", "gen_ai.usage.prompt_tokens", "llm.token_count.prompt"),
        *("attributes.gen_ai.usage.input_tokens", "attributes.llm.token_count.prompt"),
    ),
    unless="input_tokens prompt_tokens",
    labels={
        "model": "gen_ai.response.model gen_ai.request.model llm.model_name embedding.model_name ai.model.id",
        "provider": "gen_ai.provider.name gen_ai.system llm.provider llm.system ai.model.provider",
        "at": "start_time_unix_nano start_time timestamp",
        "id": "span_id context.span_id id",
        "parent": "parent_span_id parent_id parent.span_id parent_span_context.span_id",
        "trace": "trace_id context.trace_id",
        "response_id": "gen_ai.response.id",
        "address": "server.address gen_ai.openai.api_base llm.openai.api_base",
        "kind": "openinference.span.kind span_kind",
        "operation": "gen_ai.operation.name",
        "vercel_step": "ai.operation_id",
        "status": "status.code status.status_code status_code",
        "error": "error.type",
        "has_counts": "has_counts",
    },
    nested=WHOLE_ROW,
    nested_counts=re.compile(r"(attributes\.)?(llm\.token_count\..*|(gen_ai|llm|ai)\.usage\..*(tokens|requests).*)"),
    repeats="innermost",
    has_other_rows=True,
    prepare=_flat,
    refine=_span,
)
