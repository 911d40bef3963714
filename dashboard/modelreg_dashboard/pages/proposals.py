"""The commit that is served, and the edits that wait for a merge."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from ..proposal_api import upstream_of
from ..service import Current
from .rendering import Form, page

router = APIRouter()


@router.get("/proposals")
def proposals(request: Request, made: str = "") -> Response:
    return page(request, "proposals", made=made)


@router.post("/proposals/refresh")
def refresh(service: Current, form: Form) -> Response:
    upstream_of(service).refresh()
    return RedirectResponse("/proposals", 303)


@router.post("/proposals/discard")
def discard(service: Current, form: Form) -> Response:
    upstream_of(service).proposals.discard(form["name"])
    return RedirectResponse("/proposals", 303)
