"""The line of the head's YAML that a change belongs to."""

import re
from collections.abc import Iterator

from ..findings.kinds import Entry
from ..link.catalog import Catalog
from ..link.environments import Patch, patches_of
from ..read.nodes import Map, Place, named
from .change import Change


def _deepest(node: object, path: list[str]) -> Place | None:
    """The place of the last key on the path that is written."""
    place = None
    for key in path:
        if not isinstance(node, Map) or key not in node:
            break
        place, node = node.key_place(key), node[key]
    return place


def _models_of(change: Change) -> list[str]:
    """Return the models that a change is about, the likeliest cause first. For `fell-to-unnamed`, the old one."""
    first = change.before if change.kind == "fell-to-unnamed" else change.subject
    return [key for key in (first, change.after, change.model, change.before) if isinstance(key, str)]


def _entry(change: Change, catalog: Catalog) -> Entry:
    if change.tenant:
        return Entry("tenants", change.tenant)
    if change.entry.section in ("", "defaults"):
        return Entry("models", next((key for key in _models_of(change) if key in catalog.models), ""))
    return change.entry


def _is_overridden(change: Change, catalog: Catalog, key: str) -> bool:
    """Whether the model's override, and not its definition, has the field that changed."""
    if key not in catalog.overrides:
        return False
    if change.kind.startswith("price-"):
        fields = ["prices", "discount"]
    elif change.kind.startswith("capability-"):
        fields = ["capabilities"]
    elif change.kind == "option-lost":
        fields = ["options", "reasoning"]
    elif change.field:
        fields = [re.split("[. ]", change.field)[0]]
    else:
        return True
    return any(field in catalog.overrides[key] for field in fields) or key not in catalog.written["models"]


def _in_registry(change: Change, catalog: Catalog) -> Place | None:
    section, key = _entry(change, catalog)
    if change.kind.startswith("bill-"):
        return _deepest(catalog.policy, ["gate", "max_bill_increase"])
    if section == "policy":
        return _deepest(catalog.policy, [*key.split(".")[1:], change.field or ""])
    if section == "models" and _is_overridden(change, catalog, key):
        return _deepest(catalog.overrides, [key])
    return _deepest(catalog.written[section], [key])


def _causes(change: Change, catalog: Catalog, patches: list[Patch]) -> Iterator[Patch]:
    """The patches that may be why only an environment has the change, the likeliest first."""
    section, key = _entry(change, catalog)
    models = _models_of(change)
    suspects = [Entry("overrides" if section == "models" else section, key), change.entry]
    suspects += [Entry("overrides", model) for model in models]
    suspects += [Entry("providers", model.partition("/")[0]) for model in models if "/" in model]
    by_entry = {Entry(patch.section, patch.key): patch for patch in patches}
    yield from (by_entry[suspect] for suspect in suspects if suspect in by_entry)
    for patch in patches:
        if any(name in models for name, _ in named(patch.fields, "model", "fallbacks", "models")):
            yield patch


def _in_environment(change: Change, catalog: Catalog, environment: str) -> Place:
    patch = next(_causes(change, catalog, list(patches_of(catalog, environment))), None)
    if patch is None:
        return catalog.written["environments"].key_place(environment)
    field = (change.field or "").split(".")
    paths = [field, ["parameters", *field], ["model"], ["models"], list(patch.fields)[:1]]
    return next(filter(None, (_deepest(patch.fields, path) for path in paths)), patch.place)


def located(change: Change, catalog: Catalog) -> Change:
    """Return the change with its file and line. For a change in environments, pass the first one's `catalog`."""
    if change.environments:
        place: Place | None = _in_environment(change, catalog, change.environments[0])
    else:
        place = _in_registry(change, catalog)
    return change._replace(file=place.file.path, line=place.line) if place else change
