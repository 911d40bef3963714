"""Changes to configurations, roles and tenants."""

from collections.abc import Iterable, Mapping
from typing import Any

from modelreg import Budget
from modelreg_compiler.findings import did_you_mean

from ..errors import NotFound, StoreError
from .draft import Draft


def _entry(draft: Draft, noun: str, name: str) -> Mapping[str, Any]:
    entry: Mapping[str, Any] | None = draft.catalog.written[f"{noun}s"].get(name)
    if entry is None:
        raise NotFound(f"there is no {noun} {name!r}")
    return entry


def _model_key(draft: Draft, identifier: str) -> str | None:
    """The key of the model that an identifier means. People may type any form, but the YAML gets the key."""
    if not identifier.strip():
        return None
    identity = draft.snapshot.registry.identify(identifier)
    if identity is None or identity.unpriced:
        hint = identity.unpriced if identity else did_you_mean(identifier, draft.catalog.models) or "see the catalog"
        raise StoreError(f"{identifier!r} does not name one model: {hint}")
    return identity.model.key


def _model_keys(draft: Draft, identifiers: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(key for identifier in identifiers if (key := _model_key(draft, identifier))))


def update_configuration(
    draft: Draft, name: str, identifier: str, prompt: str, fallbacks: Iterable[str] | None = None
) -> None:
    """Change a configuration. `fallbacks` of None leaves them as they are."""
    entry, path = _entry(draft, "configuration", name), ("configurations", name)
    key, old_key = _model_key(draft, identifier), entry.get("model")
    old_keys = list(entry.get("fallbacks", ()))
    keys = old_keys if fallbacks is None else _model_keys(draft, fallbacks)
    if key != old_key and key in keys:  # The two trade places.
        keys = _model_keys(draft, [(old_key or "") if item == key else item for item in keys])

    changed = []
    if prompt != entry.get("system_prompt", "").replace("\r\n", "\n"):
        changed.append("prompt")
        _set_or_empty(draft, (*path, "system_prompt"), prompt)
    if keys != old_keys:
        changed.append("fallbacks")
        _set_or_empty(draft, (*path, "fallbacks"), keys)
    draft.summary = f"Change the {' and '.join(changed) or 'settings'} of {name}"
    if key != old_key:
        draft.summary = f"Move {name} to {key or 'the default model'}"
        draft.set((*path, "model"), key)


def _set_or_empty(draft: Draft, path: tuple[str, ...], value: str | list[str]) -> None:
    """Set a value. In an environment's patch, write an empty one out, or the shared value would apply."""
    draft.set(path, value if value or draft.environment else None)


def set_role_models(draft: Draft, role: str, identifiers: Iterable[str]) -> None:
    keys = _model_keys(draft, identifiers)
    if not keys:
        raise StoreError("a role needs at least one model")
    if keys != list(_entry(draft, "role", role)["models"]):
        draft.summary = f"Change the models of {role}"
        draft.set(("roles", role, "models"), keys)


def set_tenant_model(draft: Draft, tenant: str, role: str, identifier: str) -> None:
    _entry(draft, "role", role)
    key = _model_key(draft, identifier)
    if key != _entry(draft, "tenant", tenant).get("roles", {}).get(role, {}).get("model"):
        draft.summary = f"Give {tenant} {key or 'the usual model'} as {role}"
        draft.set(("tenants", tenant, "roles", role, "model"), key)


def set_budget(draft: Draft, tenant: str | None, role: str | None, budget: Budget) -> None:
    """Set the monthly caps of a tenant or of a role. Given both, set that tenant's caps in that role."""
    path: tuple[str, ...]
    if tenant is None:
        path, owner = ("roles", role or ""), _entry(draft, "role", role or "")
    elif role is None:
        path, owner = ("tenants", tenant), _entry(draft, "tenant", tenant)
    else:
        _entry(draft, "role", role)
        path, owner = ("tenants", tenant, "roles", role), _entry(draft, "tenant", tenant).get("roles", {}).get(role, {})
    old = owner.get("monthly_budget", {})
    changes = {unit: cap for unit, cap in budget._asdict().items() if cap != old.get(unit)}
    # New caps first, so that the mapping and its comments stay when one unit replaces the other.
    for unit in sorted(changes, key=lambda unit: changes[unit] is None):
        draft.set((*path, "monthly_budget", unit), changes[unit])
    if changes and draft.summary:
        draft.summary += ", and change its budget"
    elif changes:
        draft.summary = f"Change the budget of {' as '.join(filter(None, (tenant, role)))}"
