"""Stage 3: documents become one catalog, with overrides and `extends` applied."""

from collections.abc import Iterable

from ..findings import Findings, quoted
from ..read.files import is_generated
from ..read.nodes import Map, Seq
from .catalog import Catalog
from .inherit import link_models
from .providers import lay_over_imports, require_apis

# The parts of the policy whose own keys may stand in several files.
_SPREAD = ("policy.rules", "policy.price_ceiling", "policy.gate", "policy.gate.kinds", "policy.code")


def _add(target: Map, section: str, entries: Map, findings: Findings) -> None:
    for key, entry in entries.items():
        if key not in target:
            target.take(entries, key, entry)
        elif section == "policy" and key in ("assertions", "waivers"):
            joined: Seq = target[key]
            joined += entry
            joined.marks += entry.marks
        elif f"{section}.{key}" in _SPREAD:
            _add(target[key], f"{section}.{key}", entry, findings)
        elif section == "environments":
            _add_environment(target[key], key, entry, findings)
        else:
            message = f"{quoted(key)} is defined twice in {section}; it is first at {target.key_place(key)}"
            findings.add("duplicate-key", entries.key_place(key), message)


def _add_environment(target: Map, name: str, environment: Map, findings: Findings) -> None:
    """Merge one file's part of an environment. An environment may be spread over files, each beside what it patches."""
    for section, patches in environment.items():
        if section in target and isinstance(patches, Map):
            _add(target[section], f"environments.{name}.{section}", patches, findings)
        else:
            target.take(environment, section, patches)


def link(catalog: Catalog, documents: Iterable[Map], findings: Findings) -> None:
    """Fill the catalog from the documents."""
    imported_providers = Map()
    for document in documents:
        for section, entries in document.items():
            is_imported = section == "providers" and is_generated(document.key_place(section).file)
            _add(imported_providers if is_imported else catalog.written[section], section, entries, findings)
    lay_over_imports(catalog.providers, imported_providers)
    require_apis(catalog, findings)
    link_models(catalog, findings)
