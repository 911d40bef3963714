"""Holds spans until all are read, and then counts each call once. Its spans may come in any order and any file.

A span is a few numbers in an array, so that millions fit in memory. What spans share is kept once, as a template.
"""

from array import array
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import starmap
from operator import add
from typing import NamedTuple

from ...text import plural
from ..groups import MEASURES, Bin, Calls, Note, Recorded, Size, When, counts_of

COUNTS = ("input_tokens", "output_tokens", "cache_read_tokens", "cache_write_tokens", "reasoning_tokens")
NO_CALL = -1
REPEATED = "repeats of another row"
_ENCLOSING = "spans that enclose the span of their call"
_BUCKETS = 512
"""Spans are put in buckets by trace, so that only one bucket at a time needs Python's objects."""
_LARGEST_COUNT = 2**40
_MOST_WAITING = 200_000
_UNIQUE_ID = 20
"""A response's id of this length is the same response in any trace. Local servers use their short ids again."""
_TELLING_OUTPUT = 16
"""Shorter replies, such as labels, are often equally long."""


class Span(NamedTuple):
    """Ids are hashes, and a span's includes its trace. 0 is no id, or no time."""

    id: int
    parent: int
    response: int
    template: int
    start: int
    input: int
    output: int
    cache_read: int
    cache_write: int
    reasoning: int


class _Template(NamedTuple):
    calls: Calls
    is_shared: bool
    """Whether it stands for any call with other `COUNTS` and another time. If not, it is its one span's calls."""
    may_be_estimated: bool


def is_plain(calls: Calls) -> bool:
    """Whether the calls have nothing of their own but `COUNTS` and a time."""
    usage = calls.usage
    is_one = calls.number == usage.requests == 1 and not (calls.failed or calls.when.fault or usage.steps)
    is_counted = counts_of(usage).keys() <= {*COUNTS, "requests"} and usage.reported_cost is None
    return is_one and is_counted and usage.input_tokens + usage.output_tokens < _LARGEST_COUNT


