"""Reads usage files row by row. This reads every format and names the line of a fault; DuckDB's results must equal
it.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from functools import lru_cache
from itertools import chain, islice

from ...errors import ToolError
from ..groups import Calls, possible_orders
from ..profile import MARK
from .alike_spans import AlikeSpans
from .columns import Columns
from .counts import empty_counts, with_counts_read
from .files import File
from .formats import OWN, SPANS, Format, Row, column_name, recognised, unread_kind
from .layout import Layout, NoUsageColumnError, Plan
from .overlaps import Overlaps
from .repeats import Repeats
from .rows import Extent, NamelessError, read_row
from .shapes import NotUsageError
from .source_row import TOTALS, Skipped, SourceRow

ROWS_TO_RECOGNISE = 50
_TOTAL = re.compile(
    r"(?i)\W*((.+ )?(sub-?)?totals?|totals? .*|sum|summe|gesamt\w*|ergebnis|totale|totaal|somme|suma)\W*"
)


def is_total(cell: object) -> bool:
    return isinstance(cell, str) and len(cell) < 100 and _is_total(cell)


@lru_cache(maxsize=1024)
def _is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


class Reading:
    """One read of any number of files."""

    def __init__(self, columns: Columns, left_out: Counter[str]) -> None:
        self.columns = columns
        self.left_out = left_out
        self.repeats = Repeats(left_out)
        self.overlaps = Overlaps()
        self.has_spans = False
        self.columns_met: dict[Format, set[str]] = defaultdict(set)
        self.plan_of = lru_cache(maxsize=None)(lambda declared: Plan(declared, columns))
        self.recognised = lru_cache(maxsize=1024)(self._recognise)

    def open(self, name: str, cleanup: ExitStack) -> File:
        return File(name, self._is_header, cleanup)

    def _is_header(self, cells: list[str]) -> bool:
        names = set(map(column_name, cells))
        has_model = dict(self.columns.mapped).get("model", "model") in names
        return has_model or recognised(names) not in (None, OWN) or bool(unread_kind(names))

    def _recognise(self, keys: tuple[str, ...]) -> Format | None:
        names = set(map(column_name, keys))
        return recognised(names | {field for field, column in self.columns.mapped if column in names})

    def plan_for(self, keys: tuple[str, ...], usual: Format) -> Plan:
        """The plan for a row with these keys. `usual` is the file's format; JSON Lines may mix our rows with
        responses.
        """
        return self.plan_of(usual if usual.has_other_rows else self.recognised(keys) or usual)

    def format_of(self, rows: list[Row]) -> Format:
        found = [declared for row in rows if (declared := self.recognised(tuple(row)))]
        return next((declared for declared in found if declared.has_other_rows), found[0] if found else OWN)

    def layout_of(self, plan: Plan, present: tuple[str, ...]) -> Layout:
        layout = plan.layout(present)
        if not layout.is_checked:
            layout.check()
            self.columns_met[plan.format].update(present)
        return layout

    def source_row(self, plan: Plan, row: Row, place: str = "", decimal_comma: bool = False) -> SourceRow:
        """Prepare a row as its format says, and find its layout."""
        if plan.format.nested_counts:
            row = with_counts_read(row, plan.format.nested_counts, decimal_comma)
        if plan.format.prepare:
            row = plan.format.prepare(row)
        cells = plan.cells(row)
        return SourceRow(self.layout_of(plan, tuple(cells)), cells, row, place, decimal_comma)

    def _refuse_other_kinds(self, file: File, head: list[Row]) -> None:
        for keys in dict.fromkeys(map(tuple, head)):
            is_unknown = self.recognised(keys) in (None, OWN) and not self.columns.mapped
            if is_unknown and (what := unread_kind(set(map(column_name, keys)))):
                raise NotUsageError(f"{file.name} is {what}")

    def _day_first(self, file: File, plan: Plan, head: list[Row]) -> bool | None:
        """Whether the file's dates start with the day. If they look like `03/12/2026`, all of them are asked."""
        columns = {key for row in head for key in row if column_name(key) in plan.labels.get("at", ())}
        if not any(possible_orders(row.get(key)) for row in head for key in columns):
            return None
        orders = {True, False}
        for _, row in file.rows():
            for key in columns:
                orders &= possible_orders(row.get(key)) or orders
        return orders.pop() if len(orders) == 1 else None

    def calls(self, file: File) -> Iterator[Calls]:
        """Yield the file's calls that no later row can replace. The rest come from `repeats.held()`."""
        self.repeats.next_file()
        rows = file.rows()
        head = list(islice(rows, ROWS_TO_RECOGNISE))
        if head and MARK in (opening := head[0][1]):
            file.profile = opening
            return
        usual = self.format_of([row for _, row in head])
        self._refuse_other_kinds(file, [row for _, row in head])
        day_first = self._day_first(file, self.plan_of(usual), [row for _, row in head])
        self.has_spans |= usual is SPANS
        alike = AlikeSpans(self.plan_of(SPANS), self.repeats.traces) if usual is SPANS else None
        tokens = 0
        for number, (line, row) in enumerate(chain(head, rows)):
            if alike and alike.took(row):
                continue
            place = f"{file.name}:{line}"
            try:
                plan = self.plan_for(tuple(row), usual)
                if number == 0:
                    plan.check_unique(file.shape.header)
                source = self.source_row(plan, row, place, file.decimal_comma)._replace(day_first=day_first)
                found = self.read(source, file, tokens)
            except NoUsageColumnError as error:
                raise (ToolError if number else NotUsageError)(f"{place}: {error}") from None
            except (ValueError, RecursionError) as error:
                raise ToolError(f"{place}: {error}") from None
            if alike:
                alike.learn(found)
            if isinstance(found, Calls):
                tokens += found.usage.input_tokens + found.usage.output_tokens
                file.has_calls = file.has_calls or bool(found.number or found.failed)
            if calls := self.deduplicate(source, found):
                self.overlaps.add(file.name, calls, source.layout.format.summed)
                yield calls

    def deduplicate(self, row: SourceRow, found: Calls | Skipped) -> Calls | None:
        """The row's calls, unless it has none, repeats another or may yet be replaced."""
        if not self.repeats.counts_now(row, found):
            return None
        if isinstance(found, Calls):
            return found
        if found.reason:
            self.left_out[found.reason] += 1
        return None

    def read(
        self, row: SourceRow, file: File, tokens: int | None = None, extent: Extent | None = None
    ) -> Calls | Skipped:
        """Read one row, and skip it if it is a totals row.

        A totals row says so in place of a model, or has no name or time and equals `tokens`, the sum of the rows
        above it.
        """
        model = row.first("model")
        if is_total(model) or (model is None and file.shape.delimiter and any(map(is_total, row.cells.values()))):
            return TOTALS
        try:
            found = read_row(row, extent)
            if isinstance(found, Calls) and found.number and file.shape.delimiter:
                file.empty_counts.update(empty_counts(row))
            return found
        except NamelessError as error:
            has_time = error.calls is not None and error.calls.when.start is not None
            if tokens and error.tokens == tokens and file.shape.delimiter and not has_time:
                return TOTALS
            if error.calls is None or tokens is None:
                raise
            return error.calls


def read_calls(file: str, columns: Columns | None = None) -> Iterator[Calls]:
    """One file's calls. The format, the encoding and gzip are recognised from the content. `-` is standard input."""
    reading = Reading(columns or Columns(), Counter())
    with ExitStack() as cleanup:
        yield from reading.calls(opened := reading.open(file, cleanup))
    if opened.profile:
        raise ToolError(f"{file} is a profile, which has no rows")
    yield from reading.repeats.held()
