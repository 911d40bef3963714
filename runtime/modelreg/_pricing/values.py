"""Checks on the values that a `Usage` is given."""

from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from operator import index
from typing import Any

Quantity = int | Decimal

STANDARD_TIER = "standard"
_STANDARD_SPELLINGS = frozenset({STANDARD_TIER, "", "auto", "default", "on_demand", "standard_only"})


def tier_name(tier: str | None) -> str:
    """A service tier in lower case, with every provider's word for the ordinary one as `standard`."""
    name = label("service_tier", tier)
    return STANDARD_TIER if name is None or name in _STANDARD_SPELLINGS else name


def label(field: str, value: object) -> str | None:
    if value is None:
        return None
    if not isinstance(value, str):
        raise ValueError(f"{field} must be text, not {value!r}")
    return value.strip().lower()


def quantity(field: str, value: Any) -> Quantity:
    """A count as an exact number. Only durations may have a fraction."""
    if isinstance(value, float | Decimal):
        number: Quantity = Decimal(str(value))
        if not Decimal(number).is_finite():
            raise ValueError(f"{field} must be a finite number, not {value}")
        if number == int(number):
            number = int(number)
        elif not field.endswith("_seconds"):
            raise ValueError(f"{field} must be a whole number, not {value}")
    elif isinstance(value, bool) or not hasattr(value, "__index__"):
        raise ValueError(f"{field} must be a number, not {value!r}")
    else:
        number = index(value)
    if number < 0:
        raise ValueError(f"{field} cannot be negative: {value}")
    return number


def money(field: str, value: object) -> Decimal | None:
    """An amount as a decimal. A float is taken as it is written, not as its binary fraction."""
    if value is None:
        return None
    try:
        amount = Decimal(str(value))
    except InvalidOperation:
        amount = Decimal("NaN")
    if not amount.is_finite() or amount < 0:
        raise ValueError(f"{field} must be an amount in USD, not {value!r:.40}")
    return amount


def names(field: str, value: object) -> tuple[str, ...]:
    """Each name once, in order. One name alone need not be in a list."""
    given: list[Any] = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(name, str) for name in given):
        raise ValueError(f"{field} must be names, not {value!r:.40}")
    return tuple(dict.fromkeys(given))
