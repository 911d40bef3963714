"""`import litellm-config`: groups and aliases become configurations, and what cannot be carried is listed."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from ..catalogs import CatalogChoice, Progress, Row, Source, WholeCatalog, catalog_of_prices
from ..edit import entry
from ..errors import ToolError
from ..importers import Project, registry_around
from ..retirement import DEFAULT_NOTICE_DAYS
from ..text import redact
from .configurations import configuration_for
from .document import Tree
from .losses import dangling, losses
from .models import Models, bring_models, listed_as
from .proxy import Proxy

FILE_NAME = "gateway.yaml"
_HEADER = "# Imported from a LiteLLM proxy, and yours to edit. `modelreg export litellm-config` writes it back."


@dataclass
class GatewayReport:
    file: str
    configurations: dict[str, list[str]] = field(default_factory=dict)
    """Each one's models, in order."""
    providers: list[str] = field(default_factory=list)
    dangling_fallbacks: list[str] = field(default_factory=list)
    retired: dict[str, str] = field(default_factory=dict)
    """By key, when: also for those that soon will."""
    plain_keys: dict[str, str] = field(default_factory=dict)
    """By the place of each, the variable that stands for it."""
    unpriced: list[str] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)
    """By reason, the groups or settings that lost something."""


def _configurations(proxy: Proxy, models: Models, project: Project, notes: Source) -> Tree:
    configurations = {}
    for name in filter(proxy.carried_pool, dict.fromkeys([*proxy.groups, *proxy.aliases])):
        if name in project.catalog.configurations:
            notes.leave_out("a configuration that the registry already has", Row(name, "", name))
        else:
            configurations[name] = configuration_for(proxy, name, models.keys)
    return configurations


def _content(sections: Tree) -> bytes:
    blocks = ["\n".join(entry(name, entries)) for name, entries in sections.items() if entries]
    return (f"{_HEADER}\n" + "\n\n".join(blocks) + "\n").encode()


def _put_what_compiles(project: Project, path: Path, sections: Tree) -> None:
    """The proxy sends a group's parameters to that group alone. Here they must suit its fallbacks too, or go."""
    project.put({path: _content(sections)})
    errors = [error for error in project.compilation.errors if os.path.abspath(error.file) == os.path.abspath(path)]
    if not errors:
        return
    configurations, written = sections["configurations"], project.catalog.written["configurations"]
    starts = {name: written.key_place(name).line for name in configurations if name in written}
    for error in errors:
        # They are the file's last section, so an error is in the last one that starts before it.
        if above := [name for name, line in starts.items() if line <= error.line]:
            configurations[above[-1]].pop("parameters", None)
    project.put({path: _content(sections)})


def _project_around(into: Path, sources: Sequence[str]) -> Project:
    folders = list(sources) or registry_around(into)
    is_inside = any(into.resolve().is_relative_to(Path(folder).resolve()) for folder in folders)
    return Project(folders if is_inside else [str(into), *folders])


def _describe(report: GatewayReport, project: Project, models: Models, today: date) -> None:
    registry = project.compilation.registry
    for key in sorted(set(models.keys.values())):
        model = registry.model(key)
        if model and not model.prices and not model.override:
            report.unpriced.append(key)
        if model and model.retires and (model.retires - today).days <= DEFAULT_NOTICE_DAYS:
            when = f"{'retired' if model.retires <= today else 'retires'} on {model.retires}"
            report.retired[key] = when + (f"; its successor is {model.successor}" if model.successor else "")
    for deployment in models.keys:
        connection = deployment.connection
        if connection.has_plain_key:
            report.plain_keys[deployment.place] = models.providers[models.ids[connection]]["api_key"]["env"]
    report.providers = sorted(set(models.ids.values()))


def import_config(
    file: Path, into: Path, sources: Sequence[str], asked: CatalogChoice | None, today: date, progress: Progress
) -> GatewayReport:
    """Models that the registry lacks come from the catalog that is asked for or remembered, if there is one."""
    proxy, path, notes = Proxy(file), into / FILE_NAME, Source("litellm-config", str(file), today)
    if not any("model_list" in document.tree for document in proxy.documents):
        raise ToolError(f"{file} is not a LiteLLM proxy's configuration: it has no `model_list`")
    if path.exists():
        raise ToolError(f"{path} exists, and may have been edited; delete it to import again, or pass another --into")
    project = _project_around(into, sources)
    has_catalog = catalog_of_prices(project.imports) is not None
    with project.changing():
        known = {error.message for error in project.compilation.errors}
        before = project.compilation.registry
        lacking = [one for one in proxy.carried_deployments if not listed_as(one, before)]
        if asked or (lacking and has_catalog):
            bring_models(project, WholeCatalog(project.choice(asked), today, progress), lacking)
        models = Models(project, before, proxy, notes)
        configurations = _configurations(proxy, models, project, notes)
        sections = {"providers": models.providers, "models": models.models, "overrides": models.overrides}
        _put_what_compiles(project, path, sections | {"configurations": configurations})
        if error := next((error for error in project.compilation.errors if error.message not in known), None):
            cause = f"{error.file}:{error.line}: {error.message}"
            raise ToolError(f"{file} does not fit into the registry, so nothing was written; {cause}")
    for loss in losses(proxy, configurations):
        notes.leave_out(loss.reason, Row(loss.where, "", loss.where))
    report = GatewayReport(str(path), dangling_fallbacks=[redact(line) for line in dangling(proxy)])
    report.configurations = {name: [one["model"], *one.get("fallbacks", ())] for name, one in configurations.items()}
    report.left_out = {
        redact(reason): list(dict.fromkeys(redact(label) for _, label in rows))
        for reason, rows in notes.left_out.items()
    }
    _describe(report, project, models, today)
    return report
