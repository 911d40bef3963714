"""A first registry whose models come from a catalog: those that the code names, or the three samples."""

import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from ..catalogs import Catalogs, NoSuchModelError, Progress, WholeCatalog, identify, is_url
from ..errors import ToolError
from ..findings import did_you_mean, quoted
from ..importers import IMPORTS_FILE, AddReport, Project, add_models
from ..pipeline import collector_paused
from ..scan import Inference, Reference, infer_providers, read_code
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
    providers: Inference | None = None
    """What was written to `policy.code.providers`, and why. None where that was there already."""


def _wanted(project: Project, catalog: WholeCatalog, called: list[Reference]) -> tuple[list[str], list[Skipped]]:
    """The names to add, and those that the catalog cannot place."""
    first_uses = {use.qualified: use for use in reversed(called)}
    wanted, skipped = [], []
    for name, use in sorted(first_uses.items()):
        if project.model(name):
            continue
        try:
            if use.provider is None:
                raise NoSuchModelError(f"nothing shows who serves {quoted(name)}; pass --provider")
            identify(catalog, name)
        except NoSuchModelError as error:
            skipped.append(Skipped(use.identifier, f"{use.file}:{use.line}", str(error)))
        else:
            wanted.append(name)
    return wanted, skipped


def _given_providers(catalog: WholeCatalog, names: Sequence[str]) -> Inference:
    for name in names:
        if catalog.registry.provider(name) is None:
            advice = did_you_mean(name, catalog.source.providers)
            raise ToolError(f"--provider: {catalog.choice.kind} has no provider {quoted(name)}; {advice}")
    return Inference({"*": list(dict.fromkeys(names))}, {})


def _from_code(project: Project, catalog: WholeCatalog, providers: Sequence[str]) -> Start:
    files = [Path(one.location) for one in (catalog.choice, catalog.feed) if one and not is_url(one.location)]
    settings = project.catalog.policy.get("code", {})
    skip = [project.folder, *files]
    code = read_code(settings.get("paths", ["."]), settings.get("exclude", ()), root=project.root, skip=skip)
    inference = None
    if providers:
        inference = _given_providers(catalog, providers)
    elif "providers" not in settings:
        inference = infer_providers(code, catalog.registry)
    code.use_providers(inference.patterns if inference else settings["providers"], are_inferred=True)
    called = [reference for reference in code.references(catalog.registry) if reference.is_called]
    wanted, skipped = _wanted(project, catalog, called)
    if not project.files:
        project.set(("policy", "gate"), {"scope": "used"}, _POLICY_FILE)
    if "code" not in project.catalog.policy:
        project.set(("policy", "code"), {"paths": ["."]}, _POLICY_FILE)
    if inference and inference.patterns:
        project.set(("policy", "code", "providers"), inference.patterns, _POLICY_FILE)
    return Start([], add_models(project, catalog, wanted), skipped, inference)


def _with_samples(project: Project, catalog: WholeCatalog) -> Start:
    if project.files:
        return Start([], add_models(project, catalog, []), [])
    ours = {name: text for name, text in starter_files().items() if "/imported/" not in name}
    del ours[f"registry.d/{IMPORTS_FILE}"]
    project.put({project.root / name: text.encode() for name, text in ours.items()})
    return Start([], add_models(project, catalog, _SAMPLES), [])


def start_registry(
    folder: Path,
    asked: Catalogs,
    today: date,
    progress: Progress,
    *,
    from_code: bool,
    providers: Sequence[str] = (),
) -> Start:
    """Start a registry from a catalog. One that is already there keeps what it has, and gains what it lacks."""
    project = Project([str(folder / "registry.d")])
    project.has_schema = True  # `init` is about to write it.
    with collector_paused():
        catalog = project.open_catalog(asked, today, progress)
        with project.changing():
            start = _from_code(project, catalog, providers) if from_code else _with_samples(project, catalog)
    return start._replace(files=[Path(os.path.relpath(path, folder)).as_posix() for path in project.writes])
