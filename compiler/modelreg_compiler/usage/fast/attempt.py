"""One try at a batch: runs its query, and reads the groups."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from ..calls import Calls, Names, When, counts_of
from ..grid import Grid
from ..layout import Cells, Layout
from ..reading import Reading
from ..recorded import Recorded
from ..rows import Extent, labels_of
from ..sizes import Bin, Measure
from .batches import Batch, leaves_of
from .nested import rebuilt
from .query import Query

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

_MOST_ODD_ROWS = 100_000


class UnsureError(ValueError):
    """The files must be read row by row."""


class _Odd(NamedTuple):
    cells: Cells
    found: Calls | str


class Attempt:
    """Keeps what it finds to itself until `commit`, since it may yet be given up."""

    def __init__(self, database: "DuckDBPyConnection", batch: Batch, reading: Reading, recorded: Recorded) -> None:
        self._database, self._batch, self._reading, self._recorded = database, batch, reading, recorded
        batch.expect()
        self._layout: Layout = batch.plan.layout(tuple(batch.paths))
        self._query = query = Query(batch, self._layout, recorded.grid, recorded.selection)
        self._groups: list[Calls] = []
        self._drops_clock = False
        self._odd: list[_Odd] = []
        self._sizes: list[tuple[Names, Measure, Bin]] = []
        self._left_out: Counter[str] = Counter()
        self._structure = query.table.add(query.structure)
        self._alike = [*query.labels.values(), *query.suspects.values(), *query.leaf_texts.values()]
        self._alike = list(dict.fromkeys([*self._alike, self._structure, *query.flags]))
        """The columns that decide how a row is read."""
        guesses = query.counts.values() if self._layout.nested else ()
        self._sums = list(dict.fromkeys([*query.numbers.values(), *query.leaf_numbers.values(), *guesses, query.cost]))
        owners: list[str | None] = [name for name in batch.plan.listed_objects if name in batch.paths]
        self._keys = {owner: query.table.keys(owner) for owner in (owners if batch.shape.header else [None, *owners])}

    def _rows(self, columns: Sequence[str], rest: str) -> Iterator[dict[str, Any]]:
        """A column may be `SQL AS name`."""
        result = self._database.execute(f"SELECT {', '.join(columns)} FROM fine {rest}")
        names = [column.rpartition(" ")[2] for column in columns]
        return (dict(zip(names, row, strict=True)) for row in result.fetchall())

    def scan(self, repeated: str | None = None) -> None:
        query = self._query
        odd = query.odd_cells(repeated)
        cuts = dict.fromkeys([*self._alike, *query.cuts, *query.bins.values()])
        # Lists are slow to group by.
        keys = [query.table.add(f"hash({column})") for column in self._keys.values()]
        figures = [f"sum({name}) AS sum_{name}" for name in self._sums]
        figures += [f"min({size}) AS least_{name}, max({size}) AS most_{name}" for name, size in query.sizes.items()]
        figures += [f"any_value({column}) AS {column}" for column in self._keys.values()]
        figures += [f"list({query.id}) AS ids"] if query.id and not repeated else []
        self._database.execute(
            f"CREATE OR REPLACE TEMP TABLE fine AS SELECT {', '.join(cuts)}, {odd} AS odd, count(*) AS n, "
            f"min({query.start}) AS earliest, max(greatest({query.start} + 1, {query.end})) AS latest, "
            f"{', '.join(figures)} FROM {query.table.query()} GROUP BY {', '.join([*cuts, *keys, odd])}"
        )

    def finds_repeats(self) -> bool:
        """Rows whose id stands twice are to be left to Python, which knows which of them counts."""
        if not self._query.id:
            return False
        ids = "SELECT unnest(ids) AS id FROM fine"
        self._database.execute(
            f"CREATE TEMP TABLE repeated AS SELECT id FROM ({ids}) WHERE id IS NOT NULL GROUP BY id HAVING count(*) > 1"
        )
        return bool(self._database.execute("FROM repeated LIMIT 1").fetchall())

    def learns(self) -> bool:
        """Whether the files have keys that the query did not know, and that matter."""
        batch, before = self._batch, dict(self._batch.leaves)
        for owner, column in self._keys.items():
            for row in self._rows([column], f"WHERE {column} IS NOT NULL GROUP BY ALL"):
                batch.learn_keys(row[column], owner or "")
                if owner is None:
                    self._check_keys(tuple(row[column]))
        for row in self._rows([self._structure], f"WHERE {self._structure} IS NOT NULL AND odd IS NULL GROUP BY ALL"):
            for path, kind in leaves_of(json.loads(row[self._structure])):
                is_number = kind in ("UBIGINT", "BIGINT", "DOUBLE")
                if kind not in ("NULL", ["NULL"]) and batch.leaves.setdefault(path, is_number) != is_number:
                    raise UnsureError(f"{path} is both text and a number")
        batch.expect()
        return batch.leaves != before or batch.plan.layout(tuple(batch.paths)).needs() != self._layout.needs()

    def _check_keys(self, keys: tuple[str, ...]) -> None:
        plan = self._batch.plan
        if self._reading.recognised(keys) is not plan.format or len(set(keys)) < len(keys):
            raise UnsureError("the rows are in several formats")
        self._reading.layout_of(plan, tuple(plan.cells(dict.fromkeys(keys))))

    def _cells(self, row: dict[str, Any]) -> Cells:
        query = self._query
        cells = {name: row[column] for name, column in (query.labels | query.suspects).items()}
        # Python drops the spaces before a quote, and knows an object from text.
        if any(cell and cell.lstrip().startswith(('"', "{", "[")) for cell in cells.values()):
            raise UnsureError("a label is quoted or nested")
        if self._batch.unseen:
            self._batch.unseen -= {name for name, cell in cells.items() if cell}
        return cells

    def _read(self, cells: Cells, extent: Extent | None = None) -> Calls | str:
        return self._reading.read(self._layout, cells, {}, "", self._batch.files[0], extent=extent)

    def read_odd_rows(self) -> None:
        batch, headers = self._batch, 0
        odd = list(self._rows([*self._alike, "odd", "n"], f"WHERE odd IS NOT NULL LIMIT {_MOST_ODD_ROWS}"))
        if sum(row["n"] for row in odd) >= _MOST_ODD_ROWS:
            raise UnsureError("many rows are odd")
        for row in odd:
            own = dict(zip(self._query.odd_columns, json.loads(row["odd"]), strict=True))
            counts = [own[name] or "" for name in self._layout.count_columns]
            if batch.shape.kind == "csv" and self._is_header(own):
                headers += row["n"]
                continue
            if batch.shape.kind != "csv" and any(re.fullmatch(r"\d+\.\d{3}", cell) for cell in counts):
                raise UnsureError("a count has a fraction, which as text might be thousands")
            cells = self._cells(row) | own
            found = self._read(cells)
            if isinstance(found, Calls) and found.when.fault:
                raise UnsureError("a time needs its line")
            self._odd += [_Odd(cells, found)] * row["n"]
        if batch.shape.kind == "csv" and headers < len(batch.files):
            raise UnsureError("the header is not where it was expected")

    def _is_header(self, cells: Cells) -> bool:
        name = self._query.heading
        return bool((cells[name] or "").lstrip() == self._batch.paths[name][0])

    def _group(self, row: dict[str, Any]) -> Calls | str:
        query, layout = self._query, self._layout
        cells = self._cells(row) | {name: row[f"sum_{column}"] for name, column in query.numbers.items()}
        cells |= dict.fromkeys(layout.labels.get("cost", ()), row[f"sum_{query.cost}"])
        if layout.nested:
            values = {path: row[f"sum_{column}"] for path, column in query.leaf_numbers.items()}
            values |= {path: row[column] for path, column in query.leaf_texts.items()}
            structure = row[self._structure]
            cells[layout.nested] = rebuilt(json.loads(structure), values) if structure else None
        when = When(row["earliest"], row["latest"]) if row["earliest"] else When()
        found = self._read(cells, Extent(row["n"], row["least"], row["most"], when))
        if isinstance(found, Calls) and found.number and row[self._structure]:
            guessed = {field: row[f"sum_{column}"] for field, column in query.counts.items()}
            read = {field: count for field, count in counts_of(found.usage).items() if field.endswith("_tokens")}
            same = read == {field: count for field, count in guessed.items() if count and field.endswith("_tokens")}
            same = same and found.usage.requests == (guessed.get("requests") or row["n"])
            if not same or found.usage.steps or (found.usage.unexplained and row["n"] > 1):
                raise UnsureError("the nested usage does not add up as it was guessed to")
        return found

    def _models(self) -> Iterator[Names]:
        columns = self._query.labels
        for row in self._rows(["1 AS one", *columns.values()], "GROUP BY ALL"):
            labels = labels_of(self._layout, {name: row[column] for name, column in columns.items()})
            yield Names(labels.get("model"), labels.get("provider"))

    def read_groups(self) -> None:
        self._drops_clock = self._recorded.drops_clock_for(self._models())
        cuts = list(dict.fromkeys([*self._alike, *self._query.cuts]))
        if self._drops_clock and self._query.clock:
            cuts.remove(self._query.clock)
        figures = ["sum(n) AS n", "min(earliest) AS earliest", "max(latest) AS latest"]
        figures += ["min(least_input) AS least", "max(most_input) AS most"]
        figures += [f"sum(sum_{name}) AS sum_{name}" for name in self._sums]
        kind = f"dense_rank() OVER (ORDER BY {', '.join(self._alike)}) AS kind"
        measured: dict[int, Names] = {}
        for row in self._rows([*cuts, *figures, kind], f"WHERE odd IS NULL GROUP BY {', '.join(cuts)}"):
            found = self._group(row)
            if isinstance(found, str):
                self._left_out[found] += row["n"]
                continue
            self._groups.append(found)
            if found.number and found.size.basis == "calls" and self._recorded.selection.has_time(found.when):
                measured[row["kind"]] = found.names
        if not self._recorded.grid.limits:
            return
        for measure, column in self._query.bins.items():
            bins = self._database.execute(
                f"SELECT {kind}, min(least_{measure}), max(most_{measure}), sum(n) FROM fine WHERE odd IS NULL "
                f"GROUP BY {', '.join(self._alike)}, {column}"
            ).fetchall()
            self._sizes += [(measured[kind], measure, Bin(*entry)) for kind, *entry in bins if kind in measured]

    def commit(self) -> None:
        recorded, reading = self._recorded, self._reading
        if self._drops_clock:  # Should such a price be met after all, the report says that it estimates.
            recorded.coarser_grids.append(Grid())
        for calls in self._groups:
            recorded.add(calls)
            reading.overlaps.add(self._batch.files[0].name, calls, self._layout.format.summed)
        for names, measure, entry in self._sizes:
            recorded.add_sizes(names, measure, entry)
        for cells, found in self._odd:
            if calls_left := reading.settled(self._layout, cells, found):
                recorded.add_row(calls_left)
        del self._left_out[""]
        recorded.left_out.update(self._left_out)
        reading.columns_met[self._layout.format].update(self._batch.paths.keys() - self._batch.unseen)
        rows = [*self._groups, *(odd.found for odd in self._odd)]
        for file in self._batch.files:
            file.has_calls = any(isinstance(row, Calls) and (row.number or row.failed) for row in rows)
