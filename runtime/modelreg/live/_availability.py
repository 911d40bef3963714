"""Rules out the models that the YAML allows but that are degraded or over budget right now."""

from .._choices import Choice, Chooser
from ._budgets import Caps, least_cost, month_of
from ._health import mark_against
from ._ledger import ByRole, Degraded, Ledger, spend_store_of
from ._route import Endpoint


def available_choices(chooser: Chooser, marks: list[Degraded], used: ByRole, now: float) -> list[Choice]:
    """Return the chooser's choices, refusing those that a mark or a budget rules out. `used` is the spend."""
    caps = Caps.of(chooser.tenant, chooser.role)
    choices = []
    for choice in chooser.choices():
        refusal = choice.refusal
        if choice.model and not refusal:
            if marks and (
                mark := mark_against(marks, Endpoint.of(chooser, choice.model), caps.tenant, choice.model.key)
            ):
                refusal = f"{mark.subject} is degraded for another {mark.until - now:.0f} s: {mark.reason}"
            elif caps.exist:
                refusal = caps.refusal(used, 0, least_cost(choice.model, chooser.tenant, now))
        choices.append(choice._replace(refusal=refusal))
    return choices


def choices_given_ledger(ledger: Ledger, chooser: Chooser, now: float) -> list[Choice]:
    """Like `available_choices`, reading the marks and the spend from a ledger. For the CLI and the dashboard."""
    marks, used = spend_store_of(ledger).marks_and_spend(month_of(now), chooser.tenant.id if chooser.tenant else "")
    return available_choices(chooser, [mark for mark in marks if mark.until > now], used, now)
