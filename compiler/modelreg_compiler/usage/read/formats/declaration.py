"""What a format says of its columns. Reading row by row and grouping in DuckDB both follow it."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, Literal

Row = dict[str, Any]
Labels = dict[str, str | None]
"""A row's text by our name for it: the fields of `Names`, how it was served, and whatever else the format declares.

A format's `refine` may also set `geo` (the region that the provider reports), `window` (a sum's range of input),
`summed`, `failed`, and `left_out` (what the row is if it is no call; empty if that is not worth a remark).
"""

WHOLE_ROW = ""
WORD = r"\s*[A-Za-z]+\s*"


@lru_cache(maxsize=4096)
def column_name(written: str) -> str:
    """Normalize a heading: `Input Tokens`, `inputTokens` and `input-tokens` are all `input_tokens`."""
    return re.sub(r"(?<=[a-z])(?=[A-Z])|[\s-]+", "_", written.lstrip("\ufeff").strip()).lower()


def is_true(text: str | None) -> bool:
    return (text or "").lower() in ("true", "t", "1", "1.0", "yes", "wahr", "vrai")


@dataclass(frozen=True, eq=False)
class Format:
    """Columns are named as `column_name` spells them, with spaces between several. `a.b` is `b` in the object `a`."""

    name: str
    marks: tuple[str, ...]
    """Sets of columns. A row that has all of one set is in this format."""
    labels: Mapping[str, str]
    """For each label, its columns. The first that is not blank counts. `at`, `end`, `cost` and `id` are here too."""
    counts: Mapping[str, str] = field(default_factory=dict)
    """For each `Usage` count, the columns that add up to it. `total_tokens` is checked, and `failed` is reported."""
    unless: str = ""
    """Columns that rule the format out."""
    provider: str | None = None
    free: str = ""
    """Counts that are not billed, or that repeat others."""
    unpriced: str = ""
    """Columns that show a charge which we have no unit for."""
    worded: str = ""
    """Labels' columns that count only where they hold a word, since a number or an id there means something else."""
    count_objects: str = ""
    """Objects in which every number is a count."""
    nested: str | None = None
    """Where a provider's own usage or response is. It goes through the readers, and refines the counts."""
    nested_counts: re.Pattern[str] | None = None
    """Columns of a table that the readers will take for counts. People write them as they write any other."""
    summed: bool = False
    """Whether a row sums calls even if it does not say how many."""
    repeats: Literal["first", "largest", "innermost", "across files"] | None = None
    """Which of the rows with one `id` is the call. Equal sums in two files are taken for overlapping exports."""
    estimates_wrappers: bool = False
    """Whether a call that directly wraps another call to its model is the same call, though its counts differ."""
    has_other_rows: bool = False
    """Whether its files also hold rows that are no calls, and need not have its marks."""
    is_handwritten: bool = False
    """Whether its author can mend it. A slip is then an error, where another tool's odd row is only unpriced."""
    caveat: Callable[[Collection[str]], str | None] | None = None
    """From the columns that its files had, what the report must say of them."""
    prepare: Callable[[Row], Row] | None = None
    refine: Callable[[Labels], Labels] | None = None
    """Gives the labels to add or replace."""

    def matches(self, columns: Collection[str]) -> bool:
        if any(column in columns for column in self.unless.split()):
            return False
        return any(all(column in columns for column in mark.split()) for mark in self.marks)
