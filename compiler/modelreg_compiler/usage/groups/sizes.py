"""How large single calls were, to tell how many would not fit a limit."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

Measure = Literal["input", "output", "context"]
MEASURES: tuple[Measure, ...] = ("input", "output", "context")
"""`context` is a call's input and output together."""


class Bin(NamedTuple):
    """A number of calls. One had `least` tokens, one had `most`, and the rest lie between."""

    least: int
    most: int
    calls: int

    def joined(self, other: "Bin") -> "Bin":
        return Bin(min(self.least, other.least), max(self.most, other.most), self.calls + other.calls)


class Excess(NamedTuple):
    """Bounds on a number of calls. They are both 0 or both above it, so whether any call is over is always known."""

    at_least: int = 0
    at_most: int = 0

    @staticmethod
    def total(parts: Iterable["Excess"]) -> "Excess":
        parts = list(parts)
        return Excess(sum(part.at_least for part in parts), sum(part.at_most for part in parts))


class Sizes:
    """The single calls under one set of names. Rows that sum calls say nothing of sizes, and are not here."""

    def __init__(self, limits: Sequence[int]) -> None:
        self._limits = limits
        self._bins: dict[Measure, dict[tuple[int, int], Bin]] = {measure: {} for measure in MEASURES}

    def add(self, measure: Measure, new: Bin) -> None:
        bins = self._bins[measure]
        place = bisect_left(self._limits, new.least), bisect_left(self._limits, new.most)
        bins[place] = bins[place].joined(new) if place in bins else new

    def bins(self, measure: Measure) -> list[Bin]:
        return sorted(self._bins[measure].values())

    @property
    def calls(self) -> int:
        return sum(entry.calls for entry in self._bins["input"].values())

    def largest(self, measure: Measure) -> int:
        return max((entry.most for entry in self._bins[measure].values()), default=0)

    def over(self, measure: Measure, limit: int) -> Excess:
        """How many calls had more than `limit` tokens. It is exact for the limits of the grid."""
        return Excess.total(
            Excess(entry.calls, entry.calls) if entry.least > limit else Excess(1, entry.calls - 1)
            for entry in self._bins[measure].values()
            if entry.most > limit
        )
