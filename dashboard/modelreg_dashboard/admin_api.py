"""`/api/dashboard/models`."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from . import editing
from .checkout import Checkout
from .errors import ChangeRefused, Conflict
from .records import CreateModelInput, ModelRecord, UpdateModelInput, record_json, record_of
from .service import AsciiJSON, Current, Service


class Problem(BaseModel):
    detail: str
    findings: list[dict[str, Any]] = []


class Success(BaseModel):
    success: bool


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Problem} for status in (401, 422, *statuses)}


PREFIX = "/api/dashboard/models"

reads = APIRouter(prefix=PREFIX, tags=["models"])
writes = APIRouter(prefix=PREFIX, tags=["models"])


@contextmanager
def deleting() -> Iterator[None]:
    """Turn a refused deletion into a conflict (409), since the only cause is that something uses the model."""
    try:
        yield
    except ChangeRefused as refusal:
        raise Conflict(str(refusal), refusal.findings) from None


def _checkout(service: Service) -> Checkout:
    assert isinstance(service.workspace, Checkout)
    return service.workspace


@reads.get("", response_model=list[ModelRecord], responses=problems())
def list_models(service: Current) -> AsciiJSON:
    """Every record, disabled ones included."""
    return AsciiJSON([record_json(model) for model in service.snapshot.models.values()])


@writes.post("", status_code=201, responses=problems(400, 403, 409))
def create_model(new: CreateModelInput, service: Current) -> ModelRecord:
    outcome = _checkout(service).change(lambda draft: editing.create_model(draft, new), service.person)
    return record_of(outcome.after.model(outcome.result))


@reads.get("/{model_id}", response_model=ModelRecord, responses=problems(404))
def get_model(model_id: str, service: Current) -> AsciiJSON:
    return AsciiJSON(record_json(service.snapshot.model(model_id)))


@writes.put("/{model_id}", responses=problems(400, 403, 404, 409))
def update_model(model_id: str, change: UpdateModelInput, service: Current) -> ModelRecord:
    """Change a model. Only the fields that are sent change."""
    outcome = _checkout(service).change(lambda draft: editing.update_model(draft, model_id, change), service.person)
    return record_of(outcome.after.model(model_id))


@writes.delete("/{model_id}", responses=problems(403, 404, 409))
def delete_model(model_id: str, service: Current) -> Success:
    """Delete a model. One that is in use is a 409, with the findings."""
    with deleting():
        _checkout(service).change(lambda draft: editing.delete_model(draft, model_id), service.person)
    return Success(success=True)
