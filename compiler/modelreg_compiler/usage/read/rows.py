"""Turns a row into the calls that it records. DuckDB's sums of alike rows are read here too, so both ways agree."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from modelreg import Usage
from modelreg._pricing import POSITION, SERVED_FIELDS
from modelreg._readers import always_searches, model_name

from ..groups import LABELLED, WHOLES, Calls, Names, Size, When, timestamp
from .cells import BLANKS, money
from .counts import Fields, declared_fields, nested_fields, refined, tokens_in
from .formats import WHOLE_ROW, WORD, Labels
from .hosts import host_in_id, host_in_response, provider_of
from .layout import Cells, Layout, parsed
from .source_row import BLANK, Skipped, SourceRow

NO_UNITS = "no usage was recorded"
_NO_MODEL = "no model is named; group the export by model, or add a `model` to each row"
_TOO_MANY_PARTS = "the parts of a count are more than the count"
_ONLY_A_FEE = "the model that Azure's router chose is not named, and the router's own price is only a fee"
_LATEST = 253_402_000_000


class NamelessError(ValueError):
    """A row has counts and no model, as a totals row has."""

    def __init__(self, tokens: int, calls: Calls | None) -> None:
        super().__init__("the call has no model")
        self.tokens = tokens
        self.calls = calls
        """The row's calls if it is not a total, since an export may lack models. None in our own format: a mistake."""


class Extent(NamedTuple):
    """The rows whose counts were summed: how many, their least and most input, and their time."""

    rows: int
    least: int
    most: int
    when: When


def _text(label: str, cell: object) -> str | None:
    if isinstance(cell, dict | list):
        if label == "project":  # It changes no price, and format 1 of the ledger let it be anything.
            return None
        if label in LABELLED:
            raise ValueError(f"{label} must be text")
        return "yes" if cell else None
    text = str(cell).strip()
    return None if text.lower() in BLANKS else text


def _labels(layout: Layout, written: tuple[object, ...]) -> Labels:
    cells = dict(zip(layout.label_columns, written, strict=True))
    cells |= {name: None for name in layout.format.worded.split() if not re.fullmatch(WORD, str(cells.get(name)))}
    labels: Labels = {
        label: next(filter(None, (_text(label, cells[name]) for name in layout.labels[label])), None)
        for label in layout.shared_labels
    }
    labels["provider"] = labels.get("provider") or layout.format.provider
    return labels | layout.format.refine(labels) if layout.format.refine else labels


_kept_labels = lru_cache(maxsize=4096)(_labels)


def labels_of(layout: Layout, cells: Cells) -> Labels:
    written = tuple([cells[name] for name in layout.label_columns])
    try:
        return _kept_labels(layout, written)
    except TypeError:  # An object or a list cannot be a key.
        return _labels(layout, written)


