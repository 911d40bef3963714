"""An edit's report and its YAML, before it is saved or proposed."""

import difflib
from collections.abc import Iterator

from fastapi import Request, Response

from modelreg_compiler.diff import KINDS, Report, render
from modelreg_compiler.text import decode, redact
from modelreg_compiler.usage import Bill, Impact
from modelreg_compiler.usage import render as billing

from .. import review
from ..checkout import Checkout
from ..editing import Draft
from ..workspace import Outcome
from .forms import FORMS
from .rendering import Fields, page


def _text_diff(draft: Draft) -> Iterator[str]:
    before = {file.path: file.text for file in draft.catalog.files}
    for path, file in draft.changed().items():
        text, *_ = decode(file.content)
        old, new = before.get(path, "").splitlines(), text.splitlines()
        _, *lines = difflib.unified_diff(old, new, file.relative, file.relative, lineterm="", n=2)
        yield from map(redact, lines)


def _bills(report: Report, served: str | None) -> dict[str | None, Impact]:
    """The bill in each environment. The served one comes first, since the ledger's calls were made there."""
    if report.impact is None:
        return {}
    bills: dict[str | None, Impact] = {served: report.environment_impacts.get(served or "", report.impact)}
    for name, impact in report.environment_impacts.items():
        if impact.total.change or impact.total.unknown:
            bills.setdefault(name, impact)
    return bills


def _moved(impact: Impact) -> list[tuple[str, str, Bill]]:
    """The roles, tenants and so on whose bill changes."""
    return [(group, name, bill) for group, name, bill in billing.bill_rows(impact) if bill.change]


def _tone(report: Report) -> str:
    if report.breaking:
        return "bad"
    return "warn" if report.needs_a_look else "good"


def preview_page(
    request: Request, action: str, sent: Fields, outcome: Outcome[str], report: Report, lacks_reason: bool
) -> Response:
    workspace = request.app.state.workspace
    bills = _bills(report, workspace.environment)
    impact = None if outcome.changes_nothing else bills.get(workspace.environment)
    moved = _moved(impact) if impact else []
    needs_remarks = impact and (moved or impact.total.unknown or impact.unpriced)
    return page(
        request,
        "preview",
        422 if lacks_reason else 200,
        action=action,
        sent=sent,
        has_form=FORMS[action].template is not None,
        lacks_reason=lacks_reason,
        outcome=outcome,
        environments=list(outcome.before.catalog.written["environments"]),
        report=report,
        tone=_tone(report),
        bills=bills,
        moved=moved,
        remarks=list(billing.remarks(impact)) if impact and needs_remarks else [],
        days=review.RECENT_DAYS,
        kinds=KINDS,
        render=render,
        billing=billing,
        findings=review.new_findings(outcome),
        lines=list(_text_diff(outcome.draft)),
        commits=isinstance(workspace, Checkout) and workspace.repository is not None,
    )
