"""Renames a model, and rewrites each reference to it in the shared registry and the environments' patches."""

from collections.abc import Iterator, Mapping
from typing import Any

from .draft import Draft, Path

_NAMING_FIELDS = ("extends", "successor", "model", "fallbacks", "models")


def _entries(layer: Mapping[str, Any], section: str) -> Mapping[str, Any]:
    return layer.get(section) or {}


def _references(layer: Mapping[str, Any], key: str) -> Iterator[tuple[Path, Any]]:
    """The path and value of each field that names a model."""
    for section in ("models", "overrides", "configurations", "roles"):
        for name, entry in _entries(layer, section).items():
            for field in _NAMING_FIELDS:
                value = entry.get(field)
                if value == key or (isinstance(value, list) and key in value):
                    yield (section, name, field), value
    for name, tenant in _entries(layer, "tenants").items():
        for role, choice in tenant.get("roles", {}).items():
            if choice.get("model") == key:
                yield ("tenants", name, "roles", role, "model"), key


def _follow(draft: Draft, prefix: Path, layer: Mapping[str, Any], old: str, new: str) -> None:
    for path, value in list(_references(layer, old)):
        if not prefix and draft.is_imported(*path[:2]):
            continue
        if value == old:
            draft.set((*prefix, *path), new)
        else:
            draft.set((*prefix, *path), [new if item == old else item for item in value])
    for name, tenant in _entries(layer, "tenants").items():
        if old in tenant.get("overrides", ()):
            draft.rename((*prefix, "tenants", name, "overrides", old), new)
    provider, _, name = old.partition("/")
    if _entries(layer, "providers").get(provider, {}).get("default_model") in (old, name):
        new_provider, _, new_name = new.partition("/")
        draft.set((*prefix, "providers", provider, "default_model"), new_name if new_provider == provider else None)
    if draft.has((*prefix, "overrides", old)):
        draft.rename((*prefix, "overrides", old), new)


def rename_model(draft: Draft, old: str, new: str) -> None:
    for prefix, layer in draft.layers():
        _follow(draft, prefix, layer, old, new)
    if draft.is_imported("models", old):  # The next import would write the old key again.
        entry = dict(draft.catalog.written["models"][old])
        if entry.get("successor") not in draft.catalog.models:  # Only an import may name one that is not there.
            entry.pop("successor", None)
        draft.set(("models", new), entry)
        draft.set(("overrides", old), {"drop": True})
    else:
        draft.rename(("models", old), new)
