"""Finds the routes for a request, from the current registry, health marks and budgets."""

import os
from collections.abc import Callable
from datetime import UTC, datetime

from .._choices import Choice, Chooser, Request, explained
from .._containers import FrozenDict
from .._registry import Registry
from ._availability import available_choices
from ._budgets import Caps
from ._health import Health
from ._route import Endpoint, Route


class Routing:
    def __init__(self, registry: Callable[[], Registry], health: Health, clock: Callable[[], float]) -> None:
        self._registry = registry
        self._health = health
        self._clock = clock

    def chooser(self, request: Request) -> Chooser:
        return Chooser(self._registry(), request, os.environ, datetime.fromtimestamp(self._clock(), UTC).date())

    def choices(self, chooser: Chooser) -> list[Choice]:
        marks, used = self._health.marks_and_spend(Caps.of(chooser.tenant, chooser.role))
        return available_choices(chooser, marks, used, self._clock())

    def routes(self, request: Request, project: str | None, most: int | None = None) -> list[Route]:
        chooser = self.chooser(request)
        choices = self.choices(chooser)
        taken = [choice for choice in choices if choice.model and not choice.refusal][:most]
        return [self.route(chooser, choices, choice, request, project) for choice in taken]

    @staticmethod
    def route(chooser: Chooser, choices: list[Choice], choice: Choice, request: Request, project: str | None) -> Route:
        assert choice.model is not None
        entry = chooser.enabled_configuration
        return Route(
            model=choice.model,
            upstream=choice.upstream or choice.model.upstream,
            base_url=Endpoint.of(chooser, choice.model).base_url,
            reasons=explained(choices, choice),
            system_prompt=entry.full_prompt if entry else "",
            parameters=entry.parameters if entry else FrozenDict(),
            project=project,
            digest=chooser.registry.digest,
            _request=request,
        )
