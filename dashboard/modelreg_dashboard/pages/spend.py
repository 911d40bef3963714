"""The spend of a month or a range of days, why it moved, budgets and provider health."""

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
from modelreg_compiler.usage import CALLER, CAUSES, Comparison, Days, compare, spreadsheet_cell

from ..errors import NotFound, StoreError
from ..service import Current, Service
from ..spending import NAMES, Row, query_for
from . import charts
from .paging import PageNumber, paged
from .rendering import page

Group = Literal["model", "provider", "configuration", "role", "tenant", "project", "day"]

_PAGE_SIZE = 31
_MOST_CHOICES = 500
_MOST_DAYS = 366
_DAY = r"^(2[0-9]{3}-[0-9]{2}-[0-9]{2})?$"

router = APIRouter()


class _Question(NamedTuple):
    days: Days
    by: Group
    filters: dict[str, str | None]
    """None asks for the calls that have no such name."""
    query: dict[str, Sequence[str]]
    """The same for a link."""


def _days(month: str | None, since: str, until: str, today: date) -> Days:
    if not (since or until):
        first = date.fromisoformat(f"{month}-01") if month else today.replace(day=1)
        return Days(first, first.replace(day=monthrange(first.year, first.month)[1]))
    try:
        last = date.fromisoformat(until) if until else today
        days = Days(date.fromisoformat(since) if since else last.replace(day=1), last)
    except ValueError as error:
        raise StoreError(f"that is no date: {error}") from None
    if not 0 <= (days.last - days.first).days < _MOST_DAYS:
        raise StoreError(f"the last day must not be before the first, nor over {_MOST_DAYS} days after it")
    return days


def _in_a_link(days: Days) -> dict[str, str]:
    """The query for those days. It also has the fields that they do not need, which a link leaves out."""
    if days.is_a_month:
        return {"month": f"{days.first:%Y-%m}", "since": "", "until": ""}
    return {"month": "", "since": str(days.first), "until": str(days.last)}


async def _question(
    request: Request,
    service: Current,
    month: Annotated[str | None, Query(pattern=r"^2[0-9]{3}-(0[1-9]|1[0-2])$")] = None,
    by: Group = "model",
    since: Annotated[str, Query(pattern=_DAY)] = "",
    until: Annotated[str, Query(pattern=_DAY)] = "",
) -> _Question:
    days = _days(month, since, until, service.now.date())
    named = {name: value for name in NAMES if (value := request.query_params.get(name))}
    without = [name for name in NAMES if name in request.query_params.getlist("without") and name not in named]
    query = {**_in_a_link(days), "by": by, **named, "without": without}
    return _Question(days, by, {**named, **dict.fromkeys(without)}, query)


Question = Annotated[_Question, Depends(_question)]


def _groups(request: Request, service: Service, days: Days, **filters: str | None) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = request.app.state.spending.groups(
        service.snapshot, days, service.now.date(), filters
    )
    return groups


class _Compared(NamedTuple):
    days: Days
    found: Comparison


def _compared(request: Request, service: Service, asked: _Question) -> _Compared | None:
    """Compare the days so far with as many before them. None if those cost nothing."""
    today, spending = service.now.date(), request.app.state.spending
    if (days := Days(asked.days.first, min(asked.days.last, today))).first > today:
        return None
    before = spending.named(service.snapshot, ("model", *CALLER), days.before(), today, asked.filters)
    if not any(spend.cost for _, spend in before):
        return None
    after = spending.named(service.snapshot, ("model", *CALLER), days, today, asked.filters)
    return _Compared(days, compare(service.registry, before, after))


def _chart(request: Request, service: Service, asked: _Question, rows: list[Row]) -> charts.Chart:
    calls = request.app.state.spending.named(
        service.snapshot, query_for(asked.by), asked.days, service.now.date(), asked.filters
    )
    days = [asked.days.first + timedelta(days=n) for n in range((asked.days.last - asked.days.first).days + 1)]
    costs = [(names["day"], names[asked.by], spend.cost) for names, spend in calls]
    return charts.by_day(days, costs, [] if asked.by == "day" else [row.name for row in rows])


class _Meter(NamedTuple):
    owner: str
    unit: str
    used: Decimal | int
    cap: Decimal | int
    share: float


def _meters(service: Service, ledger: Ledger, asked: _Question) -> list[_Meter]:
    """The budgets nearest to their caps first."""
    meters = []
    for status in budget_statuses(
        service.registry, ledger, midnight(asked.days.first if asked.days.is_a_month else asked.days.last).timestamp()
    ):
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
    start = asked.days.last + timedelta(days=1)
    following = Days(start, start + (asked.days.last - asked.days.first))
    if asked.days.is_a_month:
        following = _days(f"{start:%Y-%m}", "", "", start)
    marks = service.degraded()
    providers = {row.name for row in groups["provider"]} | {mark.provider for mark in marks}
    return page(
        request,
        "spend",
        asked=asked,
        previous=_in_a_link(asked.days.before()),
        following=_in_a_link(following),
        compared=_compared(request, service, asked),
        causes=CAUSES,
        choices={by: sorted(row.name for row in everything[by][:_MOST_CHOICES] if row.name) for by in NAMES},
        total=Spend.total(row.figures for row in groups["day"]),
        groups=groups,
        table=paged(groups[asked.by], number, _PAGE_SIZE),
        chart=_chart(request, service, asked, groups[asked.by]),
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
    when = "-to-".join(filter(None, _in_a_link(asked.days).values()))
    headers = {"Content-Disposition": f'attachment; filename="spend-{when}-by-{asked.by}.csv"'}
    # Without the mark, Excel reads the names in the system's own encoding.
    return Response(text.getvalue().encode("utf-8-sig", "replace"), media_type="text/csv", headers=headers)
