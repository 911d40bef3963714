"""Rewrites the YAML's uses of a model, in every environment."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from modelreg import Model
from modelreg._parameters import refused, unsuitable

from ..importers import Project
from ..link.catalog import Catalog
from ..pipeline import catalog_of, every_environment
from ..read.nodes import Map, Place, named
from .arguments import no_room
from .outcome import Outcome, Step
from .patching import Edit, text_from


class YamlUse(NamedTuple):
    place: Place
    entry: Map
    """The configuration or role that names the model; empty for another use."""
    configuration: str | None = None


def _uses_in(catalog: Catalog, key: str) -> Iterator[YamlUse]:
    for name, entry in catalog.configurations.items():
        yield from (YamlUse(place, entry, name) for model, place in named(entry, "model", "fallbacks") if model == key)
    for role in catalog.roles.values():
        yield from (YamlUse(place, role) for model, place in named(role, "models") if model == key)
    for owner, model, place in catalog.uses():
        if model == key and owner.startswith(("tenant", "provider")):
            yield YamlUse(place, Map())
    for assertion in catalog.policy.get("assertions", ()):
        if assertion["resolves_to"] == key and "identifier" not in assertion:
            yield YamlUse(assertion.place("resolves_to"), Map())


def yaml_uses(project: Project, key: str) -> list[YamlUse]:
    """Each place that names the model, once for each environment."""
    return [use for one in every_environment(project.compilation).values() for use in _uses_in(catalog_of(one), key)]


def _refused(use: YamlUse, new: Model) -> list[str]:
    parameters = use.entry.get("parameters", {})
    return [name for name, _ in refused(parameters, new.refuses, new.refuses_while_reasoning, new.default_effort)]


def _obstacle(project: Project, use: YamlUse, old: Model, new: Model) -> str | None:
    parameters = use.entry.get("parameters") or Map()
    if any(key == new.key for key, _ in named(use.entry, "model", "fallbacks", "models")):
        return f"{new.key} is in this list already; remove the old model"
    for name, accepted in unsuitable(parameters, new.limits, new.options, new.reasoning):
        return f"{new.key} takes {accepted} for {name}"
    if reason := no_room(parameters, old, new):
        return reason
    configurations = project.catalog.written["configurations"]
    others = [entry.get("parameters") or Map() for name, entry in configurations.items() if name != use.configuration]
    shared = configurations.get(use.configuration or "", {}).get("parameters") or Map()
    for name in _refused(use, new):
        if name == "tool_choice":
            return f"the configuration forces a tool, which {new.key} refuses"
        if name not in shared or shared.place(name) != parameters.place(name):
            return f"{new.key} refuses {name}, which an environment sets"
        if any(name in other and other.place(name) == shared.place(name) for other in others):
            return f"{new.key} refuses {name}, which other configurations share through a YAML anchor"
    return None


def _where_written(place: Place) -> Place:
    """The place of a value, or for an alias such as `*main`, that of its anchor."""
    if alias := re.match(r"\*([^\s,\]}]+)", text_from(place.file.content, place.line, place.column)):
        for line in range(place.line, 0, -1):
            if anchor := re.search(rf"&{re.escape(alias[1])}\s", place.file.line(line)):
                return place._replace(line=line, column=anchor.start() + 1)
    return place


def migrate_yaml(project: Project, old: Model, new: Model, outcome: Outcome) -> list[tuple[str, ...]]:
    """Add the edits of the model's names to `outcome`. Returns the paths of the parameters to remove."""
    by_place: dict[Place, list[YamlUse]] = {}
    for use in yaml_uses(project, old.key):
        by_place.setdefault(_where_written(use.place), []).append(use)
    removals: dict[tuple[str, ...], None] = {}
    for place, uses in by_place.items():
        rest, path = text_from(place.file.content, place.line, place.column), place.file.path
        was, now = (old.key, new.key) if old.key in rest else (old.name, new.name)  # `default_model` may be a name.
        obstacle = next(filter(None, (_obstacle(project, use, old, new) for use in uses)), None)
        if obstacle or was not in rest or (was == old.name and old.provider != new.provider):
            outcome.left.append(Step(path, place.line, obstacle or f"write {new.key} here"))
            continue
        column = place.column + rest.index(was)
        outcome.edits[path].append(Edit((place.line, column), (place.line, column + len(was)), now))
        outcome.done.append(Step(path, place.line, f"{was} is now {now}"))
        for use in uses:
            for name in _refused(use, new):
                where = use.entry["parameters"].place(name)
                removals["configurations", use.configuration or "", "parameters", name] = None
                outcome.done.append(Step(where.file.path, where.line, f"{name} is removed, as the model refuses it"))
    return list(removals)


def move_defaults(project: Project, old: Model, new: Model, outcome: Outcome) -> None:
    """Make the new model the default for whatever the old one was."""
    for capability, place in named(project.catalog.models[old.key], "default_for"):
        outcome.done.append(Step(place.file.path, place.line, f"{new.key} is now the default for {capability}"))
    if old.default_for:
        project.set(("overrides", old.key, "default_for"), [])
        project.set(("overrides", new.key, "default_for"), sorted({*old.default_for, *new.default_for}))
