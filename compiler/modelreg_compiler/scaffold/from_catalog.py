"""A first registry whose models come from a catalog: those that the code names, or the three samples."""

import os
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ..catalogs import CatalogChoice, NoSuchModelError, Progress, WholeCatalog, identify, is_url
from ..importers import IMPORTS_FILE, AddReport, Project, add_models
from ..pipeline import collector_paused
from ..scan import Reference, read_code
from .starter import starter_files

_SAMPLES = ("anthropic/claude-sonnet-5-5", "openai/gpt-5.4-mini", "openai/text-embedding-3-small")
_POLICY_FILE = "policy.yaml"


class Skipped(NamedTuple):
    identifier: str
    place: str
    reason: str


class Start(NamedTuple):
    files: list[str]
    """Those that were written, from the project's folder."""
    added: AddReport
    skipped: list[Skipped]
    listed: int = 0
    """How many names stand only in long lists of models."""


def _wanted(project: Project, catalog: WholeCatalog, uses: list[Reference]) -> tuple[list[str], list[Skipped]]:
    first_uses = {use.identifier: use for use in reversed(uses)}
    wanted, skipped = [], []
    for identifier, use in sorted(first_uses.items()):
        if project.model(identifier):
            continue
        try:
            identify(catalog, identifier)
        except NoSuchModelError as error:
            skipped.append(Skipped(identifier, f"{use.file}:{use.line}", str(error)))
        else:
            wanted.append(identifier)
    return wanted, skipped


def _from_code(project: Project, catalog: WholeCatalog) -> Start:
    location = catalog.choice.location
    own_catalog = [] if is_url(location) else [location]
    references = read_code(["."], root=project.root, skip=own_catalog).references(catalog.registry)
    uses = [found for found in references if found.kind == "use" and not found.configuration]
    listed = {found.identifier for found in references if found.kind == "list"} - {use.identifier for use in uses}
    wanted, skipped = _wanted(project, catalog, uses)
    if not project.files:
        project.set(("policy", "gate"), {"scope": "used"}, _POLICY_FILE)
    if "code" not in project.catalog.policy:
        project.set(("policy", "code"), {"paths": ["."]}, _POLICY_FILE)
    return Start([], add_models(project, catalog, wanted), skipped, len(listed))


def _with_samples(project: Project, catalog: WholeCatalog) -> Start:
    if project.files:
        return Start([], add_models(project, catalog, []), [])
    ours = {name: text for name, text in starter_files().items() if "/imported/" not in name}
    del ours[f"registry.d/{IMPORTS_FILE}"]
    project.put({project.root / name: text.encode() for name, text in ours.items()})
    return Start([], add_models(project, catalog, _SAMPLES), [])


def start_registry(
    folder: Path, asked: CatalogChoice | None, today: date, progress: Progress, *, from_code: bool
) -> Start:
    """Start a registry from a catalog. One that is already there keeps what it has, and gains what it lacks."""
    project = Project([str(folder / "registry.d")])
    project.has_schema = True  # `init` is about to write it.
    with collector_paused():
        catalog = WholeCatalog(project.choice(asked), today, progress)
        with project.changing():
            start = (_from_code if from_code else _with_samples)(project, catalog)
    return start._replace(files=[Path(os.path.relpath(path, folder)).as_posix() for path in project.writes])
