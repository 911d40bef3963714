"""The models that may serve a role, a configuration or a capability, in order, with reasons.

This is all that the YAML decides. `modelreg.live` adds health and budgets; the CLI, the diff and the dashboard use
it as it is.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

from ._candidates import Choice, Demand, configured, defaults, first_model, first_open, required, task_of
from ._records import Configuration, Model, Role, Tenant
from ._registry import Registry, store_of

__all__ = ["Choice", "Chooser", "Request", "explained", "first_open"]


class Request(NamedTuple):
    tenant: str | None = None
    role: str | None = None
    configuration: str | None = None
    capability: str | None = None
    preferred_provider: str | None = None


def override_variable(role: str, provider: str) -> str:
    return re.sub("[^A-Z0-9]", "_", f"MODEL_{role}_{provider}".upper())


class Chooser:
    """Raises `ValueError` for an unknown tenant or role: a slip must not escape an allow-list or a budget."""

    def __init__(
        self, registry: Registry, request: Request, environ: Mapping[str, str] | None = None, today: date | None = None
    ) -> None:
        self.registry = registry
        self._request = request
        self._environ = environ or {}
        if request.role is None and request.configuration is None and request.capability is None:
            raise ValueError("name a role, a configuration or a capability")
        self.tenant: Tenant | None = None if request.tenant is None else registry.tenant(request.tenant)
        self.role: Role | None = None if request.role is None else registry.role(request.role)
        self.configuration: Configuration | None = None
        if request.configuration is not None:
            self.configuration = registry.configuration(request.configuration)
        for kind, name, found in (
            ("tenant", request.tenant, self.tenant),
            ("role", request.role, self.role),
            ("configuration", request.configuration, self.configuration or request.capability),
        ):
            if name is not None and not found:
                raise ValueError(f"the registry has no {kind} {name!r}")
        requires = required(store_of(registry), self.configuration, request.capability)
        if self.role:
            requires = requires.union(self.role.requires)
        self.demand = Demand(
            store_of(registry), requires, today or registry.today, self.tenant, self.configuration, self.role
        )

    def choices(self) -> list[Choice]:
        """List each candidate once, best first, with a refusal if the YAML rules it out."""
        found: dict[str, Choice] = {}
        candidates = self._for_role(self.role) if self.role and not self._request.configuration else self._named()
        for choice in candidates:
            refusal = choice.refusal or (choice.model and self.refusal(choice.model, choice.upstream))
            found.setdefault(choice.subject, choice._replace(refusal=refusal))
        return list(found.values())

    def first(self) -> Model | None:
        return first_model(self.choices())

    @property
    def enabled_configuration(self) -> Configuration | None:
        """The configuration whose models, prompt and parameters apply."""
        return self.configuration if self.configuration and self.configuration.enabled else None

    def refusal(self, model: Model, upstream: str | None = None) -> str | None:
        return self.demand.refusal(model, upstream)

    def _choice(self, key: str, why: str) -> Choice:
        return Choice(key, why, self.registry.model(key))

    def _preferred(self) -> str | None:
        name = self._request.preferred_provider
        provider = self.registry.provider(name) if name else None
        return provider.id if provider else name

    def _for_role(self, role: Role) -> Iterator[Choice]:
        tenant = self.tenant
        chosen = tenant.roles[role.id].model if tenant and role.id in tenant.roles else None
        for provider_id, why in (
            (self._preferred(), "the preferred provider"),
            (chosen and chosen.partition("/")[0], "the provider of the tenant's model"),
            (tenant and tenant.default_provider, "the tenant's default provider"),
        ):
            if not provider_id:
                continue
            provider = self.registry.provider(provider_id)
            keys = [(chosen, "the tenant's model for the role"), *((key, "the role's model") for key in role.models)]
            keys.append((provider and provider.default_model, "the provider's default model"))
            here = [
                self._choice(key, f"{why}; {how}") for key, how in keys if key and key.startswith(f"{provider_id}/")
            ]
            absence = "it has no model for this role and no default_model" if provider else "there is no such provider"
            yield from self._from_environment(role, provider_id, why)
            yield from here or [Choice(provider_id, why, refusal=absence)]
        for position, key in enumerate(role.models, 1):
            why = f"member {position} of the role's list"
            yield from self._from_environment(role, key.partition("/")[0], why)
            yield self._choice(key, why)

    def _from_environment(self, role: Role, provider: str, why: str) -> Iterator[Choice]:
        variable = override_variable(role.id, provider)
        if not (identifier := self._environ.get(variable, "").strip()):
            return
        identity = self.registry.identify(identifier, provider)
        if identity is None:
            yield Choice(identifier, f"{why}; {variable}", refusal=f"{provider} has no such model in the registry")
        elif identity.match in ("snapshot", "base") or identity.region or identifier.startswith("ft:"):
            # The identifier says more than the model that it finds, so it is sent as written.
            yield Choice(
                identifier, f"{why}; {variable}", identity.model, upstream=identifier.removeprefix(f"{provider}/")
            )
        else:
            yield Choice(identity.model.key, f"{why}; {variable}", identity.model)

    def _named(self) -> Iterator[Choice]:
        """A configuration's models, then the capability's default."""
        entry, preferred, store = self.configuration, self._preferred(), store_of(self.registry)
        capability = self._request.capability
        if entry:
            own = list(configured(store, entry, self.demand, preferred))
            yield from own
            has_active = any(choice.model and choice.model.is_active(self.demand.today) for choice in own)
            if capability is None and not has_active:
                capability = task_of(store, entry)
        elif self._request.configuration:
            yield Choice(self._request.configuration, "the configuration", refusal="it is unknown")
        if capability is not None:
            wanted = filter(None, (preferred, self.tenant and self.tenant.default_provider))
            yield from defaults(store, capability, self.demand, (*wanted, None))


def explained(choices: list[Choice], taken: Choice | None) -> tuple[str, ...]:
    """A line for each candidate."""
    return tuple(choice.reason("taken" if choice is taken else "held in reserve") for choice in choices)
