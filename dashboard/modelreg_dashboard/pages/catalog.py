"""The catalog, and one model's page."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response

from modelreg import Cost, Model, Usage
from modelreg._choices import TASKS
from modelreg._pricing import BY_NAME, SERVED_FIELDS
from modelreg_compiler.display import base_rates, periods_in_force, rate_order
from modelreg_compiler.usage import number

from ..service import Current, Service
from . import charts
from .rendering import page

PAGE_SIZE = 50

router = APIRouter()


def _matcher(service: Service, query: str, provider: str) -> tuple[str | None, Callable[[Model], bool]]:
    """The key that the query identifies, and a test for those whose names hold all of its words."""
    identity = service.registry.identify(query, provider or None) if query.strip() else None
    words = query.lower().split()

    def matches(model: Model) -> bool:
        text = " ".join((model.key, model.upstream, model.title or "", *model.aliases)).lower()
        return all(word in text for word in words)

    return identity.model.key if identity else None, matches


def _sorted(service: Service, models: list[Model], sort: str) -> list[Model]:
    """Models that lack the figure come last, whichever way round."""

    def price(model: Model) -> Decimal | None:
        rates = base_rates(model, service.now)
        return rates["input_mtok"] + rates.get("output_mtok", 0) if "input_mtok" in rates else None

    if sort == "name":
        return models
    figures = [(price(model) if sort.endswith("price") else model.limits.get("context"), model) for model in models]
    sign = -1 if sort.startswith("-") else 1
    return [model for _, model in sorted(figures, key=lambda pair: (pair[0] is None, sign * (pair[0] or 0)))]


@router.get("/")
def catalog(
    request: Request,
    service: Current,
    q: str = "",
    provider: str = "",
    capability: str = "",
    sort: Literal["name", "price", "-price", "context", "-context"] = "name",
    number: Annotated[int, Query(alias="page", ge=1)] = 1,
) -> Response:
    identified, matches = _matcher(service, q, provider)
    found = [
        model
        for model in service.snapshot.models.values()
        if provider in ("", model.provider)
        and (not capability or capability in model.capabilities)
        and (not q or model.key == identified or matches(model))
    ]
    found = _sorted(service, sorted(found, key=lambda model: model.key != identified), sort)
    pages = max(-(-len(found) // PAGE_SIZE), 1)
    number = min(number, pages)
    return page(
        request,
        "catalog",
        service=service,
        models=found[(number - 1) * PAGE_SIZE : number * PAGE_SIZE],
        total=len(found),
        identity=service.registry.identify(q, provider or None) if identified else None,
        filters={"q": q, "provider": provider, "capability": capability, "sort": sort},
        number=number,
        pages=pages,
        tasks=TASKS,
    )


def _calculator_fields(service: Service, model: Model) -> tuple[list[str], dict[str, list[str]]]:
    """The `Usage` fields that this model has rates for, and the conditions that its variants know."""
    periods = periods_in_force(model, service.now)
    variants = [variant for period in periods for variant in period.variants]
    names = {name for rates in (*(p.rates for p in periods), *(v.rates for v in variants)) for name in rates}
    choices = {
        condition: sorted({value for variant in variants for value in variant.when.get(condition, ())})
        for condition in ("service_tier", "region", "quality", "size")
    }
    choices["tenant"] = [tenant.id for tenant in service.registry.tenants() if model.key in tenant.overrides]
    return [BY_NAME[name].field for name in sorted(names, key=rate_order)], {
        name: found for name, found in choices.items() if found
    }


def _calculate(
    service: Service, model: Model, fields: list[str], asked: Mapping[str, str]
) -> tuple[Cost | None, str | None]:
    try:
        counts: dict[str, Any] = {
            name: number(asked[name], not name.endswith("_seconds"), False) for name in fields if asked.get(name)
        }
        served: dict[str, Any] = {name: asked.get(name) or None for name in SERVED_FIELDS}
        usage = Usage(**counts, **served)
    except ValueError as error:
        return None, str(error)
    tenant, region = asked.get("tenant") or None, asked.get("region") or None
    return service.registry.cost(model.key, usage, None, service.now, tenant, region) if counts else None, None


@router.get("/models/{model_id}")
def model_page(request: Request, service: Current, model_id: str) -> Response:
    snapshot = service.snapshot
    model = snapshot.model(model_id)
    fields, choices = _calculator_fields(service, model)
    cost, complaint = _calculate(service, model, fields, request.query_params)
    bare = snapshot.bare_names[model.key]
    others = [
        other
        for other in snapshot.models.values()
        if other.provider != model.provider and snapshot.bare_names[other.key] == bare
    ]
    return page(
        request,
        "model",
        service=service,
        model=model,
        limits=service.registry.limits(model.key),
        chart=charts.price_history(model, service.now),
        others=others,
        uses=[(owner, str(place)) for owner, key, place in snapshot.catalog.uses() if key == model.key],
        fields=fields,
        choices=choices,
        asked=request.query_params,
        cost=cost,
        complaint=complaint,
        tasks=TASKS,
    )
