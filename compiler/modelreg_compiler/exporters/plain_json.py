"""The whole registry as one JSON document, for languages that would rather not open SQLite."""

from typing import Any

from modelreg import Registry
from modelreg._registry import store_of

from ..display import jsonable


def export(registry: Registry) -> dict[str, Any]:
    models = sorted(registry.models(include_inactive=True), key=lambda model: model.key)
    document = {
        "format_version": store_of(registry).format_version,
        "digest": registry.digest,
        "providers": {entry.id: entry for entry in registry.providers()},
        "capabilities": registry.capabilities(),
        "models": {model.key: model for model in models},
        "configurations": {entry.id: entry for entry in registry.configurations()},
        "roles": {entry.id: entry for entry in registry.roles()},
        "tenants": {entry.id: entry for entry in registry.tenants()},
    }
    return dict(jsonable(document))
