"""What every request handler is given."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import JSONResponse

from modelreg import Registry
from modelreg._choices import Choice, Chooser
from modelreg._choices import Request as Wanted
from modelreg.live import Degraded, Ledger
from modelreg.live._availability import choices_given_ledger

from .errors import NotFound
from .people import Person
from .snapshot import Snapshot
from .workspace import Workspace


class AsciiJSON(JSONResponse):
    """Escapes rather than encodes, so that no text in a request can break the reply to it."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, separators=(",", ":")).encode()


@dataclass
class Service:
    """One request's view: the registry does not change under it."""

    workspace: Workspace
    ledger: Ledger | None
    snapshot: Snapshot
    now: datetime
    person: Person | None

    @property
    def registry(self) -> Registry:
        return self.snapshot.registry

    def degraded(self) -> list[Degraded]:
        return [mark for mark in (self.ledger.degraded() if self.ledger else ()) if mark.until > self.now.timestamp()]

    def choices(
        self, wanted: Wanted, environ: Mapping[str, str] | None = None, live: bool = False
    ) -> tuple[Chooser, list[Choice]]:
        """The models that could serve a request. With `live`, the ledger's health and budgets count too."""
        try:
            chooser = Chooser(self.registry, wanted, environ, self.now.date())
        except ValueError as error:
            raise NotFound(str(error)) from None
        if live and self.ledger:
            return chooser, choices_given_ledger(self.ledger, chooser, self.now.timestamp())
        return chooser, chooser.choices()


def _service_of(request: Request, snapshot: Snapshot) -> Service:
    state = request.app.state
    now = datetime.fromtimestamp(state.workspace.clock(), UTC)
    return Service(state.workspace, state.ledger, snapshot, now, request.state.visitor.person)


def _current(request: Request) -> Service:
    return _service_of(request, request.app.state.workspace.current())


async def without_waiting(request: Request) -> Service:
    """The service for a request, with no hop to a thread if possible.

    For a question that takes microseconds, that hop would be most of the work.
    """
    workspace: Workspace = request.app.state.workspace
    return _service_of(request, workspace.without_waiting() or await run_in_threadpool(workspace.current))


Current = Annotated[Service, Depends(_current)]
