"""Configurations, roles and tenants, with what each resolves to and why."""

from collections.abc import Sequence
from typing import NamedTuple

from fastapi import APIRouter, Request, Response

from modelreg import Configuration, Model, Role, Tenant
from modelreg._choices import Choice, first_open
from modelreg._choices import Request as Wanted

from ..service import Current, Service
from .paging import PageNumber, paged
from .rendering import page

_PAGE_SIZES = {"configurations": 20, "roles": 20, "tenants": 25}

router = APIRouter()


class _Resolved(NamedTuple):
    model: Model | None
    choices: list[Choice]


def _matches(entry: Configuration | Role | Tenant, words: list[str]) -> bool:
    text = f"{entry.id} {getattr(entry, 'name', None) or ''} {entry.description or ''}".lower()
    return all(word in text for word in words)


def _listing(
    request: Request, service: Service, section: str, entries: Sequence[Configuration | Role | Tenant], number: int
) -> Response:
    """A page of entries: the one with that `id`, or those that contain the words of `q`."""

    def resolve(**names: str) -> _Resolved:
        _, choices = service.choices(Wanted(**names))
        taken = first_open(choices)
        return _Resolved(taken.model if taken else None, choices)

    wanted, query = request.query_params.get("id"), request.query_params.get("q", "")
    if wanted:
        found = [entry for entry in entries if entry.id == wanted]
    else:
        found = [entry for entry in entries if _matches(entry, query.lower().split())]
    listing = paged(found, number, _PAGE_SIZES[section])
    return page(request, section, service=service, resolve=resolve, listing=listing, q=query, count=len(entries))


@router.get("/configurations")
def configurations(request: Request, service: Current, number: PageNumber = 1) -> Response:
    return _listing(request, service, "configurations", service.registry.configurations(), number)


@router.get("/roles")
def roles(request: Request, service: Current, number: PageNumber = 1) -> Response:
    return _listing(request, service, "roles", service.registry.roles(), number)


@router.get("/tenants")
def tenants(request: Request, service: Current, number: PageNumber = 1) -> Response:
    return _listing(request, service, "tenants", service.registry.tenants(), number)
