"""One call from start to finish: its attempts, its reservation and its one row. Sync and async clients share this."""

import time
from collections.abc import Callable
from dataclasses import fields, replace
from datetime import UTC, datetime
from decimal import Decimal
from threading import Lock
from typing import Any, NamedTuple

from .._records import Limits
from ._accounts import Accounts
from ._adapters import (
    CLOUDS,
    Adapter,
    Exchange,
    RequestFix,
    SdkPool,
    Target,
    adapter_for,
    api_of,
    fault_of,
    fix_for,
    readable,
)
from ._attempt import Attempt
from ._budgets import ANY_MONEY, Caps
from ._ceilings import text_bytes
from ._errors import BudgetExceeded, InvalidCall, KeyUnavailable, LiveError, ProviderError, UnsupportedProvider
from ._health import Health
from ._keys import read_key
from ._ledger import LedgerRow
from ._recording import attribution, new_call_id
from ._replies import Output, Reply
from ._route import Endpoint, Route, request_of
from ._routing import Routing
from ._suitability import check
from ._tasks import Task, with_defaults

DEFAULT_TIMEOUT_SECONDS = 600
_BEDROCK_OUTPUT = 16_384  # Bedrock takes all of `max_tokens` from the quota while a call runs.


class Services(NamedTuple):
    """All that a call needs of its router."""

    routing: Routing
    accounts: Accounts
    health: Health
    sdks: SdkPool
    clock: Callable[[], float]
    ignore: tuple[str, ...]


