"""usage."""

import os
from datetime import date, datetime
from pathlib import Path

import click
from click.core import ParameterSource

import modelreg

from ..atomic import write_files
from ..errors import ToolError
from ..extras import open_ledger
from ..pipeline import DEFAULT_SOURCES, compile_sources
from ..text import plural, printable
from ..usage import (
    Columns,
    LedgerCalls,
    Locations,
    Recorded,
    Selection,
    grid_for_saving,
    grid_for_spending,
    is_profile,
    saved,
)
from . import options
from .comparison_report import report_comparison
from .spend_report import print_report, report_calls

_GROUPS = ("model", "provider", "role", "tenant", "project", "configuration", "day")


def column_options(command: options.F) -> options.F:
    mapping = "Take a field from this column of the usage files, as in tenant=team_id. May be repeated."
    ignoring = "A count in the usage files that is not billed. May be repeated."
    command = click.option("--ignore-column", multiple=True, metavar="COLUMN", help=ignoring)(command)
    return click.option("--column", multiple=True, metavar="FIELD=COLUMN", help=mapping)(command)


def _registry(artifact: str, today: date) -> modelreg.Registry:
    """A first report should not have to wait for a build."""
    if not options.is_given("artifact") and not os.path.exists(artifact) and os.path.isdir(DEFAULT_SOURCES[0]):
        compilation = compile_sources()
        if compilation.ok:
            return compilation.registry.as_of(today)
    return modelreg.load(artifact).as_of(today)


def _save(path: Path, recorded: Recorded, registry: modelreg.Registry, columns: Columns) -> None:
    if not (calls := sum(recorded.calls_by_names().values())):
        raise ToolError(f"there are no calls to save in {path}")
    text = saved(recorded, registry, {field for field, _ in columns.mapped})
    write_files({path: text.encode()})
    click.echo(f"saved {plural(calls, 'call')} in {printable(str(path))} ({len(text) / 1000:,.1f} kB)", err=True)


@click.command("usage")
@click.argument("files", metavar="[FILE]...", nargs=-1)
@click.option("--by", type=click.Choice(_GROUPS), default="model", show_default=True, help="What to group by.")
@options.ledger
@click.option("--since", type=options.Moment(), metavar="DATE", help="The first UTC day.")
@click.option("--until", type=options.Moment(), metavar="DATE", help="The last UTC day.")
@click.option("--tenant", metavar="ID", help="Only this tenant's calls.")
@click.option("--provider", metavar="ID", help="The provider of the calls in files that do not show theirs.")
@click.option(
    "--compare", is_flag=True, help="Say why the cost differs from the period before. Default: the last 7 days."
)
@click.option("--save", type=Path, metavar="PROFILE", help="Also write a small profile, for `diff --usage`.")
@column_options
@options.artifact
@options.today
@options.formats("table", "csv")
def usage_command(
    files: tuple[str, ...],
    by: str,
    ledger: str,
    since: datetime | None,
    until: datetime | None,
    tenant: str | None,
    provider: str | None,
    compare: bool,
    save: Path | None,
    column: tuple[str, ...],
    ignore_column: tuple[str, ...],
    artifact: str,
    today: date,
    output: str,
) -> None:
    """Report spend from usage files or folders, or else from the ledger.

    Cost covers the priced calls; `unpriced` counts the others.
    """
    selection = Selection(since and since.date(), until and until.date(), tenant)
    columns = Columns.parse(column, ignore_column, provider)
    if files and click.get_current_context().get_parameter_source("ledger") is ParameterSource.COMMANDLINE:
        raise click.UsageError("give files or --ledger; to add a ledger to files, name its URL among them")
    if save and save.is_file() and save.stat().st_size and not is_profile(save):
        raise ToolError(f"{save} exists and is not a profile, so it is left alone; --save takes the file to write")
    if provider and not files:
        raise click.UsageError("--provider is for files; a ledger's calls have their provider")
    if provider and _registry(artifact, today).provider(provider) is None:
        raise ToolError(f"--provider {provider}: the registry has no such provider")
    if compare:
        if save:
            raise click.UsageError("--compare reads two periods, so it cannot --save one")
        source = Locations(files, columns) if files else ledger
        report_comparison(_registry(artifact, today), source, selection, by, output)
        return
    if not files:
        with open_ledger(ledger) as opened:
            print_report(by, opened.spend(by, *selection), output)
            if save:
                registry = _registry(artifact, today)
                grid = grid_for_saving(grid_for_spending(registry, "model"), registry)
                recorded = Recorded(grid, [registry], selection)
                LedgerCalls(opened).read_into(recorded)
                _save(save, recorded, registry, columns)
        return
    registry = _registry(artifact, today)
    grid = grid_for_spending(registry, by)
    recorded = Recorded(grid_for_saving(grid, registry) if save else grid, [registry], selection)
    Locations(files, columns).read_into(recorded)
    report_calls(registry, recorded, by, output)
    if save:
        _save(save, recorded, registry, columns)
