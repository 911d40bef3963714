"""`import litellm-config`: groups and aliases become configurations, and what cannot be carried is listed."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from ..edit import entry
from ..errors import ToolError
from ..importers.catalogs import CatalogChoice, Progress, WholeCatalog
from ..importers.project import Project
from ..importers.rows import Row, Source, present
from ..text import redact
from .deployment import ENVIRONMENT, MARK, PARAMETERS, Deployment, variable_in
from .document import Tree, mapping
from .models import Models
from .prices import price_fields
from .providers import base_url_of
from .proxy import Proxy

FILE_NAME = "gateway.yaml"
_HEADER = "# Imported from a LiteLLM proxy, and yours to edit. `modelreg export litellm-config` writes it back."
_OTHER_FALLBACKS = ("context_window_fallbacks", "content_policy_fallbacks")
_ROUTING = ("fallbacks", "default_fallbacks", "model_group_alias")
_READ_PARAMS = frozenset(
    "model custom_llm_provider api_key api_base base_url api_version aws_region_name vertex_location vertex_project "
    "base_model litellm_credential_name order".split()
)
_READ_INFO = frozenset({"mode", "base_model", MARK})
_NOTICE_DAYS = 30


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


def _note(notes: Source, reason: str, label: object) -> None:
    notes.leave_out(reason, Row(redact(str(label)), "", ""))


def _parameter(value: Any) -> Any:
    """In the registry's types; None for what it cannot hold."""
    if isinstance(value, list):
        return [str(item) for item in value]
    if isinstance(value, float):
        return Decimal(repr(float(value)))
    if isinstance(value, str):
        return None if value.startswith(ENVIRONMENT) or redact(value) != value else str(value)
    return int(value) if isinstance(value, int) and not isinstance(value, bool) else None


def _parameters(pool: Sequence[Deployment]) -> Tree:
    """Those on which a pool's deployments agree."""
    found = {name: _parameter(pool[0].params.get(name)) for name in PARAMETERS}
    return {
        name: value
        for name, value in found.items()
        if value is not None and all(_parameter(other.params.get(name)) == value for other in pool)
    }


def _carried_pool(proxy: Proxy, name: str) -> list[Deployment]:
    pool = proxy.pool_of(name)
    return [] if any(one.obstacle for one in pool) else pool


def _configurations(proxy: Proxy, keys: dict[Deployment, str], project: Project, notes: Source) -> Tree:
    configurations = {}
    for name in dict.fromkeys([*proxy.groups, *proxy.aliases]):
        pool = _carried_pool(proxy, name)
        if pool and name in project.catalog.configurations:
            _note(notes, "a configuration that the registry already has", name)
        elif pool:
            chain = (one for group in proxy.chain_of(name) for one in _carried_pool(proxy, group))
            first, *others = dict.fromkeys(keys[one] for one in chain)
            configurations[name] = present({"model": first, "fallbacks": others, "parameters": _parameters(pool)})
    return configurations


def _dangling(proxy: Proxy) -> Iterator[str]:
    for setting in ("fallbacks", *_OTHER_FALLBACKS):
        for group, targets in proxy.fallback_lists(setting).items():
            if group != "*" and not proxy.serves(group):
                yield f"{setting} has an entry for {group}, which is no group"
            yield from (f"{setting} of {group}: {to} is no group" for to in targets if not proxy.serves(to))
    if "*" not in proxy.fallback_lists():
        yield from (f"default_fallbacks: {to} is no group" for to in proxy.default_fallbacks if not proxy.serves(to))
    yield from (f"alias {name}: {to} is no group" for name, to in proxy.aliases.items() if not proxy.serves(to))


def _list_the_rest(proxy: Proxy, configurations: Tree, notes: Source) -> None:
    for name, pool in proxy.groups.items():
        if obstacle := next((one.obstacle for one in pool if one.obstacle), None):
            _note(notes, f"a group with {obstacle}", name)
            continue
        if len(pool) > 1:
            _note(notes, "load balancing (the configuration tries the pool's models in turn)", name)
        carried = _READ_PARAMS | configurations.get(name, {}).get("parameters", {}).keys()
        for one in pool:
            rest = (one.params.keys() - carried) | (one.info.keys() - _READ_INFO) | one.entry.keys()
            rest -= {"model_name", "litellm_params", "model_info", *price_fields(one.info, one.params)}
            for setting in sorted(map(str, rest)):
                _note(notes, f"the setting {redact(setting)}", name)
            connection = one.connection
            if connection.api_base and not base_url_of(connection):
                _note(notes, "an api_base that is a variable, or not a plain address", name)
            if any(map(variable_in, (connection.api_version, connection.region, connection.project))):
                _note(notes, "a version, region or project that is a variable", name)
            if one.has_route:
                _note(notes, "the choice of LiteLLM's endpoint", name)
    for section in dict.fromkeys(name for document in (proxy.document, *proxy.included) for name in document.tree):
        if section in ("router_settings", "litellm_settings"):
            for setting in mapping(proxy.holder(section)[section]):
                if setting not in _ROUTING:
                    _note(notes, "the proxy's own settings", f"{section}.{setting}")
        elif section not in ("model_list", "include", "credential_list"):
            _note(notes, "the proxy's own settings", section)
    for name in configurations:
        for group in proxy.chain_of(name):
            if proxy.serves(group) and not _carried_pool(proxy, group):
                _note(notes, "a fallback to a group that is not carried", name)


