"""A report in words, as text and as GitHub annotations. It leads with the verdict and the money."""

import json
from collections.abc import Iterator, Sequence

from ...check.pins import pin_of
from ...display import dollars, jsonable
from ...findings import annotation
from ...text import first_few, plural
from ...usage import bill_as_text, money
from ..change import KINDS, Change, Level, Quote
from ..coming import Coming
from ..report import Report
from ..waivers import PLACEHOLDER, acceptance_block, how_to_accept

TITLES: dict[Level, str] = {
    "breaking": "Breaking",
    "notice": "Look closely",
    "routing": "Resolves differently",
    "price": "Prices",
    "other": "Other changes",
}
ACCEPTED = "Breaking, and accepted"
UNUSED = "Not in use"
COMING = "Coming up"
TO_ACCEPT = f"To accept what breaks, add this to any file of the registry, with a reason for each {PLACEHOLDER}"
VALUE_WIDTH = 160
_MOST_LINES = 3
_BEFORE_A_DIFFERENCE = 30


def verdict(report: Report) -> str:
    changes = report.told
    if not changes:
        return "No changes"
    counts = [f"{len(report.breaking):,} breaking"] if report.breaking else []
    if accepted := sum(bool(change.accepted) for change in changes):
        counts.append(f"{accepted:,} more accepted" if counts else f"{accepted:,} breaking but accepted")
    return ", ".join([plural(len(changes), "change"), *(counts or ["none breaking"])])


def sections(report: Report) -> dict[str, list[Change]]:
    """The changes by title, in the order to show them. What nothing uses comes last, unless it decides the verdict."""
    breaking, *others = TITLES.values()
    found: dict[str, list[Change]] = {title: [] for title in (breaking, ACCEPTED, *others, UNUSED)}
    for change in report.told:
        if change.accepted:
            found[ACCEPTED].append(change)
        else:
            found[TITLES[change.level] if change.in_use or change.breaking else UNUSED].append(change)
    found[ACCEPTED].sort(key=lambda change: not KINDS[change.kind].once)  # A lifted guard is never folded away.
    return {title: changes for title, changes in found.items() if changes}


def coming_events(report: Report) -> list[Coming]:
    """What is coming, without the retirements that a change already reports."""
    told = {(change.subject, change.after) for change in report.changes if change.kind == "retirement-set"}
    return [event for event in report.coming if event.event != "retirement" or (event.model, event.day) not in told]


def _excerpt(text: str, start: int) -> str:
    end = start + VALUE_WIDTH
    opening, closing = "…" if start else "", "…" if text[end:] else ""
    return f"{opening}{text[start:end]}{closing}"


def values(change: Change) -> list[str]:
    """The values worth showing: both, one or none. Long ones start near their first difference."""

    def text(value: object) -> str:
        if isinstance(value, int) and not isinstance(value, bool):
            return f"{value:,}"
        if value is None and "effort" in (change.field or ""):
            return "unset"  # `none` is an effort.
        if value is None or KINDS[change.kind].once:
            return pin_of(value)
        plain = jsonable(value)
        return plain if isinstance(plain, str) and plain else json.dumps(plain, ensure_ascii=False)

    if change.kind == "bill-increased":
        return [dollars(change.before), dollars(change.after)]
    if change.before is None and change.after is None:
        return []
    if change.kind.endswith(("-added", "-removed")) or change.kind == "capability-lost":
        only = change.after if change.before is None else change.before
        return [] if only in (change.subject, change.field) else [text(only)]
    both = text(change.before), text(change.after)
    if max(map(len, both)) <= VALUE_WIDTH:
        return list(both)
    first = next((n for n, pair in enumerate(zip(*both, strict=False)) if pair[0] != pair[1]), min(map(len, both)))
    return [_excerpt(value, max(first - _BEFORE_A_DIFFERENCE, 0)) for value in both]


def movement(change: Change, quote: Quote = str) -> str:
    """The values, as in `2 → 3 (+50.0%)`."""
    percent = "" if change.percent is None else f" ({change.percent:+}%)"
    return " → ".join(map(quote, values(change))) + percent


