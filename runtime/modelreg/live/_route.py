"""Where a call goes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from .._choices import Chooser, Request
from .._records import KeyReference, Model, Provider, Tenant
from .._registry import store_of


@dataclass(frozen=True)
class Endpoint:
    """A provider's address and key for one tenant, who may have its own of either."""

    provider: str
    api: str
    base_url: str | None
    api_version: str | None
    key: KeyReference | None = field(repr=False)
    own_key: bool
    own_address: bool
    region: str | None = None
    project: str | None = None
    default_credentials: bool = False

    @classmethod
    def of(cls, chooser: Chooser, model: Model) -> "Endpoint":
        return cls.at(store_of(chooser.registry).linked("providers", model.provider), chooser.tenant)

    @classmethod
    def at(cls, provider: Provider, tenant: Tenant | None) -> "Endpoint":
        own = tenant.providers.get(provider.id) if tenant else None
        key, url, version = (own.api_key, own.base_url, own.api_version) if own else (None, None, None)
        return cls(
            provider.id,
            provider.api,
            url or provider.base_url,
            version or provider.api_version,
            key or provider.api_key,
            own_key=key is not None,
            own_address=url is not None,
            region=provider.region,
            project=provider.project,
            # The machine's own credentials are not for an address that a tenant chose.
            default_credentials=provider.default_credentials and url is None,
        )


@dataclass(frozen=True, repr=False)
class Route:
    """A resolved model, and whom its calls are for. It holds no key."""

    model: Model
    upstream: str
    """The name that is sent."""
    base_url: str | None
    reasons: tuple[str, ...]
    """Why each candidate was taken or passed over."""
    system_prompt: str
    """The configuration's. It is sent only if you pass it."""
    parameters: Mapping[str, Any]
    """The configuration's. They are each call's defaults."""
    project: str | None
    digest: str
    _request: Request

    @property
    def provider(self) -> str:
        return self.model.provider

    @property
    def tenant(self) -> str | None:
        return self._request.tenant

    @property
    def role(self) -> str | None:
        return self._request.role

    @property
    def configuration(self) -> str | None:
        return self._request.configuration

    def __repr__(self) -> str:
        names = f"tenant={self.tenant!r}, role={self.role!r}, configuration={self.configuration!r}"
        return f"Route({self.model.key!r}, {names})"


def request_of(route: Route) -> Request:
    """What was asked for when the route was resolved."""
    return route._request  # noqa: SLF001 - the one accessor, kept out of the public API
