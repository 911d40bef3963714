"""Counts a call once when it is on several rows: logged again as it grew, exported twice, or traced at several
depths.
"""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from ..groups import Calls
from .source_row import Skipped, SourceRow

REPEATED = "repeats of another row"
_ENCLOSING = "spans that enclose the span of their call"

_Id = tuple[str, str]


def _weight(calls: Calls) -> tuple[int, int]:
    return calls.usage.input_tokens + calls.usage.output_tokens, calls.number


class _Below(NamedTuple):
    """The output of the calls under a span."""

    each: set[int]
    total: int


class Repeats:
    """Finds repeated calls across all the files of one read."""

    def __init__(self, left_out: Counter[str]) -> None:
        self._left_out = left_out
        self._seen: set[int] = set()
        self._held: dict[_Id, Calls] = {}
        self._parents: dict[_Id, _Id] = {}
        self._earlier: Counter[int] = Counter()
        self._in_this_file: Counter[int] = Counter()

    def next_file(self) -> None:
        self._earlier |= self._in_this_file
        self._in_this_file = Counter()

    def counts_now(self, row: SourceRow, calls: Calls | Skipped) -> bool:
        """Whether to count the row at once. False for a repeat, and for a row that a later one may replace.

        Rows of the second kind come from `held` when all files are read.
        """
        rule = row.layout.format.repeats
        identifier = row.first("id")
        key = str(row.first("trace") or row.layout.format.name), str(identifier)
        if identifier and (parent := row.first("parent")):
            self._parents[key] = key[0], str(parent)
        if isinstance(calls, Skipped) or rule is None:
            return True
        if rule == "across files":
            content = hash(repr(row.cells))
            self._in_this_file[content] += 1
            is_new = self._in_this_file[content] > self._earlier[content]
        elif not identifier:
            return True
        elif rule == "first":
            is_new = hash(key) not in self._seen
            self._seen.add(hash(key))
        else:
            self._hold(key, calls)
            return False
        if not is_new and calls.number:
            self._left_out[REPEATED] += 1
        return is_new

    def _hold(self, key: _Id, calls: Calls) -> None:
        if key in self._held:
            self._left_out[REPEATED] += 1
            calls = max(self._held[key], calls, key=_weight)
        self._held[key] = calls

    def _ancestors(self, key: _Id) -> list[_Id]:
        found: dict[_Id, None] = {key: None}
        while (parent := self._parents.get(key)) and parent not in found:
            found[key := parent] = None
        return list(found)[1:]

    def held(self) -> Iterator[Calls]:
        """Yield the rows that were held back, without the spans that only repeat what is inside them.

        An outer span is a call of its own only if it is a model's span, and its output differs from that of the
        spans within it.
        """
        below: dict[_Id, _Below] = {}
        for key in sorted(self._held, key=lambda key: -len(self._ancestors(key))):
            calls, inner = self._held[key], below.get(key)
            output = calls.usage.output_tokens
            if inner and (calls.size.basis != "calls" or output in (0, inner.total, *inner.each)):
                self._left_out[_ENCLOSING] += 1
                continue
            yield calls
            if calls.usage.input_tokens or output:
                for ancestor in self._ancestors(key):
                    each, total = below.get(ancestor) or _Below(set(), 0)
                    each.add(output)
                    below[ancestor] = _Below(each, total + output)
