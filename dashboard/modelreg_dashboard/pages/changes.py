"""Handles the edit forms. The first submit shows the gate's report; a second, with its digest, makes the edit."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from modelreg_compiler.diff import Report
from modelreg_compiler.text import printable, redact

from .. import editing, review
from ..checkout import Checkout
from ..editing import Draft
from ..errors import NotFound, Stale, StoreError
from ..proposal_api import upstream_of, where
from ..proposing import NotPushed, Upstream
from ..service import AsciiJSON, Current, Service
from ..workspace import Outcome
from .forms import FORMS, EditForm
from .preview import preview_page
from .rendering import Fields, Form, link, page, wants_a_page

_STEERING = ("form_token", "previewed", "reason", "again")
"""The fields that are no part of the edit itself."""

router = APIRouter()


def _form_page(request: Request, action: str, form: EditForm, error: StoreError | None = None) -> Response:
    """Show a form again with what was typed. A stale form gets fresh values, with the typed ones beside it."""
    assert form.template is not None
    current = form.values()
    values, unsaved = Fields({**current, "seen": form.fingerprint()}), {}
    if isinstance(error, Stale):
        unsaved = {name: text for name, text in form.sent.items() if text and name != "seen" and text != values[name]}
    else:
        values.update(form.sent)
    return page(
        request,
        form.template,
        error.status if error else 200,
        action=action,
        service=form.service,
        values=values,
        unsaved=unsaved,
        complaint=error and redact(str(error)),
        findings=error.findings if error else (),
        **form.context(),
    )


def _fresh_form(request: Request, service: Service, action: str, **ids: str) -> Response:
    return _form_page(request, action, FORMS[action](service, Fields(ids)))


@router.get("/new-model")
def new_model(request: Request, service: Current) -> Response:
    return _fresh_form(request, service, "add-model")


@router.get("/models/{model_id}/price")
def edit_price(request: Request, service: Current, model_id: str) -> Response:
    return _fresh_form(request, service, "price", id=model_id)


@router.get("/configurations/edit")
def edit_configuration(request: Request, service: Current, id: str) -> Response:
    return _fresh_form(request, service, "configuration", id=id)


@router.get("/roles/edit")
def edit_role(request: Request, service: Current, id: str) -> Response:
    return _fresh_form(request, service, "role", id=id)


@router.get("/tenants/edit")
def edit_tenant_role(request: Request, service: Current, id: str, role: str) -> Response:
    return _fresh_form(request, service, "tenant-role", id=id, role=role)


@router.get("/tenants/budget")
def edit_tenant_budget(request: Request, service: Current, id: str) -> Response:
    return _fresh_form(request, service, "tenant-budget", id=id)


def _edit(service: Service, action: str, sent: Fields, acceptances: Mapping[str, Any]) -> Callable[[Draft], str]:
    def edit(draft: Draft) -> str:
        form = FORMS[action](replace(service, snapshot=draft.snapshot), sent)
        if sent["seen"] and sent["seen"] != form.fingerprint():
            raise Stale("someone else changed this after the form was opened, so nothing was saved")
        result = form.apply(draft)
        if acceptances:
            editing.accept(draft, acceptances)
        return result

    return edit


def _propose(request: Request, service: Service, outcome: Outcome[str], report: Report, asked: object) -> Response:
    try:
        proposal = review.propose(service, upstream_of(service), outcome, report, asked)
    except NotPushed:
        if wants_a_page(request):
            return RedirectResponse("/proposals", 303)  # It is listed there, with the cause.
        raise
    if wants_a_page(request):
        return RedirectResponse(link("/proposals", made=proposal.name), 303)
    return AsciiJSON(where(request, proposal), 202)


def _carry_out(request: Request, service: Service, action: str, sent: Fields, digest: str, reason: str) -> Response:
    workspace = service.workspace
    if digest and isinstance(workspace, Upstream):
        workspace.catch_up()
    outcome = workspace.preview(_edit(service, action, sent, {}), digest or None)
    last: review.LastReport = request.app.state.last_report
    shown = last.take(service, outcome, [action, sent]) if digest else None
    report = shown or review.gate_report(service, outcome)
    lacks_reason = bool(digest and report.breaking) and not any(map(str.isalnum, reason))
    if not digest or lacks_reason or outcome.changes_nothing:
        last.keep(service, outcome, [action, sent], report)
        return preview_page(request, action, sent, outcome, report, lacks_reason)

    edit = _edit(service, action, sent, report.acceptances(reason))
    if isinstance(workspace, Checkout):
        result = workspace.change(edit, service.person, digest).result
        commit = workspace.repository and workspace.repository.head()
        return RedirectResponse(link(result, saved=commit[:10] if commit else "yes"), 303)
    if report.breaking:
        outcome, report = workspace.preview(edit, digest), review.accepted(report, reason)
    return _propose(request, service, outcome, report, [action, sent, reason])


@router.post("/changes/{action}")
def change(request: Request, service: Current, action: str, form: Form) -> Response:
    if action not in FORMS:
        raise NotFound(f"there is no change called {action!r}")
    sent = Fields({name: value for name, value in form.items() if name not in _STEERING})
    has_page = FORMS[action].template is not None
    if form["again"] and has_page:
        return _form_page(request, action, FORMS[action](service, sent))
    try:
        return _carry_out(request, service, action, sent, form["previewed"], printable(form["reason"]).strip())
    except StoreError as error:
        if not (has_page and wants_a_page(request)):
            raise
        now = FORMS[action](replace(service, snapshot=service.workspace.current()), sent)
        return _form_page(request, action, now, error)
