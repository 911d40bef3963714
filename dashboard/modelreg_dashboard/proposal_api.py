"""The admin API's writes under `--propose`: each becomes a branch, and changes nothing that is served."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from fastapi import APIRouter, Request
from pydantic import BaseModel

from . import editing, review
from .admin_api import PREFIX, deleting, problems
from .editing import Draft
from .proposing import Proposal, Upstream
from .records import CreateModelInput, UpdateModelInput
from .service import AsciiJSON, Current, Service

router = APIRouter(tags=["proposals"])


class Proposed(BaseModel):
    """`url` is the pull request, or a page from which to open one. Both are null if the edit changes nothing."""

    branch: str | None
    url: str | None


class OpenProposal(Proposed):
    summary: str
    author: str
    at: datetime
    pushed: bool
    trouble: str | None


class ProposalList(BaseModel):
    """`commit` is what is served, from the remote's `branch`. `problem` says why that may not be the latest."""

    branch: str
    commit: str
    problem: str | None
    proposals: list[OpenProposal]


_WRITE: dict[str, Any] = {
    "status_code": 202,
    "response_model": Proposed,
    "responses": {200: {"model": Proposed}, **problems(400, 403, 404, 409, 503)},
}


def upstream_of(service: Service) -> Upstream:
    assert isinstance(service.workspace, Upstream)
    return service.workspace


def where(request: Request, proposal: Proposal) -> dict[str, str]:
    """The proposal's link. If the remote has no web pages, it is the dashboard's own page of proposals."""
    return {"branch": proposal.branch, "url": proposal.url or f"{request.base_url}proposals#{proposal.name}"}


def _propose(request: Request, service: Service, edit: Callable[[Draft], object], body: object = None) -> AsciiJSON:
    upstream = upstream_of(service)
    upstream.catch_up()
    outcome = upstream.preview(edit)
    if outcome.changes_nothing:
        return AsciiJSON({"branch": None, "url": None})
    asked = [request.method, request.scope["path"], body]
    proposal = review.propose(service, upstream, outcome, review.gate_report(service, outcome), asked)
    return AsciiJSON(where(request, proposal), 202)


@router.post(PREFIX, **_WRITE)
def create_model(request: Request, new: CreateModelInput, service: Current) -> AsciiJSON:
    return _propose(request, service, lambda draft: editing.create_model(draft, new), new.model_dump())


@router.put(f"{PREFIX}/{{model_id}}", **_WRITE)
def update_model(request: Request, model_id: str, change: UpdateModelInput, service: Current) -> AsciiJSON:
    """Propose a change to a model. Only the fields that are sent change."""
    return _propose(request, service, lambda draft: editing.update_model(draft, model_id, change), change.model_dump())


@router.delete(f"{PREFIX}/{{model_id}}", **_WRITE)
def delete_model(request: Request, model_id: str, service: Current) -> AsciiJSON:
    """Propose to delete a model. One that is in use is a 409, with the findings."""
    with deleting():
        return _propose(request, service, lambda draft: editing.delete_model(draft, model_id))


@router.get("/api/dashboard/proposals", responses=problems())
def list_proposals(request: Request, service: Current) -> ProposalList:
    """What is served, and the edits that wait for a merge."""
    upstream = upstream_of(service)
    proposals = [
        OpenProposal(
            **where(request, proposal),
            summary=proposal.commit.subject,
            author=proposal.commit.author,
            at=proposal.commit.at,
            pushed=proposal.is_pushed,
            trouble=proposal.trouble or proposal.obstacle,
        )
        for proposal in upstream.proposals.open
    ]
    unreachable = upstream.unreachable and f"the remote is unreachable: {upstream.unreachable}"
    return ProposalList(
        branch=upstream.remote.branch,
        commit=str(service.snapshot.commit),
        problem=unreachable or upstream.problem,
        proposals=proposals,
    )
