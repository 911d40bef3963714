"""What every request handler is given."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.responses import JSONResponse

from modelreg import Registry
from modelreg._choices import Choice, Chooser
from modelreg._choices import Request as Wanted
from modelreg.live import Degraded, Ledger
from modelreg.live._standing import judged_by

from .errors import NotFound
from .snapshot import Snapshot
from .store import ModelStore, workspace_of


class AsciiJSON(JSONResponse):
    """Escapes rather than encodes, so that no text in a request can break the reply to it."""

    def render(self, content: Any) -> bytes:
        return json.dumps(content, separators=(",", ":")).encode()


@dataclass
class Service:
    """One request's view: the registry does not change under it."""

    store: ModelStore
    ledger: Ledger | None
    snapshot: Snapshot
    now: datetime

    @property
    def registry(self) -> Registry:
        return self.snapshot.registry

    def degraded(self) -> list[Degraded]:
        return [mark for mark in (self.ledger.degraded() if self.ledger else ()) if mark.until > self.now.timestamp()]

    def choices(
        self, wanted: Wanted, environ: Mapping[str, str] | None = None, live: bool = False
    ) -> tuple[Chooser, list[Choice]]:
        """With `live`, also by the ledger's health and budgets."""
        try:
            chooser = Chooser(self.registry, wanted, environ, self.now.date())
        except ValueError as error:
            raise NotFound(str(error)) from None
        return chooser, judged_by(
            self.ledger, chooser, self.now.timestamp()
        ) if live and self.ledger else chooser.choices()


def _service(request: Request) -> Service:
    store: ModelStore = request.app.state.store
    now = datetime.fromtimestamp(workspace_of(store).clock(), UTC)
    return Service(store, request.app.state.ledger, workspace_of(store).current(), now)


Current = Annotated[Service, Depends(_service)]
