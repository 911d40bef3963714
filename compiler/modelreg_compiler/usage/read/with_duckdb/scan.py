"""Runs a batch's query into a table of fine groups, and learns from it which keys the files have."""

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ...groups import Recorded
from ..formats import RUN_SUMS
from ..reading import Reading
from .batches import Batch, leaves_of
from .query import Query

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection


class UnsureError(ValueError):
    """The files must be read row by row."""


class Scan:
    """`table` is the name to keep the groups under. An odd row is a group of its own, with its cells in `odd`."""

    def __init__(self, database: "DuckDBPyConnection", table: str, batch: Batch, recorded: Recorded) -> None:
        self._database, self.table, self.batch = database, table, batch
        self.repeats = 0
        """The rows that were left out, as a larger one has their id."""
        batch.expect()
        self.layout = batch.plan.layout(tuple(batch.paths))
        self.query = Query(batch, self.layout, recorded.grid, recorded.selection)
        owners: list[str | None] = [name for name in batch.plan.listed_objects if name in batch.paths]
        if not batch.shape.header:
            owners.insert(0, None)  # The row itself.
        self._keys = {owner: self.query.table.keys(owner) for owner in owners}

    def rows(self, columns: Sequence[str], rest: str) -> Iterator[dict[str, Any]]:
        """Query the scan's groups. A column may be `SQL AS name`."""
        result = self._database.execute(f"SELECT {', '.join(columns)} FROM {self.table} {rest}")
        names = [column.rpartition(" ")[2] for column in columns]
        return (dict(zip(names, row, strict=True)) for row in result.fetchall())

    def run(self) -> None:
        """Read and group the files, and gather each group's keys and ids."""
        query = self.query
        # Lists are slow to group by.
        hashes = [query.table.add(f"hash({column})") for column in self._keys.values()]
        figures = [f"any_value({column}) AS {column}" for column in self._keys.values()]
        if query.id:
            figures.append(f"list({query.id}) AS ids")
        if query.parent:
            figures.append(f"list({query.parent}) AS parents")
        odd = query.odd_cells()
        self._group(query.table.query(), odd, hashes, figures)

    def run_again(self, repeated: str, thins_out: bool) -> None:
        """Leaves odd the ids in the table `repeated`. With `thins_out`, any other id keeps only its largest row."""
        query, before = self.query, self._count()
        odd = query.odd_cells(repeated)
        rows = query.table.query()
        if thins_out:
            rank = f"row_number() OVER (PARTITION BY {query.id} ORDER BY {query.sizes['context']} DESC, {query.start})"
            rows = f"(FROM {rows} QUALIFY {query.id} IS NULL OR {odd} IS NOT NULL OR {rank} = 1)"
        self._group(rows, odd)
        self.repeats = before - self._count()

    def _count(self) -> int:
        (counted,) = self.rows(["sum(n) AS n"], "")
        return int(counted["n"])

    def _group(self, rows: str, odd: str, more_cuts: Sequence[str] = (), more_figures: Sequence[str] = ()) -> None:
        query = self.query
        cuts = dict.fromkeys([*query.alike, *query.cuts, *query.bins.values()])
        figures = [f"sum({name}) AS sum_{name}" for name in query.sums]
        figures += [f"min({size}) AS least_{name}, max({size}) AS most_{name}" for name, size in query.sizes.items()]
        self._database.execute(
            f"CREATE OR REPLACE TEMP TABLE {self.table} AS SELECT {', '.join(cuts)}, {odd} AS odd, count(*) AS n, "
            f"min({query.start}) AS earliest, max(greatest({query.start} + 1, {query.end})) AS latest, "
            f"{', '.join([*figures, *more_figures])} FROM {rows} GROUP BY {', '.join([*cuts, *more_cuts, odd])}"
        )

    def learns(self, reading: Reading) -> bool:
        """Whether the files have keys that the query did not know, and that matter."""
        batch, structure, known = self.batch, self.query.structure, dict(self.batch.leaves)
        for owner, column in self._keys.items():
            for row in self.rows([column], f"WHERE {column} IS NOT NULL GROUP BY ALL"):
                batch.learn_keys(row[column], owner or "")
                if owner is None:
                    self._check_keys(tuple(row[column]), reading)
        for row in self.rows([structure], f"WHERE {structure} IS NOT NULL AND odd IS NULL GROUP BY ALL"):
            for path, kind in leaves_of(json.loads(row[structure])):
                is_number = kind in ("UBIGINT", "BIGINT", "DOUBLE")
                if kind not in ("NULL", ["NULL"]) and batch.leaves.setdefault(path, is_number) != is_number:
                    raise UnsureError(f"{path} is both text and a number")
        batch.expect()
        return batch.leaves != known or batch.plan.layout(tuple(batch.paths)).needs() != self.layout.needs()

    def _check_keys(self, keys: tuple[str, ...], reading: Reading) -> None:
        plan = self.batch.plan
        if not keys or reading.plan_for(keys, plan.format) is not plan or len(set(keys)) < len(keys):
            raise UnsureError("the rows are in several formats")
        if plan.format.has_other_rows and RUN_SUMS in keys:
            raise UnsureError("a run's sum completes the rows before it")
        if not (plan.format.has_other_rows or reading.recognised(keys)):
            raise UnsureError("a row is in no format")
        reading.layout_of(plan, tuple(plan.cells(dict.fromkeys(keys))))
