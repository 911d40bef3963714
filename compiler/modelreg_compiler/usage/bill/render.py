"""The bill in words."""

from collections import Counter
from collections.abc import Callable, Iterator
from decimal import Decimal

from ...display import dollars
from ...text import first_few, plural
from ..groups import Note, Period, note_lines
from .impact import Bill, Impact
from .tariffs import NO_MODEL

Quote = Callable[[str], str]
ESTIMATE = "estimate"
"""The kind of note that makes the whole bill an estimate."""
RISES_LATER = Note("rises-later", "a later price is higher, and is not in these figures")
_MOST_BILL_ROWS = 25


def difference(bill: Bill) -> str:
    if bill.spread:
        low = difference(Bill(bill.calls, bill.before, bill.after))
        return f"from {low} to {difference(bill.high_end)}"
    if not bill.change:
        return "cannot tell the change" if bill.unknown else "no change"
    percent = "" if bill.percent is None else f", {bill.percent:+}%"
    rest = "; uncertain" if bill.unknown else ""
    if 0 < bill.unknown < bill.calls:
        rest += f" for {plural(bill.unknown, 'call')}"
    return f"{'+' if bill.change > 0 else '-'}{dollars(abs(bill.change))}{percent}{rest}"


def _movement(bill: Bill) -> str:
    after = f"between {dollars(bill.after)} and {dollars(bill.high_end.after)}" if bill.spread else dollars(bill.after)
    return f"{dollars(bill.before)} → {after} ({difference(bill)})"


def newly_unpriced(impact: Impact) -> int:
    """How many calls had a price before the change, and have none after it."""
    return impact.unpriced.total() - impact.unpriced_before


def hides_a_change(impact: Impact) -> bool:
    """Whether the calls that are left out for want of a price may cost something else."""
    if not impact.unpriced:
        return False
    priced_on_one_side = impact.unpriced.total() > min(impact.unpriced_before, impact.unpriced_after)
    if priced_on_one_side or not impact.total.calls or any(note.change_unknown for note in impact.notes):
        return True
    left_out = (names for names in impact.recorded.calls_by_names() if (names.model or NO_MODEL) in impact.unpriced)
    return any(route.before != route.after for route in map(impact.routes.of, left_out))


def money(impact: Impact) -> str:
    bill = impact.total
    noun = "Estimated bill" if any(note.kind == ESTIMATE for note in impact.notes) else "Bill"
    floor = "at least " if impact.recorded.uncounted_sums else ""
    calls = floor + plural(bill.calls, "recorded call")
    when = " at today's prices" if RISES_LATER in impact.notes else ""
    title = f"{noun}{when} for {calls}"
    text = f"{title}: {_movement(bill)}"
    if impact.unpriced and not bill.calls:
        text = "Bill: cannot tell the change"
    elif hides_a_change(impact) and not (bill.change or bill.unknown):
        text = f"{title}: {dollars(bill.before)} on both sides"
    if left_out := impact.unpriced.total():
        sides = f"{impact.unpriced_before:,} before, {impact.unpriced_after:,} after"
        text += f". Not in it: {plural(left_out, 'call')} with no price ({sides})"
    return text


def period_text(period: Period) -> str:
    return f"{plural(period.days, 'day')}, {period.first_day} to {period.last_day}"


def bill_rows(impact: Impact) -> list[tuple[str, str, Bill]]:
    """The bills of the configurations, roles and tenants that change, with the largest change first."""
    rows = [(group, name, bill) for group, bills in impact.groups.items() for name, bill in bills.items()]
    rows = [row for row in rows if row[2].change or row[2].spread or row[2].unknown]
    return sorted(rows, key=lambda row: (-abs(row[2].change), -row[2].after, row[:2]))[:_MOST_BILL_ROWS]


def remarks(impact: Impact, quote: Quote = str) -> Iterator[str]:
    """The figure for a month, and what the bill rests on or leaves out. Users' text passes through `quote`."""
    period, monthly = impact.recorded.period, impact.monthly
    if period and monthly and (impact.total.change or impact.total.spread):
        yield f"For a month, at the pace of {period_text(period)}: {_movement(monthly)}"
    # One of each kind comes first, since a comment folds away the end of a long list.
    largest = {note.kind: note for note, _ in reversed(impact.notes.most_common())}.values()
    for is_largest in (True, False):
        notes = {note: calls for note, calls in impact.notes.items() if (note in largest) == is_largest}
        yield from note_lines(Counter(notes), quote)
    if names := sorted(impact.unknown_names):
        yield f"Not in the registry: {first_few([name[:80] for name in names], 5, quote)}"


def bill_as_text(impact: Impact) -> Iterator[str]:
    yield money(impact)
    for group, name, bill in bill_rows(impact):
        yield f"  {group} {name}: {_movement(bill)}"
    yield from (f"  {line}" for line in remarks(impact))


def signed_dollars(amount: Decimal) -> str:
    return f"{'+' if amount > 0 else '-' if amount else ''}{dollars(abs(amount))}"
