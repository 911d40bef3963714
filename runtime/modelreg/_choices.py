"""The models that may serve a role, a configuration or a capability, in order, with reasons.

This is all that the YAML decides. `modelreg.live` adds health and budgets; the CLI, the diff and the dashboard use
it as it is.
"""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import NamedTuple

from ._records import Configuration, Model, Role, Tenant
from ._registry import Registry, defaults_of

# What a model is for, as opposed to how it does it.
TASKS = (
    "chat",
    "completion",
    "embeddings",
    "rerank",
    "moderation",
    "image_generation",
    "video_generation",
    "text_to_speech",
    "transcription",
)


class Request(NamedTuple):
    tenant: str | None = None
    role: str | None = None
    configuration: str | None = None
    capability: str | None = None
    preferred_provider: str | None = None


class Choice(NamedTuple):
    subject: str
    """The model's key, or whatever was named in its place."""
    why: str
    model: Model | None = None
    refusal: str | None = None
    upstream: str | None = None
    """What to send, where that is not the model's own upstream name."""

    def reason(self, verdict: str = "taken") -> str:
        return f"{self.subject} ({self.why}): {f'passed over, {self.refusal}' if self.refusal else verdict}"


def task_of(registry: Registry, configuration: str) -> str | None:
    """What a configuration is for, which is the capability that applications would fall back on."""
    entry = registry.configuration(configuration)
    first = registry.model(entry.models[0]) if entry and entry.models else None
    stated = (*(entry.requires if entry else ()), *(task for task in TASKS if first and task in first.capabilities))
    return next((capability for capability in stated if capability in TASKS), None)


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
        self._today = today or registry.today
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
        self.requires = {name for entry in (self.role, self.configuration) if entry for name in entry.requires}
        self.requires |= {request.capability} if request.capability else set()

    def choices(self) -> list[Choice]:
        """Each candidate once, best first, with a refusal if the YAML rules it out."""
        found: dict[str, Choice] = {}
        candidates = self._for_role(self.role) if self.role and not self._request.configuration else self._named()
        for choice in candidates:
            refusal = choice.refusal or (choice.model and self.refusal(choice.model))
            found.setdefault(choice.subject, choice._replace(refusal=refusal))
        return list(found.values())

    def first(self) -> Model | None:
        choice = first_open(self.choices())
        return choice.model if choice else None

    @property
    def enabled_configuration(self) -> Configuration | None:
        """The configuration whose models, prompt and parameters apply."""
        return self.configuration if self.configuration and self.configuration.enabled else None

    def refusal(self, model: Model) -> str | None:
        tenant = self.tenant
        if tenant and tenant.allowed_providers is not None and model.provider not in tenant.allowed_providers:
            return f"tenant {tenant.id} is not allowed provider {model.provider}"
        if (
            tenant
            and tenant.allowed_capabilities is not None
            and (barred := self.requires - tenant.allowed_capabilities)
        ):
            return f"tenant {tenant.id} is not allowed {', '.join(sorted(barred))}"
        if not (model.enabled and model.provider_enabled):
            return "it is disabled" if model.provider_enabled else "its provider is disabled"
        if not model.is_active(self._today):
            return f"it retired on {model.retires}"
        if lacking := self.requires - model.capabilities:
            return f"it lacks {', '.join(sorted(lacking))}"
        return None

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
        entry, preferred = self.configuration, self._preferred()
        keys = entry.models if entry and entry.enabled else ()
        if self._request.configuration and not (entry and entry.enabled):
            yield Choice(
                self._request.configuration, "the configuration", refusal="it is off" if entry else "it is unknown"
            )
        for key in sorted(keys, key=lambda key: key.partition("/")[0] != preferred):
            yield self._choice(key, "the configuration's model" if entry and key == entry.model else "a fallback")
        capability = self._request.capability
        if capability is None and entry and not self._has_active(keys):
            capability = task_of(self.registry, entry.id)
        if capability is not None:
            yield from self._default(capability, preferred)

    def _has_active(self, keys: tuple[str, ...]) -> bool:
        return any(model and model.is_active(self._today) for model in map(self.registry.model, keys))

    def _default(self, capability: str, preferred: str | None) -> Iterator[Choice]:
        """One model only: failing over to whatever else has the capability would be nobody's decision."""
        for provider in filter(None, (preferred, self.tenant and self.tenant.default_provider, "*")):
            for model, declared in defaults_of(
                self.registry, capability, None if provider == "*" else provider, self._today
            ):
                why = f"{'the default for' if declared else 'the first by priority and key with'} {capability}"
                suits = self.refusal(model) is None
                if suits or declared:
                    yield Choice(model.key, why if provider == "*" else f"{why} at {provider}", model)
                if suits:
                    return
        yield Choice(capability, "the capability", refusal="no active model that is allowed has it")


def first_open(choices: list[Choice]) -> Choice | None:
    """The choice that is taken."""
    return next((choice for choice in choices if not choice.refusal), None)


def explained(choices: list[Choice], taken: Choice | None) -> tuple[str, ...]:
    """A line for each candidate."""
    return tuple(choice.reason("taken" if choice is taken else "held in reserve") for choice in choices)
