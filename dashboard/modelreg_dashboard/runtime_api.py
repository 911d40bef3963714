"""The runtime's questions over HTTP, for other languages. No answer holds a key or a reference to one."""

import os
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi import Request as HttpRequest

from modelreg import Usage
from modelreg._choices import Request as Wanted
from modelreg._choices import first_open
from modelreg._readers import model_name
from modelreg.live._route import Endpoint
from modelreg_compiler.display import cost_notes, cost_parts, jsonable, resolution
from modelreg_compiler.emit import SQLITE_FILE
from modelreg_compiler.usage import host_in_response, provider_of

from .admin_api import problems
from .errors import NotFound, StoreError
from .records import Strict
from .service import AsciiJSON, Current, without_waiting

router = APIRouter(prefix="/api", tags=["runtime"])


class CostQuestion(Strict):
    """Give `usage`, with the fields of `modelreg.Usage`, or a provider's whole `response`, or both.

    For a stream, `response` is the list of its events. `ignore` names the response's counts that cost nothing.
    """

    identifier: str | None = None
    usage: dict[str, Any] | None = None
    response: dict[str, Any] | list[dict[str, Any]] | None = None
    ignore: tuple[str, ...] = ()
    provider: str | None = None
    tenant: str | None = None
    region: str | None = None
    at: datetime | None = None

    def used(self) -> Usage:
        fields = self.usage or {}
        if unknown := fields.keys() - Usage.FIELDS:
            raise ValueError(f"usage has no field {min(unknown)!r}")
        if self.response is None:
            return Usage(**fields)
        return Usage.from_response(self.response, ignore=self.ignore, **fields)


@router.get("/identify", responses=problems(404))
async def identify(request: Request, identifier: str, provider: str | None = None) -> AsciiJSON:
    """The model that an identifier means, how it matched, and its region."""
    service = await without_waiting(request)
    identity = service.registry.identify(identifier, provider)
    if identity is None:
        raise NotFound(f"no model answers to {identifier[:100]!r}")
    return AsciiJSON(jsonable(identity))


@router.get("/limits", responses=problems())
async def limits(
    request: Request, identifier: str, provider: str | None = None, beta: Annotated[list[str] | None, Query()] = None
) -> AsciiJSON:
    """Token limits, never zero, and the headers that turn the betas on."""
    service = await without_waiting(request)
    found = service.registry.limits(identifier, provider, beta or ())
    return AsciiJSON(found._asdict() | {"headers": service.registry.headers(identifier, beta or (), provider)})


@router.post("/cost", responses=problems(400, 404))
async def cost(request: Request, question: CostQuestion) -> AsciiJSON:
    """The exact cost of one call. Amounts are decimal strings in USD."""
    service = await without_waiting(request)
    identifier = question.identifier or model_name(question.response)
    if identifier is None or (question.usage is None and question.response is None):
        raise StoreError("give `identifier` and `usage`, or a `response` that names its model")
    if question.tenant is not None and service.registry.tenant(question.tenant) is None:
        raise NotFound(f"the registry has no tenant {question.tenant!r}")
    marked = None if question.identifier else host_in_response(question.response)
    provider = question.provider or provider_of(identifier, None, marked)
    try:
        usage = question.used()
        answer = service.registry.cost(
            identifier, usage, provider, question.at or service.now, question.tenant, question.region
        )
    except (ValueError, ArithmeticError) as error:
        raise StoreError(str(error)) from None
    notes = cost_notes(service.registry, list(cost_parts("", identifier, usage, answer)), question.provider)
    about = {"usage": jsonable(usage), "reported_cost": jsonable(usage.reported_cost), "notes": notes}
    return AsciiJSON(jsonable(answer) | about)


@router.get("/resolve", responses=problems(404, 503))
def resolve(
    service: Current,
    tenant: str | None = None,
    role: str | None = None,
    configuration: str | None = None,
    capability: str | None = None,
    preferred_provider: str | None = None,
) -> AsciiJSON:
    """The model to call and why; `model` is null if there is none. With a ledger, health and budgets count."""
    if role is None and configuration is None and capability is None:
        raise StoreError("name a role, a configuration or a capability")
    chooser, choices = service.choices(
        Wanted(tenant, role, configuration, capability, preferred_provider), os.environ, live=True
    )
    taken = first_open(choices)
    endpoint = Endpoint.of(chooser, taken.model) if taken and taken.model else None
    where = {name: getattr(endpoint, name, None) for name in ("api", "base_url", "api_version")}
    return AsciiJSON(resolution(chooser, choices) | where)


@router.get(
    "/artifact",
    response_class=Response,
    responses={200: {"content": {"application/vnd.sqlite3": {}}}, 304: {}, **problems()},
)
def artifact(request: HttpRequest, service: Current, if_none_match: Annotated[str, Header()] = "") -> Response:
    """Download `registry.sqlite`. Send the last ETag as `If-None-Match` to get a 304 while it is unchanged."""
    snapshot = service.snapshot
    content, etag = snapshot.download(request.app.state.signer, int(service.now.timestamp()))
    headers = {"ETag": etag, "X-Modelreg-Digest": snapshot.registry.digest}
    if {etag, "*"} & {tag.strip().removeprefix("W/") for tag in if_none_match.split(",")}:
        return Response(status_code=304, headers=headers)
    headers["Content-Disposition"] = f'attachment; filename="{SQLITE_FILE}"'
    return Response(content, media_type="application/vnd.sqlite3", headers=headers)
