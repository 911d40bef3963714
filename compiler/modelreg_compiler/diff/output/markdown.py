"""A report as Markdown for a pull request comment or a job summary. It leads with what moves, and its cost."""

import re
from collections.abc import Iterator, Sequence

from ...display import dollars
from ...findings import Finding, tally
from ...text import plural, printable
from ...usage import Impact, bill_rows, difference, money, remarks
from ..change import KINDS, Change, Remark
from ..report import Report
from ..waivers import acceptance_block
from . import render
from .folding import Section, laid_out

COMMENT_LIMIT = 55_000
"""GitHub takes 65,536 characters, and the weekly import adds its own report to this one."""
SUMMARY_LIMIT = 1_000_000
VISIBLE_LIMIT = 3_800
_FOR_REMARKS = 900
_FOR_MOVES = 1_000
_FEW = 5
_FEW_TO_LEAD = 3
_MOVERS = {
    "configuration": "Configuration ",
    "role": "Role ",
    "tenant": "Tenant ",
    "default": "The default for ",
    "code": "",
}
_MOST_ROWS = 6
_MOST_RATES = 3


def code(text: str) -> str:
    """A code span: no markup, link or mention inside it is live."""
    text = printable(text)[: 4 * render.VALUE_WIDTH]
    if re.fullmatch(r"`[^`\s][^`]*`", text):
        return text
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{fence} {text} {fence}" if "`" in text or not text.strip() else f"`{text}`"


def _mark(report: Report | None, findings: Sequence[Finding], note: str) -> str:
    """Return the headline's symbol. Only a change that needs no second look gets the green tick."""
    if any(finding.severity == "error" for finding in findings) or (report and report.breaking):
        return "❌"
    calls_fail = any(finding.rule == "retired-model" for finding in findings)
    return "⚠️" if note or calls_fail or (report and report.needs_a_look) else "✅"


def _titled(title: str, items: Sequence[str]) -> Iterator[Section]:
    if items:
        yield Section(["", f"### {title} ({len(items):,})"], items)


def _bill(name: str | None, impact: Impact) -> Section:
    head = ["", f"**{render.in_environment(name, code)}{money(impact)}**"]
    if rows := bill_rows(impact)[:_MOST_ROWS]:
        head += ["", "| | Calls | Before | After | Change |", "|---|--:|--:|--:|--:|"]
    for group, name, bill in rows:
        label = code(name[:80].replace("\\", "\u29f5")).replace("|", "\\|")
        after = dollars(bill.after) + (f" to {dollars(bill.high_end.after)}" if bill.spread else "")
        cells = (f"{group} {label}", f"{bill.calls:,}", dollars(bill.before), after, difference(bill))
        head.append(f"| {' | '.join(cells)} |")
    return Section(head, [f"- {line}" for line in remarks(impact, code)], most=_FOR_REMARKS)


def _bills(report: Report) -> Iterator[Section]:
    """Yield the bill that changes most in full, and a line for each other one that changes."""
    if not report.impacts:
        return
    largest, *others = report.impacts
    yield _bill(*largest)
    shared, items = set(remarks(largest[1], code)), []
    for name, impact in others:
        if impact.total.change or impact.total.unknown or name:
            own = [f"  - {line}" for line in remarks(impact, code) if line not in shared]
            items.append("\n".join([f"- {render.in_environment(name, code) or 'Elsewhere: '}{money(impact)}", *own]))
    if items:
        yield Section([], items, most=_FOR_REMARKS)


def _finding_items(findings: Sequence[Finding], severity: str) -> list[str]:
    return [
        f"- **{item.rule}** {code(f'{item.file}:{item.line}')} {code(item.message)}\n  - {code(item.help)}"
        for item in findings
        if item.severity == severity
    ]


def _alike(change: Change) -> Change:
    """Return a key that groups changes into one line: one model's rates, or one move of many tenants or defaults."""
    if change.level == "price":
        return Change(change.kind, change.subject, tenant=change.tenant, environments=change.environments)
    if change.tenant:
        return change._replace(tenant="any", file=None, line=None)
    if change.kind == "default-rerouted":
        return change._replace(subject="any")
    return change


def _item(alike: Sequence[Change], explained: bool) -> str:
    change, *others = alike
    lines = [f"- **{change.kind}** {render.describe(change, code)}"]
    if others:
        likewise = Remark.listing("Likewise for", [other.tenant or other.subject for other in others])
        lines.append(f"  - {likewise.text(code)}")
    if explained:
        lines.append(f"  - {KINDS[change.kind].meaning}")
    if change.code:
        lines.append(f"  - In the code: {render.broken_lines(change, code)}")
    return "\n".join(lines)


def _rates_item(changes: list[Change]) -> str:
    """One model's rates on one line, those that moved before those that came or went."""
    first = changes[0]
    changes = sorted(changes, key=lambda change: change.percent is None)
    rates = [f"{code(change.field or '')} {render.movement(change, code)}" for change in changes[:_MOST_RATES]]
    more = f" and {plural(len(changes) - _MOST_RATES, 'more rate')}" if changes[_MOST_RATES:] else ""
    return f"- **{first.kind}** {code(first.subject)}{render.audience(first, code)}: {', '.join(rates)}{more}"


def _items(changes: Sequence[Change]) -> list[str]:
    """Return a list item for each group of changes. A breaking or notice kind is explained the first time only."""
    items: list[str] = []
    explained = set()
    groups: dict[str, list[Change]] = {}
    for change in changes:
        groups.setdefault(repr(_alike(change)), []).append(change)  # Values may be lists, which have no hash.
    for alike in groups.values():
        first = alike[0]
        if len(alike) > 1 and first.level == "price":
            items.append(_rates_item(alike))
        else:
            is_serious = first.level in ("breaking", "notice") and not first.accepted
            items.append(_item(alike, is_serious and first.kind not in explained))
            explained.add(first.kind)
    return items


def _listing(title: str, changes: Sequence[Change]) -> Iterator[Section]:
    """Yield a titled list. If more than a few changes are to unused things, those are folded away by kind."""
    if not changes:
        return
    unused = [change for change in changes if not change.in_use]
    folded = unused if len(unused) > _FEW else []
    listed = [change for change in changes if change.in_use or not folded]
    yield Section(["", f"### {title} ({len(changes):,})"], _items(listed))
    suffix = "" if title == render.UNUSED else ", not in use"
    for kind in KINDS:
        if alike := [change for change in folded if change.kind == kind]:
            yield Section([], _items(alike), f"{len(alike):,} {kind}{suffix}")


def _to_accept(report: Report) -> Section:
    head = ["", f"{render.TO_ACCEPT}:"]
    if any(not change.in_use for change in report.breaking):
        head = ["", "With `policy.gate.scope: used`, a change to a model that nothing uses does not fail.", *head]
    return Section(head, list(map(printable, acceptance_block(report.changes))), fence="yaml")


def _move_item(alike: Sequence[Change]) -> str:
    """Say what moves from which model to which, as in "Configuration `chat` moves from `a` to `b`"."""
    change, *others = alike
    noun = change.kind.partition("-")[0]
    who = f"{_MOVERS[noun]}{code(change.subject)}" + (f" for {code(change.field)}" if change.field else "")
    if change.code:
        who = render.broken_lines(change, code)
    old, new = (code(side) if side else "no model" for side in (change.before, change.after))
    parts = [f"{who}{render.audience(change, code)} moves from **{old}** to **{new}**"]
    parts += [remark.text(code) for remark in change.remarks]
    if others:
        parts.append(Remark.listing("likewise", [other.subject for other in others]).text(code))
    return f"- {'; '.join(parts)}"


def _moves(report: Report) -> list[str]:
    groups: dict[object, list[Change]] = {}
    for change in report.changes:
        is_new_to_tell = not (change.repeats and change.kind == "tenant-rerouted")
        if change.kind.endswith("-rerouted") and change.in_use and is_new_to_tell:
            subject = None if change.kind in ("default-rerouted", "tenant-rerouted") else change.subject
            key = change.kind, subject, change.field, change.before, change.after, change.environments
            groups.setdefault(key, []).append(change)
    return list(map(_move_item, groups.values()))


def _body(report: Report, errors: Sequence[str], warnings: Sequence[str]) -> Iterator[Section]:
    """Yield what changes, then the bill, then the details. With no move, a short first list stands for the moves."""
    by_title = render.sections(report)
    routing = render.TITLES["routing"]
    by_title[routing] = [change for change in by_title.get(routing, ()) if not change.kind.endswith("-rerouted")]
    by_title = {title: changes for title, changes in by_title.items() if changes}
    if moves := _moves(report):
        yield Section([], moves, most=_FOR_MOVES)
    elif by_title and not errors and len(_items(next(iter(by_title.values())))) <= _FEW_TO_LEAD:
        first = next(iter(by_title))
        yield from _listing(first, by_title.pop(first))
    yield from _bills(report)
    yield from (Section(["", f"> {warning}"]) for warning in warnings)
    yield from _titled("Errors", errors)
    last = {title: by_title.pop(title, []) for title in (render.TITLES["other"], render.UNUSED)}
    yield from _listing(render.TITLES["breaking"], by_title.pop(render.TITLES["breaking"], []))
    if report.breaking:
        yield _to_accept(report)
    for title, changes in by_title.items():
        yield from _listing(title, changes)
    yield from _titled(render.COMING, [f"- {event.text(code)}" for event in render.coming_events(report)])
    for title, changes in last.items():
        yield from _listing(title, changes)


def as_markdown(
    report: Report | None, findings: Sequence[Finding] = (), limit: int = COMMENT_LIMIT, note: str = ""
) -> str:
    """Render the report in at most `limit` bytes, of which about `VISIBLE_LIMIT` characters are not folded away."""
    errors = _finding_items(findings, "error")
    headline = tally(findings) if errors or report is None else render.verdict(report)
    warnings = [*([code(note)] if note else []), *(report.warnings if report else ())]
    sections = [
        Section([f"## {_mark(report, findings, note)} modelreg: {headline}"]),
        *_body(report or Report([], None), errors, warnings),
        *_titled("Warnings", _finding_items(findings, "warning")),
    ]
    return "\n".join(laid_out(sections, VISIBLE_LIMIT, limit)) + "\n"