def audience(change: Change, quote: Quote = str) -> str:
    """Return ` for tenant T in environment E`, or the part of it that applies."""
    tenant = f" for tenant {quote(change.tenant)}" if change.tenant else ""
    where = f" in environment {', '.join(map(quote, change.environments))}" if change.environments else ""
    return tenant + where


def in_environment(name: str | None, quote: Quote = str) -> str:
    return f"In environment {quote(name)}: " if name else ""


def describe(change: Change, quote: Quote = str) -> str:
    """One change in a line. Everything that a user wrote passes through `quote`."""
    text = " ".join(quote(part) for part in (change.subject, change.field) if part) + audience(change, quote)
    if moved := movement(change, quote):
        text += f": {moved}"
    parts = [text, *(remark.text(quote) for remark in change.remarks)]
    if change.accepted:
        parts.append(f"accepted: {quote(change.accepted[:VALUE_WIDTH])}")
    return "; ".join(parts)


def broken_lines(change: Change, quote: Quote = str, most: int | None = _MOST_LINES) -> str:
    places = list(dict.fromkeys(f"{line.file}:{line.line}" for line in change.code))
    return first_few(places, most or len(places), quote)


def _change_lines(change: Change) -> Iterator[str]:
    yield f"  {change.kind}  {describe(change)}" + (f"  ({change.file}:{change.line})" if change.file else "")
    if change.breaking or (change.level == "notice" and change.in_use and not change.accepted):
        yield f"    {KINDS[change.kind].meaning}"
    if change.code and [line[:2] for line in change.code] != [(change.file, change.line)]:
        yield f"    in the code: {broken_lines(change, most=None)}"


def as_text(report: Report) -> Iterator[str]:
    yield verdict(report)
    yield from (f"warning: {warning}" for warning in report.warnings)
    for name, impact in report.impacts:
        first, *rest = bill_as_text(impact)
        yield from (in_environment(name) + first, *rest)
    for title, changes in sections(report).items():
        yield from ("", title)
        for change in changes:
            yield from _change_lines(change)
    if coming := coming_events(report):
        yield from ("", COMING, *(f"  {event.text()}" for event in coming))
    if report.breaking:
        yield from ("", f"# {TO_ACCEPT}.", *acceptance_block(report.changes))


def _annotation(change: Change) -> str:
    message = f"{describe(change)}\n{KINDS[change.kind].meaning}"
    if change.code:
        message += f"\nIn the code: {broken_lines(change)}"
    if change.breaking:
        message += f"\nTo accept it: {how_to_accept(change)}"
    level = "error" if change.breaking else "warning"
    return annotation(level, message, file=change.file, line=change.line, title=change.kind)


def _code_annotations(changes: Sequence[Change]) -> Iterator[str]:
    """Annotate the lines of code: each change's first line, then each one's second, as GitHub shows only ten."""
    lines = [(turn, change, line) for change in changes for turn, line in enumerate(change.code)]
    lines = [(turn, change, line) for turn, change, line in lines if line[:2] != (change.file, change.line)]
    for _, change, line in sorted(lines, key=lambda entry: entry[0]):
        message = f"{line.identifier}: {describe(change)}\n{KINDS[change.kind].meaning}"
        yield annotation("error", message, file=line.file, line=line.line, col=line.column, title=change.kind)


def as_annotations(report: Report) -> Iterator[str]:
    """Yield the annotations in order of harm, since GitHub shows only ten of each severity."""
    used = [change for change in report.breaking if change.in_use]
    yield from map(_annotation, used)
    yield from _code_annotations(used)
    yield from (_annotation(change) for change in report.breaking if not change.in_use)
    yield from (annotation("warning", warning, title="modelreg") for warning in report.warnings)
    shown = sections(report)
    lifted = [change for change in shown.get(ACCEPTED, ()) if KINDS[change.kind].once]
    yield from map(_annotation, [*lifted, *shown.get(TITLES["notice"], ())])
    bill = "".join(f". {in_environment(name)}{money(impact)}" for name, impact in report.impacts[:1])
    yield annotation("notice", verdict(report) + bill, title="modelreg")
    yield from (annotation("notice", event.text(), title=COMING) for event in coming_events(report))
