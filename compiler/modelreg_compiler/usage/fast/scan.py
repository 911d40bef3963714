"""Runs a batch's query into a table of fine groups, and learns from it which keys the files have."""

import json
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from ..reading import Reading
from ..recorded import Recorded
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
        batch.expect()
        self.layout = batch.plan.layout(tuple(batch.paths))
        self.query = Query(batch, self.layout, recorded.grid, recorded.selection)
        owners: list[str | None] = [name for name in batch.plan.listed_objects if name in batch.paths]
        if not batch.shape.header:
            owners.insert(0, None)  # The row itself.
        self._keys = {owner: self.query.table.keys(owner) for owner in owners}

    def rows(self, columns: Sequence[str], rest: str) -> Iterator[dict[str, Any]]:
        """A column may be `SQL AS name`."""
        result = self._database.execute(f"SELECT {', '.join(columns)} FROM {self.table} {rest}")
        names = [column.rpartition(" ")[2] for column in columns]
        return (dict(zip(names, row, strict=True)) for row in result.fetchall())

    def run(self, repeated: str | None = None) -> None:
        """`repeated` is a table of the ids whose rows are to be left odd."""
        query = self.query
        odd = query.odd_cells(repeated)
        cuts = dict.fromkeys([*query.alike, *query.cuts, *query.bins.values()])
        # Lists are slow to group by.
        keys = [query.table.add(f"hash({column})") for column in self._keys.values()]
        figures = [f"sum({name}) AS sum_{name}" for name in query.sums]
        figures += [f"min({size}) AS least_{name}, max({size}) AS most_{name}" for name, size in query.sizes.items()]
        figures += [f"any_value({column}) AS {column}" for column in self._keys.values()]
        if query.id and not repeated:
            figures.append(f"list({query.id}) AS ids")
        self._database.execute(
            f"CREATE OR REPLACE TEMP TABLE {self.table} AS SELECT {', '.join(cuts)}, {odd} AS odd, count(*) AS n, "
            f"min({query.start}) AS earliest, max(greatest({query.start} + 1, {query.end})) AS latest, "
            f"{', '.join(figures)} FROM {query.table.query()} GROUP BY {', '.join([*cuts, *keys, odd])}"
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
        if reading.recognised(keys) is not plan.format or len(set(keys)) < len(keys):
            raise UnsureError("the rows are in several formats")
        reading.layout_of(plan, tuple(plan.cells(dict.fromkeys(keys))))
