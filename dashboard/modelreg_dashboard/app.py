"""The ASGI application."""

from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from modelreg import __version__
from modelreg.live import Ledger, LedgerError
from modelreg_compiler import ToolError
from modelreg_compiler.text import redact

from . import admin_api, monitoring, proposal_api, runtime_api
from .guard import Access, Guard
from .pages import applications, catalog, changes, model, proposals, rendering, session, spend, upcoming
from .proposing import Upstream
from .review import LastReport
from .service import AsciiJSON
from .spending import Spending
from .store import ModelStore, workspace_of
from .workspace import Workspace


def _problem(request: Request, error: Exception) -> Response:
    """JSON for the API, and a page for a browser. The request's own values are never echoed whole."""
    findings, headers = getattr(error, "findings", []), None
    if isinstance(error, RequestValidationError):
        complaints = [f"{'.'.join(map(str, item['loc']))}: {item['msg']}" for item in error.errors()[:20]]
        status, detail = 422, "; ".join(complaints)
    elif isinstance(error, HTTPException):
        status, detail, headers = error.status_code, error.detail, error.headers
    else:
        status, detail = getattr(error, "status", 503), str(error)
    if request.scope["path"].startswith("/api/") or not rendering.wants_a_page(request):
        return AsciiJSON({"detail": redact(detail), "findings": [item.as_json() for item in findings]}, status, headers)
    return rendering.page(request, "problem", status, detail=redact(detail), findings=findings)


def _with_bearer_scheme(document: dict[str, Any]) -> None:
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"token": []}]
    document["paths"]["/healthz"]["get"]["security"] = []


def app_for(workspace: Workspace, access: Access, ledger: str | None) -> FastAPI:
    # FastAPI's own documentation pages load scripts from other sites.
    app = FastAPI(
        title="modelreg", version=__version__, docs_url=None, redoc_url=None, default_response_class=AsciiJSON
    )
    app.state.workspace = workspace
    app.state.ledger = Ledger(ledger) if ledger else None
    app.state.spending = Spending(app.state.ledger) if ledger else None
    app.state.access = access
    app.state.signer = None
    app.state.last_report = LastReport()
    proposes = isinstance(workspace, Upstream)
    # Routes are tried in order, so the busiest come first.
    app.include_router(runtime_api.router)
    app.include_router(monitoring.router)
    app.include_router(admin_api.reads)
    app.include_router(proposal_api.router if proposes else admin_api.writes)
    for pages in (session, catalog, model, applications, changes, spend, upcoming):
        app.include_router(pages.router, include_in_schema=False)
    if proposes:
        app.include_router(proposals.router, include_in_schema=False)
    for kind in (ToolError, LedgerError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _problem)
    app.add_middleware(Guard, access=access, content_policy=rendering.CONTENT_POLICY)
    _with_bearer_scheme(app.openapi())
    return app


def create_app(
    store: ModelStore, admin_token: str | None, read_token: str | None = None, ledger: str | None = None
) -> FastAPI:
    """Build the dashboard. `admin_token` may write, unless the store is read-only; `read_token` may only read."""
    workspace = workspace_of(store)
    app = app_for(workspace, Access(admin_token, read_token, workspace.read_only), ledger)
    app.state.store = store
    return app
