"""The models that may serve a configuration or a capability, and what rules one out.

The registry's own answers and `Chooser` both come from here, so an application gets one model whichever it asks.
"""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import NamedTuple

from ._artifact import Store
from ._capabilities import BUILT_IN_CAPABILITIES, TASKS
from ._records import Configuration, Model, Role, Tenant
from ._regions import are_within, described, region_in, regions_of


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


class Demand(NamedTuple):
    """What a model must meet to be chosen."""

    store: Store
    requires: frozenset[str]
    today: date
    tenant: Tenant | None = None
    configuration: Configuration | None = None
    role: Role | None = None

    def region_lists(self) -> dict[str, Collection[str]]:
        """Each `allowed_regions` that applies, by whose it is."""
        entries = {"configuration": self.configuration, "role": self.role, "tenant": self.tenant}
        lists = {f"{noun} {entry.id}": entry.allowed_regions for noun, entry in entries.items() if entry}
        lists["the policy"] = self.store.record("lookups", "allowed_regions")
        return {owner: allowed for owner, allowed in lists.items() if allowed is not None}

    def _region_refusal(self, model: Model, upstream: str | None) -> str | None:
        for owner, allowed in self.region_lists().items():
            provider = self.store.linked("providers", model.provider)
            regions = regions_of(provider, model, region_in(upstream or model.upstream), self.tenant)
            if not are_within(regions, allowed):
                return f"it is served in {described(regions)}, which {owner} does not allow"
        return None

    def refusal(self, model: Model, upstream: str | None = None) -> str | None:
        """Why the model may not be chosen, if it may not. `upstream` is the name to send, if not the model's own."""
        tenant = self.tenant
        if tenant and tenant.allowed_providers is not None and model.provider not in tenant.allowed_providers:
            return f"tenant {tenant.id} is not allowed provider {model.provider}"
        allowed = tenant.allowed_capabilities if tenant else None
        if tenant and allowed is not None and (barred := self.requires - allowed):
            return f"tenant {tenant.id} is not allowed {', '.join(sorted(barred))}"
        if not (model.enabled and model.provider_enabled):
            return "it is disabled" if model.provider_enabled else "its provider is disabled"
        if not model.is_active(self.today):
            return f"it retired on {model.retires}"
        if lacking := self.requires - model.capabilities:
            return f"it lacks {', '.join(sorted(lacking))}"
        return self._region_refusal(model, upstream)

    def judge(self, model: Model, why: str) -> Choice:
        return Choice(model.key, why, model, self.refusal(model))


def listed(store: Store, listing: str, provider: str | None = None, name: str | None = None) -> Iterator[Model]:
    """The models of one list in `lookups`, active or not. Only those that are asked for are decoded."""
    for key in store.record("lookups", listing) or ():
        key_provider, _, key_name = key.partition("/")
        if provider in (None, key_provider) and name in (None, key_name):
            yield store.linked("models", key)


def task_of(store: Store, entry: Configuration) -> str | None:
    """What a configuration is for, which is the capability that applications would fall back on."""
    stated = list(entry.requires)
    if entry.models:
        first: Model = store.linked("models", entry.models[0])
        stated += [task for task in TASKS if task in first.capabilities]
    return next((capability for capability in stated if capability in TASKS), None)


def required(store: Store, entry: Configuration | None, capability: str | None) -> frozenset[str]:
    """What a model needs to serve a configuration for a capability.

    Asked for another task, as when a chat's audio is to be transcribed, the built-in requirements describe the wrong
    job. Those that the team declared, such as staying on premises, hold for every task.
    """
    requires = set(entry.requires if entry else ())
    if entry and capability in TASKS and capability not in requires and task_of(store, entry) not in (None, capability):
        requires -= BUILT_IN_CAPABILITIES.keys()
    return frozenset(requires if not capability else {*requires, capability})


def configured(store: Store, entry: Configuration, demand: Demand, preferred: str | None = None) -> Iterator[Choice]:
    """A configuration's model and then its fallbacks, with those of the preferred provider first."""
    if not entry.enabled:
        yield Choice(entry.id, "the configuration", refusal="it is off")
        return
    for key in sorted(entry.models, key=lambda key: key.partition("/")[0] != preferred):
        why = "the configuration's model" if key == entry.model else "a fallback"
        yield demand.judge(store.linked("models", key), why)


def _serves_unnamed(model: Model, demand: Demand) -> bool:
    if model.priority > 0:
        return True
    if isinstance(model.named_only, bool):
        return not model.named_only
    return demand.requires.isdisjoint(model.named_only)


def defaults(store: Store, capability: str, demand: Demand, providers: Iterable[str | None]) -> Iterator[Choice]:
    """The capability's default, looked for at each provider in turn; None is any provider.

    One model only: failing over to whatever else has the capability would be nobody's decision.
    """
    for provider in providers:
        place = f" at {provider}" if provider else ""
        for model in listed(store, f"default:{capability}", provider):
            if model.is_active(demand.today):
                choice = demand.judge(model, f"the default for {capability}{place}")
                yield choice
                if not choice.refusal:
                    return
        for model in listed(store, f"ranking:{capability}", provider):
            if _serves_unnamed(model, demand) and not demand.refusal(model):
                yield Choice(model.key, f"the first by priority and key with {capability}{place}", model)
                return
    yield Choice(capability, "the capability", refusal="no active model that is allowed has it")


def first_open(choices: Iterable[Choice]) -> Choice | None:
    """The choice that is taken."""
    return next((choice for choice in choices if not choice.refusal), None)


def first_model(choices: Iterable[Choice]) -> Model | None:
    choice = first_open(choices)
    return choice.model if choice else None
