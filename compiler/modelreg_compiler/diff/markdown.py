"""A report as Markdown that fits a pull request comment or a job summary."""

import re
from collections.abc import Sequence
from itertools import groupby

from ..findings import Finding, tally
from ..text import printable
from ..usage.render import bill_as_markdown
from . import Report
from .change import KINDS, Change
from .render import TITLES, VALUE_WIDTH, describe, verdict
from .waivers import how_to_accept

COMMENT_LIMIT = 65_000
SUMMARY_LIMIT = 1_000_000


def code(text: str) -> str:
    """A code span: no markup, link or mention inside it is live."""
    text = printable(text)[: 4 * VALUE_WIDTH]
    fence = "`" * (max(map(len, re.findall("`+", text)), default=0) + 1)
    return f"{fence} {text} {fence}" if "`" in text or not text.strip() else f"`{text}`"


def _change_item(change: Change) -> str:
    item = f"- **{change.kind}** {describe(change, code)}"
    if change.breaking:
        return f"{item}\n  - To accept it: {code(how_to_accept(change))}"
    return f"{item}\n  - {KINDS[change.kind].meaning}" if change.level == "notice" and not change.accepted else item


def as_markdown(
    report: Report | None, findings: Sequence[Finding] = (), limit: int = COMMENT_LIMIT, note: str = ""
) -> str:
    """At most `limit` bytes: each section gets a share, and says how many items it left out."""
    errors = [finding for finding in findings if finding.severity == "error"]
    warnings = [finding for finding in findings if finding.severity == "warning"]
    headline = tally(findings) if errors or report is None else verdict(report)
    lines = [f"## {'❌' if errors or (report and report.breaking) else '✅'} modelreg: {headline}"]
    if report and report.impact:
        lines += ["", *bill_as_markdown(report.impact, code)]
    lines += ["", code(note)] if note else []

    def finding_items(found: list[Finding]) -> list[str]:
        return [
            f"- **{item.rule}** {code(f'{item.file}:{item.line}')} {code(item.message)}\n  - {code(item.help)}"
            for item in found
        ]

    by_level = groupby(report.changes if report else (), lambda change: change.level)
    sections = [
        ("Errors", finding_items(errors)),
        *((TITLES[level], list(map(_change_item, changes))) for level, changes in by_level),
    ]
    sections = [section for section in (*sections, ("Warnings", finding_items(warnings))) if section[1]]
    room = limit - len("\n".join(lines).encode()) - 200 * len(sections)
    for position, (title, items) in enumerate(sections, 1):
        share = room if position == len(sections) else room * 2 // 3
        lines += ["", f"### {title} ({len(items):,})", ""]
        for shown, item in enumerate(items):
            if (size := len(item.encode()) + 1) > share:
                lines.append(f"- … and {len(items) - shown:,} more; `modelreg diff` and `modelreg check` list them all")
                break
            lines.append(item)
            share, room = share - size, room - size
    return "\n".join(lines) + "\n"
