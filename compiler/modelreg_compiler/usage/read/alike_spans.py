"""Reads a span that differs from an earlier one only in its ids, its time and its token counts.

Reading a span in full takes thirty times as long as parsing it. So only the first of each shape is read in full, and
if that gives the counts that its attributes state, the others of that shape take its template.
"""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from modelreg._readers import LOWEST_THRESHOLD, span_field

from ..groups import Calls
from .formats import SCOPE, Row, column_name
from .hosts import host_in_id
from .layout import PER_ROW, Plan
from .source_row import BLANK, Skipped
from .traces import COUNTS, NO_CALL, Traces, is_plain

_POSITIONS = {field: position for position, field in enumerate((*COUNTS, "total_tokens"))}
_MAY_MATTER = re.compile(r"tokens|token_count|usage|cost|tier|model|^(gen_ai|llm|openinference|embedding|error)$")
_MOST_SHAPES = 20_000
_MOST_LISTS = 1_000
_A_LABEL = -1
_TIME_LENGTHS = (16, 19)  # Unix time in microseconds and in nanoseconds.


class _Keys(NamedTuple):
    """How a file spells a span's own fields."""

    id: str
    parent: str
    trace: str
    at: str
    labels: tuple[str, ...]


class _Attributes(NamedTuple):
    """Those of a span's attributes that matter."""

    labels: tuple[str, ...]
    counts: tuple[tuple[str, int], ...]
    """Each with its position in `_POSITIONS`."""
    names: str
    """Both as one text, which is quick to compare."""


class AlikeSpans:
    def __init__(self, plan: Plan, traces: Traces) -> None:
        self._plan, self._traces = plan, traces
        self._labels = {name for label, names in plan.labels.items() if label != "response_id" for name in names}
        self._position = lru_cache(_MOST_SHAPES)(self._position_of)
        self._attributes = lru_cache(_MOST_LISTS)(self._attributes_among)
        self._keys: dict[tuple[str, ...], _Keys | None] = {}
        self._templates: dict[tuple[Any, ...], int] = {}
        self._unlearnt: tuple[tuple[Any, ...], list[int]] | None = None

    def _keys_among(self, written: tuple[str, ...]) -> _Keys | None:
        spelt = {column_name(key): key for key in written}
        labels = self._plan.labels
        id_, parent, trace, at = (
            next((spelt[name] for name in labels[label] if name in spelt), "")
            for label in ("id", "parent", "trace", "at")
        )
        owners = {name.partition(".")[0] for label, names in labels.items() if label not in PER_ROW for name in names}
        others = tuple(key for name, key in spelt.items() if name in owners or "." in name or _MAY_MATTER.search(name))
        is_usual = id_ and trace and at and "parent" not in spelt and not self._plan.counts
        return _Keys(id_, parent, trace, at, others) if is_usual else None

    def _position_of(self, key: str) -> int | None:
        """An attribute's position among the counts, or `_A_LABEL`. None for one that does not matter."""
        name = column_name(str(key))
        matters = name in self._labels or name == SCOPE or _MAY_MATTER.search(name)
        return _POSITIONS.get(span_field(name) or "", _A_LABEL if matters else None)

    def _attributes_among(self, written: tuple[str, ...]) -> _Attributes:
        found = [(key, position) for key in written if (position := self._position(key)) is not None]
        labels = tuple(key for key, position in found if position == _A_LABEL)
        return _Attributes(labels, tuple(one for one in found if one[1] != _A_LABEL), repr(found))

    def took(self, span: Row) -> bool:
        """Hold the span, if its shape is known. If not, read it in full and pass the result to `learn`."""
        self._unlearnt = None
        if (written := tuple(span)) not in self._keys:
            self._keys[written] = self._keys_among(written)
        keys, attributes = self._keys[written], span.get("attributes")
        if keys is None or not isinstance(attributes, dict):
            return False
        start = str(span[keys.at])
        if not (len(start) in _TIME_LENGTHS and start.isdigit() and span[keys.id] and span[keys.trace]):
            return False

        labels, counted, names = self._attributes(tuple(attributes))
        counts = [0] * len(_POSITIONS)
        for key, position in counted:
            count = attributes[key]
            if count.__class__ is str and count.isdecimal():
                count = int(count)
            if count.__class__ is not int or not 0 <= count < 10**9 or counts[position] not in (0, count):
                return False
            counts[position] = count
        read, output, cache_read, cache_write, reasoning, total = counts
        if cache_read + cache_write > read or reasoning > output or total not in (0, read + output):
            return False

        response = attributes.get("gen_ai.response.id")
        kinds = read > 0, output > 0, cache_read > 0, cache_write > 0, reasoning > 0, read > LOWEST_THRESHOLD
        shape = repr([*map(span.get, keys.labels), *map(attributes.get, labels)])
        whole = (names, shape, kinds, response and host_in_id(response))
        if (template := self._templates.get(whole)) is None:
            self._unlearnt = whole, counts[: len(COUNTS)]
            return False
        ids = str(span[keys.trace]), span[keys.id], span.get(keys.parent), response
        self._traces.add(*ids, template, int(start[:10]), read, output, cache_read, cache_write, reasoning)
        return True

    def learn(self, found: Calls | Skipped) -> None:
        """Take note of what the last span came to, which `took` had refused."""
        if self._unlearnt is None or len(self._templates) >= _MOST_SHAPES:
            return
        shape, counts = self._unlearnt
        if found == BLANK or found == Skipped(""):
            self._templates[shape] = NO_CALL
        elif isinstance(found, Calls) and is_plain(found) and [getattr(found.usage, name) for name in COUNTS] == counts:
            self._templates[shape] = self._traces.template_for(found)
