"""add and update."""

from dataclasses import asdict
from datetime import date
from typing import Any

import click

from ..catalogs import Catalogs, parse_catalog
from ..display import jsonable
from ..importers import Project, UpdateReport, add_models, as_the_code_means, is_minor, update_models
from ..pipeline import DEFAULT_SOURCES, collector_paused
from ..text import plural, redact
from . import options
from .importing import catalogs_option, history_options, print_added, print_import, some
from .output import print_json, print_table, progress, say

source_option = click.option(
    "--source",
    "sources",
    multiple=True,
    default=DEFAULT_SOURCES,
    metavar="SRC",
    help="The registry's folder; new files go into the first. Repeatable. Default: registry.d.",
)


@click.command("add")
@click.argument("identifiers", metavar="IDENTIFIER...", nargs=-1, required=True)
@catalogs_option
@source_option
@options.today
@options.formats()
def add_command(
    identifiers: tuple[str, ...], asked: Catalogs, sources: tuple[str, ...], today: date, output: str
) -> None:
    """Import these models with their dated snapshots, and remember them in `imports`.

    An IDENTIFIER is in any form that `show` takes, or a quoted pattern such as "anthropic/claude-*". With no host in
    it, it means the model at the host that policy.code.providers gives for `*`, else the maker's.
    """
    with collector_paused():
        project = Project(sources)
        catalog = project.open_catalog(asked, today, progress)
        with project.changing():
            report = add_models(project, catalog, [as_the_code_means(project, catalog, one) for one in identifiers])
    if output == "json":
        print_json(asdict(report))
    else:
        print_added(report)


def _print_update(report: UpdateReport, has_imports: bool) -> None:
    for kind, imported in report.catalogs.items():
        print_import(imported, kind)
    if stale := report.not_refreshed:
        say(f"Not in `imports`, and so not refreshed: {plural(len(stale), 'imported model')}: {some(stale)}")
    for title, hand_written in (("A second opinion differs:", False), ("Hand-written models have drifted:", True)):
        rows = [
            (found.model, found.field, jsonable(found.ours) or "none", jsonable(found.theirs), found.catalog)
            for found in report.disagreements
            if found.hand_written == hand_written
        ]
        if rows:
            say(title)
            print_table([("MODEL", "FIELD", "OURS", "THEIRS", "CATALOG"), *rows], right=(2, 3), indent="  ")
    for reason in report.not_compared:
        say(f"Not compared: {redact(reason)}")
    if report.is_skipped:
        say("Wrote nothing: no change matters to a model in use")
    if not has_imports:
        say("Nothing to update: the registry has no `imports`. `modelreg add MODEL` starts them.")
    elif not (report.catalogs or report.disagreements or report.not_compared):
        say("Nothing to import, and no catalog differs")


@click.command("update")
@click.option(
    "--catalog", "catalogs", multiple=True, metavar="KIND=FILE|URL", help="Where a catalog is from now on. Repeatable."
)
@source_option
@click.option("--skip-minor", is_flag=True, help="Write nothing unless a change matters to a model in use.")
@history_options
@options.today
@options.formats()
def update_command(
    catalogs: tuple[str, ...], sources: tuple[str, ...], skip_minor: bool, today: date, output: str, **history: Any
) -> None:
    """Import again what `imports` names, and say where a `compare_only` catalog or a hand-written model differs."""
    with collector_paused():
        project = Project(sources)
        with project.changing():
            before = project.compilation
            report = update_models(project, today, list(map(parse_catalog, catalogs)), progress, **history)
            if skip_minor and project.writes and is_minor(project, before, today):
                report.is_skipped = True
                project.writes.clear()
                for imported in report.catalogs.values():
                    imported.files.clear()
    if output == "json":
        print_json(asdict(report))
    else:
        _print_update(report, bool(project.imports))
