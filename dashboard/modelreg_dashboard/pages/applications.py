"""Configurations, roles and tenants, with what each resolves to and why."""

from fastapi import APIRouter, Request, Response

from modelreg import Model
from modelreg._choices import Choice, first_open
from modelreg._choices import Request as Wanted

from ..errors import NotFound
from ..service import Current, Service
from .rendering import page

router = APIRouter()


def _listing(request: Request, service: Service, template: str) -> Response:
    def resolve(**names: str) -> tuple[Model | None, list[Choice]]:
        choices = service.choices(Wanted(**names))[1]
        taken = first_open(choices)
        return taken.model if taken else None, choices

    return page(request, template, service=service, resolve=resolve)


@router.get("/configurations")
def configurations(request: Request, service: Current) -> Response:
    return _listing(request, service, "configurations")


@router.get("/roles")
def roles(request: Request, service: Current) -> Response:
    return _listing(request, service, "roles")


@router.get("/tenants")
def tenants(request: Request, service: Current) -> Response:
    return _listing(request, service, "tenants")


def _suggestions(service: Service, wanted: Wanted) -> list[str]:
    """The keys of the models that could serve."""
    chooser = service.choices(wanted)[0]
    return [model.key for model in service.snapshot.models.values() if chooser.refusal(model) is None]


@router.get("/configurations/edit")
def edit_configuration(request: Request, service: Current, id: str) -> Response:
    entry = service.registry.configuration(id)
    if entry is None:
        raise NotFound(f"there is no configuration {id!r}")
    return page(request, "edit_configuration", entry=entry, suggestions=_suggestions(service, Wanted(configuration=id)))


@router.get("/tenants/edit")
def edit_tenant_role(request: Request, service: Current, id: str, role: str) -> Response:
    suggestions = _suggestions(service, Wanted(id, role))
    tenant = service.registry.tenant(id)
    current = tenant.roles[role].model if tenant and role in tenant.roles else None
    return page(request, "edit_tenant_role", tenant=id, role=role, current=current, suggestions=suggestions)
