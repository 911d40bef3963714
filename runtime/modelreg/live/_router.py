"""The router: the artifact's choices, filtered by health and budgets."""

import asyncio
import os
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from datetime import datetime
from hashlib import sha256
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from prometheus_client import CollectorRegistry

from .._choices import Request, explained, first_open
from .._pricing import Usage, names
from .._registry import Registry, timestamp_of
from ._accounts import Accounts
from ._adapters import SdkPool
from ._artifact import Artifact, Settings
from ._budgets import BudgetStatus, budget_statuses
from ._call import Services
from ._client import AsyncClient, Client
from ._errors import LedgerError, LedgerUnavailable
from ._health import Health
from ._ledger import Degraded, Ledger, LedgerRow, spend_store_of
from ._recording import recorded_row
from ._reservation import Reservation, reserved
from ._route import Route
from ._routing import Routing
from ._scope import Scope
from ._telemetry import telemetry_for
from ._upkeep import Upkeep

if TYPE_CHECKING:
    import httpx2

_NO_SCOPE = Scope()


def _state_folder() -> Path:
    return Path(os.environ.get("XDG_STATE_HOME") or os.path.expanduser("~/.local/state"), "modelreg")


class Router:
    """Resolves roles and configurations to routes, and makes clients for them. Safe across threads and `fork`.

    `artifact` is a path, an http(s) URL (with `artifact_token` as its bearer token) or a `Registry`.
    `on_outage` says whether calls are refused or allowed while the ledger is down. Their rows wait in `state_dir`,
    beside the cached artifact; if that is full they wait in memory, and are lost with the process. A dead
    process's reservation lasts `reservation_seconds`.
    With `background=False` no thread is started, and you call `maintain()` yourself.
    With `trust`, a list of public keys, only artifacts that one of them signed for `environment` are taken, and never
    an older one. `ignore` names fields of responses that cost nothing, as in `Usage.from_response`.
    """

    def __init__(
        self,
        artifact: str | os.PathLike[str] | Registry = "compiled/registry.sqlite",
        ledger: str = "sqlite:///usage.db",
        *,
        on_outage: Literal["refuse", "allow"] = "refuse",
        state_dir: str | os.PathLike[str] | None = None,
        artifact_token: str | None = None,
        reservation_seconds: float = 120,
        metrics: CollectorRegistry | None = None,
        background: bool = True,
        clock: Callable[[], float] = time.time,
        ignore: Iterable[str] = (),
        trust: Iterable[str] | None = None,
        environment: str | None = None,
    ) -> None:
        if environment is not None and trust is None:
            raise ValueError("environment goes with trust: only a signature tells an artifact's environment")
        if on_outage not in ("refuse", "allow"):
            raise ValueError(f"on_outage is 'refuse' or 'allow', not {on_outage!r}")
        ignored = names("ignore", ignore)
        state = Path(state_dir).absolute() if state_dir else _state_folder()
        self._clock = clock
        self._scope = ContextVar("modelreg_scope", default=_NO_SCOPE)
        self._artifact = Artifact(artifact, Settings(artifact_token, state / "artifacts", trust, environment), clock)
        self.ledger = Ledger(ledger)
        spool = state / "spool" / sha256(str(spend_store_of(self.ledger).url).encode()).hexdigest()[:24]
        telemetry = telemetry_for(metrics)
        self._accounts = Accounts(self.ledger, spool, telemetry, clock, reservation_seconds, on_outage == "allow")
        self._health = Health(self._accounts, telemetry, clock)
        self._sdks = SdkPool()
        try:
            self.ledger.degraded()  # Migrates now, and refuses a ledger that is too new before any call is made.
        except LedgerUnavailable as error:
            self._accounts.note_outage(error)
        pause = min(1.0, reservation_seconds / 8) if background else None
        self._upkeep = Upkeep(self._artifact, self._accounts, self._health, self._sdks, clock, pause)
        self._routing = Routing(self._upkeep.current_registry, self._health, clock)
        self._services = Services(self._routing, self._accounts, self._health, self._sdks, clock, ignored)

    def maintain(self) -> None:
        """Do the background work once: poll the artifact, deliver spooled rows, renew reservations and probe."""
        self._upkeep.maintain()

    def close(self) -> None:
        """Stop the threads and close the connections. Rows that still wait are delivered by the next router."""
        self._upkeep.stop()
        self._accounts.write_dropped()
        try:
            if self._accounts.spool:
                self._accounts.keep_reservations()
                self._accounts.deliver()
        except LedgerError as error:
            self._accounts.note_outage(error)
        self._sdks.close()
        self.ledger.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Router {self.digest} {self.ledger!r}>"

    # The artifact

    @property
    def registry(self) -> Registry:
        """The current registry. It never changes; a reload puts another in its place."""
        return self._upkeep.current_registry()

    @property
    def digest(self) -> str:
        return self.registry.digest

    @property
    def last_error(self) -> str | None:
        """Why the newest artifact is not in use, if it is not."""
        return self._artifact.last_error

    def reload(self) -> bool:
        """Look for a new artifact now. True if one was taken; see `last_error` if one was refused."""
        return self._artifact.refresh(force=True)

    # Resolution

    def resolve(
        self,
        tenant: str | None = None,
        role: str | None = None,
        preferred_provider: str | None = None,
        *,
        configuration: str | None = None,
        capability: str | None = None,
        project: str | None = None,
    ) -> Route | None:
        """The best route, or None if the budget is spent or no allowed provider is healthy; `explain` says which.

        An unknown tenant, role or configuration is a `ValueError`.
        """
        routes = self._routing.routes(
            Request(tenant, role, configuration, capability, preferred_provider), project, most=1
        )
        return routes[0] if routes else None

    async def async_resolve(
        self,
        tenant: str | None = None,
        role: str | None = None,
        preferred_provider: str | None = None,
        *,
        configuration: str | None = None,
        capability: str | None = None,
        project: str | None = None,
    ) -> Route | None:
        """`resolve` for an event loop, which goes on while the ledger or the artifact is read."""
        return await asyncio.to_thread(
            self.resolve,
            tenant,
            role,
            preferred_provider,
            configuration=configuration,
            capability=capability,
            project=project,
        )

    def council(
        self,
        tenant: str | None = None,
        role: str | None = None,
        *,
        configuration: str | None = None,
        project: str | None = None,
    ) -> list[Route]:
        """A route for each healthy provider, in the order of the role's list. Their calls share one budget."""
        routes: dict[str, Route] = {}
        for route in self._routing.routes(Request(tenant, role, configuration), project):
            routes.setdefault(route.provider, route)
        entry = self.registry.role(role) if role and not configuration else None
        seats = [key.partition("/")[0] for key in entry.models] if entry else []
        return [routes[provider] for provider in dict.fromkeys([*seats, *routes]) if provider in routes]

    def explain(
        self,
        tenant: str | None = None,
        role: str | None = None,
        preferred_provider: str | None = None,
        *,
        configuration: str | None = None,
        capability: str | None = None,
    ) -> tuple[str, ...]:
        """The reasons that `resolve` would give, also when it gives no route."""
        choices = self._routing.choices(
            self._routing.chooser(Request(tenant, role, configuration, capability, preferred_provider))
        )
        return explained(choices, first_open(choices))

    # Calls

    def client(self, route: Route, *, failover: bool = False) -> Client:
        """A client for a route. With `failover`, a call that one route cannot serve goes on to the next."""
        return Client(self._services, route, failover)

    def async_client(self, route: Route, *, failover: bool = False) -> AsyncClient:
        return AsyncClient(self._services, route, failover)

    @contextmanager
    def scope(
        self,
        *,
        tenant: str | None = None,
        role: str | None = None,
        configuration: str | None = None,
        project: str | None = None,
    ) -> Iterator[None]:
        """Say whom the calls in the block are for, through `http_client` and `reserve`. Scopes nest.

        Async tasks inherit the scope. A thread pool does not: fix the fields in `http_client` there.
        """
        token = self._scope.set(self._checked(Scope(tenant, role, configuration, project).over(self._scope.get())))
        try:
            yield
        finally:
            self._scope.reset(token)

    def _checked(self, scope: Scope) -> Scope:
        """Raise `ValueError` for a name that the registry lacks: a slip must not escape a budget."""
        self._routing.chooser(scope.request(""))
        return scope

    def _attached(self, options: dict[str, Any]) -> tuple[Services, Callable[[], Scope], dict[str, Any]]:
        fixed = self._checked(Scope._make(options.pop(name, None) for name in Scope._fields))
        return self._services, lambda: fixed.over(self._scope.get()), options

    def http_client(self, **options: Any) -> "httpx2.Client":
        """A client to hand to an SDK as its `http_client`. Each billed request gets a reservation and a row.

        `tenant`, `role`, `configuration` and `project` fix those fields of the scope. Other options, such as `verify`
        and `proxy`, are httpx2's.
        """
        from ._attached import http_client

        return http_client(*self._attached(options))

    def async_http_client(self, **options: Any) -> "httpx2.AsyncClient":
        """`http_client` for an async SDK."""
        from ._attached import async_http_client

        return async_http_client(*self._attached(options))

    def reserve(
        self,
        model: str,
        usage_at_most: Usage,
        *,
        provider: str | None = None,
        tenant: str | None = None,
        role: str | None = None,
        configuration: str | None = None,
        project: str | None = None,
    ) -> AbstractContextManager[Reservation]:
        """Hold a budget around a call that any SDK makes. Raises `BudgetExceeded` if `usage_at_most` would not fit.

        Give the response to the reservation's `record`. Without one, all that was reserved is charged, unless the
        block raised the provider's HTTP error.
        """
        scope = Scope(tenant, role, configuration, project).over(self._scope.get())
        return reserved(self._services, model, usage_at_most, scope, provider)

    def record(
        self,
        identifier: str | None,
        usage: Usage,
        *,
        provider: str | None = None,
        tenant: str | None = None,
        role: str | None = None,
        configuration: str | None = None,
        project: str | None = None,
        region: str | None = None,
        at: datetime | None = None,
        idempotency_key: str | None = None,
        part_of: str | None = None,
    ) -> LedgerRow:
        """Add a call that was made elsewhere. It counts against budgets and is never refused: the money is spent.

        A tenant's second row with one `idempotency_key` changes nothing, and returns the first unless that was pruned.
        `part_of` names the call whose row already has the tokens and the request; this row then adds only its other
        units.
        """
        row = recorded_row(
            self.registry,
            identifier,
            usage,
            Request(tenant, role, configuration),
            provider=provider,
            project=project,
            region=region,
            started=self._clock() if at is None else timestamp_of(at),
            idempotency_key=idempotency_key,
            part_of=part_of,
        )
        if self._accounts.write(row):
            return row
        try:
            return self.ledger.row(row.id) or row
        except LedgerUnavailable as error:
            self._accounts.note_outage(error)
            return row

    # State

    def degraded(self) -> list[Degraded]:
        """The providers that are being avoided, and the single models. Those have a `model`."""
        return self._health.marks()

    def budgets(self) -> list[BudgetStatus]:
        """Every budget, with what this UTC month has used of it."""
        return budget_statuses(self.registry, self.ledger, self._clock())
