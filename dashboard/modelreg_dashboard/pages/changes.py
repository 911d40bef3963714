"""Editing. A form is first answered with the diff report; sent again with that report's digest, it is saved."""

import difflib
from collections.abc import Callable, Iterator
from datetime import timedelta
from itertools import groupby

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from modelreg.live import LedgerError
from modelreg_compiler.diff import Report, compare, render
from modelreg_compiler.text import decode
from modelreg_compiler.usage import LedgerCalls, Selection, number
from modelreg_compiler.usage import render as billing

from .. import edits
from ..draft import Draft
from ..errors import NotFound, StoreError
from ..records import Patch
from ..service import Current, Service
from ..store import workspace_of
from ..workspace import Outcome
from .rendering import Fields, Form, link, page

_REPLAYED_DAYS = 30
_MOST_CHANGES_SHOWN = 200

router = APIRouter()


def _add_model(draft: Draft, form: Fields) -> str:
    def figure(name: str, whole: bool) -> object:
        try:
            value = number(form[name], whole, not whole and "." not in form[name]) if form[name].strip() else None
        except ValueError as error:
            raise StoreError(f"{name}: {error}") from None
        return int(value) if whole and value is not None and value == int(value) else value

    name = form["name"].strip()
    patch: Patch = {
        ("upstream",): form["upstream"].strip() or name,
        ("capabilities",): list(filter(None, form["capabilities"].split(","))),
        ("limits", "context"): figure("context", True),
        ("limits", "output"): figure("output", True),
    }
    if rates := {
        rate: figure(rate, False) for rate in ("input_mtok", "output_mtok", "cache_read_mtok") if form[rate].strip()
    }:
        if not form["source"].strip():
            raise StoreError("a price needs a source: the page or the contract that states it")
        patch["prices",] = [{"source": form["source"].strip(), "verified": draft.now[:10], "rates": rates}]
    return f"/models/{edits.add_model(draft, form['provider'] + '/' + name, patch)}"


def _set_enabled(draft: Draft, form: Fields) -> str:
    edits.set_enabled(draft, form["id"], form["enabled"] == "true")
    return f"/models/{form['id']}"


def _make_default(draft: Draft, form: Fields) -> str:
    edits.make_default(draft, form["id"], form["capability"])
    return f"/models/{form['id']}"


def _configuration(draft: Draft, form: Fields) -> str:
    edits.update_configuration(draft, form["id"], form["model"], form["system_prompt"])
    return "/configurations"


def _tenant_role(draft: Draft, form: Fields) -> str:
    edits.set_tenant_model(draft, form["id"], form["role"], form["model"])
    return "/tenants"


# Each makes its edit, and returns the page that shows the result.
_ACTIONS: dict[str, Callable[[Draft, Fields], str]] = {
    "add-model": _add_model,
    "enabled": _set_enabled,
    "default": _make_default,
    "configuration": _configuration,
    "tenant-role": _tenant_role,
}


def _report(service: Service, outcome: Outcome[str]) -> Report:
    today = service.now.date()
    arguments = (outcome.before.registry, outcome.after.compilation, today)
    if service.ledger:
        try:
            recent = Selection(since=today - timedelta(days=_REPLAYED_DAYS))
            return compare(*arguments, LedgerCalls(service.ledger, recent))
        except LedgerError:
            pass  # The change can still be judged without its bill.
    return compare(*arguments)


def _text_diff(draft: Draft) -> Iterator[str]:
    before = {file.path: file.text for file in draft.catalog.files}
    for path, file in draft.changed().items():
        old, new = before.get(path, "").splitlines(), decode(file.content)[0].splitlines()
        yield from difflib.unified_diff(old, new, file.relative, file.relative, lineterm="", n=2)


@router.get("/new-model")
def new_model(request: Request, service: Current) -> Response:
    return page(request, "new_model", service=service)


@router.post("/changes/{action}")
def change(request: Request, service: Current, action: str, form: Form) -> Response:
    if action not in _ACTIONS:
        raise NotFound(f"there is no change called {action!r}")
    workspace, previewed = workspace_of(service.store), form.pop("previewed", None)
    outcome = workspace.change(
        lambda draft: _ACTIONS[action](draft, form), preview=not previewed, expected_digest=previewed or None
    )
    if previewed:
        commit = workspace.repository and workspace.repository.head()
        return RedirectResponse(link(outcome.result, saved=commit[:10] if commit else "yes"), 303)
    report = _report(service, outcome)
    known = {(finding.rule, finding.message) for finding in outcome.before.compilation.findings}
    return page(
        request,
        "preview",
        action=action,
        form=form,
        digest=outcome.before.registry.digest,
        summary=outcome.draft.summary,
        report=report,
        render=render,
        billing=billing,
        sections=[
            (level, list(changes))
            for level, changes in groupby(report.changes[:_MOST_CHANGES_SHOWN], lambda c: c.level)
        ],
        findings=[
            finding for finding in outcome.after.compilation.findings if (finding.rule, finding.message) not in known
        ],
        lines=list(_text_diff(outcome.draft)),
        commits=workspace.repository is not None,
    )
