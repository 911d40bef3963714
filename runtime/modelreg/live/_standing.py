"""The YAML's choices, with health and budgets as further grounds for refusal."""

from .._choices import Choice, Chooser
from ._budgets import Caps, least_cost, month_of
from ._health import against
from ._ledger import ByRole, Degraded, Ledger, spend_store_of
from ._route import Endpoint


def judged(chooser: Chooser, marks: list[Degraded], used: ByRole, now: float) -> list[Choice]:
    """`used` is what the tenant has spent this month."""
    caps = Caps.of(chooser.tenant, chooser.role)
    choices = []
    for choice in chooser.choices():
        refusal = choice.refusal
        if choice.model and not refusal:
            if marks and (mark := against(marks, Endpoint.of(chooser, choice.model), caps.tenant, choice.model.key)):
                refusal = f"{mark.subject} is degraded for another {mark.until - now:.0f} s: {mark.reason}"
            elif caps.exist:
                refusal = caps.refusal(used, 0, least_cost(choice.model, chooser.tenant, now))
        choices.append(choice._replace(refusal=refusal))
    return choices


def judged_by(ledger: Ledger, chooser: Chooser, now: float) -> list[Choice]:
    """The same for a reader of the ledger that makes no calls: the CLI and the dashboard."""
    marks, used = spend_store_of(ledger).marks_and_spend(month_of(now), chooser.tenant.id if chooser.tenant else "")
    return judged(chooser, [mark for mark in marks if mark.until > now], used, now)
