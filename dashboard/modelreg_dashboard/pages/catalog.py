"""The catalog: searched, filtered and sorted."""

from collections.abc import Callable
from datetime import datetime
from decimal import Decimal
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from modelreg import Model
from modelreg._capabilities import TASKS
from modelreg_compiler.display import base_rates

from ..service import Current
from .paging import PageNumber, paged
from .rendering import page

PAGE_SIZE = 50

router = APIRouter()


def _token_price(model: Model, now: datetime) -> Decimal | None:
    rates = base_rates(model, now)
    return rates["input_mtok"] + rates.get("output_mtok", 0) if "input_mtok" in rates else None


_FIGURES: dict[str, Callable[[Model, datetime], Decimal | int | None]] = {
    "context": lambda model, _: model.limits.get("context"),
    "output": lambda model, _: model.limits.get("output"),
    "input_price": lambda model, now: base_rates(model, now).get("input_mtok"),
    "output_price": lambda model, now: base_rates(model, now).get("output_mtok"),
    "price": _token_price,
}


def _sorted(models: list[Model], sort: str, now: datetime) -> list[Model]:
    """Sort the models by a column. Those that lack its figure come last in either direction."""
    column, sign = sort.removeprefix("-"), -1 if sort.startswith("-") else 1
    if column == "name":
        return models[::sign]

    def place(model: Model) -> tuple[bool, Decimal | int]:
        figure = _FIGURES[column](model, now)
        return figure is None, sign * (figure or 0)

    return sorted(models, key=place)


def _has_words(model: Model, words: list[str]) -> bool:
    text = " ".join((model.key, model.upstream, model.title or "", *model.aliases)).lower()
    return all(word in text for word in words)


@router.get("/")
def catalog(
    request: Request,
    service: Current,
    q: str = "",
    provider: str = "",
    capability: Annotated[list[str] | None, Query()] = None,
    retired: bool = False,
    sort: Annotated[str, Query(pattern=f"^-?(name|{'|'.join(_FIGURES)})$")] = "name",
    number: PageNumber = 1,
) -> Response:
    """The model that the query identifies comes first, and is shown even if it has retired."""
    identity = service.registry.identify(q, provider or None) if q.strip() else None
    identified, words, today = identity and identity.model.key, q.lower().split(), service.now.date()
    needed = set(filter(None, capability or ()))
    found = [
        model
        for model in service.snapshot.models.values()
        if provider in ("", model.provider)
        and needed <= model.capabilities
        and (not words or model.key == identified or _has_words(model, words))
    ]
    current = [model for model in found if model.key == identified or not (model.retires and model.retires <= today)]
    shown = sorted(found if retired else current, key=lambda model: model.key != identified)
    filters = {"q": q, "provider": provider, "capability": sorted(needed), "retired": "true" if retired else ""}
    return page(
        request,
        "catalog",
        service=service,
        listing=paged(_sorted(shown, sort, service.now), number, PAGE_SIZE),
        retired=len(found) - len(current),
        identity=identity,
        filters=filters,
        sort=sort,
        tasks=TASKS,
    )
