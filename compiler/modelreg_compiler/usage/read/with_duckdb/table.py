"""A batch's cells in SQL. The names in it are ours; what a user wrote appears only in literals and quoted names."""

import re
from collections.abc import Iterable

from ..cells import COST_PLACES
from ..engine import identifier, literal, path_literal
from ..shapes import MAX_LINE_CHARACTERS
from .batches import Batch, Path

_WHOLE_TYPES = ("TINYINT", "SMALLINT", "INTEGER", "BIGINT", "UTINYINT", "USMALLINT", "UINTEGER")
_UTC_TIME = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|\+00|\+00:00)?"  # It is read faster with no zone.
_ISO_TIME = r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d(:?\d\d)?)?)?"
_UNIX_TIME = r"\d{10}(\d{3}){0,3}(\.\d+)?"
_AMOUNT = r"\d{1,5}(\.\d+)?([eE]-\d\d?)?"
_BUFFER_BYTES = 2**23


def _pointer(path: Path) -> str:
    return literal("".join("/" + key.replace("~", "~0").replace("/", "~1") for key in path))


def matches(text: str, pattern: str) -> str:
    return f"regexp_full_match({text}, {literal(pattern)})"


class Table:
    """Builds a query in layers. Each adds columns to the one below, so that nothing is worked out twice."""

    def __init__(self, batch: Batch) -> None:
        self._batch = batch
        self._shape = batch.shape
        self._layers: list[dict[str, str]] = []
        self._depths: dict[str, int] = {}
        self._wanted: dict[str, tuple[str, list[Path]]] = {}
        self._known: dict[str, str] = {}

    def add(self, expression: str) -> str:
        """The name of a new column, which may use any that was added before."""
        if expression in self._depths:
            return expression
        if expression not in self._known:
            depth = max((self._depths[used] + 1 for used in re.findall(r"modelreg_\d+", expression)), default=0)
            name = self._known[expression] = f"modelreg_{len(self._known)}"
            self._depths[name] = depth
            self._layers += [{} for _ in range(depth + 1 - len(self._layers))]
            self._layers[depth][name] = expression
        return self._known[expression]

    def _source(self) -> str:
        shape = self._shape
        files = f"[{', '.join(path_literal(file.path) for file in self._batch.files)}], hive_partitioning = false"
        if shape.kind == "parquet":
            columns = ", ".join(f"{identifier(name)} AS c{position}" for position, name in enumerate(shape.header))
            return f"(SELECT {columns} FROM read_parquet({files}))"
        files += f", compression = '{'gzip' if shape.gzipped else 'uncompressed'}'"
        if shape.kind != "csv":
            layout = "array" if shape.kind == "array" else "newline_delimited"
            return f"read_json_objects({files}, format = '{layout}', maximum_object_size = {_BUFFER_BYTES})"
        # The header is read as a row, and so shows that no other row was skipped.
        columns = ", ".join(f"c{position}: 'VARCHAR'" for position in range(len(shape.header)))
        return (
            f"read_csv({files}, columns = {{{columns}}}, auto_detect = false, header = false, skip = {shape.above}, "
            f"delim = {literal(shape.delimiter)}, quote = '\"', escape = '\"', buffer_size = {_BUFFER_BYTES}, "
            f"max_line_size = {min(MAX_LINE_CHARACTERS, _BUFFER_BYTES)})"
        )

    def query(self) -> str:
        extractions = {
            name: f"json_extract_string({owner}, [{', '.join(map(_pointer, paths))}])"
            for owner, (name, paths) in self._wanted.items()
        }
        query = self._source()
        for layer in self._layers:
            columns = ", ".join(f"{extractions.get(name, expression)} AS {name}" for name, expression in layer.items())
            query = f"(SELECT *, {columns} FROM {query})"
        return query

    def inside(self, owner: str, path: Path) -> str:
        """The text of a value in an object. All that is wanted of one object is taken out at once."""
        if owner not in self._wanted:
            self._wanted[owner] = self.add(f"values of {owner}"), []
        name, paths = self._wanted[owner]
        if path not in paths:
            paths.append(path)
        return self.add(f"{name}[{paths.index(path) + 1}]")

    def _typed(self, name: str) -> tuple[str, str]:
        """A column of Parquet with its type, or else any cell as text."""
        path = self._batch.paths[name]
        if len(path) > 1:
            return self.inside(self.object(name.rpartition(".")[0]), path[-1:]), "VARCHAR"
        if not self._shape.header:
            return self.inside("json", path), "VARCHAR"
        position = self._shape.header.index(path[0])
        return f"c{position}", self._shape.types[position] if self._shape.types else "VARCHAR"

    def text(self, name: str) -> str:
        cell, kind = self._typed(name)
        if kind.startswith(("STRUCT", "MAP")) or kind.endswith("]"):
            return self.add(f"CAST(to_json({cell}) AS VARCHAR)")
        return cell if kind == "VARCHAR" else self.add(f"CAST({cell} AS VARCHAR)")

    def object(self, name: str) -> str:
        text = self.text(name)
        return self.add(
            f"CASE WHEN starts_with({text}, '{{') THEN {text} "
            f"WHEN regexp_matches({text}, '^\\s*[\"{{\\[]') THEN error('an object is written unusually') END"
        )

    def keys(self, name: str | None) -> str:
        return self.add(f"json_keys({'json' if name is None else self.object(name)})")

    def first(self, names: Iterable[str]) -> str:
        texts = [f"nullif({self.text(name)}, '')" for name in names]
        return self.add(f"coalesce({', '.join(texts)})")

    # Each of these gives a value, and the condition that the cell has something else than that.

    def number_in(self, text: str, whole: bool = True) -> tuple[str, str]:
        pattern, kind = (r"\d{1,13}(\.0)?", "BIGINT") if whole else (r"\d{1,9}(\.\d{1,9})?", "DECIMAL(18, 9)")
        if self._shape.delimiter == ";" and not whole:
            pattern = r"\d{1,9}"
        value = self.add(f"CASE WHEN {matches(text, pattern)} THEN CAST({text} AS {kind}) END")
        return value, f"({value} IS NULL AND {text} <> '')"

    def number(self, name: str, whole: bool) -> tuple[str, str]:
        cell, kind = self._typed(name)
        if kind in _WHOLE_TYPES:
            return self.add(f"CAST({cell} AS BIGINT)"), f"{cell} < 0"
        return self.number_in(self.text(name), whole)

    def time(self, names: list[str]) -> tuple[str, str]:
        cell, kind = self._typed(names[0])
        if len(names) == 1 and kind.startswith(("TIMESTAMP", "DATE")):
            value = self.add(f"epoch_us({cell}) // 1000000")
            return value, f"{value} <= 0"
        text = self.first(names)
        value = self.add(
            f"CASE WHEN {matches(text, _UTC_TIME)} THEN epoch_us(TRY_CAST({text} AS TIMESTAMP)) // 1000000 "
            f"WHEN {matches(text, _ISO_TIME)} THEN epoch_us(TRY_CAST({text} AS TIMESTAMPTZ)) // 1000000 "
            f"WHEN {matches(text, _UNIX_TIME)} THEN CAST(left({text}, 10) AS BIGINT) END"
        )
        return value, f"(coalesce({value}, 0) <= 0 AND {text} IS NOT NULL)"

    def money(self, names: list[str]) -> tuple[str, str]:
        text = self.first(names)
        value = self.add(f"CASE WHEN {matches(text, _AMOUNT)} THEN CAST({text} AS DECIMAL(18, {COST_PLACES})) END")
        return value, f"({value} IS NULL AND {text} IS NOT NULL)"
