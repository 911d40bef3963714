"""Signing in and out."""

import re

from fastapi import APIRouter, Request, Response
from fastapi.responses import RedirectResponse

from ..guard import COOKIE, SESSION_SECONDS
from .rendering import Form, page

router = APIRouter()


def _name_to_ask(request: Request, given: str) -> str | None:
    """The name to suggest at sign-in. None asks for no name: a proxy gives it, or nobody can edit."""
    state = request.app.state
    return None if state.access.author_header or state.workspace.read_only else given


@router.get("/login")
def sign_in_page(request: Request, next: str = "/") -> Response:
    return page(request, "login", next=next, wrong=False, name=_name_to_ask(request, ""))


@router.post("/login")
def sign_in(request: Request, form: Form) -> Response:
    session = request.app.state.access.sign_in(form["token"], form["name"])
    if session is None:
        return page(request, "login", 401, next=form["next"], wrong=True, name=_name_to_ask(request, form["name"]))
    is_local = re.fullmatch(r"/(?![/\\])[!-~]*", form["next"])
    response = RedirectResponse(form["next"] if is_local else "/", 303)
    secure = request.scope["scheme"] == "https"
    response.set_cookie(COOKIE, session, SESSION_SECONDS, httponly=True, samesite="lax", secure=secure)
    return response


@router.post("/logout")
def sign_out(request: Request, form: Form) -> Response:
    request.app.state.access.sign_out(request.cookies.get(COOKIE, ""))
    response = RedirectResponse("/login", 303)
    response.delete_cookie(COOKIE)
    return response
