"""What each change does to the YAML."""

from collections.abc import Iterator, Mapping
from typing import Any
from uuid import uuid4

from modelreg import Model
from modelreg_compiler.edit import UneditableError, plain
from modelreg_compiler.findings import did_you_mean

from .draft import Draft
from .errors import Conflict, NotFound, StoreError
from .records import CreateModelInput, Patch, UpdateModelInput

_DEFAULTS = {"enabled": True, "priority": 0}


def _at(entry: Mapping[str, Any] | None, path: tuple[str, ...]) -> Any:
    value: Any = entry
    for step in path:
        value = (value or {}).get(step)
    return value


def _differences(draft: Draft, model: Model, patch: Patch) -> Patch:
    defaults = _DEFAULTS | {"upstream": model.name, "capabilities": [], "default_for": []}
    current = defaults | plain(draft.catalog.models[model.key])
    current["reasoning"] = current.get("reasoning") and {"mode": "none", "effort_levels": []} | current["reasoning"]
    return {path: value for path, value in patch.items() if _at(current, path) != value}


def _write(draft: Draft, key: str, patch: Patch) -> None:
    """Each field goes where it will take effect: into an override for an imported or already overridden one."""
    override = ("overrides", key)
    for path, value in patch.items():
        overridden = key in draft.catalog.overrides and draft.editor(*override).has((*override, *path))
        if not (overridden or draft.is_imported("models", key)):
            editor = draft.editor("models", key)
            unset = value is None and "extends" not in draft.catalog.models[key]
            try:
                editor.remove(("models", key, *path)) if unset else editor.set(("models", key, *path), value)
                continue
            except UneditableError:
                pass  # It is shared through an anchor, and an override reaches this model alone.
        draft.editor(*override).set((*override, *path), value)


def patch_model(draft: Draft, model: Model, patch: Patch) -> None:
    if changes := _differences(draft, model, patch):
        _write(draft, model.key, changes | {("updated_at",): draft.now})


def _require_free(draft: Draft, key: str) -> None:
    if key in draft.catalog.models:
        raise Conflict(f"{key} already exists")


def add_model(draft: Draft, key: str, patch: Patch, model_id: str | None = None) -> str:
    """Returns the new record's id."""
    _require_free(draft, key)
    if model_id in draft.snapshot.models:
        raise Conflict(f"the id {model_id} is taken")
    draft.summary = f"Add {key}"
    patch = {
        ("id",): model_id or f"model_{uuid4().hex}",
        **patch,
        ("created_at",): draft.now,
        ("updated_at",): draft.now,
    }
    # An imported model that was deleted here comes back as an override.
    section = "overrides" if key in draft.catalog.written["models"] else "models"
    entry: dict[str, Any] = {}
    for path, value in patch.items():
        is_default = value in (None, _DEFAULTS.get(path[0])) or (
            path == ("upstream",) and value == key.partition("/")[2]
        )
        if section == "overrides" or not is_default:
            (entry.setdefault(path[0], {}) if path[1:] else entry)[path[-1]] = value
    if section == "models" and key in draft.catalog.overrides:  # The `drop` of a model that has since left its source.
        draft.set(("overrides", key), None)
    draft.set((section, key), entry)
    return str(patch["id",])


def create_model(draft: Draft, new: CreateModelInput) -> str:
    # The API's records are those of chat models; it has no word for other tasks.
    patch: Patch = {("upstream",): new.upstream_model, **new.capabilities.patch(["chat"])}
    patch |= {("enabled",): new.enabled is not False, ("priority",): new.priority or 0}
    return add_model(draft, f"{new.provider_id}/{new.logical_model}", patch, new.id)


def _references(draft: Draft, key: str) -> Iterator[tuple[tuple[str, ...], Any]]:
    """The path and value of each hand-written field that names a model."""
    fields = ("extends", "successor", "model", "fallbacks", "models")
    for section in ("models", "overrides", "configurations", "roles"):
        for name, entry in draft.catalog.written[section].items():
            for field in fields:
                value = entry.get(field)
                if (value == key or (isinstance(value, list) and key in value)) and not draft.is_imported(
                    section, name
                ):
                    yield (section, name, field), value
    for name, tenant in draft.catalog.tenants.items():
        for role, choice in tenant.get("roles", {}).items():
            if choice.get("model") == key:
                yield ("tenants", name, "roles", role, "model"), key


