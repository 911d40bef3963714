"""The gate's report on an edit, and the pull request that carries it."""

import json
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any, NamedTuple

from modelreg.live import LedgerError
from modelreg_compiler import Finding, ToolError
from modelreg_compiler.diff import COMMENT_LIMIT, Report, as_markdown, code, compare
from modelreg_compiler.scan import Code
from modelreg_compiler.usage import LedgerCalls, Selection

from .proposing import Proposal, Upstream
from .service import Service
from .snapshot import Snapshot
from .workspace import Outcome

RECENT_DAYS = 30
NO_LEDGER = "The ledger did not answer, so recorded calls were left out."
_KEPT_FOR = timedelta(minutes=10)


class _Kept(NamedTuple):
    before: Snapshot
    asked: object
    until: datetime
    report: Report


def code_of(service: Service, snapshot: Snapshot, warnings: list[str]) -> list[Code]:
    try:
        found = service.workspace.code(snapshot)
    except ToolError as error:
        warnings.append(f"The application's code was left out: {error}")
        return []
    return [found] if found else []


def gate_report(service: Service, outcome: Outcome[Any]) -> Report:
    """The gate's report on a change, as `diff` would give it, for every environment and all of the recent calls."""
    today = service.now.date()
    warnings: list[str] = []
    before, after = outcome.before.whole, outcome.after.whole
    application = code_of(service, outcome.before, warnings)
    recent = Selection(since=today - timedelta(days=RECENT_DAYS))
    calls = LedgerCalls(service.ledger, recent) if service.ledger else None
    try:
        report = compare(before, after, today, calls, application)
    except LedgerError:
        warnings.append(NO_LEDGER)
        report = compare(before, after, today, None, application)
    return report._replace(warnings=(*report.warnings, *warnings))


class LastReport:
    """Keeps the latest preview's report for the edit that follows, since replaying a month of calls takes seconds."""

    def __init__(self) -> None:
        self._kept: _Kept | None = None

    def keep(self, service: Service, outcome: Outcome[Any], asked: object, report: Report) -> None:
        self._kept = _Kept(outcome.before, asked, service.now + _KEPT_FOR, report)

    def take(self, service: Service, outcome: Outcome[Any], asked: object) -> Report | None:
        kept, self._kept = self._kept, None
        if kept and kept.before is outcome.before and kept.asked == asked and service.now < kept.until:
            return kept.report
        return None


def accepted(report: Report, reason: str) -> Report:
    """The report once its acceptances are part of the edit."""
    changes = [change._replace(accepted=reason) if change.breaking else change for change in report.changes]
    return report._replace(changes=changes)


def new_findings(outcome: Outcome[Any]) -> list[Finding]:
    known = {(finding.rule, finding.message) for finding in outcome.before.whole.findings}
    return [finding for finding in outcome.after.whole.findings if (finding.rule, finding.message) not in known]


def propose(service: Service, upstream: Upstream, outcome: Outcome[Any], report: Report, asked: object) -> Proposal:
    """Propose an edit. `asked` is the request as JSON: the same request, person and commit make one proposal."""
    by = f" by {code(service.person.name)}" if service.person else ""
    opening = f"Proposed{by} in the modelreg dashboard, against {outcome.before.commit}.\n\n"
    text = opening + as_markdown(report, new_findings(outcome), COMMENT_LIMIT - len(opening.encode()))
    request = json.dumps([service.person, outcome.before.commit, upstream.environment, asked], sort_keys=True)
    return upstream.proposals.propose(outcome.draft, service.person, text, sha256(request.encode()).hexdigest()[:8])
