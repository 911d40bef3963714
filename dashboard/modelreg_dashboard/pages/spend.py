"""One month's spend, budgets and provider health."""

from calendar import monthrange
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from modelreg.live._budgets import budget_statuses
from modelreg_compiler.display import midnight

from ..service import Current
from . import charts
from .rendering import page

router = APIRouter()


@router.get("/spend")
def spend(
    request: Request,
    service: Current,
    month: Annotated[str | None, Query(pattern=r"^2[0-9]{3}-(0[1-9]|1[0-2])$")] = None,
) -> Response:
    ledger = service.ledger
    if ledger is None:
        return page(request, "no_ledger")
    first = date.fromisoformat(f"{month}-01") if month else service.now.date().replace(day=1)
    days = [first + timedelta(days=n) for n in range(monthrange(first.year, first.month)[1])]
    groups = {by: ledger.spend(by, first, days[-1]) for by in ("day", "model", "configuration", "tenant")}
    daily = {entry.group: entry.cost for entry in groups["day"]}
    used = {str(entry.group).partition("/")[0] for entry in groups["model"]}
    marks = service.degraded()
    return page(
        request,
        "spend",
        month=first,
        previous=f"{first - timedelta(days=1):%Y-%m}",
        following=f"{days[-1] + timedelta(days=1):%Y-%m}",
        groups=groups,
        chart=charts.by_day([(day.isoformat(), daily.get(day.isoformat(), Decimal(0))) for day in days]),
        budgets=budget_statuses(service.registry, ledger, midnight(first).timestamp()),
        marks=marks,
        providers=[
            p for p in service.registry.providers() if p.id in used or any(mark.provider == p.id for mark in marks)
        ],
        now=service.now.timestamp(),
    )
