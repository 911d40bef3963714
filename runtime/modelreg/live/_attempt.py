"""One attempt at one route: the most that it can cost, and afterwards what it did cost."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from .._choices import Chooser
from .._pricing import Cost, Usage
from .._records import Identity, Limits, Model
from ._adapters import Adapter, Exchange, Target
from ._ceilings import ceilings, text_bytes
from ._errors import LiveError
from ._recording import charged, priced
from ._replies import Output
from ._route import Endpoint, Route
from ._tasks import Task

_BYTES_PER_TOKEN = 4
_ABANDONED_OUTPUT = 4096  # A call that outlasts its caller's patience is mostly a long one.
_NO_USAGE = ("the provider reported no usage",)


@dataclass(repr=False)
class Attempt:
    route: Route
    chooser: Chooser
    adapter: Adapter | None
    """None for a request that the caller's own SDK makes."""
    target: Target
    key: str | None
    task: Task
    exchange: Exchange
    at: datetime
    ceiling_tokens: int = 0
    ceiling_usd: Decimal | None = None
    responses: int = 0
    is_sent: bool = False
    timed_out: bool = False

    @property
    def endpoint(self) -> Endpoint:
        return self.target.endpoint

    def _identify(self, name: str) -> Identity | None:
        return self.chooser.registry.identify(name, self.route.provider)

    def _region(self) -> str | None:
        """The identifier's, or else the one that the provider is set up for."""
        identity = self._identify(self.route.upstream)
        return (identity and identity.region) or self.endpoint.region

    def _substitute(self) -> Model | None:
        """The model that the reply names, if the registry knows it as another than the one that was asked for."""
        name = self.exchange.model
        served = self._identify(name) if name and name != self.route.upstream else None
        if served is None or served.unpriced or served.model.provider != self.route.provider:
            return None
        # A deployment or a variant with prices of its own answers under the name of the model that it is made from.
        asked = self._identify(self.route.upstream)
        same = {asked.model.name} if asked else set()
        model: Model | None = self.route.model
        while model:
            same.add(model.name)
            model = self.chooser.registry.model(model.extends) if model.extends else None
        return None if served.model.name in same else served.model

    def served(self) -> dict[str, Any]:
        """What the row says of the model and the place."""
        route, usage = self.route, self.exchange.usage
        identity, substitute = self._identify(route.upstream), self._substitute()
        model = substitute or route.model
        is_unlisted = identity and identity.match == "base" and not substitute
        return {
            "model": route.upstream if is_unlisted or not model.id else model.key,
            "provider": route.provider or None,
            "model_id": model.id or None,
            "served_model": self.exchange.model,
            "region": self._region() or (usage.region if usage else None),
        }

    def _cost(self, usage: Usage) -> Cost:
        route, substitute = self.route, self._substitute()
        # An identifier from the environment may name a region or an unlisted fine-tune, and is priced as such.
        identifier = route.model.key if route.upstream == route.model.upstream else route.upstream
        if substitute:
            identifier = substitute.key
        cost = self.chooser.registry.cost(identifier, usage, route.provider, self.at, route.tenant, self._region())
        # OpenAI takes `fast` for `priority`, and catalogs list the one or the other.
        if usage.service_tier == "fast" and not cost.priced and self.endpoint.api in ("openai", "azure"):
            return self._cost(usage.replace(service_tier="priority"))
        return cost

    def set_ceiling(self, limits: Limits) -> None:
        bounds = [(usage, self._cost(usage)) for usage in ceilings(self.task, limits)]
        known = [(usage, cost) for usage, cost in bounds if cost.priced]
        self.ceiling_tokens = max(usage.input_tokens + usage.output_tokens for usage, _ in known or bounds)
        # Media calls list alternative units, of which one must have a price; a chat must have one however it is served.
        if known and (len(known) == len(bounds) or not self.task.is_chat):
            self.ceiling_usd = max(cost.total for _, cost in known)

    def charge(self, output: Output | None, streamed: int, error: LiveError | None) -> tuple[dict[str, Any], Cost]:
        """The row's usage and cost. Budgets are charged an estimate for whatever was served and is not known."""
        usage = self.exchange.usage
        if usage is not None and (output is not None or self.exchange.billed):
            return charged(usage, self._cost, self.ceiling_usd or Decimal(0)), self._cost(usage)
        if usage is None and output is None and not self.exchange.answered:
            # A refusal or a failure is free. A provider goes on with a call that nobody waits for, and bills it.
            is_abandoned = self.is_sent and (error is None or self.timed_out)
            cost = Cost(Decimal(0), _NO_USAGE if is_abandoned else (), self.route.model, None, Usage(requests=0))
            tokens, usd = self.abandoned_charge() if is_abandoned else (0, Decimal(0))
            return priced(Usage(requests=0), cost) | {"charged_tokens": tokens, "charged_usd": usd}, cost
        usage = usage or Usage()
        cost = Cost(Decimal(0), _NO_USAGE, self.route.model, None, usage)
        tokens, usd = self._estimate(usage, max(streamed, len(output.content) if output else 0))
        return priced(usage, cost) | {"charged_tokens": tokens, "charged_usd": usd}, cost

    def abandoned_charge(self) -> tuple[int, Decimal]:
        """Estimate the tokens and USD of a request that was sent, and timed out or was cancelled before any reply."""
        written = min(self.task.options.get("max_tokens", _ABANDONED_OUTPUT), _ABANDONED_OUTPUT)
        return self._estimate(Usage(output_tokens=written), 0)

    def _estimate(self, usage: Usage, characters: int) -> tuple[int, Decimal]:
        """Estimate unknown usage: from the length of a chat's text, and for other calls as what was reserved."""
        tokens, usd = self.ceiling_tokens, self.ceiling_usd or Decimal(0)
        if not self.task.is_chat:
            return tokens, usd
        read = usage.input_tokens or text_bytes(self.task) // _BYTES_PER_TOKEN
        written = max(usage.output_tokens, characters // _BYTES_PER_TOKEN + 1)
        return min(tokens, read + written), min(
            usd, self._cost(usage.replace(input_tokens=read, output_tokens=written)).total
        )
