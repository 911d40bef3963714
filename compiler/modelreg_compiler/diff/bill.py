"""The bill against `policy.gate.max_bill_increase`."""

import re
from collections.abc import Iterator, Mapping
from decimal import Decimal
from math import ceil

from modelreg import Registry

from ..check.pins import BILL, bill_mark
from ..display import dollars
from ..text import plain_number, plural
from ..usage import Bill, Impact
from ..usage.render import newly_unpriced
from .change import Change, Remark


def _passes(bill: Bill, limit: Mapping[str, Decimal]) -> bool:
    most = {"usd": limit.get("usd"), "percent": bill.before * limit["percent"] / 100 if "percent" in limit else None}
    return all(bill.change > rise for rise in most.values() if rise is not None)


def _pin(bill: Bill, after: Registry) -> str:
    """A ceiling, since the recorded calls may differ a little in the next run."""
    rise = f"+{ceil(bill.change / bill.before * 100)}%" if bill.before else f"+{ceil(bill.change)} USD"
    return f"{rise} at {bill_mark(after)}"


def covers(waived: str, needed: str) -> bool:
    """Whether a waiver's pin is for these models and prices, and for a rise this large."""
    given, wanted = (re.fullmatch(r"\+?(\d+(?:\.\d+)?)(%| USD)( at \w+)?", pin) for pin in (waived, needed))
    if not (given and wanted):
        return False
    return Decimal(given[1]) >= Decimal(wanted[1]) and given[2] == wanted[2] and given[3] in (None, wanted[3])


def changes(impact: Impact, after: Registry, limit: Mapping[str, Decimal] | None) -> Iterator[Change]:
    if not limit:
        return
    bill = impact.total
    if _passes(bill, limit):
        figures = [f"{plain_number(limit['percent'])}%"] if "percent" in limit else []
        figures += [dollars(Decimal(limit["usd"]))] if "usd" in limit else []
        remarks = (Remark(f"the limit is {' and '.join(figures)}"),)
        yield Change("bill-increased", BILL, bill.before, bill.after, remarks=remarks, pin=_pin(bill, after))
    if lost := newly_unpriced(impact):
        yield Change("bill-unknown", BILL, remarks=(Remark(f"{plural(lost, 'recorded call')} had a price"),))