class Traces:
    def __init__(self, left_out: Counter[str]) -> None:
        self._left_out = left_out
        self._buckets: dict[int, array[int]] = defaultdict(lambda: array("q"))
        self._templates: list[_Template] = []
        self._shared: dict[object, int] = {}
        self._twins = 0

    def template_for(self, calls: Calls, may_be_estimated: bool = False) -> int:
        if is_plain(calls):
            empty = calls.usage.replace(**dict.fromkeys(COUNTS, 0))
            number = self._shared.setdefault((calls.names, empty, calls.size.basis), len(self._templates))
            if number < len(self._templates):
                return number
        self._templates.append(_Template(calls, is_plain(calls), may_be_estimated))
        return len(self._templates) - 1

    def add(self, trace: str, id_: object, parent: object, response: object, *numbers: int) -> None:
        """Hold a span. `numbers` are the fields of `Span` from `template` on."""
        above = hash((trace, str(parent))) if parent else 0
        answer = hash(response) if isinstance(response, str) and len(response) >= _UNIQUE_ID else 0
        answer = answer or (hash((trace, str(response))) if response else 0)
        self._buckets[hash(trace) % _BUCKETS].extend((hash((trace, str(id_))), above, answer, *numbers))

    def add_calls(
        self, trace: str, id_: object, parent: object, response: object, calls: Calls | None, may_be_estimated: bool
    ) -> None:
        template = self.template_for(calls, may_be_estimated) if calls else NO_CALL
        counts = [min(int(getattr(calls.usage, field)), _LARGEST_COUNT) if calls else 0 for field in COUNTS]
        self.add(trace, id_, parent, response, template, int((calls and calls.when.start) or 0), *counts)

    def _distinct(self, bucket: "array[int]") -> tuple[dict[int, Span], dict[int, int]]:
        """Return the bucket's calls by id, and every span's parent. Of a span that came twice, the larger counts."""
        calls: dict[int, Span] = {}
        parents: dict[int, int] = {}
        for span in starmap(Span, zip(*[iter(bucket)] * len(Span._fields), strict=True)):
            if span.parent:
                parents[span.id] = span.parent
            if span.template != NO_CALL and (other := calls.setdefault(span.id, span)) is not span:
                self._left_out[REPEATED] += 1
                calls[span.id] = max(other, span, key=self._weight)
        return calls, parents

    def _weight(self, span: Span) -> tuple[int, int]:
        return span.input + span.output, self._templates[span.template].calls.number

    def _encloses(self, outer: Span, inner: list[Span]) -> bool:
        """Whether a span only repeats the calls inside it.

        It is a call of its own only if it is a model's span, and its output differs from theirs.
        """
        template, outputs = self._templates[outer.template], [span.output for span in inner]
        if template.calls.size.basis != "calls" or outer.output in (0, sum(outputs), *outputs):
            return True
        wrapped = [self._templates[span.template].calls.names.model for span in inner if span.parent == outer.id]
        return template.may_be_estimated and any(_is_one_model(template.calls.names.model, name) for name in wrapped)

    def _innermost(self, calls: dict[int, Span], parents: dict[int, int]) -> list[Span]:
        around: dict[int, list[int]] = {}
        for id_ in calls:
            path, parent, around[id_] = {id_}, parents.get(id_), []
            while parent and parent not in path:
                path.add(parent)
                if parent in calls:
                    around[id_].append(parent)
                parent = parents.get(parent)
        inside: dict[int, list[Span]] = defaultdict(list)
        kept = []
        for id_ in sorted(calls, key=lambda id_: -len(around[id_])):
            span = calls[id_]
            if id_ in inside and self._encloses(span, inside[id_]):
                self._left_out[_ENCLOSING] += 1
                continue
            kept.append(span)
            if span.input or span.output:
                for outer in around[id_]:
                    inside[outer].append(span)
        return kept

    def _one_for_each_response(self, spans: list[Span]) -> list[Span]:
        """Of the spans of one response, keep the one that says most.

        The output must be equal too, since local servers use their ids again.
        """
        answered = {span.response for span in spans if span.output}
        best: dict[tuple[int, int], Span] = {}
        for span in spans:
            if span.response and not span.output and span.response in answered:
                continue
            key = span.response or span.id, span.output
            if (other := best.setdefault(key, span)) is not span:
                best[key] = max(other, span, key=lambda span: (span.cache_read + span.cache_write, span.input))
        if len(best) < len(spans):
            self._left_out[REPEATED] += len(spans) - len(best)
        return list(best.values())

    def _responses_in_several_buckets(self) -> set[int]:
        """Two instrumentations that share no context put one response into two traces."""
        seen, found = set[int](), set[int]()
        for bucket in self._buckets.values():
            own = set(bucket[Span._fields.index("response") :: len(Span._fields)])
            found |= own & seen
            seen |= own
        return found - {0}

    def _count_twins(self, spans: list[Span]) -> None:
        """Count the siblings with equal counts that no response id tells apart."""
        alike = [span for span in spans if span.parent and span.output >= _TELLING_OUTPUT]
        if doubtful := {(span.parent, span.input, span.output) for span in alike if not span.response}:
            self._twins += sum((span.parent, span.input, span.output) in doubtful for span in alike) - len(doubtful)

    def _kept(self) -> Iterator[list[Span]]:
        scattered, waiting = self._responses_in_several_buckets(), []
        while self._buckets:
            spans = self._one_for_each_response(self._innermost(*self._distinct(self._buckets.popitem()[1])))
            self._count_twins(spans)
            if scattered:
                waiting += [span for span in spans if span.response in scattered]
                spans = [span for span in spans if span.response not in scattered]
            yield spans
        yield self._one_for_each_response(waiting)

    def notes(self) -> Iterator[Note]:
        """What to say once the calls have been taken."""
        if self._twins:
            wording = (
                f"{plural(self._twins, 'span')} counted here may repeat a sibling: equal counts, and no response id"
            )
            yield Note("possible-repeats", wording)

    def _calls(self, spans: list[Span]) -> Calls:
        """Return the sum of spans that have one template."""
        calls, is_shared, _ = self._templates[spans[0].template]
        if not is_shared:
            return calls
        starts, *counts = list(zip(*spans, strict=True))[Span._fields.index("start") :]
        usage = calls.usage.replace(**dict(zip(COUNTS, map(sum, counts), strict=True)), requests=len(spans))
        size = Size(-(-usage.input_tokens // len(spans)), min(counts[0]), max(counts[0]))
        if calls.size.basis != "calls":
            size = Size(0, 0, size.most, calls.size.basis)
        return Calls(calls.names, usage, size, When(min(starts), max(starts) + 1) if starts[0] else When(), len(spans))

    def calls(self) -> list[Calls]:
        """Every call by itself, the earliest first."""
        spans = sorted((span for spans in self._kept() for span in spans), key=lambda span: span.start)
        return [self._calls([span]) for span in spans]

    def add_to(self, recorded: Recorded) -> None:
        """Add the calls. Those that lie in one cell of the grid are summed first, which is many times faster."""
        grid, selection = recorded.grid, recorded.selection
        thresholds, limits = grid.thresholds, grid.limits
        is_summed = [template.is_shared and template.calls.size.basis == "calls" for template in self._templates]
        slots: dict[int, object] = {0: None}
        groups: dict[object, list[Span]] = defaultdict(list)
        waiting = 0
        for spans in self._kept():
            for span in spans:
                _, _, _, template, start, read, written, cache_read, cache_write, reasoning = span
                if not is_summed[template]:
                    recorded.add_row(self._calls([span]))
                    continue
                if (minute := start // 60) not in slots:
                    slots[minute] = grid.slot(start), selection.has_time(When(start))
                parts = (
                    read > cache_read + cache_write,
                    cache_read > 0,
                    cache_write > 0,
                    written > reasoning,
                    reasoning > 0,
                )
                sizes = limits and (
                    bisect_left(limits, read),
                    bisect_left(limits, written),
                    bisect_left(limits, read + written),
                )
                groups[template, slots[minute], parts, bisect_left(thresholds, read), sizes].append(span)
            if (waiting := waiting + len(spans)) > _MOST_WAITING:
                self._add_groups(groups, recorded)
                waiting = 0
        self._add_groups(groups, recorded)

    def _add_groups(self, groups: dict[object, list[Span]], recorded: Recorded) -> None:
        while groups:
            _, spans = groups.popitem()
            if recorded.add(calls := self._calls(spans)) and recorded.grid.limits:
                read, written = [span.input for span in spans], [span.output for span in spans]
                for measure, sizes in zip(MEASURES, (read, written, list(map(add, read, written))), strict=True):
                    recorded.add_sizes(calls.names, measure, Bin(min(sizes), max(sizes), len(spans)))


def _is_one_model(first: str | None, second: str | None) -> bool:
    """Whether one name is the other, or its snapshot. A wrapper has the name that was asked for."""
    return not first or not second or second.startswith(first) or first.endswith(second)
