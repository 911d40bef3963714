"""One month's spend, budgets and provider health."""

import csv
import io
from calendar import monthrange
from collections.abc import Sequence
from datetime import date, timedelta
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple

from fastapi import APIRouter, Depends, Query, Request, Response

from modelreg._spend import CSV_COLUMNS
from modelreg.live import Ledger, Spend
from modelreg.live._budgets import budget_statuses
from modelreg_compiler.display import jsonable, midnight
from modelreg_compiler.usage import spreadsheet_cell

from ..errors import NotFound
from ..service import Current, Service
from ..spending import NAMES, Row
from . import charts
from .paging import PageNumber, paged
from .rendering import page

Group = Literal["model", "provider", "configuration", "role", "tenant", "project", "day"]

_PAGE_SIZE = 31
_MOST_CHOICES = 500

router = APIRouter()


class _Question(NamedTuple):
    days: list[date]
    by: Group
    filters: dict[str, str | None]
    """None asks for the calls that have no such name."""
    query: dict[str, Sequence[str]]
    """The same for a link."""


async def _question(
    request: Request,
    service: Current,
    month: Annotated[str | None, Query(pattern=r"^2[0-9]{3}-(0[1-9]|1[0-2])$")] = None,
    by: Group = "model",
) -> _Question:
    first = date.fromisoformat(f"{month}-01") if month else service.now.date().replace(day=1)
    _, length = monthrange(first.year, first.month)
    named = {name: value for name in NAMES if (value := request.query_params.get(name))}
    without = [name for name in NAMES if name in request.query_params.getlist("without") and name not in named]
    query = {"month": f"{first:%Y-%m}", "by": by, **named, "without": without}
    return _Question([first + timedelta(days=n) for n in range(length)], by, {**named, **dict.fromkeys(without)}, query)


Question = Annotated[_Question, Depends(_question)]


def _groups(request: Request, service: Service, days: list[date], **filters: str | None) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = request.app.state.spending.groups(
        service.snapshot, days[0], days[-1], service.now.date(), filters
    )
    return groups


class _Meter(NamedTuple):
    owner: str
    unit: str
    used: Decimal | int
    cap: Decimal | int
    share: float


def _meters(service: Service, ledger: Ledger, asked: _Question) -> list[_Meter]:
    """The budgets nearest to their caps first."""
    meters = []
    for status in budget_statuses(service.registry, ledger, midnight(asked.days[0]).timestamp()):
        if asked.filters.get("tenant", status.tenant) != status.tenant:
            continue
        if status.role and asked.filters.get("role", status.role) != status.role:
            continue
        owner = " as ".join(filter(None, (status.tenant, status.role)))
        for unit, used, cap in (("usd", status.usd, status.cap.usd), ("tokens", status.tokens, status.cap.tokens)):
            if cap is not None:
                meters.append(_Meter(owner, unit, used, cap, float(used) / float(cap) if cap else 1))
    return sorted(meters, key=lambda meter: -meter.share)


@router.get("/spend")
def spend(request: Request, service: Current, asked: Question, number: PageNumber = 1) -> Response:
    if service.ledger is None:
        return page(request, "no_ledger")
    groups = _groups(request, service, asked.days, **asked.filters)
    everything = _groups(request, service, asked.days) if asked.filters else groups
    daily = {row.name: row.figures.cost for row in groups["day"]}
    marks = service.degraded()
    providers = {row.name for row in groups["provider"]} | {mark.provider for mark in marks}
    return page(
        request,
        "spend",
        asked=asked,
        previous=f"{asked.days[0] - timedelta(days=1):%Y-%m}",
        following=f"{asked.days[-1] + timedelta(days=1):%Y-%m}",
        choices={by: sorted(row.name for row in everything[by][:_MOST_CHOICES] if row.name) for by in NAMES},
        total=Spend.total(row.figures for row in groups["day"]),
        groups=groups,
        table=paged(groups[asked.by], number, _PAGE_SIZE),
        chart=charts.by_day([(day, daily.get(day.isoformat(), Decimal(0))) for day in asked.days]),
        meters=_meters(service, service.ledger, asked),
        marks=marks,
        providers=[provider for provider in service.registry.providers() if provider.id in providers],
        now=service.now.timestamp(),
    )


@router.get("/spend.csv")
def spend_as_csv(request: Request, service: Current, asked: Question) -> Response:
    """Every row of the page's table, with exact amounts."""
    if service.ledger is None:
        raise NotFound("this server has no ledger; start it with --ledger")
    writer = csv.writer(text := io.StringIO())
    writer.writerow([asked.by, *CSV_COLUMNS])
    for row in _groups(request, service, asked.days, **asked.filters)[asked.by]:
        writer.writerow([spreadsheet_cell(row.name), *(jsonable(getattr(row.figures, name)) for name in CSV_COLUMNS)])
    headers = {"Content-Disposition": f'attachment; filename="spend-{asked.days[0]:%Y-%m}-by-{asked.by}.csv"'}
    # Without the mark, Excel reads the names in the system's own encoding.
    return Response(text.getvalue().encode("utf-8-sig", "replace"), media_type="text/csv", headers=headers)
