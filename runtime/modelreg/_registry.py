"""The questions that a registry answers."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import UTC, date, datetime

from ._artifact import Store
from ._candidates import Demand, configured, defaults, first_model, listed, required
from ._containers import FrozenDict, remember
from ._errors import warn
from ._identity import MAX_IDENTIFIER_LENGTH, Identifier, headers_of, limits_of, region_names
from ._pricing import UNKNOWN_MODEL, Cost, Layer, Pricer, Usage, layers_of
from ._records import Configuration, Identity, Limits, Model, Provider, Role, Tenant

_ANSWERS_KEPT = 4_096


def timestamp_of(moment: date) -> float:
    """Convert a moment to Unix time. A date is its first instant, and a time without a zone is UTC."""
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()


class Registry:
    """A compiled registry. Get one from `modelreg.load` or the generated module. Safe across threads and `fork`."""

    def __init__(self, store: Store, now: float | None = None) -> None:
        self._store = store
        self._now = now
        self._identifier = Identifier(store)
        self._identities: dict[object, Identity | None] = {}
        self._pricers: dict[object, Pricer] = {}

    @property
    def digest(self) -> str:
        """Names the content: the same YAML gives the same digest anywhere. Empty for an empty stand-in."""
        return self._store.digest

    @property
    def today(self) -> date:
        """The UTC date that retirements are compared with."""
        return (datetime.now(UTC) if self._now is None else datetime.fromtimestamp(self._now, UTC)).date()

    def as_of(self, moment: date | datetime) -> "Registry":
        """The same registry with its clock stopped, for retirements and for costs without `at`."""
        return Registry(self._store, timestamp_of(moment))

    def __repr__(self) -> str:
        return f"<Registry {self.digest or 'empty'}>"

    # Identifiers and limits

    def identify(self, identifier: str, provider: str | None = None) -> Identity | None:
        """The model that an identifier means, how it was found, and the region that it names."""
        key = identifier if provider is None else (identifier, provider)
        try:
            return self._identities[key]
        except KeyError:
            if not isinstance(identifier, str):
                raise TypeError(f"an identifier is text, not {type(identifier).__name__}") from None
        if len(identifier) > MAX_IDENTIFIER_LENGTH:
            return None
        return remember(self._identities, key, self._identifier.identify(identifier, provider), _ANSWERS_KEPT)

    def model(self, identifier: str, provider: str | None = None) -> Model | None:
        """The model that an identifier means, active or not."""
        identity = (provider is None and self._identities.get(identifier)) or self.identify(identifier, provider)
        return identity.model if identity else None

    def limits(self, identifier: str, provider: str | None = None, betas: Iterable[str] = ()) -> Limits:
        """Token limits, never zero: the model's, else its provider's defaults, else 100,000 and 4,096."""
        model = self.model(identifier, provider)
        if model is None:
            return limits_of(None, self._identifier.presumed_providers(identifier, provider), ())
        return limits_of(model, [self._store.linked("providers", model.provider)], betas)

    def headers(self, identifier: str, betas: Iterable[str] = (), provider: str | None = None) -> Mapping[str, str]:
        """The HTTP headers that turn on those of the betas that the model has."""
        return FrozenDict(headers_of(self.model(identifier, provider), betas))

    # Cost

    def cost(
        self,
        identifier: str,
        usage: Usage,
        provider: str | None = None,
        at: date | datetime | None = None,
        tenant: str | None = None,
        region: str | None = None,
    ) -> Cost:
        """The exact cost of a call made `at` (default: now). `region` replaces the one in the identifier."""
        plain = provider is None and tenant is None and region is None
        key = identifier if plain else (identifier, provider, tenant, region)
        pricer = self._pricers.get(key)
        if pricer is None:
            identity = self.identify(identifier, provider)
            if identity is None:
                pricer = UNKNOWN_MODEL
            else:
                pricer = Pricer(identity.model, *terms_of(self, identity, tenant, region), identity.unpriced)
                remember(self._pricers, key, pricer, _ANSWERS_KEPT)
        timestamp = self._now if at is None else timestamp_of(at)
        if usage.steps:
            return pricer.cost(usage, timestamp, others=step_pricers(self, identifier, provider, tenant, region))
        return pricer.cost(usage, timestamp)

    # Choosing a model

    def models(
        self,
        provider: str | None = None,
        capability: str | None = None,
        name: str | None = None,
        *,
        include_inactive: bool = False,
    ) -> tuple[Model, ...]:
        """The active models, by priority and then key."""
        provider_id = None if provider is None else self._identifier.provider_id(provider)
        if provider is not None and provider_id is None:
            return ()
        listing, today = "ranking" if capability is None else f"ranking:{capability}", self.today
        found = listed(self._store, listing, provider_id, name)
        return tuple(model for model in found if include_inactive or model.is_active(today))

    def default_for(self, capability: str, provider: str | None = None) -> Model | None:
        """The active model that is the capability's default, else the first with it by priority and key."""
        provider_id = None if provider is None else self._identifier.provider_id(provider)
        if provider is not None and provider_id is None:
            return None
        demand = Demand(self._store, frozenset([capability]), self.today)
        return first_model(defaults(self._store, capability, demand, [provider_id]))

    def model_for(self, configuration: str, capability: str | None = None) -> Model | None:
        """A configuration's first active model that has the capability, else the capability's default.

        Whichever it is has all that the configuration `requires`. With no capability there is no default.
        """
        entry = self.configuration(configuration)
        demand = Demand(self._store, required(self._store, entry, capability), self.today, configuration=entry)
        model = first_model(configured(self._store, entry, demand)) if entry else None
        if model is None and capability is not None:
            return first_model(defaults(self._store, capability, demand, [None]))
        return model

    def default_model(self, capability: str, fallback: str, provider: str | None = None) -> str:
        """The upstream name of the capability's default model, else `fallback`. Never raises."""
        try:
            model = self.default_for(capability, provider)
        except Exception as error:
            warn("no default model for %r: %s", capability, error)
            return fallback
        return model.upstream if model else fallback

    def configuration_model(self, configuration: str, capability: str, fallback: str) -> str:
        """An upstream name: the configuration's model, its fallbacks, the default, then `fallback`. Never raises."""
        try:
            model = self.model_for(configuration, capability)
        except Exception as error:
            warn("no model for configuration %r: %s", configuration, error)
            return fallback  # Not the default: what the configuration requires of it is not known.
        return model.upstream if model else fallback

    def system_prompt(self, configuration: str) -> str:
        """The configuration's prompt and then its snippets; empty if it is unknown or off. Never raises."""
        try:
            entry = self.configuration(configuration)
        except Exception as error:
            warn("no system prompt for configuration %r: %s", configuration, error)
            return ""
        return entry.full_prompt if entry and entry.enabled else ""

    # Records by id

    def configuration(self, configuration: str) -> Configuration | None:
        record: Configuration | None = self._store.record("configurations", configuration)
        return record

    def provider(self, provider: str) -> Provider | None:
        """A provider by id or alias, in any letter case."""
        id_ = self._identifier.provider_id(provider)
        return None if id_ is None else self._store.linked("providers", id_)

    def role(self, role: str) -> Role | None:
        record: Role | None = self._store.record("roles", role)
        return record

    def tenant(self, tenant: str) -> Tenant | None:
        record: Tenant | None = self._store.record("tenants", tenant)
        return record

    def configurations(self) -> tuple[Configuration, ...]:
        return self._store.records("configurations")

    def providers(self) -> tuple[Provider, ...]:
        return self._store.records("providers")

    def roles(self) -> tuple[Role, ...]:
        return self._store.records("roles")

    def tenants(self) -> tuple[Tenant, ...]:
        return self._store.records("tenants")

    def capabilities(self) -> Mapping[str, str]:
        """Every capability, built in or declared, with its description."""
        names = self._store.keys("capabilities")
        return FrozenDict({name: self._store.linked("capabilities", name).get("description", "") for name in names})


