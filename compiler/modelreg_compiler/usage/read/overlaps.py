"""Files that may hold the same calls. A sum has no id, so unless two are equal, this can only be pointed out."""

from collections.abc import Iterator
from typing import NamedTuple

from ..groups import DAY, Calls, Note, day_of

_WORDING = "{} and {} both cover {} on {}, and sums have no ids: any call that is in both is counted twice"


class _Span(NamedTuple):
    start: float
    end: float


class Overlaps:
    def __init__(self) -> None:
        self._spans: dict[str, dict[str, _Span]] = {}
        """For each model, the time that its calls cover in each file."""
        self._files_of_sums: set[str] = set()

    def add(self, file: str, calls: Calls, is_sum: bool) -> None:
        start, end, model = calls.when.start, calls.when.end, calls.names.model
        if not (calls.number and model and start and end):
            return
        if is_sum:
            self._files_of_sums.add(file)
            if (end - 1) % DAY == 0:  # It has only a date, and so stands for the whole day.
                end += DAY - 1
        spans = self._spans.setdefault(model, {})
        known = spans.get(file)
        if known is None:
            spans[file] = _Span(start, end)
        elif start < known.start or end > known.end:
            spans[file] = _Span(min(start, known.start), max(end, known.end))

    def notes(self) -> Iterator[Note]:
        """One for each file of sums that overlaps another file."""
        for file in sorted(self._files_of_sums):
            if note := next(self._overlaps_of(file), None):
                yield note

    def _overlaps_of(self, file: str) -> Iterator[Note]:
        for model, spans in sorted(self._spans.items()):
            if file not in spans:
                continue
            for other, span in spans.items():
                is_said = other in self._files_of_sums and other <= file
                start = max(span.start, spans[file].start)
                if not is_said and start < min(span.end, spans[file].end):
                    yield Note("overlap", _WORDING, (file, other, model, str(day_of(start))))
