"""usage."""

import csv
import io
import os
from dataclasses import asdict
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

import modelreg
from modelreg._pricing import sum_of

from ..atomic import write_files
from ..display import dollars, jsonable
from ..errors import ToolError
from ..extras import open_ledger
from ..pipeline import DEFAULT_SOURCES, compile_sources
from ..text import plural, printable
from ..usage import Columns, LedgerCalls, Locations, Recorded, Selection, is_profile, spreadsheet_cell
from ..usage.impact import period_as_json
from ..usage.notes import note_lines, notes_as_json
from ..usage.render import period_text
from ..usage.saving import grid_for_saving, saved
from ..usage.spend import MEDIA, UNITS, Gap, grid_for_spending, spending
from . import options
from .output import print_json, print_table, say

_GROUPS = ("model", "provider", "role", "tenant", "project", "configuration", "day")
_COUNTS = ("requests", *UNITS, "unpriced", "failed")
_MOST_GAPS_SHOWN = 10

Line = dict[str, Any]


def column_options(command: options.F) -> options.F:
    mapping = "Take a field from this column of the usage files, as in tenant=team_id. May be repeated."
    ignoring = "A count in the usage files that is not billed. May be repeated."
    command = click.option("--ignore-column", multiple=True, metavar="COLUMN", help=ignoring)(command)
    return click.option("--column", multiple=True, metavar="FIELD=COLUMN", help=mapping)(command)


def _total(lines: list[Line]) -> Line:
    total = {name: sum(line[name] for line in lines) for name in (*_COUNTS, *MEDIA)}
    total |= {name: sum_of(line[name] for line in lines) for name in ("cost", "audio_seconds")}
    if reported := [line["reported_cost"] for line in lines if line.get("reported_cost") is not None]:
        total["reported_cost"] = sum_of(reported)
    if uncounted := sum(line.get("uncounted_sums", 0) for line in lines):
        total["uncounted_sums"] = uncounted
    return total


def _print_csv(by: str, lines: list[Line], total: Line) -> None:
    columns = [*_COUNTS, "cost", *MEDIA, *(["reported_cost"] if "reported_cost" in total else [])]
    writer = csv.writer(text := io.StringIO())
    writer.writerow([by, *columns])
    writer.writerows([spreadsheet_cell(line["group"]), *(jsonable(line[name]) for name in columns)] for line in lines)
    click.echo(text.getvalue().encode(errors="backslashreplace"), nl=False)


def _figure(name: str, line: Line) -> str:
    if (value := line[name]) is None:
        return ""
    if name == "requests" and line.get("uncounted_sums"):
        return f"{value:,}+"
    return dollars(Decimal(value)) if name.endswith("cost") else f"{round(value):,}"


def _print_lines(by: str, lines: list[Line], total: Line) -> None:
    media = [name for name in MEDIA if total[name]]
    columns = ["requests", *UNITS, *media, "unpriced", "failed", "cost"]
    columns += ["reported_cost"] if "reported_cost" in total else []
    header = [name.removesuffix("_tokens").replace("_", " ").upper() for name in (by, *columns)]
    rows = [
        [line["group"] or "(none)", *(_figure(name, line) for name in columns)]
        for line in (*lines, total | {"group": "total"})
    ]
    print_table([header, *rows], right=range(1, len(header)))


def _print_gaps(gaps: list[Gap]) -> None:
    rows = [["LARGEST GAPS", "REQUESTS", "COST", "REPORTED COST", "GAP", ""]]
    for gap in gaps[:_MOST_GAPS_SHOWN]:
        remark = "" if gap.percent is None else f"{gap.percent:+}%"
        signed = f"{'+' if gap.gap > 0 else '-'}{dollars(abs(gap.gap))}"
        figures = f"{gap.calls:,}", dollars(gap.cost), dollars(gap.reported_cost), signed
        rows.append([gap.model, *figures, remark if gap.reported_cost else "reported as free"])
    say()
    print_table(rows, right=range(1, 5))


def _report(by: str, lines: list[Line], output: str, **extra: object) -> None:
    total = _total(lines)
    if output == "json":
        print_json({"by": by, "groups": lines, "total": total, **extra})
    elif output == "csv":
        _print_csv(by, lines, total)
    else:
        _print_lines(by, lines, total)


def _report_files(registry: modelreg.Registry, recorded: Recorded, by: str, output: str) -> None:
    spent, period = spending(registry, recorded, by), recorded.period
    gaps, notes = [gap.as_json() for gap in spent.gaps], notes_as_json(spent.notes)
    _report(by, list(map(asdict, spent.lines)), output, period=period_as_json(period), gaps=gaps, notes=notes)
    if output == "csv":
        for line in note_lines(spent.notes):
            click.echo(f"note: {printable(line)}", err=True)
    elif output != "json":
        if spent.gaps:
            _print_gaps(spent.gaps)
        remarks = [*([f"The calls cover {period_text(period)}."] if period else []), *note_lines(spent.notes)]
        for line in ["", *remarks] if remarks else []:
            say(line)


def _is_given(parameter: str) -> bool:
    return click.get_current_context().get_parameter_source(parameter) is not ParameterSource.DEFAULT


def _registry(artifact: str, today: date) -> modelreg.Registry:
    """A first report should not have to wait for a build."""
    if not _is_given("artifact") and not os.path.exists(artifact) and os.path.isdir(DEFAULT_SOURCES[0]):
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
@click.option("--ledger", default="sqlite:///usage.db", envvar="MODELREG_LEDGER", metavar="URL", show_default=True)
@click.option("--since", type=options.Moment(), metavar="DATE", help="The first UTC day.")
@click.option("--until", type=options.Moment(), metavar="DATE", help="The last UTC day.")
@click.option("--tenant", metavar="ID", help="Only this tenant's calls.")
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
    columns = Columns.parse(column, ignore_column)
    if files and click.get_current_context().get_parameter_source("ledger") is ParameterSource.COMMANDLINE:
        raise click.UsageError("give files or --ledger; to add a ledger to files, name its URL among them")
    if save and save.is_file() and save.stat().st_size and not is_profile(save):
        raise ToolError(f"{save} exists and is not a profile, so it is left alone; --save takes the file to write")
    if not files:
        with open_ledger(ledger) as source:
            _report(by, [asdict(spend) for spend in source.spend(by, *selection)], output)
            if save:
                registry = _registry(artifact, today)
                recorded = Recorded(
                    grid_for_saving(grid_for_spending(registry, "model"), registry), [registry], selection
                )
                LedgerCalls(source).read_into(recorded)
                _save(save, recorded, registry, columns)
        return
    registry = _registry(artifact, today)
    grid = grid_for_spending(registry, by)
    recorded = Recorded(grid_for_saving(grid, registry) if save else grid, [registry], selection)
    Locations(files, columns).read_into(recorded)
    _report_files(registry, recorded, by, output)
    if save:
        _save(save, recorded, registry, columns)
