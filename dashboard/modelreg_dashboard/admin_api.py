"""`/api/dashboard/models`."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel

from .errors import ChangeRefused, Conflict
from .records import CreateModelInput, ModelRecord, UpdateModelInput, record_json
from .service import AsciiJSON, Current


class Problem(BaseModel):
    detail: str
    findings: list[dict[str, Any]] = []


class Success(BaseModel):
    success: bool


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": Problem} for status in (401, 422, *statuses)}


router = APIRouter(prefix="/api/dashboard/models", tags=["models"])


@router.get("", response_model=list[ModelRecord], responses=problems())
def list_models(service: Current) -> AsciiJSON:
    """Every record, disabled ones included."""
    return AsciiJSON([record_json(model) for model in service.snapshot.models.values()])


@router.post("", status_code=201, responses=problems(400, 403, 409))
def create_model(new: CreateModelInput, service: Current) -> ModelRecord:
    return service.store.create_model(new)


@router.get("/{model_id}", response_model=ModelRecord, responses=problems(404))
def get_model(model_id: str, service: Current) -> AsciiJSON:
    return AsciiJSON(record_json(service.snapshot.model(model_id)))


@router.put("/{model_id}", responses=problems(400, 403, 404, 409))
def update_model(model_id: str, change: UpdateModelInput, service: Current) -> ModelRecord:
    """Only the fields that are sent change."""
    return service.store.update_model(model_id, change)


@router.delete("/{model_id}", responses=problems(403, 404, 409))
def delete_model(model_id: str, service: Current) -> Success:
    """A model that is in use is a 409, with the findings."""
    try:
        service.store.delete_model(model_id)
    except ChangeRefused as refusal:
        raise Conflict(str(refusal), refusal.findings) from None
    return Success(success=True)
