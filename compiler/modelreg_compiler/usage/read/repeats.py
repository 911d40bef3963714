"""Counts a call once when it is on several rows: logged again as it grew, exported twice, or traced at several
depths.
"""

from collections import Counter
from collections.abc import Iterator

from ..groups import Calls, Recorded
from .formats import CLAUDE_CODE
from .runs import Key, Runs
from .source_row import Skipped, SourceRow
from .traces import REPEATED, Traces


def _weight(calls: Calls) -> tuple[int, int]:
    return calls.usage.input_tokens + calls.usage.output_tokens, calls.number


class Repeats:
    """Finds repeated calls across all the files of one read."""

    def __init__(self, left_out: Counter[str]) -> None:
        self._left_out = left_out
        self._seen: set[int] = set()
        self._held: dict[Key, Calls] = {}
        self.traces = Traces(left_out)
        self.runs = Runs(self._held)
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
        if identifier and "parent" in row.layout.format.labels:
            held = calls if isinstance(calls, Calls) else None
            links = row.first("parent"), row.first("response_id")
            self.traces.add_calls(key[0], identifier, *links, held, row.layout.format.estimates_wrappers)
            return held is None
        if isinstance(calls, Skipped) or rule is None:
            return True
        if row.layout.format is CLAUDE_CODE and row.first("type") == "result":
            session, uuid, is_one_run = map(row.cells.get, ("session_id", "uuid", "is_one_run"))
            self.runs.add_result(str(session), str(uuid), calls, bool(is_one_run))
            return False
        if (
            row.layout.format is CLAUDE_CODE and identifier and "parent_tool_use_id" in row.cells
        ):  # Only streams have it.
            self.runs.add_line(str(row.cells.get("session_id")), key, calls)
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

    def _hold(self, key: Key, calls: Calls) -> None:
        if key in self._held:
            self._left_out[REPEATED] += 1
            calls = max(self._held[key], calls, key=_weight)
        self._held[key] = calls

    def held(self) -> Iterator[Calls]:
        """Yield the rows that were held back."""
        yield from self._held.values()
        yield from self.traces.calls()

    def add_held_to(self, recorded: Recorded) -> None:
        """Add what `held` would yield."""
        for calls in self._held.values():
            recorded.add_row(calls)
        self.traces.add_to(recorded)
