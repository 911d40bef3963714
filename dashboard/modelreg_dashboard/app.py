"""The ASGI application."""

from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from modelreg import __version__
from modelreg.live import Ledger, LedgerError
from modelreg_compiler import ToolError
from modelreg_compiler.text import redact

from . import admin_api, monitoring, runtime_api
from .guard import Access, Guard
from .pages import applications, catalog, changes, rendering, session, spend
from .service import AsciiJSON
from .store import ModelStore, workspace_of


def _problem(request: Request, error: Exception) -> Response:
    """JSON for the API, and a page for a browser. The request's own values are never echoed whole."""
    findings, headers = getattr(error, "findings", []), None
    if isinstance(error, RequestValidationError):
        status, detail = (
            422,
            "; ".join(f"{'.'.join(map(str, item['loc']))}: {item['msg']}" for item in error.errors()[:20]),
        )
    elif isinstance(error, HTTPException):
        status, detail, headers = error.status_code, error.detail, error.headers
    else:
        status, detail = getattr(error, "status", 503), str(error)
    if request.scope["path"].startswith("/api/") or "text/html" not in request.headers.get("accept", ""):
        return AsciiJSON({"detail": redact(detail), "findings": [item.as_json() for item in findings]}, status, headers)
    return rendering.page(request, "problem", status, detail=redact(detail), findings=findings)


def _with_bearer_scheme(document: dict[str, Any]) -> None:
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    document["security"] = [{"token": []}]
    document["paths"]["/healthz"]["get"]["security"] = []


def create_app(
    store: ModelStore, admin_token: str | None, read_token: str | None = None, ledger: str | None = None
) -> FastAPI:
    """`admin_token` may write, unless the store is read-only; `read_token` may only read."""
    if not (admin_token or read_token):
        raise ValueError("the dashboard needs at least one token")
    # FastAPI's own documentation pages load scripts from other sites.
    app = FastAPI(
        title="modelreg", version=__version__, docs_url=None, redoc_url=None, default_response_class=AsciiJSON
    )
    app.state.store = store
    app.state.ledger = Ledger(ledger) if ledger else None
    app.state.access = Access(admin_token, read_token, workspace_of(store).read_only)
    for module in (admin_api, runtime_api, monitoring):
        app.include_router(module.router)
    for pages in (session, catalog, applications, changes, spend):
        app.include_router(pages.router, include_in_schema=False)
    for kind in (ToolError, LedgerError, RequestValidationError, HTTPException):
        app.add_exception_handler(kind, _problem)
    app.add_middleware(Guard, access=app.state.access, content_policy=rendering.CONTENT_POLICY)
    _with_bearer_scheme(app.openapi())
    return app
