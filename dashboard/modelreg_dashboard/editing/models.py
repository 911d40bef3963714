"""What adding, changing and deleting a model does to the YAML."""

from collections.abc import Mapping
from typing import Any
from uuid import uuid4

from modelreg import Model
from modelreg_compiler.edit import UneditableError, plain

from ..errors import Conflict
from ..records import CreateModelInput, Patch, UpdateModelInput
from .draft import Draft
from .renames import rename_model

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
    """Write each field where it will take effect: into an override for an imported or already overridden one."""
    for path, value in patch.items():
        own, override = ("models", key, *path), ("overrides", key, *path)
        if draft.may_edit_model(key) and not draft.has(override):
            try:
                if value is None and "extends" not in draft.catalog.models[key]:
                    draft.set(own, None)
                else:
                    draft.put(own, value)
                continue
            except UneditableError:
                pass  # It is shared through an anchor, and an override reaches this model alone.
        draft.put(override, value)


def patch_model(draft: Draft, model: Model, patch: Patch) -> None:
    if changes := _differences(draft, model, patch):
        _write(draft, model.key, changes | {("updated_at",): draft.now})


def _require_new_key(draft: Draft, key: str) -> None:
    """Refuse a key that exists. A new key goes into the shared registry, as a patch cannot add an entry."""
    draft.widen()
    if key in draft.catalog.models:
        raise Conflict(f"{key} already exists")


def add_model(draft: Draft, key: str, patch: Patch, model_id: str | None = None) -> str:
    """Returns the new record's id."""
    _require_new_key(draft, key)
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
    changes = _differences(draft, model, patch)
    _write(draft, model.key, changes)
    has_new_upstream = draft.environment is None and ("upstream",) in changes
    _require_new_key(draft, key)
    if model.key not in draft.catalog.models:
        raise Conflict(f"{model.key} is dropped outside this environment; rename it by hand")
    # The id and the upstream name would otherwise follow the key.
    pinned: Patch = {("id",): model.id}
    if not has_new_upstream:
        pinned["upstream",] = draft.catalog.models[model.key].get("upstream", model.name)
    _write(draft, model.key, pinned | {("updated_at",): draft.now})
    rename_model(draft, model.key, key)


def delete_model(draft: Draft, model_id: str) -> None:
    key = draft.snapshot.model(model_id).key
    draft.summary = f"Delete {key}"
    if not draft.may_edit_model(key):
        draft.set(("overrides", key, "drop"), True)
        return
    draft.set(("models", key), None)
    for prefix, _ in draft.layers():
        draft.set((*prefix, "overrides", key), None)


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
