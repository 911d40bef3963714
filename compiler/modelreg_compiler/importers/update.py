"""One import: what the source has now, laid over what the last import wrote and around what people wrote."""

import os
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from fnmatch import fnmatchcase
from pathlib import Path

from modelreg._forms import fold

from ..atomic import locked, write_files
from ..errors import ToolError
from ..identifiers import declared
from ..link.catalog import Catalog
from ..pipeline import Compilation, collector_paused, compile_files
from ..read.files import find_files
from ..read.nodes import SourceFile
from . import READERS
from .fetch import fetch
from .fold import Imported, fold_rows, in_order
from .generated import ProviderFile, file_name, is_own, read_generated, render_generated
from .history import merge_periods
from .known_providers import synonyms
from .rows import Json, Source

# A catalog that has lost more than this since the last import is more likely broken than pruned.
_MOST_LOST_SHARE = 0.2
_MOST_LOST_ANYWAY = 2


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
    progress: Callable[[str], None] = lambda step: None

    def selects(self, provider_names: Sequence[str], model_names: Sequence[str] | None = None) -> bool:
        def matches(patterns: Sequence[str], names: Sequence[str]) -> bool:
            return not patterns or any(
                fnmatchcase(name.lower(), pattern.lower()) for pattern in patterns for name in names
            )

        return matches(self.providers, provider_names) and (model_names is None or matches(self.models, model_names))

    def registry_files(self) -> list[SourceFile]:
        """The registry that the import is part of: the given sources, or the `registry.d` that it goes into."""
        enclosing = [parent for parent in self.into.resolve().parents if parent.name == "registry.d"]
        folders = [*(self.sources or map(os.path.relpath, enclosing[:1])), *([self.into] if self.into.exists() else [])]
        return find_files([folder for folder in folders if self.sources or os.path.exists(folder)])


@dataclass
class ImportReport:
    models: int = 0
    added: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    repriced: list[str] = field(default_factory=list)
    vanished: list[str] = field(default_factory=list)
    lost_prices: list[str] = field(default_factory=list)
    files: list[str] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)


def read_source(request: ImportRequest) -> tuple[Source, list[Imported]]:
    """The source, and those of its models that the request selects."""
    request.progress(f"Reading {request.location}")
    source = Source(request.kind, request.location, request.today)
    READERS[request.kind](fetch(request.location), source)
    request.progress(f"Folding {len(source.rows):,} rows into models")
    models = fold_rows(source)
    if not models:
        reasons = "".join(f"; {len(rows):,} left out as {reason}" for reason, rows in source.left_out.items())
        raise ToolError(f"{request.location} has no usable models, so nothing was changed{reasons}")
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


class _Merger:
    def __init__(self, request: ImportRequest, source: Source, others: Catalog, files: dict[str, ProviderFile]) -> None:
        self.request = request
        self.source = source
        self.others = others
        self.files = files
        """By provider."""
        self.report = ImportReport()
        self.keys: dict[str, Imported] = {}
        self.provider_ids = {
            name.lower(): key for key, entry in others.providers.items() for name in (key, *entry.get("aliases", ()))
        }
        self.taken = {
            (key.partition("/")[0], fold(spelling))
            for key, model in others.written["models"].items()
            for spelling, kind in declared(key, model)
            if kind == "name"
        }

    def provider_id(self, provider: str) -> str:
        """A provider that is already defined elsewhere, by id or alias, is used as it is."""
        return self.provider_ids.get(provider.lower(), provider)

    def add(self, model: Imported) -> None:
        provider = self.provider_id(model.provider)
        file = self.files.setdefault(provider, ProviderFile())
        file.providers = {} if provider in self.others.providers else {provider: self.source.providers[model.provider]}
        key = f"{provider}/{model.name}"
        if (provider, fold(model.name)) in self.taken:
            file.models.pop(key, None)
            self.source.leave_out("model that another file already defines", model.rows[0])
            return
        old = file.models.get(key)
        old_prices = [dict(period) for period in (old or {}).get("prices", ())]
        aliases = [alias for alias in model.entry["aliases"] if (provider, fold(alias)) not in self.taken]
        if aliases != model.entry["aliases"]:
            self.source.leave_out("alias that another file already defines", model.rows[0])
        successor = model.entry.get("successor")
        prices = merge_periods(old_prices, model.entry["prices"], self.request.today, self.request.reverify)
        file.models[key] = in_order(
            model.entry | {"aliases": aliases, "successor": successor and f"{provider}/{successor}", "prices": prices}
        )
        file.gone.discard(key)
        self.keys[key] = model
        if old_prices and not model.entry["prices"]:
            self.report.lost_prices.append(key)

    def settle(self, before: dict[str, Json]) -> None:
        """Mark what has vanished, and drop references that no longer hold."""
        for provider, file in self.files.items():
            names = [name for name in self.source.providers if self.provider_id(name) == provider] + [
                *synonyms(provider)
            ]
            current = {
                fold(name)
                for key in file.models
                if key in self.keys
                for name in (key.partition("/")[2], *file.models[key].get("aliases", ()))
            }
            for key in [key for key in file.models if key not in self.keys]:
                name = key.partition("/")[2]
                if fold(name) in current:  # Another model answers to its name now.
                    del file.models[key]
                    continue
                aliases = [alias for alias in file.models[key].get("aliases", ()) if fold(alias) not in current]
                file.models[key] = in_order(file.models[key] | {"aliases": aliases})
                if key not in file.gone and self.request.selects(names, [name, key]):
                    file.gone.add(key)
                    self.report.vanished.append(key)
            self._settle_successors(file)
        for key in self.keys:
            self._count(key, before.get(key), self.files[key.partition("/")[0]].models[key])

    def _settle_successors(self, file: ProviderFile) -> None:
        for key, entry in file.models.items():
            successor = entry.get("successor")
            if successor and successor not in file.models and successor not in self.others.models:
                del entry["successor"]
                if key in self.keys:
                    self.source.leave_out("successor that is not imported", self.keys[key].rows[0])

    def _count(self, key: str, old: Json | None, new: Json) -> None:
        self.report.models += 1
        if old is None:
            self.report.added.append(key)
        elif old != new:
            same = [period | {"verified": ""} for period in old.get("prices", ())] == [
                period | {"verified": ""} for period in new.get("prices", ())
            ]
            (self.report.changed if same else self.report.repriced).append(key)


