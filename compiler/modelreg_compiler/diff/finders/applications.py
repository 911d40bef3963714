"""Changes to providers, configurations, roles and tenants, field by field."""

from collections.abc import Iterable, Iterator
from hashlib import sha256
from typing import Any

from modelreg import KeyReference, Provider, Registry, Tenant, TenantProvider
from modelreg._registry import store_of

from ..change import Change, field_changes
from .prices import price_changes
from .repricing import may_raise_the_bill

# A cloud's region and project are its address, and its default credentials are its key.
_CLOUD_ACCESS = {
    "region": "base-url-changed",
    "project": "base-url-changed",
    "default_credentials": "key-reference-changed",
}
_COMPARED_APART = {
    "provider": ("base_url", "api_key", *_CLOUD_ACCESS),
    "configuration": ("system_prompt",),
    "role": (),
    "tenant": ("overrides",),
}
_NO_ACCESS = TenantProvider(None, None, None)


def _reference(key: KeyReference | None) -> str | None:
    if key and key.kind == "encrypted":
        return f"encrypted: {sha256(key.value.encode()).hexdigest()[:8]}"
    return key and f"{key.kind}: {key.value}"


def _access(
    provider: str, old: Provider | TenantProvider, new: Provider | TenantProvider, tenant: str | None = None
) -> Iterator[Change]:
    if old.base_url != new.base_url:
        yield Change("base-url-changed", provider, old.base_url, new.base_url, "base_url", tenant=tenant)
    if old.api_key != new.api_key:
        references = _reference(old.api_key), _reference(new.api_key)
        yield Change("key-reference-changed", provider, *references, "api_key", tenant=tenant)


def _cloud_access(old: Provider | None, new: Provider) -> Iterator[Change]:
    for field, kind in _CLOUD_ACCESS.items():
        was, now = getattr(old, field, None), getattr(new, field)
        if was != now and (was or now):
            yield Change(kind, new.id, was, now, field)


def _tenant_details(before: Registry, after: Registry, old: Tenant | None, new: Tenant) -> Iterator[Change]:
    old_access, old_terms = (old.providers, old.overrides) if old else ({}, {})
    for provider in {*old_access, *new.providers}:
        yield from _access(
            provider, old_access.get(provider, _NO_ACCESS), new.providers.get(provider, _NO_ACCESS), new.id
        )
    if old:
        for key in {*old_terms, *new.overrides}:
            was, now = before.model(key), after.model(key)
            if was and now and old_terms.get(key) != new.overrides.get(key):
                for change in price_changes(was, now, after.today, old_terms.get(key), new.overrides.get(key)):
                    yield change._replace(tenant=new.id)


def _entries(before: Registry, after: Registry) -> Iterator[Change]:
    for noun, skip in _COMPARED_APART.items():
        old: dict[str, Any] = {entry.id: entry for entry in store_of(before).records(f"{noun}s")}
        new: dict[str, Any] = {entry.id: entry for entry in store_of(after).records(f"{noun}s")}
        yield from (Change(f"{noun}-removed", name, name) for name in old.keys() - new.keys())
        for name, entry in new.items():
            if name in old:
                found = field_changes(f"{noun}-changed", name, old[name], entry, skip)
                yield from (change for change in found if not str(change.field).endswith(".base_url"))
            else:
                yield Change(f"{noun}-added", name, None, name)
            if noun == "configuration" and name in old:
                for snippet in sorted(set(old[name].snippets) - set(entry.snippets)):
                    yield Change("snippet-dropped", name, field=snippet)
            # Against an empty base everything is new. Otherwise a new provider can send an existing key elsewhere.
            if noun == "provider" and before.digest:
                yield from _access(name, old.get(name, _NO_ACCESS), entry)
                yield from _cloud_access(old.get(name), entry)
            elif noun == "tenant" and before.digest:
                yield from _tenant_details(before, after, old.get(name), entry)


def changes(before: Registry, after: Registry, rerouted: Iterable[Change]) -> Iterator[Change]:
    # A swapped model is reported once, as the rerouting that it causes.
    swaps = [
        Change("configuration-changed", change.subject, change.before, change.after, "model")
        for change in rerouted
        if change.kind == "configuration-rerouted"
    ]
    for change in _entries(before, after):
        if change not in swaps:
            yield change._replace(dearer=True) if may_raise_the_bill(change, before, after) else change
    old, new = before.capabilities(), after.capabilities()
    if old:
        for name in {*old, *new}:
            if old.get(name) != new.get(name):
                yield Change("capability-changed", name, old.get(name), new.get(name))
