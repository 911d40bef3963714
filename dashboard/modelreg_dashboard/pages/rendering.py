"""Templates, with everything escaped."""

from base64 import b64encode
from hashlib import sha256
from pathlib import Path
from typing import Annotated
from urllib.parse import urlencode

from fastapi import Depends, HTTPException, Request
from fastapi.responses import HTMLResponse
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup

from modelreg_compiler import display
from modelreg_compiler.display import jsonable
from modelreg_compiler.text import plural

from ..guard import same
from ..proposing import Upstream
from . import words

_FOLDER = Path(__file__).parent.parent / "templates"
# Inline, so that the sign-in page has it too without a second route that needs no token.
_STYLE = (_FOLDER / "style.css").read_text("utf-8")

CONTENT_POLICY = (
    f"default-src 'none'; style-src 'sha256-{b64encode(sha256(_STYLE.encode()).digest()).decode()}'; "
    "img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)


def link(path: str, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")}, doseq=True)
    if not given:
        return path
    return f"{path}&{given}" if "?" in path else f"{path}?{given}"


_TEMPLATES = Environment(
    loader=FileSystemLoader(_FOLDER), autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
)
_TEMPLATES.globals.update(style=Markup(_STYLE), link=link, describe=display, words=words)
_TEMPLATES.filters.update(plain=jsonable, dollars=display.dollars, grouped="{:,}".format, plural=plural)


def wants_a_page(request: Request) -> bool:
    return "text/html" in request.headers.get("accept", "")


def page(request: Request, template: str, status: int = 200, /, **values: object) -> HTMLResponse:
    workspace = request.app.state.workspace
    html = _TEMPLATES.get_template(f"{template}.html").render(
        values,
        visitor=request.state.visitor,
        path=request.scope["path"],
        problem=workspace.problem,
        environment=workspace.environment,
        upstream=workspace if isinstance(workspace, Upstream) else None,
        saved=request.query_params.get("saved"),
    )
    return HTMLResponse(html.encode(errors="replace"), status)


class Fields(dict[str, str]):
    """A form's values. A repeated field is joined with commas, and an absent one is empty."""

    def __missing__(self, name: str) -> str:
        return ""

    def numbered(self, name: str) -> list[str]:
        """The values of `name.1`, `name.2` and so on."""
        return [value for field, value in self.items() if field.startswith(f"{name}.")]


async def _fields(request: Request) -> Fields:
    form = await request.form()
    fields = Fields({name: ",".join(map(str, form.getlist(name))).replace("\r\n", "\n") for name in form})
    visitor = request.state.visitor
    if request.scope["path"] != "/login" and visitor.form_token and not same(fields["form_token"], visitor.form_token):
        raise HTTPException(403, "this form is from another session or site; load the page again")
    return fields


Form = Annotated[Fields, Depends(_fields)]
