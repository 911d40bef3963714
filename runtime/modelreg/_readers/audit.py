"""The account of one response: every number in its usage is billed, free, or named as unexplained.

A reader only says which fields it knows. Whatever is left when it has finished makes the cost unpriced.
"""

import re
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from functools import reduce
from numbers import Number
from operator import add
from typing import Any, NamedTuple

from .._units import MARKED_FIELDS
from .access import Fields, entries, get, is_list, is_scalar, snake, word
from .names import is_ignored, is_never_billed

# No model's long-context tier starts below this, so a smaller sum of several turns costs the same as the turns do.
LOWEST_THRESHOLD = 100_000
_DEEPEST = 8
_TOO_MANY = 10**30
_NUMERAL = r"-?\d+(\.\d+)?([eE][-+]?\d+)?"
_LABELS = ("modality", "ttl", "type")


class Dialect:
    """Paths are in snake_case. An item of a list goes by its modality, lifetime or type, and else by its position."""

    def __init__(self, billed: Mapping[str, tuple[str, ...]], free: Iterable[str] = ()) -> None:
        self.billed = billed
        """The spellings of each count."""
        self.free = frozenset(free)
        """What costs nothing, or restates what is billed."""
        self.field_at = {path: field for field, spellings in billed.items() for path in spellings}


class _Entry(NamedTuple):
    name: str
    """The path as the response spells it."""
    value: Any


def sums_long_turns(first_turn: int, prompt: int) -> bool:
    """Whether a prompt's count is a sum of turns, and so large that their tiers would matter."""
    return 0 < first_turn < prompt and prompt > LOWEST_THRESHOLD


def is_amount(value: Any) -> bool:
    """A number other than zero, quoted or not."""
    if isinstance(value, str):
        return re.fullmatch(_NUMERAL, value) is not None and float(value) != 0
    return isinstance(value, Number) and not isinstance(value, bool) and bool(value)


def _in_range(number: int | float | Decimal) -> bool:
    # A Decimal that is not a number raises when it is compared.
    return not (isinstance(number, Decimal) and number.is_nan()) and 0 <= number < _TOO_MANY


def _count(entry: _Entry) -> Any:
    value = entry.value
    if type(value) is int and 0 <= value < _TOO_MANY:
        return value
    if isinstance(value, str) and re.fullmatch(_NUMERAL, value, re.ASCII):  # Protobuf's JSON and headers quote numbers.
        value = int(value) if value.isdigit() else float(value)
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal) or not _in_range(value):
        raise ValueError(f"{entry.name} in the response must be a count, not {entry.value!r:.40}")
    # Whole numbers are added to one another, and a float does not add to a Decimal.
    return int(value) if value == int(value) else value


class Counts:
    """One usage object, flattened, and which of its fields a reader has accounted for."""

    def __init__(self, node: Any, prefix: str, ignore: Collection[str]) -> None:
        self._ignore = ignore
        self._entries: dict[str, list[_Entry]] = {}
        self._known: set[str] = set()
        if node is not None:
            self._flatten(node, "", prefix, 0)

    def _flatten(self, node: Any, path: str, name: str, depth: int) -> None:
        if depth == _DEEPEST:
            raise ValueError(f"{name.rstrip('.'):.80} in the response is nested too deeply to be usage")
        children = _labelled(node) if is_list(node) else entries(node).items()
        for key, value in children:
            if is_scalar(value):
                self._entries.setdefault(path + snake(key), []).append(_Entry(name + key, value))
            else:
                self._flatten(value, f"{path}{snake(key)}.", f"{name}{key}.", depth + 1)

    def has(self, *paths: str) -> bool:
        return not self._entries.keys().isdisjoint(paths)

    def take(self, *spellings: str) -> Any:
        """A count, or 0. Of two spellings that disagree, the later one stays unexplained."""
        found = 0
        for path in spellings:
            if path in self._entries:
                count = reduce(add, map(_count, self._entries[path]))  # Adding to 0 could round a Decimal.
                found = found or count
                if count == found:
                    self._known.add(path)
        return found

    def read(self, dialect: Dialect) -> Fields:
        """Every count that the dialect bills, with 0 for those that are absent."""
        fields = dict.fromkeys(dialect.billed, 0)
        for path in self._entries:  # A response has a few of the many spellings that a dialect knows.
            if path in dialect.free:
                self._known.add(path)
            if field := dialect.field_at.get(path):
                fields[field] = self.take(*dialect.billed[field])
        return fields

    def free(self, *paths: str) -> None:
        self._known.update(paths)

    def hand_over(self, path: str) -> None:
        """An object inside this one gets an account of its own."""
        self._known.update(inner for inner in self._entries if inner.startswith(f"{path}."))

    def surplus(self, total: str, expected: int) -> int:
        """What a stated total has beyond `expected` and beyond any count that is unexplained already."""
        stated = self.take(total)
        if not stated or stated == expected or is_ignored(total, self._ignore):
            return 0
        unknown = [entry.value for entry in self._left()]
        return 0 if stated - expected in unknown else int(stated - expected)

    def check_total(self, total: str, *expected: int) -> None:
        """Mark the total as unexplained if it adds up in none of the expected ways."""
        if all(self.surplus(total, number) for number in expected):
            self._known.discard(total)

    def _left(self) -> list[_Entry]:
        return [
            entry
            for path, found in self._entries.items()
            if path not in self._known and not is_never_billed(path)
            for entry in found
            if is_amount(entry.value)
        ]

    def unexplained(self) -> list[str]:
        return [entry.name for entry in self._left()]


def _labelled(values: Iterable[Any]) -> Iterable[tuple[str, Any]]:
    for position, value in enumerate(values):
        labels = (word(value, name) for name in _LABELS if get(value, name) is not None)
        yield next(filter(None, labels), str(position)), value


class Audit:
    """All that stays unexplained in one response."""

    def __init__(self, ignore: Collection[str]) -> None:
        self._ignore = ignore
        self._counts: list[Counts] = []
        self._doubts: list[str] = []

    def counts(self, node: Any, prefix: str = "") -> Counts:
        """Open the account of a usage object. `prefix` says where it is, if it is not the response's own."""
        self._counts.append(Counts(node, prefix, self._ignore))
        return self._counts[-1]

    def doubt(self, name: str) -> None:
        """Name something that is no count and may yet be billed, such as a hosted tool."""
        self._doubts.append(name)

    def unexplained(self) -> list[str]:
        names = [name for counts in self._counts for name in counts.unexplained()] + self._doubts
        if not self._ignore:
            return names
        return [name for name in names if not is_ignored(MARKED_FIELDS.get(name, name), self._ignore)]
