"""Changes to providers, configurations, roles and tenants, and to what they resolve to."""

from collections.abc import Iterator
from hashlib import sha256
from typing import Any

from modelreg import KeyReference, Provider, Registry, Tenant, TenantProvider
from modelreg._choices import Chooser, Request
from modelreg._registry import store_of

from .change import Change, Renames, field_changes
from .prices import price_changes

_COMPARED_APART = {
    "provider": ("base_url", "api_key"),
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
            # Against an empty base everything is new. Otherwise a new provider can send an existing key elsewhere.
            if noun == "provider" and before.digest:
                yield from _access(name, old.get(name, _NO_ACCESS), entry)
            elif noun == "tenant" and before.digest:
                yield from _tenant_details(before, after, old.get(name), entry)


def _rerouted(before: Registry, after: Registry, renamed: Renames) -> Iterator[Change]:
    def outcome(request: Request) -> tuple[str | None, str | None]:
        old, new = (Chooser(registry, request).first() for registry in (before, after))
        return old and renamed.get(old.key, old.key), new and new.key

    def shared(table: str) -> list[str]:
        return sorted(set(store_of(before).keys(table)).intersection(store_of(after).keys(table)))

    tenants = shared("tenants")
    for noun in ("configuration", "role"):
        for name in shared(f"{noun}s"):
            request = Request(role=name) if noun == "role" else Request(configuration=name)
            old, new = general = outcome(request)
            if old != new:
                yield Change("role-unserved" if noun == "role" and not new else f"{noun}-rerouted", name, old, new)
            for tenant in tenants:
                old, new = own = outcome(request._replace(tenant=tenant))
                if old != new and (own != general or noun == "role"):
                    yield Change("tenant-rerouted", tenant, old, new, f"{noun} {name}")
    for capability in shared("capabilities"):
        old, new = outcome(Request(capability=capability))
        if old != new:
            yield Change("default-rerouted", capability, old, new)


def changes(before: Registry, after: Registry, renamed: Renames) -> Iterator[Change]:
    rerouted = list(_rerouted(before, after, renamed))
    yield from rerouted
    # A swapped model is told once, as the rerouting that it causes.
    told = [change._replace(kind="configuration-changed", field="model") for change in rerouted]
    yield from (change for change in _entries(before, after) if change not in told)
    old, new = before.capabilities(), after.capabilities()
    if old:
        for name in {*old, *new}:
            if old.get(name) != new.get(name):
                yield Change("capability-changed", name, old.get(name), new.get(name))