def _content(sections: Tree) -> bytes:
    blocks = ["\n".join(entry(name, entries)) for name, entries in sections.items() if entries]
    return (f"{_HEADER}\n" + "\n\n".join(blocks) + "\n").encode()


def _put_what_compiles(project: Project, path: Path, sections: Tree) -> None:
    """The proxy sends a group's parameters to that group alone. Here they must suit its fallbacks too."""
    project.put({path: _content(sections)})
    faulty = {
        error.line for error in project.compilation.errors if os.path.abspath(error.file) == os.path.abspath(path)
    }
    lines = _content(sections).decode().split("\n")
    for name, configuration in sections["configurations"].items():
        own = list(entry(name, configuration, 2))
        start = lines.index(own[0], lines.index("configurations:")) + 1
        if faulty.intersection(range(start, start + len(own))):
            configuration.pop("parameters", None)
    if faulty:
        project.put({path: _content(sections)})


def _project_around(into: Path, sources: Sequence[str]) -> Project:
    enclosing = (os.path.relpath(parent) for parent in into.resolve().parents if parent.name == "registry.d")
    folders = list(sources) or list(enclosing)[:1]
    is_inside = any(into.resolve().is_relative_to(Path(folder).resolve()) for folder in folders)
    return Project(folders if is_inside else [str(into), *folders])


def _refuse_errors(project: Project, known: set[str], what: str) -> None:
    if error := next((error for error in project.compilation.errors if error.message not in known), None):
        raise ToolError(f"{what}, so nothing was written; {error.file}:{error.line}: {error.message}")


def _describe(report: GatewayReport, project: Project, models: Models, today: date) -> None:
    registry = project.compilation.registry
    for key in sorted(set(models.keys.values())):
        model = registry.model(key)
        if model and not model.prices and not model.override:
            report.unpriced.append(key)
        if model and model.retires and (model.retires - today).days <= _NOTICE_DAYS:
            when = f"{'retired' if model.retires <= today else 'retires'} on {model.retires}"
            report.retired[key] = when + (f"; its successor is {model.successor}" if model.successor else "")
    for deployment in models.keys:
        connection = deployment.connection
        if connection.api_key and not variable_in(connection.api_key):
            report.plain_keys[deployment.place] = models.providers[models.ids[connection]]["api_key"]["env"]
    report.providers = sorted(set(models.ids.values()))


def import_config(
    file: Path, into: Path, sources: Sequence[str], asked: CatalogChoice | None, today: date, progress: Progress
) -> GatewayReport:
    """Models that the registry lacks come from the catalog that is asked for or remembered, if there is one."""
    proxy, path, notes = Proxy(file), into / FILE_NAME, Source("litellm-config", str(file), today)
    if not any("model_list" in document.tree for document in (proxy.document, *proxy.included)):
        raise ToolError(f"{file} is not a LiteLLM proxy's configuration: it has no `model_list`")
    if path.exists():
        raise ToolError(f"{path} exists, and may have been edited; delete it to import again, or pass another --into")
    project = _project_around(into, sources)
    has_catalog = asked or any(not entry.get("compare_only") for entry in project.imports.values())
    catalog = WholeCatalog(project.choice(asked), today, progress) if has_catalog else None
    with project.changing():
        known = {error.message for error in project.compilation.errors}
        deployments = [one for name in proxy.groups for one in proxy.groups[name] if _carried_pool(proxy, name)]
        models = Models(project, catalog, deployments, notes)
        configurations = _configurations(proxy, models.keys, project, notes)
        sections = {"providers": models.providers, "models": models.models, "overrides": models.overrides}
        _put_what_compiles(project, path, sections | {"configurations": configurations})
        _refuse_errors(project, known, f"{file} does not fit into the registry")
    _list_the_rest(proxy, configurations, notes)
    report = GatewayReport(str(path), dangling_fallbacks=[redact(line) for line in _dangling(proxy)])
    report.configurations = {name: [one["model"], *one.get("fallbacks", ())] for name, one in configurations.items()}
    report.left_out = {
        reason: list(dict.fromkeys(label for _, label in rows)) for reason, rows in notes.left_out.items()
    }
    _describe(report, project, models, today)
    return report
