"""migrate."""

from datetime import date

import click

from ..importers import Project
from ..migrate import as_json, as_markdown, as_text, plan_migration
from ..pipeline import collector_paused
from ..usage import Columns, Locations
from . import options
from .manage import source_option
from .output import print_json, progress, say
from .usage import column_options


@click.command("migrate")
@click.argument("names", metavar="[OLD [NEW]]", nargs=-1)
@click.option("--usage", multiple=True, metavar="FILE|DIR|URL", help="Recorded calls, to fit and to price. Repeatable.")
@column_options
@click.option("--dry-run", is_flag=True, help="Show the patch, and write nothing.")
@source_option
@options.today
@options.formats("markdown")
def migrate_command(
    names: tuple[str, ...],
    usage: tuple[str, ...],
    column: tuple[str, ...],
    ignore_column: tuple[str, ...],
    dry_run: bool,
    sources: tuple[str, ...],
    today: date,
    output: str,
) -> int:
    """Move the YAML and the code from the model OLD to NEW, or to a successor that will last.

    With no names, move every model in use that has retired or retires within the notice period. Exits with 1 if it
    leaves something for a person.
    """
    if len(names) > 2:
        raise click.UsageError("give at most two names: OLD and NEW")
    calls = Locations(list(usage), Columns.parse(column, ignore_column)) if usage else None
    project = Project(sources)
    with collector_paused(), project.changing():
        plan = plan_migration(project, names, today, calls, progress)
        if dry_run:
            project.writes.clear()
    if output == "json":
        print_json(as_json(plan, not dry_run))
    else:
        for line in (as_markdown if output == "markdown" else as_text)(plan, today, not dry_run):
            say(line)
    return int(plan.leaves_work)
