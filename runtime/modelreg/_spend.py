"""The totals of a group of calls. The ledger, the spend report and the dashboard all use this one record."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from decimal import Decimal, localcontext
from operator import attrgetter
from typing import Any, Self

from ._units import EXACT


@dataclass(frozen=True)
class Spend:
    """The calls of one group. `cost` covers those that are priced, and `unpriced` counts the others."""

    group: str | None
    requests: int = 0
    input_tokens: int = 0
    output_tokens: int = 0
    cache_read_tokens: int = 0
    cache_write_tokens: int = 0
    cost: Decimal = Decimal(0)
    unpriced: int = 0
    failed: int = 0
    images: int = 0
    characters: int = 0
    audio_seconds: Decimal | int = 0

    @classmethod
    def total(cls, parts: Iterable["Spend"], group: str | None = None) -> Self:
        """The exact sum of the parts, under the name `group`."""
        with localcontext(EXACT):
            sums: list[Any] = [sum(figures) for figures in zip(*map(_figures_of, parts), strict=True)]
        return cls(group, *sums)


_figures_of = attrgetter(*(field.name for field in fields(Spend)[1:]))

TOKENS = ("input_tokens", "output_tokens", "cache_read_tokens", "cache_write_tokens")
MEDIA = ("images", "characters", "audio_seconds")
CSV_COLUMNS = ("requests", *TOKENS, "unpriced", "failed", "cost", *MEDIA)
"""The figures in the order that the command and the dashboard export them."""
