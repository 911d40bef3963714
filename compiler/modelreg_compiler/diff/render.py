"""A report in words, as text and as GitHub annotations. It leads with the verdict and the money."""

import json
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import groupby

from ..display import jsonable
from ..findings import annotation
from ..text import plural
from ..usage.render import bill_as_text, money
from . import Report
from .change import KINDS, Change, Level
from .waivers import how_to_accept

TITLES: dict[Level, str] = {
    "breaking": "Breaking",
    "notice": "Look closely",
    "routing": "Resolves differently",
    "price": "Prices",
    "other": "Other changes",
}
VALUE_WIDTH = 160


def verdict(report: Report) -> str:
    if not report.changes:
        return "No changes"
    total = plural(len(report.changes), "change")
    return f"{total}, {len(report.breaking):,} breaking" if report.breaking else f"{total}, none breaking"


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
        yield from bill_as_text(report.impact)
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
