"""The immutable records that a registry answers with.

They are named tuples because `dataclasses` would add a third to the start-up time. Read them by attribute:
later releases may add fields.
"""

from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal, NamedTuple

Match = Literal["exact", "normalized", "snapshot", "base"]


class KeyReference(NamedTuple):
    """Where a key is kept: a variable's name, a file's path or sealed text. Never the key."""

    kind: Literal["env", "file", "encrypted"]
    value: str


class Provider(NamedTuple):
    id: str
    name: str
    api: str
    enabled: bool
    description: str | None
    base_url: str | None
    api_version: str | None
    api_key: KeyReference | None
    aliases: tuple[str, ...]
    claims: tuple[str, ...]
    default_model: str | None
    """A model's key."""
    default_limits: Mapping[str, int]
    tiers: Mapping[str, Mapping[str, Any]]
    region: str | None = None
    project: str | None = None
    default_credentials: bool = False
    """Whether a cloud's SDK may search the machine for credentials."""


class PriceVariant(NamedTuple):
    when: Mapping[str, Any]
    """`input_tokens_over` is a number; every other condition is a tuple of lower-case alternatives."""
    rates: Mapping[str, Decimal]
    multiplier: Decimal | None
    unpriced: tuple[str, ...] = ()
    """The rates that are unknown for these calls, whatever the period says."""


class PricePeriod(NamedTuple):
    start: datetime | None
    """The YAML's `from`, in UTC."""
    source: str
    verified: date
    via: str | None
    rates: Mapping[str, Decimal]
    variants: tuple[PriceVariant, ...]
    unpriced: tuple[str, ...] = ()
    """The rates that are unknown, and so are not taken from the rate that they are part of."""


class Terms(NamedTuple):
    """What an override says about a model's price."""

    prices: tuple[PricePeriod, ...]
    discount: Decimal | None


class Beta(NamedTuple):
    header: str
    limits: Mapping[str, int]


class Model(NamedTuple):
    key: str
    provider: str
    name: str
    upstream: str
    id: str
    aliases: tuple[str, ...]
    title: str | None
    description: str | None
    tier: str | None
    generation: str | None
    extends: str | None
    capabilities: frozenset[str]
    limits: Mapping[str, int]
    """Only the limits that the model states; `Registry.limits` fills in the rest."""
    betas: Mapping[str, Beta]
    reasoning: Mapping[str, Any]
    tokenizer: str | None
    options: Mapping[str, tuple[str, ...]]
    priority: int
    default_for: tuple[str, ...]
    enabled: bool
    provider_enabled: bool
    legacy: bool
    released: date | None
    retires: date | None
    successor: str | None
    created_at: str
    updated_at: str
    prices: tuple[PricePeriod, ...]
    override: Terms | None
    maker: str | None = None
    """The provider whose model this one resells."""
    named_only: bool | tuple[str, ...] = False
    """Whether it never becomes a default by its key, or the capabilities for which it does not."""
    endpoints: tuple[str, ...] = ()
    """The APIs that serve its chat. Empty means the usual one of its provider."""
    refuses: tuple[str, ...] = ()
    """Parameters, each as `name` or `name=value`."""
    refuses_while_reasoning: tuple[str, ...] = ()
    default_effort: str | None = None
    reasoning_field: str | None = None
    """Where a compatible server wants its reasoning back during a tool loop."""
    region: str | None = None
    """Where it is served, if the YAML says so and its name does not."""
    min_cache_tokens: int | None = None
    """The shortest prompt that it caches."""

    def is_active(self, today: date) -> bool:
        """Whether the model may be chosen on that day."""
        return self.enabled and self.provider_enabled and (self.retires is None or today < self.retires)


class Identity(NamedTuple):
    model: Model
    match: Match
    region: str | None
    regions: tuple[str, ...]
    """The names that a price variant may know the region by, most specific first."""
    unpriced: str | None
    """Why the model's prices do not apply to this identifier, if they do not."""


class Limits(NamedTuple):
    context: int
    input: int
    output: int
    source: Literal["model", "provider", "fallback"]


class Configuration(NamedTuple):
    id: str
    enabled: bool
    description: str | None
    model: str | None
    fallbacks: tuple[str, ...]
    requires: tuple[str, ...]
    system_prompt: str
    """The configuration's own text."""
    snippets: tuple[str, ...]
    full_prompt: str
    """Its own text, then its snippets."""
    parameters: Mapping[str, Any]
    allowed_regions: frozenset[str] | None = None

    @property
    def models(self) -> tuple[str, ...]:
        """Its model's key, then its fallbacks'."""
        return (self.model, *self.fallbacks) if self.model else self.fallbacks


class Budget(NamedTuple):
    """Monthly caps. None is no cap; 0 allows nothing."""

    tokens: int | None
    usd: Decimal | None


class Role(NamedTuple):
    id: str
    description: str | None
    requires: tuple[str, ...]
    models: tuple[str, ...]
    monthly_budget: Budget | None
    allowed_regions: frozenset[str] | None = None


class TenantProvider(NamedTuple):
    api_key: KeyReference | None
    base_url: str | None
    api_version: str | None


class TenantRole(NamedTuple):
    model: str | None
    monthly_budget: Budget | None


class Tenant(NamedTuple):
    id: str
    name: str | None
    description: str | None
    default_provider: str | None
    allowed_providers: frozenset[str] | None
    """None allows all; an empty set allows none. The same holds for `allowed_capabilities`."""
    allowed_capabilities: frozenset[str] | None
    providers: Mapping[str, TenantProvider]
    roles: Mapping[str, TenantRole]
    overrides: Mapping[str, Terms]
    monthly_budget: Budget | None
    allowed_regions: frozenset[str] | None = None
