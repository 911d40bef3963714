"""One import, from reading the source to replacing the files, all or nothing."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ...atomic import locked, write_files
from ...catalogs import Imported, Source, names_model
from ...errors import ToolError
from ...facts import synonyms
from ...pipeline import Compilation, catalog_of, collector_paused, compile_files, unsound_errors
from ...read.nodes import SourceFile
from .generated import file_name, is_own, read_generated, render_generated
from .merge import Merger
from .report import ImportReport
from .request import ImportRequest, read_source

# A catalog that has lost more than this since the last import is more likely broken than pruned.
_MOST_LOST_SHARE = 0.2
_MOST_LOST_ANYWAY = 2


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
    known = {(error.rule, error.file, error.line) for error in unsound_errors(before)}
    for error in unsound_errors(after):
        if (error.rule, error.file, error.line) not in known:
            raise ToolError(
                f"the import would not compile, so nothing was changed: {error.file}:{error.line}: {error.message}"
            )


def _check_identifiers(merger: Merger, after: Compilation) -> None:
    for key, model in merger.keys.items():
        for row in model.rows:
            identity = after.registry.identify(row.label)
            if key in catalog_of(after).models and (not identity or identity.model.key != key or identity.unpriced):
                merger.source.leave_out("identifier that finds this model only together with its provider", row)


def _left_out(request: ImportRequest, source: Source) -> dict[str, list[str]]:
    found = defaultdict(list)
    for reason, rows in source.left_out.items():
        for provider, label in dict.fromkeys(rows):
            if request.selects(synonyms(provider), [label, label.partition("/")[2]]):
                found[reason].append(label)
    return dict(sorted(found.items(), key=lambda item: (-len(item[1]), item[0])))


class Plan(NamedTuple):
    """What an import would do."""

    report: ImportReport
    writes: dict[Path, bytes | None]
    keys: dict[str, str]
    """Each imported model's key here, by its key in the catalog."""
    gone: set[str]
    """The models that are kept although the catalog has dropped them."""


def refuse_unmade_corrections(asked: Sequence[str], corrected: Sequence[str]) -> None:
    for text in asked:
        if not any(names_model(text, key) for key in corrected):
            raise ToolError(f"--correct {text}: no such imported model has a change of price; nothing was changed")


def import_catalog(request: ImportRequest) -> ImportReport:
    """Write the source into `request.into`, all or nothing."""
    with collector_paused():
        source, models = read_source(request)
        with locked(request.into):
            request.progress("Reading the registry")
            plan = plan_import(request, source, models, request.registry_files())
            refuse_unmade_corrections(request.corrected, plan.report.corrected)
            request.progress(f"Writing {len(plan.writes):,} files")
            write_files(plan.writes)
    return plan.report


def plan_import(request: ImportRequest, source: Source, models: list[Imported], files: list[SourceFile]) -> Plan:
    own = {Path(file.path).name: file for file in files if is_own(file, request.kind, request.into)}
    other_files = [file for file in files if file not in own.values()]
    others = compile_files(other_files)
    last = {name: read_generated(file) for name, file in own.items()}
    by_provider = {min(content.models).partition("/")[0]: content for content in last.values() if content.models}
    before = {key: entry for content in by_provider.values() for key, entry in content.models.items()}

    merger = Merger(request, source, catalog_of(others), by_provider)
    for model in models:
        merger.add(model)
    merger.repair_references(before)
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
    if request.lines is None and not unsound_errors(after):
        _check_identifiers(merger, after)
        merger.report.defaults = merger.defaults.made_by_key(after.registry.as_of(request.today))

    writes = {
        request.into / name: contents.get(name)
        for name in sorted({*contents, *own})
        if name not in own or own[name].content != contents.get(name)
    }
    merger.report.files = list(map(str, writes))
    merger.report.left_out = _left_out(request, source)
    keys = {model.key: key for key, model in merger.keys.items()}
    return Plan(merger.report, writes, keys, {key for file in merger.files.values() for key in file.gone})