def _refuse_shrinkage(request: ImportRequest, report: ImportReport) -> None:
    lost = len(report.vanished) + len(report.lost_prices)
    had = report.models - len(report.added) + len(report.vanished)
    if lost > max(had * _MOST_LOST_SHARE, _MOST_LOST_ANYWAY) and not request.allow_shrink:
        raise ToolError(
            f"{request.location} has lost {lost:,} of the {had:,} models or prices of the last import, so it may be "
            "broken; nothing was changed. If that is right, pass --allow-shrink"
        )


def _refuse_new_errors(before: Compilation, after: Compilation) -> None:
    """Errors that leave a registry to judge, such as a policy's, are for `check` and `diff` to report."""
    known = {(error.rule, error.file, error.line) for error in before._unsound}
    for error in after._unsound:
        if (error.rule, error.file, error.line) not in known:
            raise ToolError(
                f"the import would not compile, so nothing was changed: {error.file}:{error.line}: {error.message}"
            )


def _check_identifiers(merger: _Merger, after: Compilation) -> None:
    for key, model in merger.keys.items() if not after._unsound else ():
        for row in model.rows:
            identity = after.registry.identify(row.label)
            if key in after._catalog.models and (not identity or identity.model.key != key or identity.unpriced):
                merger.source.leave_out("identifier that finds this model only together with its provider", row)


def _left_out(request: ImportRequest, source: Source) -> dict[str, list[str]]:
    found = defaultdict(list)
    for reason, rows in source.left_out.items():
        for provider, label in dict.fromkeys(rows):
            if request.selects(synonyms(provider), [label, label.partition("/")[2]]):
                found[reason].append(label)
    return dict(sorted(found.items(), key=lambda item: (-len(item[1]), item[0])))


def import_catalog(request: ImportRequest) -> ImportReport:
    """Write the source into `request.into`, all or nothing."""
    with collector_paused():
        source, models = read_source(request)
        with locked(request.into):
            return _update(request, source, models)


def _update(request: ImportRequest, source: Source, models: list[Imported]) -> ImportReport:
    request.progress("Reading the registry")
    files = request.registry_files()
    own = {Path(file.path).name: file for file in files if is_own(file, request.kind, request.into)}
    other_files = [file for file in files if file not in own.values()]
    others = compile_files(other_files)
    last = {name: read_generated(file) for name, file in own.items()}
    by_provider = {min(content.models).partition("/")[0]: content for content in last.values() if content.models}
    before = {key: entry for content in by_provider.values() for key, entry in content.models.items()}

    merger = _Merger(request, source, others._catalog, by_provider)
    for model in models:
        merger.add(model)
    merger.settle(before)
    _refuse_shrinkage(request, merger.report)

    request.progress(f"Checking {merger.report.models:,} models")
    contents = {
        file_name(request.kind, key): render_generated(request.kind, file)
        for key, file in merger.files.items()
        if file.models
    }
    for name in contents.keys() - own.keys():
        if (request.into / name).exists():
            raise ToolError(f"{request.into / name} was not written by this import; rename it. Nothing was changed")
    drafts = [SourceFile(str(request.into / name), name, content) for name, content in contents.items()]
    after = compile_files([*other_files, *drafts])
    _refuse_new_errors(others, after)
    _check_identifiers(merger, after)

    writes = {
        name: contents.get(name)
        for name in sorted({*contents, *own})
        if name not in own or own[name].content != contents.get(name)
    }
    request.progress(f"Writing {len(writes):,} files")
    write_files({request.into / name: content for name, content in writes.items()})
    merger.report.files = [str(request.into / name) for name in writes]
    merger.report.left_out = _left_out(request, source)
    return merger.report
