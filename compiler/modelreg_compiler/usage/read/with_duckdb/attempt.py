"""Reads the groups of a scan as Python reads rows."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from ...groups import Bin, Calls, Grid, Measure, Names, Recorded, When, counts_of
from ..formats import Row, rows_in
from ..layout import Cells
from ..reading import Reading
from ..rows import Extent, labels_of
from ..source_row import Skipped, SourceRow
from ..traces import REPEATED
from .nested import rebuilt
from .scan import Scan, UnsureError

_MOST_ODD_ROWS = 100_000
_MOST_OUTLINES = 10_000


class _ReadRow(NamedTuple):
    row: SourceRow
    found: Calls | Skipped


class _Sized(NamedTuple):
    names: Names
    measure: Measure
    entry: Bin


class Attempt:
    """One try at reading files with DuckDB. It records nothing until `commit`, since it may yet be given up."""

    def __init__(self, scan: Scan, reading: Reading, recorded: Recorded) -> None:
        self._scan, self._reading, self._recorded = scan, reading, recorded
        self._batch, self._layout, self._query = scan.batch, scan.layout, scan.query
        self._groups: list[Calls] = []
        self._odd: list[_ReadRow] = []
        self._sizes: list[_Sized] = []
        self._left_out: Counter[str] = Counter()
        self._drops_clock = False

    def read(self) -> None:
        """Read the scan's groups. Raises `ValueError` if the files must be read row by row instead."""
        self._check_worth()
        self._read_odd_rows()
        self._read_groups()

    def _check_worth(self) -> None:
        figures = ["sum(n) FILTER (odd IS NOT NULL) AS odd_rows", f"count(DISTINCT {self._query.outline}) AS outlines"]
        (counted,) = self._scan.rows(figures, "")
        if (counted["odd_rows"] or 0) > _MOST_ODD_ROWS or counted["outlines"] > _MOST_OUTLINES:
            raise UnsureError("too few rows are alike")

    def _labels(self, row: dict[str, Any]) -> Cells:
        query = self._query
        cells = {name: row[column] for name, column in (query.labels | query.suspects).items()}
        # Python drops the spaces before a quote, and knows an object from text.
        if any(cell and cell.lstrip().startswith(('"', "{", "[")) for cell in cells.values()):
            raise UnsureError("a label is quoted or nested")
        if self._batch.unseen:
            self._batch.unseen -= {name for name, cell in cells.items() if cell}
        return cells

    def _read(self, cells: Cells, whole: Row, extent: Extent | None = None) -> _ReadRow:
        file = self._batch.files[0]
        row = SourceRow(self._layout, cells, whole, decimal_comma=file.decimal_comma)
        return _ReadRow(row, self._reading.read(row, file, extent=extent))

    def _read_odd_rows(self) -> None:
        batch, headers = self._batch, 0
        for row in self._scan.rows([*self._query.alike, "odd", "n"], "WHERE odd IS NOT NULL"):
            odd = self._odd_response(row) if batch.has_responses else self._odd_cells(row)
            if odd is None:
                headers += row["n"]
            elif isinstance(odd.found, Calls) and odd.found.when.fault:
                raise UnsureError("a time needs its line")
            else:
                self._odd += [odd] * row["n"]
        if batch.shape.kind == "csv" and headers < len(batch.files):
            raise UnsureError("the header is not where it was expected")

    def _odd_response(self, row: dict[str, Any]) -> _ReadRow:
        response = json.loads(row["odd"])
        if list(rows_in(response)) != [response]:
            raise UnsureError("a line wraps other rows")
        source = self._reading.source_row(self._batch.plan, response)
        return _ReadRow(source, self._reading.read(source, self._batch.files[0]))

    def _odd_cells(self, row: dict[str, Any]) -> _ReadRow | None:
        """Read a row that DuckDB could not sum. Returns None for the header of a CSV file."""
        batch, query = self._batch, self._query
        own = dict(zip(query.odd_columns, json.loads(row["odd"]), strict=True))
        if query.heading:
            if (own[query.heading] or "").lstrip() == batch.paths[query.heading][0]:
                return None
        elif any(re.fullmatch(r"\d+\.\d{3}", own[name] or "") for name in self._layout.count_columns):
            raise UnsureError("a count has a fraction, which as text might be thousands")
        return self._read(self._labels(row) | own, {})

    def _summed_usage(self, row: dict[str, Any]) -> Any:
        query = self._query
        if not row[query.structure]:
            return None
        values = {path: row[f"sum_{column}"] for path, column in query.leaf_numbers.items()}
        values |= {path: row[column] for path, column in query.leaf_texts.items()}
        return rebuilt(json.loads(row[query.structure]), values)

    def _group(self, row: dict[str, Any]) -> Calls | Skipped:
        query, layout = self._query, self._layout
        cells = self._labels(row) | {name: row[f"sum_{column}"] for name, column in query.numbers.items()}
        cells |= dict.fromkeys(layout.labels.get("cost", ()), row[f"sum_{query.cost}"])
        body = self._summed_usage(row)
        if row[query.outline]:
            body = json.loads(row[query.outline]) | {"usage": body}
        if layout.nested:
            cells[layout.nested] = body
        when = When(row["earliest"], row["latest"]) if row["earliest"] else When()
        found = self._read(cells, body or {}, Extent(row["n"], row["least"], row["most"], when)).found
        if isinstance(found, Calls) and not self._is_as_guessed(found, row):
            raise UnsureError("the nested usage does not add up as it was guessed to")
        return found

    def _is_as_guessed(self, calls: Calls, row: dict[str, Any]) -> bool:
        if not calls.number:
            return True
        if not row[self._query.structure]:
            return not self._batch.has_responses
        guessed = {field: count for field, column in self._query.counts.items() if (count := row[f"sum_{column}"])}
        guessed.setdefault("requests", row["n"])
        read = counts_of(calls.usage)
        fields = guessed.keys() | read.keys()
        # What a usage counts besides tokens was summed too. What an outline implies was counted once for all its rows.
        if not self._batch.has_responses:
            fields = {field for field in fields if field.endswith("_tokens") or field == "requests"}
        if calls.usage.steps or (calls.usage.unexplained and row["n"] > 1):
            return False
        return all(read.get(field) == guessed.get(field) for field in fields)

    def _models(self) -> Iterator[Names]:
        columns = self._query.labels
        for row in self._scan.rows(["1 AS one", *columns.values()], "GROUP BY ALL"):
            labels = labels_of(self._layout, {name: row[column] for name, column in columns.items()})
            yield Names(labels.get("model"), labels.get("provider"))

    def _read_groups(self) -> None:
        query = self._query
        self._drops_clock = self._recorded.drops_clock_for(self._models())
        cuts = list(dict.fromkeys([*query.alike, *query.cuts]))
        if self._drops_clock and query.clock:
            cuts.remove(query.clock)
        figures = ["sum(n) AS n", "min(earliest) AS earliest", "max(latest) AS latest"]
        figures += ["min(least_input) AS least", "max(most_input) AS most"]
        figures += [f"sum(sum_{name}) AS sum_{name}" for name in query.sums]
        measured: dict[int, Names] = {}
        for row in self._scan.rows([*cuts, *figures, query.kind], f"WHERE odd IS NULL GROUP BY {', '.join(cuts)}"):
            found = self._group(row)
            if isinstance(found, Skipped):
                if found.reason:
                    self._left_out[found.reason] += row["n"]
                continue
            self._groups.append(found)
            if found.number and found.size.basis == "calls" and self._recorded.selection.has_time(found.when):
                measured[row["kind"]] = found.names
        if self._recorded.grid.limits:
            self._read_sizes(measured)

    def _read_sizes(self, names_by_kind: dict[int, Names]) -> None:
        query = self._query
        for measure, column in query.bins.items():
            figures = [query.kind, f"min(least_{measure}) AS least", f"max(most_{measure}) AS most", "sum(n) AS calls"]
            for row in self._scan.rows(figures, f"WHERE odd IS NULL GROUP BY {', '.join(query.alike)}, {column}"):
                if names := names_by_kind.get(row["kind"]):
                    self._sizes.append(_Sized(names, measure, Bin(row["least"], row["most"], row["calls"])))

    def commit(self) -> None:
        recorded, reading, batch = self._recorded, self._reading, self._batch
        if self._drops_clock:  # Should such a price be met after all, the report says that it estimates.
            recorded.coarser_grids.append(Grid())
        for calls in self._groups:
            recorded.add(calls)
            reading.overlaps.add(batch.files[0].name, calls, batch.plan.format.summed)
        for sized in self._sizes:
            recorded.add_sizes(*sized)
        for odd in self._odd:
            if counted := reading.deduplicate(*odd):
                recorded.add_row(counted)
        self._left_out[REPEATED] += self._scan.repeats
        recorded.left_out.update({what: rows for what, rows in self._left_out.items() if rows})
        reading.columns_met[batch.plan.format].update(batch.paths.keys() - batch.unseen)
        rows = [*self._groups, *(odd.found for odd in self._odd)]
        has_calls = any(isinstance(row, Calls) and (row.number or row.failed) for row in rows)
        for file in batch.files:
            file.has_calls = has_calls
