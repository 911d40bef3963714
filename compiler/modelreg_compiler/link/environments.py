"""An environment's catalog: the registry with that environment's patches laid over it."""

from collections.abc import Iterator
from typing import NamedTuple

from ..findings import Findings, did_you_mean, quoted
from ..read.nodes import Map, Place
from .catalog import Catalog
from .inherit import link_models, overlay

PATCHED = ("configurations", "providers", "roles", "tenants", "overrides")


class Patch(NamedTuple):
    section: str
    key: str
    fields: Map
    place: Place


def patches_of(catalog: Catalog, environment: str) -> Iterator[Patch]:
    for section in PATCHED:
        entries = catalog.written["environments"][environment].get(section) or Map()
        for key, place in entries.places():
            yield Patch(section, key, entries[key], place)


def _patched(entry: Map, patch: Map) -> Map:
    merged = overlay(entry, patch)
    if "parameters" in patch:  # `null` takes a parameter out, for a model that refuses it.
        parameters = Map()
        for name, value in merged["parameters"].items():
            if value is not None:
                parameters.take(merged["parameters"], name, value)
        merged["parameters"] = parameters
    return merged


def environment_catalog(base: Catalog, name: str, findings: Findings) -> Catalog:
    """The base is left as it is. A patch to an entry that does not exist is a slip, and never makes a new one."""
    written = base.written | {section: overlay(base.written[section], Map()) for section in PATCHED}
    catalog = Catalog(base.files, written, name)
    catalog.damaged = set(base.damaged)
    for patch in patches_of(base, name):
        entries = written[patch.section]
        if patch.key in entries or patch.section == "overrides":
            source = base.written["environments"][name][patch.section]
            entries.take(source, patch.key, _patched(entries.get(patch.key) or Map(), patch.fields))
        elif not _is_defined_unreadably(base, patch):
            message = f"there is no {patch.section.removesuffix('s')} {quoted(patch.key)} to patch"
            findings.add("unknown-entry", patch.place, message, did_you_mean(patch.key, entries))
        if ("environments", name) in base.damaged:
            catalog.damaged.add((patch.section, patch.key))
    link_models(catalog, findings)
    return catalog


def _is_defined_unreadably(base: Catalog, patch: Patch) -> bool:
    return (patch.section, patch.key) in base.damaged or base.may_be_defined(patch.key)
