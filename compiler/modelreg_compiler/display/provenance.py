"""Where an answer comes from, down to file and line."""

from collections.abc import Iterator

from modelreg import CostLine, Model, Registry
from modelreg._registry import store_of

from ..emit.locations import period_part


def where(registry: Registry, section: str, key: str, part: str = "") -> str | None:
    """Where an entry is written, as `file:line`, relative to the source folder. Only the SQLite artifact knows."""
    return store_of(registry).location(section, key, part)


def lineage(registry: Registry, model: Model) -> Iterator[str]:
    """Every entry that has a say in a model."""
    current: Model | None = model
    while current:
        yield f"{current.key} is defined at {where(registry, 'models', current.key)}"
        if override := where(registry, "overrides", current.key):
            yield f"{current.key} is overridden at {override}"
        if current.extends:
            yield f"{current.key} extends {current.extends}"
        current = registry.model(current.extends) if current.extends else None


def price_origin(registry: Registry, model: Model, line: CostLine, tenant_id: str | None) -> str | None:
    """Where the period behind a cost line is written."""
    tenant = registry.tenant(tenant_id) if tenant_id else None
    if line.origin == "tenant" and tenant:
        section, key, periods = "tenants", tenant.id, tenant.overrides[model.key].prices
    elif line.origin == "override" and model.override:
        section, key, periods = "overrides", model.key, model.override.prices
    else:
        section, key, periods = "models", model.key, model.prices
    return where(registry, section, key, period_part(section, model.key, periods.index(line.period)))
