"""A report in words, as text and as GitHub annotations. It leads with the verdict and the money."""

import json
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import groupby

from ..display import dollars, jsonable
from ..findings import annotation
from ..text import plural
from . import Report
from .change import KINDS, Change, Level
from .replay import Bill, Impact
from .waivers import how_to_accept

TITLES: dict[Level, str] = {
    "breaking": "Breaking",
    "notice": "Look closely",
    "routing": "Resolves differently",
    "price": "Prices",
    "other": "Other changes",
}
VALUE_WIDTH = 160
_MOST_BILL_ROWS = 25


def verdict(report: Report) -> str:
    if not report.changes:
        return "No changes"
    total = plural(len(report.changes), "change")
    return f"{total}, {len(report.breaking):,} breaking" if report.breaking else f"{total}, none breaking"


def difference(bill: Bill) -> str:
    if not bill.change:
        return "no change"
    percent = "" if bill.percent is None else f", {bill.percent:+}%"
    return f"{'+' if bill.change > 0 else '-'}{dollars(abs(bill.change))}{percent}"


def _movement(bill: Bill) -> str:
    return f"{dollars(bill.before)} → {dollars(bill.after)} ({difference(bill)})"


def money(impact: Impact) -> str:
    bill = impact.total
    text = f"Bill for {plural(bill.calls, 'recorded call')}: {_movement(bill)}"
    if left_out := impact.unpriced.total():
        sides = f"{impact.unpriced_before:,} before, {impact.unpriced_after:,} after"
        text += f". Not in it: {plural(left_out, 'call')} with no price ({sides})"
    return text


def strangers(impact: Impact, quote: Callable[[str], str]) -> list[str]:
    names = sorted(impact.unknown_names)
    listed = ", ".join(quote(name[:80]) for name in names[:5]) + (f" and {len(names) - 5:,} more" if names[5:] else "")
    return [f"Not in the registry, so priced as recorded: {listed}"] if names else []


def bill_rows(impact: Impact) -> list[tuple[str, str, Bill]]:
    """The largest movements first."""
    rows = [(group, name, bill) for group, bills in impact.groups.items() for name, bill in bills.items()]
    return sorted(rows, key=lambda row: (-abs(row[2].change), -row[2].after, row[:2]))[:_MOST_BILL_ROWS]


def values(change: Change) -> list[str]:
    """The values worth showing: both, one or none. Long ones start near their first difference."""

    def text(value: object) -> str:
        if isinstance(value, int) and not isinstance(value, bool):
            return f"{value:,}"
        if value is None:
            return "none"
        plain = jsonable(value)
        return plain if isinstance(plain, str) and plain else json.dumps(plain, ensure_ascii=False)

    if change.kind.endswith(("-added", "-removed")) or change.kind == "capability-lost":
        only = change.before or change.after
        return [] if only in (change.subject, change.field) else [text(only)]
    both = text(change.before), text(change.after)
    if max(map(len, both)) <= VALUE_WIDTH:
        return list(both)
    first = next((n for n, pair in enumerate(zip(*both, strict=False)) if pair[0] != pair[1]), min(map(len, both)))
    start = max(first - 30, 0)
    return [
        ("…" if start else "") + value[start : start + VALUE_WIDTH] + "…" * bool(value[start + VALUE_WIDTH :])
        for value in both
    ]


def _percent(percent: Decimal | None) -> str:
    return "" if percent is None else f" ({percent:+}%)"


def describe(change: Change, quote: Callable[[str], str] = str) -> str:
    """One change in a line. Everything that a user wrote passes through `quote`."""
    text = " ".join(quote(part) for part in (change.subject, change.field) if part)
    if change.tenant:
        text += f" for tenant {quote(change.tenant)}"
    if shown := values(change):
        text += f": {' → '.join(map(quote, shown))}{_percent(change.percent)}"
    return text + (f"; accepted: {quote(change.accepted[:VALUE_WIDTH])}" if change.accepted else "")


def as_text(report: Report) -> Iterator[str]:
    yield verdict(report)
    if report.impact:
        yield money(report.impact)
        for group, name, bill in bill_rows(report.impact):
            yield f"  {group} {name}: {_movement(bill)}"
        for model, count in report.impact.unpriced.most_common(5):
            yield f"  unpriced {model}: {plural(count, 'call')}"
        yield from (f"  {line}" for line in strangers(report.impact, str))
    for level, changes in groupby(report.changes, lambda change: change.level):
        yield from ("", TITLES[level])
        for change in changes:
            yield f"  {change.kind}  {describe(change)}" + (f"  ({change.file}:{change.line})" if change.file else "")
            if change.breaking:
                yield f"    to accept: {how_to_accept(change)}"
            elif level == "notice" and not change.accepted:
                yield f"    {KINDS[change.kind].meaning}"


def as_annotations(report: Report) -> Iterator[str]:
    for change in report.changes:
        if change.level in ("breaking", "notice") and not change.accepted:
            message = f"{describe(change)}\n{KINDS[change.kind].meaning}"
            message += f"\nTo accept it: {how_to_accept(change)}" if change.breaking else ""
            yield annotation(
                "error" if change.breaking else "warning",
                message,
                file=change.file,
                line=change.line,
                title=change.kind,
            )
    yield annotation(
        "notice", verdict(report) + (f". {money(report.impact)}" if report.impact else ""), title="modelreg"
    )
