"""diff."""

from datetime import date

import click

from ..diff import Report, as_markdown, judge, render
from ..pipeline import compile_files
from ..read.files import find_files
from ..usage import Columns, Locations
from . import options
from .output import print_findings, print_json, say
from .usage import column_options


@click.command("diff")
@options.sources
@click.option("--against", required=True, metavar="REV|DIR|ARTIFACT", help="The registry to compare with.")
@click.option(
    "--usage",
    multiple=True,
    metavar="FILE|DIR|URL",
    help="Recorded calls to replay: usage files, a profile or a ledger's URL. May be repeated.",
)
@column_options
@options.today
@options.formats("markdown", "github")
def diff_command(
    sources: tuple[str, ...],
    against: str,
    usage: tuple[str, ...],
    column: tuple[str, ...],
    ignore_column: tuple[str, ...],
    today: date,
    output: str,
) -> int:
    """Say what the YAML in SRC (default: registry.d) changes. Exits with 1 for a breaking change or an error."""
    locations = list(filter(None, usage))
    calls = Locations(locations, Columns.parse(column, ignore_column)) if locations else None
    report, head, *_ = judge(compile_files(find_files(sources)), sources, against, today, calls)
    if output == "markdown":
        click.echo(as_markdown(report, head.errors), nl=False)
    elif output == "json":
        print_json((report or Report([], None)).as_json() | {"findings": [error.as_json() for error in head.errors]})
    else:
        print_findings(head.errors, output)
        if report and output == "text":
            for line in render.as_text(report):
                say(line)
        if report and output == "github":
            for line in render.as_annotations(report):
                click.echo(line)
    return int(not head.ok or bool(report and report.breaking))
