"""Numbers as they are written for people and in files."""

from collections.abc import Callable, Sequence
from decimal import Decimal


def plain_number(value: Decimal | int) -> str:
    """A number in its one shortest spelling without an exponent: 2.50 and 25e-1 are both `2.5`."""
    if not value:
        return "0"
    text = format(Decimal(value), "f")
    return text.rstrip("0").rstrip(".") if "." in text else text


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_few(names: Sequence[str], most: int, quote: Callable[[str], str] = str) -> str:
    """Join the first `most` names and count the rest, as in `a, b and 3 more`."""
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(quote, names[:most])) + more
