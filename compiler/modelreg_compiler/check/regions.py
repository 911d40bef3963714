"""Models that are named for a use whose `allowed_regions` rules them out, and regions that nobody knows."""

from collections.abc import Iterator

from modelreg._regions import are_within, described, is_known_region, region_in

from ..findings import Findings, quoted
from ..link.catalog import Catalog
from ..read.nodes import Map, Place, named


def _regions(catalog: Catalog, key: str) -> list[str]:
    provider, _, name = key.partition("/")
    model = catalog.models[key]
    stated = (region_in(model.get("upstream", name)), model.get("region"), catalog.providers[provider].get("region"))
    return list(dict.fromkeys(filter(None, stated)))


def _uses(catalog: Catalog) -> Iterator[tuple[str, list[Map], list[tuple[str, Place]]]]:
    """Yield each user of models, the entries whose lists hold for it, and the models that it names."""
    for name, entry in catalog.configurations.items():
        if entry.get("enabled", True):
            yield f"configuration {quoted(name)}", [entry], named(entry, "model", "fallbacks")
    for name, role in catalog.roles.items():
        yield f"role {quoted(name)}", [role], named(role, "models")
    for name, tenant in catalog.tenants.items():
        for role_id, own in tenant.get("roles", {}).items():
            yield f"tenant {quoted(name)}", [tenant, catalog.roles.get(role_id) or Map()], named(own, "model")


def check_regions(catalog: Catalog, findings: Findings) -> None:
    for owner, entries, models in _uses(catalog):
        lists = [entry["allowed_regions"] for entry in (*entries, catalog.policy) if "allowed_regions" in entry]
        for key, place in models if lists else ():
            if not catalog.is_sound(key) or key.partition("/")[0] not in catalog.providers:
                continue
            regions = _regions(catalog, key)
            if broken := [allowed for allowed in lists if not are_within(regions, allowed)]:
                allowed = ", ".join(broken[0]) or "none"
                message = f"{owner} uses {key}, which is served in {described(regions)}; allowed: {allowed}"
                advice = None if regions else "state the `region` of its provider, or name a model in an allowed region"
                findings.add("forbidden-region", place, message, advice, about=owner)


def check_region_names(catalog: Catalog, findings: Findings) -> None:
    """Report an allowed region that is no geography, no cloud's region and nobody's `region`, as `europe` is."""
    entries = [catalog.policy, *catalog.configurations.values(), *catalog.roles.values(), *catalog.tenants.values()]
    for name, place in (use for entry in entries if entry for use in named(entry, "allowed_regions")):
        stated = (entry.get("region") for entry in (*catalog.providers.values(), *catalog.models.values()))
        if not is_known_region(name) and name not in stated:
            findings.add("unknown-region", place, f"no model is served in a region called {quoted(name)}")
