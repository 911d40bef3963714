"""What retires or changes price next, among the models in use."""

from datetime import date, timedelta
from typing import NamedTuple

from fastapi import APIRouter, Request, Response

from modelreg import Model, Usage
from modelreg.live import LedgerError, Spend
from modelreg_compiler.diff import outlook
from modelreg_compiler.usage import Calls, Days, Names, Size

from .. import review
from ..service import Current, Service
from ..spending import Row
from . import words
from .rendering import page

_ALL_DAYS = 36_500

router = APIRouter()


class _Event(NamedTuple):
    day: date
    what: str
    """`retirement` or `price`."""
    model: Model
    remarks: list[str]
    environments: tuple[str, ...] = ()


def _recent(request: Request, service: Service, warnings: list[str]) -> list[Row]:
    """The models that were called lately. It reads the ledger's totals, which is far quicker than its calls."""
    if service.ledger is None:
        return []
    today = service.now.date()
    try:
        since = today - timedelta(days=review.RECENT_DAYS)
        rows: list[Row] = request.app.state.spending.groups(service.snapshot, Days(since, today), today, {})["model"]
    except LedgerError:
        warnings.append(review.NO_LEDGER)
        return []
    return [row for row in rows if row.model and row.figures.requests]


@router.get("/upcoming")
def upcoming(request: Request, service: Current) -> Response:
    today, registry = service.now.date(), service.registry
    warnings: list[str] = []
    spent: dict[str | None, Spend] = {row.name: row.figures for row in _recent(request, service, warnings)}
    calls = [Calls(Names(key, direct=True), Usage(), Size(0, 0, 0)) for key in spent]
    code = review.code_of(service, service.snapshot, warnings)
    view = outlook(service.snapshot.compilation, today, _ALL_DAYS, calls, code)

    events = []
    for key in view.users:
        model = registry.model(key)
        if model and model.retires and model.retires <= today:
            events.append(_Event(model.retires, "retirement", model, []))
    for coming in view.coming:
        if model := registry.model(coming.model):
            remarks = [remark.text(words.price_step) for remark in coming.remarks]
            events.append(_Event(coming.day, coming.event, model, remarks, coming.environments))
    events.sort(key=lambda event: event.day)
    return page(
        request,
        "upcoming",
        events=events,
        users=view.users,
        spent=spent,
        days=review.RECENT_DAYS,
        today=today,
        warnings=warnings,
        has_ledger=service.ledger is not None,
    )
