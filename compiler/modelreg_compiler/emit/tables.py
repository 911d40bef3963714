"""The artifact's content: records, and the indexes that spare a runtime from reading them all."""

import json
import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from fnmatch import translate
from typing import Any

from modelreg._capabilities import BUILT_IN_CAPABILITIES
from modelreg._identity import HOSTED_APIS, Candidate, fold, provider_called, readings

from ..link.catalog import Catalog
from ..link.identifiers import declared, derived
from ..read.nodes import Map
from . import records

# The only decimals left by now are a configuration's parameters, which SDKs take as floats.
encode = json.JSONEncoder(sort_keys=True, separators=(",", ":"), check_circular=False, default=float).encode


def _claimer(provider: Map) -> Callable[[str], object]:
    globs = provider.get("claims")
    return re.compile("|".join(translate(glob.lower()) for glob in globs)).match if globs else lambda name: None


def _provider_names(catalog: Catalog) -> dict[str, tuple[str, str]]:
    return {
        name.lower(): (key, provider["api"])
        for key, provider in catalog.providers.items()
        for name in (key, *provider.get("aliases", ()))
    }


def _is_resold(provider: str, model: Map, provider_names: dict[str, tuple[str, str]]) -> bool:
    """Whether its maker is another provider of this registry. A priority is somebody's choice of the reseller."""
    if "maker" not in model or model.get("priority", 0) > 0:
        return False
    return provider_called(model["maker"].lower(), provider_names) not in (None, provider)


def _identifiers(catalog: Catalog) -> dict[str, list[tuple[object, ...]]]:
    index: dict[str, list[tuple[object, ...]]] = defaultdict(list)
    provider_names = _provider_names(catalog)
    claims = {key: _claimer(provider) for key, provider in catalog.providers.items()}
    for key in sorted(catalog.models):
        model = catalog.models[key]
        provider = key.partition("/")[0]
        spellings = sorted(declared(key, model))
        entries: list[tuple[str, str, str | None]] = [(fold(text), kind, text) for text, kind in spellings]
        bare = {name for text, _ in spellings for name in derived(text, catalog.providers[provider]["api"])}
        entries += [(name, "derived", None) for name in sorted(bare.difference(form for form, _, _ in entries))]
        resold = _is_resold(provider, model, provider_names)
        for form, kind, spelling in entries:
            claimed = bool(claims[provider]((spelling or form).lower()))
            makers = resold and not claimed and readings(form, {})[-1].api not in HOSTED_APIS
            candidate = Candidate(key, kind, spelling, model.get("priority", 0), claimed, "extends" in model, makers)
            index[form].append(candidate.row)
    return index


def _lookups(catalog: Catalog) -> dict[str, Any]:
    models, providers = catalog.models, catalog.providers
    lists: dict[str, Any] = defaultdict(list)
    for key in sorted(models, key=lambda key: (-models[key].get("priority", 0), key)):
        lists["ranking"].append(key)
        for capability in models[key].get("capabilities", ()):
            lists[f"ranking:{capability}"].append(key)
        for capability in models[key].get("default_for", ()):
            lists[f"default:{capability}"].append(key)
    lists["provider_names"] = _provider_names(catalog)
    lists["claims"] = {
        key: sorted(glob.lower() for glob in provider["claims"])
        for key, provider in providers.items()
        if provider.get("claims") and provider.get("default_limits")
    }
    if (regions := catalog.policy.get("allowed_regions")) is not None:
        lists["allowed_regions"] = sorted(regions)
    return lists


def _content(catalog: Catalog) -> Iterator[tuple[str, Iterator[tuple[str, Any]]]]:
    built_in = {name: {"description": text} for name, text in BUILT_IN_CAPABILITIES.items()}
    yield "capabilities", iter((built_in | catalog.written["capabilities"]).items())
    yield "identifiers", iter(_identifiers(catalog).items())
    yield "lookups", iter(_lookups(catalog).items())
    for table, entries, record in (
        ("providers", catalog.providers, records.provider),
        ("models", catalog.models, records.model),
        ("configurations", catalog.configurations, records.configuration),
        ("roles", catalog.roles, records.role),
        ("tenants", catalog.tenants, records.tenant),
    ):
        yield table, ((key, record(catalog, key, entry)) for key, entry in entries.items())


def tables_of(catalog: Catalog) -> dict[str, dict[str, str]]:
    """The artifact's tables, each as key -> JSON, sorted by key."""
    return {table: dict(sorted((key, encode(value)) for key, value in rows)) for table, rows in _content(catalog)}