# For the rest of modelreg. These are no part of the promised API.


def store_of(registry: Registry) -> Store:
    """The rows behind a registry."""
    return registry._store  # noqa: SLF001 - this is the door


def terms_of(
    registry: Registry, identity: Identity, tenant: str | None, region: str | None
) -> tuple[list[Layer], Sequence[str]]:
    """The price lists that apply to a tenant's call, and the names of its region."""
    customer = None if tenant is None else registry.tenant(tenant)
    terms = customer.overrides.get(identity.model.key) if customer else None
    return layers_of(identity.model, terms), _regions(registry, identity, region)


def _regions(registry: Registry, identity: Identity, region: str | None) -> Sequence[str]:
    """The one that is given, else the identifier's, else the one that the provider is set up for."""
    if region:
        return region_names(region.strip().lower())
    if identity.regions:
        return identity.regions
    provider: Provider = store_of(registry).linked("providers", identity.model.provider)
    if provider.region:
        return region_names(provider.region.strip().lower())
    return ()


def step_pricers(
    registry: Registry, identifier: str, provider: str | None, tenant: str | None, region: str | None
) -> Callable[[str], Pricer]:
    """Finds the models of a call's steps: at the call's provider, in its region and on its tenant's terms."""
    call = registry.identify(identifier, provider)

    def pricer(name: str) -> Pricer:
        step = registry.identify(name, call.model.provider) if call else None
        if call is None or step is None:
            return UNKNOWN_MODEL
        layers, regions = terms_of(registry, step._replace(regions=call.regions), tenant, region)
        return Pricer(step.model, layers, regions, step.unpriced)

    return pricer