def _rename(draft: Draft, model: Model, key: str) -> None:
    """Configurations, roles, tenants and other models follow it to its new key."""
    old, catalog = model.key, draft.catalog
    _require_free(draft, key)
    for path, value in list(_references(draft, old)):
        if value == old:
            draft.set(path, key)
        else:
            draft.set(path, [key if item == old else item for item in value])
    for name, tenant in catalog.tenants.items():
        if old in tenant.get("overrides", ()):
            draft.editor("tenants", name).rename(("tenants", name, "overrides", old), key)
    if "default_model" in catalog.providers[model.provider] and catalog.default_model_key(model.provider) == old:
        stays = key.startswith(f"{model.provider}/")
        draft.set(("providers", model.provider, "default_model"), key.partition("/")[2] if stays else None)
    overrides = draft.editor("overrides", old)
    if overrides.has(("overrides", old)):
        overrides.rename(("overrides", old), key)
    if draft.is_imported("models", old):  # The next import would write the old key again.
        draft.editor("models", key).set(("models", key), catalog.written["models"][old])
        overrides.set(("overrides", old), {"drop": True})
    else:
        draft.editor("models", old).rename(("models", old), key)


def update_model(draft: Draft, model_id: str, change: UpdateModelInput) -> None:
    model = draft.snapshot.model(model_id)
    patch: Patch = {("upstream",): change.upstream_model, ("enabled",): change.enabled, ("priority",): change.priority}
    patch = {path: value for path, value in patch.items() if value is not None}
    if change.capabilities:
        patch |= change.capabilities.patch(list(draft.catalog.models[model.key].get("capabilities", ())))
    key = f"{change.provider_id or model.provider}/{change.logical_model or model.name}"
    draft.summary = f"Update {key}" if key == model.key else f"Rename {model.key} to {key}"
    if key == model.key:
        patch_model(draft, model, patch)
        return
    # The id and the upstream name would otherwise follow the key.
    pinned: Patch = {("id",): model.id, ("upstream",): change.upstream_model or model.upstream}
    _write(draft, model.key, _differences(draft, model, patch) | pinned | {("updated_at",): draft.now})
    _rename(draft, model, key)


def delete_model(draft: Draft, model_id: str) -> None:
    key = draft.snapshot.model(model_id).key
    draft.summary = f"Delete {key}"
    if draft.is_imported("models", key):
        draft.set(("overrides", key, "drop"), True)
    else:
        draft.set(("models", key), None)
        draft.set(("overrides", key), None)


def set_enabled(draft: Draft, model_id: str, enabled: bool) -> None:
    model = draft.snapshot.model(model_id)
    draft.summary = f"{'Enable' if enabled else 'Disable'} {model.key}"
    patch_model(draft, model, {("enabled",): enabled})


def make_default(draft: Draft, model_id: str, capability: str) -> None:
    chosen = draft.snapshot.model(model_id)
    draft.summary = f"Make {chosen.key} the default for {capability}"
    for model in draft.snapshot.models.values():
        if (capability in model.default_for) != (model.key == chosen.key):
            others = [name for name in model.default_for if name != capability]
            patch_model(draft, model, {("default_for",): [*others, capability] if model.key == chosen.key else others})


def _model_key(draft: Draft, identifier: str) -> str | None:
    """People may type any identifier; the YAML gets the key."""
    if not identifier.strip():
        return None
    identity = draft.snapshot.registry.identify(identifier)
    if identity is None or identity.unpriced:
        hint = identity.unpriced if identity else did_you_mean(identifier, draft.catalog.models) or "see the catalog"
        raise StoreError(f"{identifier!r} does not name one model: {hint}")
    return identity.model.key


def update_configuration(draft: Draft, name: str, identifier: str, prompt: str) -> None:
    if name not in draft.catalog.configurations:
        raise NotFound(f"there is no configuration {name!r}")
    entry, key = draft.catalog.configurations[name], _model_key(draft, identifier)
    draft.summary = f"Change the prompt of {name}"
    if prompt != entry.get("system_prompt", "").replace("\r\n", "\n"):
        draft.set(("configurations", name, "system_prompt"), prompt or None)
    if key != entry.get("model"):
        draft.summary = f"Move {name} to {key or 'the default model'}"
        draft.set(("configurations", name, "model"), key)
        if key in entry.get("fallbacks", ()):  # The two trade places.
            swapped = [entry.get("model") if item == key else item for item in entry["fallbacks"]]
            draft.set(("configurations", name, "fallbacks"), [item for item in swapped if item] or None)


def set_tenant_model(draft: Draft, tenant: str, role: str, identifier: str) -> None:
    if tenant not in draft.catalog.tenants or role not in draft.catalog.roles:
        raise NotFound(f"there is no tenant {tenant!r} with a role {role!r}")
    key = _model_key(draft, identifier)
    draft.summary = f"Give {tenant} {key or 'the usual model'} as {role}"
    draft.set(("tenants", tenant, "roles", role, "model"), key)