def _default_output(task: Task, limits: Limits, endpoint: Endpoint) -> int:
    """The model's limit, leaving room for the prompt where the two share a small window."""
    most = min(limits.output, _BEDROCK_OUTPUT) if endpoint.api == "bedrock" else limits.output
    return min(most, max(limits.context - text_bytes(task), limits.context // 4, 1))


def _exchange(adapter: Adapter, target: Target, task: Task) -> Exchange:
    try:
        return adapter.exchange(target, task)
    except InvalidCall:
        raise
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        raise InvalidCall(f"a message, tool or option is malformed ({type(error).__name__}: {error})") from None


class Call:
    """`begin` an attempt; `finish` its responses, or tell `failed` and begin again; and always `close`."""

    def __init__(self, services: Services, route: Route, failover: bool, task: Task) -> None:
        if route is None:
            raise InvalidCall("there is no route: resolve() gave None, and explain() says why")
        self._services = services
        self._first = route
        self._failover = failover
        self._task = task
        self._started = services.clock()
        self._at = datetime.fromtimestamp(self._started, UTC)
        self._stopwatch = time.perf_counter()
        self._id = new_call_id(self._started)
        self._tried: set[tuple[str, str]] = set()
        self._request_fixes: dict[str, frozenset[RequestFix]] = {}
        """For each model, the fixes that its error replies have asked for during this call."""
        self._again: Route | None = None
        self._attempt: Attempt | None = None
        self._attempts = 0
        self._abandoned: list[tuple[int, Decimal]] = []
        """The estimated tokens and USD of earlier attempts that timed out, which the provider bills all the same."""
        self._error: LiveError | None = None
        self._lock = Lock()  # A cancelled task may close the call while a worker thread still begins it.
        self.is_closed = False
        self.output: Output | None = None
        self.streamed = 0
        """Characters already handed to the caller. After the first, another route cannot take over."""
        self.reply: Reply | None = None

    def _next_route(self) -> Route | None:
        if again := self._again:
            self._again = None
            return again
        if not self._failover:
            return None if self._tried else self._first
        routes = self._services.routing.routes(request_of(self._first), self._first.project)
        if self._task.operation == "embed":  # Another model's vectors would not match those already stored.
            routes = [route for route in routes if route.model.name == self._first.model.name]
        routes = list(filter(self._is_usable, routes))
        routes.sort(key=lambda route: route.model.key != self._first.model.key)
        return next((route for route in routes if (route.provider, route.upstream) not in self._tried), None)

    def _is_usable(self, route: Route) -> bool:
        """Whether the call could fail over to a route. Our client can write a request for any."""
        return True

    def begin(self) -> Attempt:
        """The next attempt, with its reservation made. Raises the last error when no route is left."""
        with self._lock:
            while not self.is_closed and (route := self._next_route()):
                self._tried.add((route.provider, route.upstream))
                try:
                    earlier, self._attempt = self._attempt, self._prepare(route)
                except (BudgetExceeded, InvalidCall, KeyUnavailable, UnsupportedProvider) as error:
                    if self._error:
                        self._error.add_note(f"Then {route.model.key} was passed over: {error}")
                    self._error = self._error or error
                    continue
                if earlier and earlier.timed_out:
                    self._abandoned.append(earlier.abandoned_charge())
                self._attempts += 1
                self._error = None
                return self._attempt
            raise self._error or self._no_route()

    def _no_route(self) -> LiveError:
        chooser = self._services.routing.chooser(request_of(self._first))
        choices = self._services.routing.choices(chooser)
        reasons = "; ".join(choice.reason() for choice in choices)
        caps = Caps.of(chooser.tenant, chooser.role)
        if caps.refusal(self._services.accounts.spent(caps), 0, ANY_MONEY):
            return BudgetExceeded(f"no route is left: {reasons}")
        return ProviderError(f"no route is left: {reasons}", self._first.provider, transient=True)

    def _prepare(self, route: Route) -> Attempt:
        # A route may be older than the registry, whose rules and prices are the ones that hold.
        chooser = self._services.routing.chooser(request_of(route))
        registry, model = chooser.registry, chooser.registry.model(route.model.key)
        if model is None or model.id != route.model.id:
            raise InvalidCall(f"{route.model.key} is no longer in the registry; resolve again")
        if refusal := chooser.refusal(model, route.upstream):
            raise InvalidCall(f"{model.key} may not be called: {refusal}")
        endpoint, caps = Endpoint.of(chooser, model), Caps.of(chooser.tenant, chooser.role)
        api = api_of(registry, endpoint, model)
        adapter = adapter_for(endpoint, api)
        task = with_defaults(self._task, route.parameters)
        options = dict(task.options)
        betas, timeout = options.pop("betas", ()), options.pop("timeout", DEFAULT_TIMEOUT_SECONDS)
        limits = registry.limits(model.key, betas=betas)
        check(task, model, limits, chooser.tenant.allowed_capabilities if chooser.tenant else None)
        if task.is_chat and (caps.exist or api == "anthropic"):
            options.setdefault("max_tokens", _default_output(task, limits, endpoint))
        task = replace(task, options=options)
        request_fixes = self._services.sdks.request_fixes(endpoint, route.upstream) | self._request_fixes.get(
            model.key, frozenset()
        )
        headers = dict(registry.headers(model.key, betas))
        target = Target(endpoint, model, route.upstream, route.tenant, headers, timeout, request_fixes)
        exchange = _exchange(adapter, target, task)
        exchange.ignore = self._services.ignore
        key = endpoint.key and read_key(endpoint.key)
        if endpoint.api in CLOUDS:  # Their credentials can be unusable, which must show before anything is reserved.
            self._services.sdks.sync(adapter, endpoint, key)
        return self._reserved(Attempt(route, chooser, adapter, target, key, task, exchange, self._at), limits)

    def _reserved(self, attempt: Attempt, limits: Limits) -> Attempt:
        """Hold the most that the attempt can use, or raise `BudgetExceeded`."""
        attempt.set_ceiling(limits)
        caps = Caps.of(attempt.chooser.tenant, attempt.chooser.role)
        self._services.accounts.reserve(
            self._id, caps, self._started, attempt.ceiling_tokens, attempt.ceiling_usd, attempt.route.model.key
        )
        return attempt

    def feed(self, event: Any) -> str:
        """The text in one event of the attempt's stream."""
        assert self._attempt is not None
        piece = readable(self._attempt.exchange.feed, event)
        self.streamed += len(piece)
        return piece

    def finish(self, response: Any) -> None:
        """Take in a response. The call has its output once each of the attempt's requests has had one."""
        assert self._attempt is not None
        output = readable(self._attempt.exchange.finish, response)
        self._attempt.responses += 1
        if self._attempt.responses == len(self._attempt.exchange.sends):
            self.output = output
            self._services.sdks.remember_fixes(self._attempt.target)

    def _retry_with_fix(self, attempt: Attempt, error: LiveError) -> bool:
        """Whether the refusal says how to put the request right. The same route is then tried again."""
        refused = isinstance(error, ProviderError) and error.status in (400, 404, 422) and attempt.task.is_chat
        fix = fix_for(str(error)) if refused and not self.streamed else None
        if fix is None or fix in attempt.target.request_fixes:
            return False
        self._request_fixes[attempt.route.model.key] = attempt.target.request_fixes | {fix}
        self._again = attempt.route
        return True

    def failed(self, error: Exception) -> None:
        """Note an attempt's failure. Returns if there may be another attempt, and raises otherwise."""
        with self._lock:
            attempt = self._attempt
            assert attempt is not None
            route, exchange = attempt.route, attempt.exchange
            own_timeout = "timeout" in self._task.options or "timeout" in route.parameters
            fault = fault_of(error, route.provider, attempt.key, own_timeout)
            self._error, attempt.timed_out = fault.error, fault.timed_out
            if self._retry_with_fix(attempt, fault.error):
                return
            if fault.cooldown:
                self._services.health.mark_degraded(attempt.endpoint, route.tenant, route.model.key, fault.cooldown)
            # What was paid for must be the call's one row: earlier batches, or an unusable reply that reports usage.
            unusable = isinstance(fault.error, ProviderError) and fault.error.status == 200
            paid = exchange.billed or (unusable and exchange.usage is not None)
            if not (self._failover and fault.fails_over) or self.streamed or paid:
                raise fault.error from None

    def _status(self) -> str:
        if self.output:
            return "ok"
        return "error" if self._error else "cancelled"

    def close(self) -> None:
        """Write the call's one row, however it ended. A call that was never sent has none."""
        with self._lock:
            attempt, was_closed, self.is_closed = self._attempt, self.is_closed, True
            if was_closed or attempt is None:
                return
            route, registry = attempt.route, attempt.chooser.registry
            values, cost = attempt.charge(self.output, self.streamed, self._error)
            for tokens, usd in self._abandoned:
                values["charged_tokens"] += tokens
                values["charged_usd"] += usd
            if self.output is not None:
                output = {field.name: getattr(self.output, field.name) for field in fields(Output)}
                self.reply = Reply(
                    **output,
                    usage=values["usage"],
                    cost=cost,
                    route=route,
                    call_id=self._id,
                    model=attempt.exchange.model,
                )
            row = LedgerRow(
                id=self._id,
                operation=self._task.operation,
                status=self._status(),
                **attempt.served(),
                attempts=self._attempts,
                seconds=time.perf_counter() - self._stopwatch,
                **attribution(registry, request_of(route), route.project, self._started),
                **values,
            )
            self._services.accounts.write(row)
