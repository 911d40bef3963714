"""One model's page."""

from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Request, Response

from modelreg import Cost, Model, Usage
from modelreg._capabilities import TASKS
from modelreg._pricing import BY_NAME, SERVED_FIELDS, period_at
from modelreg_compiler.display import periods_in_force
from modelreg_compiler.migrate import Candidate, candidates_in, imported_catalog
from modelreg_compiler.usage import number

from ..service import Current, Service
from . import charts, words
from .rendering import page

router = APIRouter()


def _candidates(service: Service, model: Model) -> list[Candidate]:
    """What `migrate` would offer for a model that has a retirement date."""
    if model.retires is None:
        return []
    registry = service.registry
    return candidates_in(registry, imported_catalog(service.snapshot.catalog, registry.today), model)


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
    fields = [BY_NAME[name].field for name in words.in_order(names)]
    return fields, {name: found for name, found in choices.items() if found}


def _calculate(
    service: Service, model: Model, fields: list[str], asked: Mapping[str, str]
) -> tuple[Cost | None, str | None]:
    try:
        counts: dict[str, Any] = {
            name: number(asked[name], not name.endswith("_seconds"), decimal_comma=False)
            for name in fields
            if asked.get(name)
        }
        served: dict[str, Any] = {name: asked.get(name) or None for name in SERVED_FIELDS}
        usage = Usage(**counts, **served)
    except ValueError as error:
        return None, str(error)
    if not counts:
        return None, None
    tenant, region = asked.get("tenant") or None, asked.get("region") or None
    return service.registry.cost(model.key, usage, None, service.now, tenant, region), None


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
        period_at=period_at,
        others=others,
        candidates=_candidates(service, model),
        uses=[(owner, str(place)) for owner, key, place in snapshot.catalog.uses() if key == model.key],
        fields=fields,
        choices=choices,
        asked=request.query_params,
        cost=cost,
        complaint=complaint,
        tasks=TASKS,
    )
