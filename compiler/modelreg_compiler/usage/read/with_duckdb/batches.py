"""Which files DuckDB can group, and which of them together."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from ....errors import ToolError
from ..columns import looks_like_a_count
from ..files import File
from ..formats import WHOLE_ROW, Format, Row, column_name
from ..layout import Plan, parsed
from ..reading import ROWS_TO_RECOGNISE, Reading
from ..shapes import Shape

SMALLEST_BATCH = 500_000
"""In bytes. Less is read before DuckDB has started."""
_COMPRESSION = 8

Path = tuple[str, ...]
"""The keys that lead to a value, as the file spells them."""


@dataclass
class Batch:
    """Files of one shape and format, and what is known so far of their columns."""

    shape: Shape
    plan: Plan
    files: list[File] = field(default_factory=list)
    paths: dict[str, Path] = field(default_factory=dict)
    unseen: set[str] = field(default_factory=set)
    """The paths that are asked for, and that no row has had yet."""
    leaves: dict[Path, bool] = field(default_factory=dict)
    """The values in the nested usage, and whether each is a number."""

    @property
    def has_responses(self) -> bool:
        """Whether each call is a whole response: the row itself, or a message in the log of a conversation."""
        return self.plan.format.nested == WHOLE_ROW or self.plan.format.has_other_rows

    @property
    def usage_column(self) -> str | None:
        """Where a provider's usage object is, if the format has one."""
        nested = self.plan.format.nested
        if self.has_responses:
            return f"{nested}.usage" if nested else "usage"
        return nested if self.plan.has_nested_usage else None

    def learn_keys(self, keys: Iterable[str], owner: str = "") -> None:
        for key in keys:
            name = f"{owner}.{column_name(key)}" if owner else column_name(key)
            path = (*self.paths[owner], key) if owner else (key,)
            if self.paths.setdefault(name, path) != path and self._may_be_read(name):
                raise ValueError(f"{name} has two spellings")

    def _may_be_read(self, name: str) -> bool:
        plan = self.plan
        return "." in name or name in (*plan.named, *plan.objects, self.usage_column) or looks_like_a_count(name)

    def learn(self, row: Row) -> None:
        self.learn_keys(row)
        cells = self.plan.cells(row)
        for owner in self.plan.objects:
            if owner in cells and isinstance(inner := parsed(cells[owner]), dict):
                self.learn_keys(inner, owner)
        if self.usage_column and isinstance(usage := parsed(cells.get(self.usage_column)), dict):
            for path, value in leaves_of(usage):
                if value is not None:
                    self.leaves.setdefault(path, isinstance(value, int | float) and not isinstance(value, bool))

    def expect(self) -> None:
        """The keys of most objects are not listed, so what the format wants of them is asked for unseen."""
        wanted = {*self.plan.named, *self.plan.objects, self.plan.format.nested, self.usage_column}
        for name in sorted(filter(None, wanted)):
            owner, _, key = name.rpartition(".")
            if owner in self.paths and owner not in self.plan.listed_objects and name not in self.paths:
                self.paths[name] = (*self.paths[owner], key)
                self.unseen.add(name)

    @property
    def size(self) -> int:
        packed = self.shape.gzipped or self.shape.kind == "parquet"
        return sum(file.size for file in self.files) * (_COMPRESSION if packed else 1)


def leaves_of(value: Any, path: Path = ()) -> Iterator[tuple[Path, Any]]:
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from leaves_of(inner, (*path, key))
    elif isinstance(value, list) and value and isinstance(value[0], dict):  # A row with a longer list is odd.
        yield from leaves_of(value[0], (*path, "0"))
    else:
        yield path, value


def _suits(declared: Format, shape: Shape, sample: list[Row]) -> bool:
    """Spans take Python to read. So do responses, unless they are in JSON and have a `usage`."""
    if shape.kind == "other" or declared.repeats == "innermost":
        return False
    if declared.has_other_rows:
        return not shape.header
    if declared.nested == WHOLE_ROW:
        with_usage = sum(isinstance(row.get("usage"), dict) for row in sample)
        return not shape.header and 2 * with_usage > len(sample)
    return True


def is_large(files: list[File]) -> bool:
    """Whether they may be worth DuckDB's start, if they are compressed."""
    return sum(file.size for file in files) * _COMPRESSION >= SMALLEST_BATCH


def _logs_in(declared: Format, batches: list[Batch], files: int) -> list[list[Batch]]:
    """Group one format's batches into logs. `files` is how many there are in the format, whether or not they suit."""
    if declared.repeats is None:
        return [[batch] for batch in batches]
    if declared.repeats == "across files" and files > 1:  # Only Python compares sums.
        return []
    return [batches] if sum(len(batch.files) for batch in batches) == files else []


def logs_of(files: list[File], reading: Reading) -> list[list[Batch]]:
    """Group the files into logs for DuckDB.

    A log is the batches among which a call may be repeated. DuckDB takes all of a log or none of it.
    """
    if not is_large(files):
        return []
    batches: dict[Format, dict[Shape, Batch]] = defaultdict(dict)
    files_in: Counter[Format] = Counter()
    for file in files:
        with suppress(ToolError, ValueError, RecursionError), closing(file.rows()) as rows:
            sample = [row for _, row in islice(rows, ROWS_TO_RECOGNISE)]
            declared = reading.format_of(sample)
            files_in[declared] += bool(sample)
            if sample and _suits(declared, file.shape, sample):
                batch = batches[declared].get(file.shape) or Batch(file.shape, reading.plan_of(declared))
                batch.plan.check_unique(file.shape.header)
                reading.source_row(batch.plan, sample[0])
                for row in sample:
                    batch.learn(row)
                batch.files.append(file)
                batches[declared][file.shape] = batch
    logs = [
        log
        for declared, shapes in batches.items()
        for log in _logs_in(declared, [*shapes.values()], files_in[declared])
    ]
    return [log for log in logs if log and sum(batch.size for batch in log) >= SMALLEST_BATCH * len(log)]
