"""Where a format's fields are among the columns that a file really has."""

import json
import re
from collections.abc import Collection, Iterable, Iterator
from functools import lru_cache
from itertools import chain
from typing import Any

from modelreg._pricing import POSITION

from ...findings import closest
from ..groups import OWNERS
from .columns import Columns, looks_like_a_count, not_zero
from .formats import OWN, WHOLE_ROW, Format, Row, column_name

Cells = dict[str, Any]
"""A row by `column_name`, with the objects that are needed opened."""

PER_ROW = ("at", "end", "cost", "id", "parent", "trace", "response_id")
"""The labels that differ from row to row. The others have few values, so rows can be grouped by them."""

# These may as well hold a call's text, so they are suspected only where the count has no other column.
_BARE_COUNTS = {
    "input": "input_tokens",
    "prompt": "input_tokens",
    "output": "output_tokens",
    "completion": "output_tokens",
}


class NoUsageColumnError(ValueError):
    pass


class Plan:
    """A format, with what the user says of the columns."""

    def __init__(self, declared: Format, columns: Columns) -> None:
        self.format, self.columns = declared, columns
        # Anyone may add a column in our own name to an export.
        labels = {owner: [owner] for owner in OWNERS}
        for label, names in declared.labels.items():
            labels.setdefault(label, []).extend(names.split())
        counts = {field: names.split() for field, names in declared.counts.items()}
        for field, column in columns.mapped:
            (counts if field in POSITION else labels)[field] = [column]
        self.labels = {label: self._heeded(names) for label, names in labels.items()}
        self.counts = {field: self._heeded(names) for field, names in counts.items()}
        self.named = {name for names in (*labels.values(), *counts.values()) for name in names}
        self.objects = sorted({owner for name in (*self.named, declared.nested or "") for owner in _owners(name)})
        self.count_objects = declared.count_objects.split()
        self.listed_objects = [*self.count_objects, *(name for _, column in columns.mapped for name in _owners(column))]
        """Objects whose keys must all be seen, as we do not know them or their spelling."""
        self.has_nested_usage = (declared.nested or "").endswith(("usage", "usage_object"))
        """Whether what is nested is a usage alone, as opposed to a response."""
        self.layout = lru_cache(maxsize=512)(self._layout)

    def _heeded(self, names: list[str]) -> list[str]:
        return [name for name in names if not self.columns.ignores(name)]

    def _layout(self, present: tuple[str, ...]) -> "Layout":
        return Layout(self, present)

    def cells(self, row: Row) -> Cells:
        cells = dict(zip(_column_names(tuple(row)), row.values(), strict=True))
        if len(cells) < len(row):
            self.check_unique(row)
        for name in self.objects:
            if name in cells and isinstance(inner := parsed(cells[name]), dict):
                cells.update(zip(_column_names(tuple(inner), f"{name}."), inner.values(), strict=True))
        return cells

    def check_unique(self, written: Iterable[str]) -> None:
        names = [column_name(name) for name in written]
        if twice := next((name for name in names if name in self.named and names.count(name) > 1), None):
            raise ValueError(f"there are two columns or keys for {twice}")


def _owners(name: str) -> Iterator[str]:
    """Yield the objects around a column: `a` and `a.b` for `a.b.c`."""
    return (name[:position] for position, character in enumerate(name) if character == ".")


@lru_cache(maxsize=1024)
def _column_names(keys: tuple[str, ...], prefix: str = "") -> tuple[str, ...]:
    return tuple(prefix + column_name(key) for key in keys)


def parsed(cell: Any) -> Any:
    """Tables hold objects as JSON text, which some exports encode twice."""
    if isinstance(cell, str) and cell.lstrip().startswith(("{", "[", '"{')):
        try:
            return parsed(json.loads(cell))
        except ValueError:
            raise ValueError(f"{cell!r:.40} is not valid JSON") from None
    return cell


class Layout:
    """Worked out once for a header, or for each set of JSON keys."""

    def __init__(self, plan: Plan, present: Collection[str]) -> None:
        self.plan, self.format = plan, plan.format
        self.is_checked = False
        self.labels = _among(plan.labels, present)
        self.counts = _among(plan.counts, present)
        self.count_columns = list(dict.fromkeys(name for names in self.counts.values() for name in names))
        sides = [self.counts.get(field, []) for field in ("input_tokens", "output_tokens")]
        self.main_counts = [names[0] for names in sides if names and "." not in names[0]]
        self.shared_labels = [label for label in self.labels if label not in PER_ROW]
        self.label_columns = [name for label in self.shared_labels for name in self.labels[label]]
        nested = self.format.nested
        self.nested = nested if nested == WHOLE_ROW or nested in present else None
        accounted = {*plan.named, *plan.objects, nested, *self.format.free.split()}
        self._others = [name for name in present if name not in accounted and not plan.columns.ignores(name)]
        self.suspects = {name: re.compile(not_zero(name)) for name in self._others if self._may_be_billed(name)}
        """Columns that make a row unpriced if they hold a count, each with the pattern that finds one."""

    def _may_be_billed(self, name: str) -> bool:
        if name in self.format.unpriced.split():
            return True
        if self.format.nested == WHOLE_ROW:  # The readers account for these.
            return False
        if name in _BARE_COUNTS and self.format.is_handwritten:
            return _BARE_COUNTS[name] not in self.counts and not self.nested
        owner = name.rpartition(".")[0]
        if owner in self.plan.count_objects:
            return True
        return owner not in self.plan.objects and looks_like_a_count(name)

    def needs(self) -> set[str | None]:
        """The columns that are read."""
        return {*self.count_columns, *self.suspects, self.nested, *chain.from_iterable(self.labels.values())}

    def check(self) -> None:
        """Our own columns are written by hand, so slips are looked for."""
        if self.format.is_handwritten:
            self._check_for_slips()
        self.is_checked = True

    def _check_for_slips(self) -> None:
        for name in self._others:
            if meant := closest(name, POSITION, cutoff=0.92):
                raise ValueError(f"{name!r} would be ignored; did you mean {meant}?")
        if not (self.counts or self.nested):
            raise NoUsageColumnError(
                "there is no usage column or key, such as input_tokens; give a provider's usage export, its responses, "
                "or OpenTelemetry spans, or name your counts with --column"
            )
        for field, names in self.counts.items():
            if len(set(names).intersection(OWN.counts[field].split())) > 1:
                raise ValueError(f"there are two columns or keys for {field}")


def _among(declared: dict[str, list[str]], present: Collection[str]) -> dict[str, list[str]]:
    found = {field: [name for name in names if name in present] for field, names in declared.items()}
    return {field: names for field, names in found.items() if names}
