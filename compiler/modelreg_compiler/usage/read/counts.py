"""A row's counts: those that its format declares, refined by the usage that is nested in it."""

import re
from decimal import Decimal
from typing import Any

from modelreg import Usage
from modelreg._readers import NoUsageError, read_usage

from .cells import BLANKS, UnknownCountError, count
from .formats import Row, column_name
from .layout import Layout
from .source_row import SourceRow

Fields = dict[str, Any]
"""Arguments for `Usage`."""

_UNKNOWN_COUNTS = "modelreg_unknown_counts"
_OUR_FIELDS = frozenset(Usage.FIELDS)
_SHARED_FIELDS = frozenset({"input_tokens", "output_tokens", "service_tier"})


def with_counts_read(row: Row, columns: re.Pattern[str], decimal_comma: bool) -> Row:
    """The row with numbers for the text in those columns, since the readers know nothing of spreadsheets."""
    read, unknown = dict(row), []
    for column, cell in row.items():
        if not (isinstance(cell, str) and columns.fullmatch(name := column_name(column))):
            continue
        try:
            read[column] = _count(name, cell, True, decimal_comma)
        except UnknownCountError as error:
            read[column] = None
            unknown.append(str(error))
    return read | {_UNKNOWN_COUNTS: unknown} if unknown else read


def _count(name: str, cell: object, whole: bool, decimal_comma: bool) -> int | Decimal | None:
    """As `count`, with the column's name in its errors."""
    try:
        return count(cell, whole, decimal_comma)
    except UnknownCountError as error:
        raise UnknownCountError(f"{name} is {error}") from None
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def declared_fields(row: SourceRow) -> Fields:
    """The counts that are not blank, and in `unexplained` whatever cannot be accounted for."""
    layout, cells = row.layout, row.cells
    fields: Fields = {}
    unexplained = [name for name, pattern in layout.suspects.items() if pattern.match(str(cells[name]))]
    if layout.format.nested_counts:
        unexplained += cells.get(_UNKNOWN_COUNTS) or ()
    for field, names in layout.counts.items():
        for name in names:
            value = cells[name]
            if value.__class__ is not int:
                try:
                    value = _count(name, value, not field.endswith("_seconds"), row.decimal_comma)
                except UnknownCountError as error:
                    unexplained.append(str(error))
                    continue
            if value is not None:
                if value < 0:
                    raise ValueError(f"{name} cannot be negative: {value}")
                fields[field] = fields.get(field, 0) + value
    total = fields.pop("total_tokens", None)
    cached = fields.get("cache_read_tokens", 0) + fields.get("cache_write_tokens", 0)
    if cached and total == tokens_in(fields) + cached and len(layout.counts.get("input_tokens", ())) == 1:
        fields["input_tokens"] = fields.get("input_tokens", 0) + cached  # The total shows that the input left it out.
    if total and not unexplained and total != tokens_in(fields):
        unexplained.append(f"{layout.counts['total_tokens'][0]} is not the input and the output together")
    return fields | {"unexplained": unexplained} if unexplained else fields


def empty_counts(row: SourceRow) -> list[str]:
    """The input or output column of a table, if this row has the other count and nothing in that one."""
    columns = row.layout.main_counts
    empty = [name for name in columns if row.cells[name] is None or str(row.cells[name]).strip().lower() in BLANKS]
    return empty if len(empty) < len(columns) else []


def tokens_in(fields: Fields) -> int:
    return int(fields.get("input_tokens") or 0) + int(fields.get("output_tokens") or 0)


def nested_fields(layout: Layout, body: Any) -> Fields | None:
    """What the readers make of a usage or a response. None if it has no usage."""
    if isinstance(body, dict) and isinstance(body.get("events"), list):
        body = body["events"]
    if not body or not isinstance(body, dict | list):
        return None
    if layout.plan.has_nested_usage:
        if isinstance(body, dict) and body.keys() <= _OUR_FIELDS:
            return Usage(**body).as_dict()
        body = {"usage": body}
    elif isinstance(body, dict) and _is_ours(body.get("usage")):
        return Usage(**body["usage"]).as_dict()
    try:
        return read_usage(body, layout.plan.columns.ignored)
    except NoUsageError:
        return None


def _is_ours(usage: object) -> bool:
    """Whether it is `Usage.as_dict()`, and has a field that no provider's usage has by itself."""
    return isinstance(usage, dict) and usage.keys() <= _OUR_FIELDS and not usage.keys() <= _SHARED_FIELDS


def refined(declared: Fields, nested: Fields | None) -> Fields:
    """Nested usage has more detail than a row's counts, unless it was left empty."""
    if nested is None or tokens_in(nested) < tokens_in(declared):
        return declared
    unexplained = [*declared.get("unexplained", ()), *nested.get("unexplained", ())]
    stated = {field: value for field, value in nested.items() if value is not None}
    if stated.get("requests") == 1:  # That is one for each of the rows that were summed.
        del stated["requests"]
    beside = {field: value for field, value in declared.items() if not nested.get(field) or field == "requests"}
    return stated | beside | {"unexplained": unexplained}
