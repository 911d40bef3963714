"""Records from the JSON that an artifact stores. A field at its default is left out of the JSON."""

from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, TypeVar

from .._containers import FrozenDict, freeze
from .._records import (
    Beta,
    Budget,
    Configuration,
    KeyReference,
    Model,
    PricePeriod,
    PriceVariant,
    Provider,
    Role,
    Tenant,
    TenantProvider,
    TenantRole,
    Terms,
)

T = TypeVar("T")
Json = dict[str, Any]

EPOCH = "1970-01-01T00:00:00Z"


def _maybe(convert: Callable[[Any], T], value: Any) -> T | None:
    return None if value is None else convert(value)


def _each(convert: Callable[[Any], T], data: Json, field: str) -> FrozenDict[str, T]:
    return FrozenDict({key: convert(value) for key, value in data.get(field, {}).items()})


def _key_reference(data: Json) -> KeyReference:
    return KeyReference._make(*data.items())


def _budget(data: Json) -> Budget:
    return Budget(data.get("tokens"), _maybe(Decimal, data.get("usd")))


def _variant(data: Json) -> PriceVariant:
    return PriceVariant(
        when=freeze(data["when"]),
        rates=_each(Decimal, data, "rates"),
        multiplier=_maybe(Decimal, data.get("multiplier")),
        unpriced=tuple(data.get("unpriced", ())),
    )


def _named_only(value: bool | list[str]) -> bool | tuple[str, ...]:
    return value if isinstance(value, bool) else tuple(value)


def _periods(data: Json) -> tuple[PricePeriod, ...]:
    return tuple(
        PricePeriod(
            start=_maybe(datetime.fromisoformat, period.get("from")),
            source=period["source"],
            verified=date.fromisoformat(period["verified"]),
            via=period.get("via"),
            rates=_each(Decimal, period, "rates"),
            variants=tuple(map(_variant, period.get("variants", ()))),
            unpriced=tuple(period.get("unpriced", ())),
        )
        for period in data.get("prices", ())
    )


def _terms(data: Json) -> Terms:
    return Terms(_periods(data), _maybe(Decimal, data.get("discount")))


def _beta(data: Json) -> Beta:
    return Beta(data["header"], FrozenDict(data.get("limits", {})))


def model(key: str, data: Json) -> Model:
    provider, _, name = key.partition("/")
    return Model(
        key=key,
        provider=provider,
        name=name,
        upstream=data.get("upstream", name),
        id=data["id"],
        aliases=tuple(data.get("aliases", ())),
        title=data.get("title"),
        description=data.get("description"),
        tier=data.get("tier"),
        generation=data.get("generation"),
        extends=data.get("extends"),
        capabilities=frozenset(data.get("capabilities", ())),
        limits=FrozenDict(data.get("limits", {})),
        betas=_each(_beta, data, "betas"),
        reasoning=freeze(data.get("reasoning", {})),
        tokenizer=data.get("tokenizer"),
        options=_each(tuple, data, "options"),
        priority=data.get("priority", 0),
        default_for=tuple(data.get("default_for", ())),
        enabled=data.get("enabled", True),
        provider_enabled=data.get("provider_enabled", True),
        legacy=data.get("legacy", False),
        released=_maybe(date.fromisoformat, data.get("released")),
        retires=_maybe(date.fromisoformat, data.get("retires")),
        successor=data.get("successor"),
        created_at=data.get("created_at", EPOCH),
        updated_at=data.get("updated_at", EPOCH),
        prices=_periods(data),
        override=_maybe(_terms, data.get("override")),
        maker=data.get("maker"),
        named_only=_named_only(data.get("named_only", False)),
        endpoints=tuple(data.get("endpoints", ())),
        refuses=tuple(data.get("refuses", ())),
        refuses_while_reasoning=tuple(data.get("refuses_while_reasoning", ())),
        default_effort=data.get("default_effort"),
        reasoning_field=data.get("reasoning_field"),
        region=data.get("region"),
        min_cache_tokens=data.get("min_cache_tokens"),
    )


def provider(key: str, data: Json) -> Provider:
    return Provider(
        id=key,
        name=data.get("name", key),
        api=data["api"],
        enabled=data.get("enabled", True),
        description=data.get("description"),
        base_url=data.get("base_url"),
        api_version=data.get("api_version"),
        api_key=_maybe(_key_reference, data.get("api_key")),
        aliases=tuple(data.get("aliases", ())),
        claims=tuple(data.get("claims", ())),
        default_model=data.get("default_model"),
        default_limits=FrozenDict(data.get("default_limits", {})),
        tiers=freeze(data.get("tiers", {})),
        region=data.get("region"),
        project=data.get("project"),
        default_credentials=data.get("default_credentials", False),
    )


def configuration(key: str, data: Json) -> Configuration:
    return Configuration(
        id=key,
        enabled=data.get("enabled", True),
        description=data.get("description"),
        model=data.get("model"),
        fallbacks=tuple(data.get("fallbacks", ())),
        requires=tuple(data.get("requires", ())),
        system_prompt=data.get("system_prompt", ""),
        snippets=tuple(data.get("snippets", ())),
        full_prompt=data.get("full_prompt", ""),
        allowed_regions=_maybe(frozenset, data.get("allowed_regions")),
        parameters=freeze(data.get("parameters", {})),
    )


def role(key: str, data: Json) -> Role:
    return Role(
        id=key,
        description=data.get("description"),
        requires=tuple(data.get("requires", ())),
        allowed_regions=_maybe(frozenset, data.get("allowed_regions")),
        models=tuple(data.get("models", ())),
        monthly_budget=_maybe(_budget, data.get("monthly_budget")),
    )


def _tenant_provider(data: Json) -> TenantProvider:
    return TenantProvider(_maybe(_key_reference, data.get("api_key")), data.get("base_url"), data.get("api_version"))


def _tenant_role(data: Json) -> TenantRole:
    return TenantRole(data.get("model"), _maybe(_budget, data.get("monthly_budget")))


def tenant(key: str, data: Json) -> Tenant:
    return Tenant(
        id=key,
        name=data.get("name"),
        description=data.get("description"),
        default_provider=data.get("default_provider"),
        allowed_providers=_maybe(frozenset, data.get("allowed_providers")),
        allowed_capabilities=_maybe(frozenset, data.get("allowed_capabilities")),
        allowed_regions=_maybe(frozenset, data.get("allowed_regions")),
        providers=_each(_tenant_provider, data, "providers"),
        roles=_each(_tenant_role, data, "roles"),
        overrides=_each(_terms, data, "overrides"),
        monthly_budget=_maybe(_budget, data.get("monthly_budget")),
    )


def _as_is(key: str, data: Any) -> Any:
    return data


DECODERS: dict[str, Callable[[str, Any], Any]] = {
    "capabilities": _as_is,
    "configurations": configuration,
    "identifiers": _as_is,
    "lookups": _as_is,
    "models": model,
    "providers": provider,
    "roles": role,
    "tenants": tenant,
}
