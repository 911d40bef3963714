"""A provider that an import wrote is a starting point, and an entry of the same id in another file is laid over it."""

from ..findings import Findings, quoted
from ..read.nodes import Map
from .catalog import Catalog
from .inherit import overlay


def lay_over_imports(providers: Map, imported: Map) -> None:
    for key, entry in imported.items():
        if key in providers:
            providers[key] = overlay(entry, providers[key])
        else:
            providers.take(imported, key, entry)


def require_apis(catalog: Catalog, findings: Findings) -> None:
    """The schema cannot ask for `api`, since an import may supply it. A provider with none is cut out."""
    for key, place in catalog.providers.places():
        if "api" in catalog.providers[key]:
            continue
        if ("providers", key) not in catalog.damaged:
            help = "api: the wire protocol, such as openai; or `modelreg add` one of its models, which defines it"
            findings.add("missing-key", place, f'provider {quoted(key)} needs "api"', help)
        catalog.damaged.add(("providers", key))
        place.file.unread.append(repr({key: {}}))
        del catalog.providers[key]
