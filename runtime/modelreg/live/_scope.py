"""Whom calls are for, and whether they may go to a model that the caller named itself."""

from typing import NamedTuple

from .._artifact import decode_model
from .._choices import Chooser, Request
from .._containers import FrozenDict
from .._records import Model, Provider
from .._regions import region_in
from ._errors import InvalidCall
from ._route import Endpoint, Route


class Scope(NamedTuple):
    tenant: str | None = None
    role: str | None = None
    configuration: str | None = None
    project: str | None = None

    def over(self, outer: "Scope") -> "Scope":
        """This scope, with the outer one's fields where it has none."""
        return Scope._make(theirs if own is None else own for own, theirs in zip(self, outer, strict=True))

    def request(self, capability: str | None = None) -> Request:
        return Request(self.tenant, self.role, self.configuration, capability)


def _refusal(chooser: Chooser, model: Model, is_listed: bool, provider: Provider | None, name: str) -> str | None:
    tenant, demand = chooser.tenant, chooser.demand
    if provider is None:
        is_limited = demand.region_lists() or (tenant and tenant.allowed_providers is not None)
        return "it is at no provider of the registry, and an allow-list applies" if is_limited else None
    own = chooser.enabled_configuration, chooser.role
    required = {capability for entry in own if entry for capability in entry.requires}
    # The provider knows best which tasks a model does. What a configuration or a role requires must be on record.
    assumed = demand.requires - required
    model = model._replace(capabilities=model.capabilities | assumed, provider_enabled=provider.enabled)
    return chooser.refusal(model, name if region_in(name) or not is_listed or provider.api == "bedrock" else None)


def direct_route(chooser: Chooser, scope: Scope, provider: Provider | None, name: str) -> Route:
    """The route of a call that names its model. Raises `InvalidCall` if the registry rules it out.

    A model that the registry lacks gets a record with no price. `provider` is None for an unknown address.
    """
    identity = chooser.registry.identify(name, provider.id) if provider else None
    model = identity.model if identity else decode_model(f"{provider.id if provider else ''}/{name}", {"id": ""})
    if refusal := _refusal(chooser, model, identity is not None, provider, name):
        raise InvalidCall(f"{model.key.lstrip('/')} may not be called: {refusal}")
    url = Endpoint.at(provider, chooser.tenant).base_url if provider else None
    return Route(model, name, url, (), "", FrozenDict(), scope.project, chooser.registry.digest, scope.request())
