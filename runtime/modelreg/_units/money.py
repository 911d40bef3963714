"""Exact arithmetic on amounts."""

from collections.abc import Iterable
from decimal import Context, Decimal
from functools import reduce

# Our own context, so that an application's `decimal` settings cannot round a bill.
EXACT = Context(prec=200)


def sum_of(amounts: Iterable[Decimal]) -> Decimal:
    return reduce(EXACT.add, amounts, Decimal(0))
