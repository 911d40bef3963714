"""The bill for the recorded calls, today and later, against `policy.gate.max_bill_increase`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from math import ceil

from modelreg import Registry
from modelreg._pricing import layers_of

from ...check.pins import BILL, bill_mark
from ...display import dollars, midnight
from ...text import plain_number, plural
from ...usage import Bill, Impact, Recorded, has_a_swap, newly_unpriced, replay
from ..change import Change, Remark
from ..pairs import Pair
from .repricing import Repricing

_PIN = re.compile(r"\+?(?P<rise>\d+(?:\.\d+)?)(?P<unit>%| USD)(?P<mark> at \w+)?")


def impact_of(pair: Pair, recorded: Recorded) -> Impact:
    return replay(pair.before, pair.continued, recorded, Repricing(pair, recorded).adjust, pair.swaps)


def _exceeds_limit(bill: Bill, limit: Mapping[str, Decimal]) -> bool:
    most = {"usd": limit.get("usd"), "percent": bill.before * limit["percent"] / 100 if "percent" in limit else None}
    return all(bill.change > rise for rise in most.values() if rise is not None)


def _pin(bill: Bill, after: Registry) -> str:
    """Return the `after` for a waiver of this rise. It is rounded up, as the next run's calls may differ a little."""
    rise = f"+{ceil(bill.change / bill.before * 100)}%" if bill.before else f"+{ceil(bill.change)} USD"
    return f"{rise} at {bill_mark(after)}"


def covers(waived: str, needed: str) -> bool:
    """Whether a waiver's pin is for these models and prices, and for a rise this large."""
    given, wanted = _PIN.fullmatch(waived), _PIN.fullmatch(needed)
    if not (given and wanted):
        return False
    is_enough = given["unit"] == wanted["unit"] and Decimal(given["rise"]) >= Decimal(wanted["rise"])
    return is_enough and given["mark"] in (None, wanted["mark"])


def _later_days(registry: Registry, used: Sequence[str]) -> list[date]:
    """The days on which one of the models retires, or first has a new price at midnight."""
    days, tenants = set(), registry.tenants()
    for model in filter(None, map(registry.model, used)):
        if model.retires:
            days.add(model.retires)
        for terms in [None, *(tenant.overrides[model.key] for tenant in tenants if model.key in tenant.overrides)]:
            for start in {period.start for layer in layers_of(model, terms) for period in layer.periods}:
                if start and start.date() < date.max:
                    is_at_midnight = start == midnight(start.date())
                    days.add(start.date() if is_at_midnight else start.date() + timedelta(days=1))
    return sorted(day for day in days if day > registry.today)


def by_day(pair: Pair, impact: Impact, used: Sequence[str]) -> dict[date, Bill]:
    """Today's bill first, and then those of the days on which one of the `used` models changes price or retires.

    No pull request marks the day on which a scheduled price starts, so its rise must be judged in this one.
    """
    bills = {pair.after.today: impact.total}
    if pair.before.digest == pair.after.digest and not has_a_swap(pair.swaps, pair.swaps):
        return bills
    for day in _later_days(pair.after, used):
        then = impact_of(pair.as_of(day), impact.recorded).total
        # To miss a saving that the base had scheduled is no rise.
        bills[day] = replace(then, before=max(then.before, impact.total.before))
    return bills


def rises_later(bills: Mapping[date, Bill]) -> bool:
    today, *later = bills.values()
    return any(bill.after > today.after and bill.change > max(today.change, Decimal(0)) for bill in later)


def changes(pair: Pair, impact: Impact, bills: Mapping[date, Bill], limit: Mapping[str, Decimal]) -> Iterator[Change]:
    """Report the largest rise that exceeds the limit, and the calls that lose their price."""
    rises = {day: bill for day, bill in bills.items() if _exceeds_limit(bill, limit)}
    if rises:
        day = max(rises, key=lambda day: rises[day].change)
        bill = rises[day]
        figures = [f"{plain_number(limit['percent'])}%"] if "percent" in limit else []
        figures += [dollars(Decimal(limit["usd"]))] if "usd" in limit else []
        when = [Remark(f"from {day}")] if day > pair.after.today else []
        low = [Remark("that is the low end")] if bill.spread else []
        remarks = (*when, *low, Remark(f"the limit is {' and '.join(figures)}"))
        yield Change("bill-increased", BILL, bill.before, bill.after, remarks=remarks, pin=_pin(bill, pair.after))
    if lost := newly_unpriced(impact):
        yield Change("bill-unknown", BILL, remarks=(Remark(f"{plural(lost, 'recorded call')} would lose their price"),))
