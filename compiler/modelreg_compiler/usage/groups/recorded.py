"""Calls, gathered into groups that can each be priced once."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from functools import lru_cache
from math import ceil
from typing import NamedTuple

from modelreg import Registry
from modelreg._pricing import EXACT

from .calls import DAY, Calls, Names, Size, When, counts_of, parts_of, with_steps
from .grid import Grid, likely_periods
from .notes import NO_CALL_COUNT, Note, Notes
from .selection import Selection
from .sizes import Bin, Measure, Sizes
from .spellings import Spellings
from .times import day_of

MONTH_DAYS = 30


class Period(NamedTuple):
    """The time that calls cover, in Unix seconds."""

    start: float
    end: float

    @property
    def days(self) -> int:
        """The period's length in days. A day that is begun counts whole."""
        return max(ceil((self.end - self.start) / DAY), 1)

    @property
    def first_day(self) -> date:
        return day_of(self.start)

    @property
    def last_day(self) -> date:
        return day_of(max(self.end - 1, self.start))

    def monthly(self, amount: Decimal) -> Decimal:
        """An amount for this period, at the same pace for 30 days."""
        return round(EXACT.divide(EXACT.multiply(amount, MONTH_DAYS), self.days), 6)


class _Tally:
    """A group while it grows."""

    __slots__ = ("counts", "end", "failed", "first", "least", "most", "number", "reported", "sized", "start")

    def __init__(self, first: Calls) -> None:
        self.first = first
        self.counts: dict[str, int | Decimal] = {}
        self.number = self.failed = self.sized = 0
        self.reported = Decimal(0)
        self.least, self.most = first.size.least, first.size.most
        self.start, self.end = first.when.start, first.when.end

    def add(self, calls: Calls, counts: dict[str, int | Decimal]) -> None:
        for field, count in counts.items():
            self.counts[field] = self.counts.get(field, 0) + count
        self.number += calls.number
        self.failed += calls.failed
        self.sized += calls.size.typical * calls.number
        self.least, self.most = min(self.least, calls.size.least), max(self.most, calls.size.most)
        if calls.usage.reported_cost:
            self.reported = EXACT.add(self.reported, calls.usage.reported_cost)
        if self.start is not None and self.end is not None:
            self.start, self.end = min(self.start, calls.when.start or 0), max(self.end, calls.when.end or 0)

    def group(self, names: Names) -> Calls:
        first = self.first
        reported = None if first.usage.reported_cost is None else self.reported
        usage = first.usage.replace(**self.counts, reported_cost=reported)
        size = Size(-(-self.sized // (self.number or 1)), self.least, self.most, first.size.basis)
        return Calls(names, usage, size, When(self.start, self.end, first.when.fault), self.number, self.failed)


class Recorded:
    """Recorded calls from files, ledgers and profiles alike. It grows with the kinds of call, not with their number."""

    def __init__(self, grid: Grid, registries: Iterable[Registry] = (), selection: Selection | None = None) -> None:
        self.grid = grid
        self.selection = selection or Selection()
        self._registries = list(registries)
        self.spellings = Spellings(self._registries)
        self.may_drop_clock = False
        """Whether a source may join times of day that no likely model tells apart."""
        self.sizes: dict[Names, Sizes] = {}
        """By the same names as the groups."""
        self.left_out: Counter[str] = Counter()
        """Rows that were no calls, by what they were."""
        self.remarks: list[Note] = []
        """About the files themselves."""
        self.coarser_grids: list[Grid] = []
        """Those of the sources that came coarser than `grid`, as profiles do."""
        self._tallies: dict[Names, dict[object, _Tally]] = {}
        self._tidy = lru_cache(maxsize=4096)(self.spellings.tidy)

    def add_row(self, row: Calls) -> None:
        """One row as it was recorded."""
        for calls in with_steps(row):
            if self.add(calls) and calls.number and calls.size.basis == "calls" and self.grid.limits:
                read, written = calls.size.most, int(calls.usage.output_tokens)
                sizes = self._sizes_of(calls.names)
                sizes.add("input", Bin(read, read, 1))
                sizes.add("output", Bin(written, written, 1))
                sizes.add("context", Bin(read + written, read + written, 1))

    def add(self, calls: Calls) -> bool:
        """Calls that lie in one cell of the grid, and have no steps. Says whether they are among the selected."""
        if not (self.selection.has_tenant(calls.names.tenant) and self.selection.has_time(calls.when)):
            return False
        usage, size, when = calls.usage, calls.size, calls.when
        counts = counts_of(usage)
        thresholds = self.grid.thresholds
        cell = (
            (usage.service_tier, usage.quality, usage.size, usage.region, usage.unexplained),
            # A call is unpriced, or billed by another unit, for the parts that it has.
            tuple(parts_of(counts)),
            (bisect_left(thresholds, size.least), bisect_left(thresholds, size.most)),
            (bisect_left(thresholds, size.typical), size.basis),
            when.fault is None if when.start is None else self.grid.slot(when.start),
            usage.reported_cost is None,
            calls.number == 0,
        )
        tallies = self._tallies.setdefault(self._tidy(calls.names), {})
        if cell not in tallies:
            tallies[cell] = _Tally(calls)
        tallies[cell].add(calls, counts)
        return True

    def drops_clock_for(self, names: Iterable[Names]) -> bool:
        """Asks whether these calls may come with their times of day joined."""
        if not self.may_drop_clock or len(self.grid.week) == 1:
            return False
        names = set(names)
        likely = Grid.of(period for registry in self._registries for period in likely_periods(registry, names))
        return len(likely.week) == 1

    def notes(self) -> Notes:
        """What was left out or is not known, for every report on these calls."""
        notes = {Note("left-out", f"{{rows}} left out as {what}"): rows for what, rows in self.left_out.items()}
        if fault := next(filter(None, (tally.first.when.fault for tally in self._all_tallies())), None):
            notes[Note("time-unread", "the period is not known: {}", (fault,))] = 0
        if self.uncounted_sums:
            notes[NO_CALL_COUNT] = self.uncounted_sums
        return Counter(notes | dict.fromkeys(self.remarks, 0))

    def _all_tallies(self) -> list[_Tally]:
        return [tally for cells in self._tallies.values() for tally in cells.values()]

    @property
    def uncounted_sums(self) -> int:
        """The rows that sum calls without saying how many. With any, a number of calls is only a floor."""
        return sum(tally.number for tally in self._all_tallies() if tally.first.size.basis == "sum")

    def add_sizes(self, names: Names, measure: Measure, entry: Bin) -> None:
        """Record the sizes of calls whose sums came through `add`."""
        if self.selection.has_tenant(names.tenant):
            self._sizes_of(names).add(measure, entry)

    def _sizes_of(self, names: Names) -> Sizes:
        names = self._tidy(names)
        if names not in self.sizes:
            self.sizes[names] = Sizes(self.grid.limits)
        return self.sizes[names]

    def groups(self) -> list[Calls]:
        """Failures and quiet days are among them, with a `number` of 0."""
        return [tally.group(names) for names, tallies in self._tallies.items() for tally in tallies.values()]

    def calls_by_names(self) -> dict[Names, int]:
        """The names under which any call was billed."""
        numbers = {names: sum(tally.number for tally in cells.values()) for names, cells in self._tallies.items()}
        return {names: number for names, number in numbers.items() if number}

    def models(self, registry: Registry) -> Counter[str]:
        """The keys of the registry's models that calls were made to, with the number of calls."""
        found: Counter[str] = Counter()
        for names, number in self.calls_by_names().items():
            if names.model and (model := registry.model(names.model, names.provider)):
                found[model.key] += number
        return found

    @property
    def period(self) -> Period | None:
        """The time that the calls span, or None unless every billed call has a time."""
        tallies = self._all_tallies()
        dated = [Period(tally.start, tally.end) for tally in tallies if tally.start and tally.end]
        if not dated or any(tally.number and tally.start is None for tally in tallies):
            return None
        return Period(min(period.start for period in dated), max(period.end for period in dated))