def _when(row: SourceRow) -> When:
    start, end = row.first("at"), row.first("end")
    if start is None:
        return When()
    try:
        moment = timestamp(start, row.day_first) // 1
        if not 0 < moment < _LATEST:
            raise ValueError(f"{start!r:.40} is no time that a call was made at")
        return When(moment, max(moment + 1, min(timestamp(end, row.day_first) // 1, _LATEST) if end else 0))
    except (ValueError, OverflowError) as error:
        return When(fault=f"{row.place}: {row.layout.labels['at'][0]}: {error}")


@lru_cache(maxsize=64)
def _window(text: str) -> tuple[int, int | None]:
    """The least and the most input of `0-200k`, `≤ 200k`, `200k-1M` or `> 200k`."""
    sizes = [
        int(digits) * {"k": 10**3, "m": 10**6, "": 1}[unit] for digits, unit in re.findall(r"(\d+) ?([km]?)", text)
    ]
    if len(sizes) == 2:
        above, most = sizes
        least = above + 1 if above else 0
        return least, most if most < 10**6 else None  # The top window is named for its round size, and has no end.
    if len(sizes) == 1:  # A legacy code page loses the `≤`, and keeps the `>`.
        return (sizes[0] + 1, None) if text.startswith(">") else (0, sizes[0])
    return 0, None


def _size(tokens: int, number: int | None, extent: Extent, window: str | None) -> Size:
    """How large the calls' inputs were. `number` is None for a sum that does not say how many calls it has."""
    if number == extent.rows:
        return Size(-(-tokens // number), extent.least, extent.most)
    least, most = _window(window.lower()) if window else (0, None)
    most = max(min(extent.most, most or extent.most), least)
    if number is None:
        return Size(least, least, most, "sum")
    return Size(min(max(-(-tokens // number), least), most), least, most, "mean")


def _has_units(fields: Fields) -> bool:
    counted = any(value for field, value in fields.items() if field in POSITION and field != "requests")
    return counted or bool(fields.get("unexplained") or fields.get("steps"))


def _bills_nothing(fields: Fields, labels: Labels, summed: bool, named: bool) -> bool:
    """Whether the row is a refused call, a quiet day or blank."""
    # A call that broke off after some output is billed for it. A gateway only estimates the input of a refused one.
    if labels.get("failed") and not fields.get("output_tokens"):
        return True
    if _has_units(fields) or fields.get("requests"):
        return False
    return summed or not named or "requests" in fields


def read_row(row: SourceRow, extent: Extent | None = None) -> Calls | Skipped:
    """The calls that the row records. Raises `ValueError` if it cannot be read."""
    layout, cells = row.layout, row.cells
    labels = labels_of(layout, cells)
    if (left_out := labels.get("left_out")) is not None:
        return Skipped(left_out)
    names = Names._make([*map(labels.get, LABELLED), False])
    fields, marked = declared_fields(row), host_in_id(row.first("response_id"))
    if layout.nested is not None:
        body = row.whole if layout.nested == WHOLE_ROW else parsed(cells[layout.nested])
        fields = refined(fields, nested_fields(layout, body))
        if not names.model and isinstance(body, dict):
            names = names._replace(model=model_name(body.get("events", body)))
        if not layout.format.provider:
            marked = marked or host_in_response(body)
    given, is_span = layout.plan.columns.provider, layout.format.repeats == "innermost"
    provider = provider_of(names.model, names.provider, marked, labels.get("address"), given, is_span)
    names = names._replace(provider=provider)
    tokens = int(fields.get("input_tokens") or 0)
    extent = extent or Extent(1, tokens, tokens, _when(row))
    summed = layout.format.summed or bool(labels.get("summed"))
    named = bool(names.model or names.configuration or names.role)
    failed = int(fields.pop("failed", 0)) or (extent.rows if labels.get("failed") else 0)

    if _bills_nothing(fields, labels, summed, named):
        is_blank = not (failed or extent.when.start)
        return BLANK if is_blank else Calls(names, Usage(requests=0), Size(0, 0, 0), extent.when, 0, failed)

    cost = money(row.first("cost"), row.decimal_comma) if "cost" in layout.labels else None
    # Tools write zeros for what they did not count. People mean them, unless the row also has a cost.
    means_its_zeros = layout.format.is_handwritten and fields and not cost
    if not named:
        fields["unexplained"] = [*fields.get("unexplained", ()), _NO_MODEL]
    elif not (_has_units(fields) or means_its_zeros):
        fields["unexplained"] = [NO_UNITS]
    calls = _calls(layout, names, fields, labels, cost, extent, summed)._replace(failed=failed)
    if not named:
        raise NamelessError(tokens_in(fields), None if layout.format.is_handwritten else calls)
    return calls


def _calls(
    layout: Layout, names: Names, fields: Fields, labels: Labels, cost: Decimal | None, extent: Extent, summed: bool
) -> Calls:
    # A response's `requests` may be other things than calls, such as a reranker's search units.
    stated = fields.get("requests") if "requests" in layout.counts or layout.format.is_handwritten else None
    number = int(stated) if stated else None
    if number is None and not summed:
        number = extent.rows
    fields["requests"] = fields.get("requests") or extent.rows
    if always_searches(names.model) and not (fields.get("web_searches") or "web_searches" in layout.counts):
        fields["web_searches"] = fields["requests"]
    if (names.model or "").endswith("model-router"):
        fields["unexplained"] = [*fields.get("unexplained", ()), _ONLY_A_FEE]
    for field in SERVED_FIELDS:
        if labels.get(field):
            fields[field] = labels[field]
    if labels.get("geo"):
        fields["region"] = labels["geo"]
    if cost is not None:
        fields["reported_cost"] = cost
    try:
        usage = Usage(**fields)
    except ValueError:
        if layout.format.is_handwritten:
            raise
        # Nobody can mend another tool's export, so one such row must not cost the whole report.
        wholes = {field: value for field, value in fields.items() if field not in WHOLES}
        wholes["unexplained"] = [_TOO_MANY_PARTS]
        usage = Usage(**wholes)
    size = _size(int(usage.input_tokens), number, extent, labels.get("window"))
    return Calls(names, usage, size, extent.when, number or extent.rows)
