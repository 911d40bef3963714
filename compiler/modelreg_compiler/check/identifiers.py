"""No two things may answer to one name."""

from modelreg._identity import fold

from ..findings import Findings, quoted
from ..link.catalog import Catalog
from ..link.identifiers import derived, record_id
from ..read.nodes import Place, named


def check_provider_names(catalog: Catalog, findings: Findings) -> None:
    owners: dict[str, tuple[str, Place]] = {}
    ids = [(key, key, place) for key, place in catalog.providers.places()]
    aliases = [(key, *use) for key, provider in catalog.providers.items() for use in named(provider, "aliases")]
    for key, name, place in (*ids, *aliases):
        owner, first = owners.setdefault(name.lower(), (key, place))
        if owner != key:
            findings.add("identifier-collision", place, f"{quoted(name)} already names provider {owner} at {first}")


def check_model_names(catalog: Catalog, findings: Findings) -> None:
    models = catalog.models
    owners: dict[tuple[str, str], str] = {}
    bare_names: dict[tuple[str, str], str] = {}

    def collides(key: str, name: str) -> str | None:
        owner = owners.setdefault((key.partition("/")[0], fold(name)), key)
        return None if owner == key else f"{quoted(name)} already names {owner} at {models.key_place(owner)}"

    # Names before aliases, so that a clash between the two is reported at the alias.
    for key in models:
        provider, _, name = key.partition("/")
        if clash := collides(key, name):
            findings.add("identifier-collision", models.key_place(key), clash)
            continue
        layers = derived(name, catalog.providers.get(provider, {}).get("api", ""))
        owner = bare_names.setdefault((provider, layers[-1] if layers else fold(name)), key)
        if owner != key:
            message = f"{key} and {owner} at {models.key_place(owner)} are the same name once normalized"
            findings.add("similar-identifiers", models.key_place(key), message)
    for key, model in models.items():
        for alias, place in named(model, "aliases"):
            if clash := collides(key, alias):
                findings.add("identifier-collision", place, clash, "remove the alias")


def check_record_ids(catalog: Catalog, findings: Findings) -> None:
    stated = {key: model for key, model in catalog.models.items() if "id" in model}
    if not stated:
        return
    owners = {record_id(key, model): key for key, model in catalog.models.items() if key not in stated}
    for key, model in stated.items():
        if (owner := owners.setdefault(model["id"], key)) != key:
            message = f"the id {quoted(model['id'])} already belongs to {owner} at {catalog.models.key_place(owner)}"
            findings.add("identifier-collision", model.place("id"), message)
