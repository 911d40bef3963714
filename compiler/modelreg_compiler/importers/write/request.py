"""What the user asked to import, and the models that this selects."""

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path

from ...catalogs import Imported, Line, Source, fetch, read_models
from ...errors import ToolError
from ...facts import synonyms
from ...read.files import find_files
from ...read.nodes import SourceFile


def registry_around(folder: Path) -> list[str]:
    """The nearest `registry.d` that holds the folder, as a list of sources. It is empty if there is none."""
    return [os.path.relpath(parent) for parent in folder.resolve().parents if parent.name == "registry.d"][:1]


@dataclass(frozen=True)
class ImportRequest:
    kind: str
    location: str
    into: Path
    today: date
    sources: Sequence[str] = ()
    providers: Sequence[str] = ()
    models: Sequence[str] = ()
    allow_shrink: bool = False
    reverify: bool = False
    corrected: Sequence[str] = ()
    """The models whose last change of price was the catalog's correction of a wrong figure."""
    lines: Sequence[Line] | None = None
    """For `add` and `update`, the selection, in place of `providers` and `models`."""
    progress: Callable[[str], None] = lambda step: None

    def selects(self, provider_names: Sequence[str], model_names: Sequence[str]) -> bool:
        def matches(patterns: Sequence[str], names: Sequence[str]) -> bool:
            return not patterns or any(
                fnmatchcase(name.lower(), pattern.lower()) for pattern in patterns for name in names
            )

        if self.lines is not None:
            return any(
                line.selects(name, model) for line in self.lines for name in provider_names for model in model_names
            )
        return matches(self.providers, provider_names) and matches(self.models, model_names)

    def registry_files(self) -> list[SourceFile]:
        """The registry that the import is part of: the given sources, or the `registry.d` that it goes into."""
        folders = list(self.sources) or [folder for folder in registry_around(self.into) if os.path.exists(folder)]
        return find_files([*folders, self.into] if self.into.exists() else folders)


def read_source(request: ImportRequest) -> tuple[Source, list[Imported]]:
    """The source, and those of its models that the request selects."""
    request.progress(f"Reading {request.location}")
    source = Source(request.kind, request.location, request.today)
    models = read_models(source, fetch(request.location), request.progress)
    selected = [
        model
        for model in models
        if request.selects(
            synonyms(model.provider), [model.name, f"{model.provider}/{model.name}", *(row.label for row in model.rows)]
        )
    ]
    if not selected:
        raise ToolError(f"--provider and --model select none of the {len(models):,} models in {request.location}")
    return source, selected
