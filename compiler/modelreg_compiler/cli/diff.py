"""diff."""

from datetime import date

import click

from ..diff import compare, render
from ..diff.base import load_base
from ..diff.calls import recorded_calls
from ..diff.markdown import as_markdown
from ..pipeline import compile_files, unsound_errors
from ..read.files import find_files
from . import options
from .output import print_findings, print_json, say


@click.command("diff")
@options.sources
@click.option("--against", required=True, metavar="REV|DIR|ARTIFACT", help="The registry to compare with.")
@click.option("--usage", metavar="FILE|URL", help="Recorded calls to replay: JSON Lines, CSV or a ledger's URL.")
@options.today
@options.formats("markdown", "github")
def diff_command(sources: tuple[str, ...], against: str, usage: str | None, today: date, output: str) -> int:
    """Say what the YAML in SRC (default: registry.d) changes. Exits with 1 for a breaking change or an error."""
    head = compile_files(find_files(sources))
    report = None
    if not unsound_errors(head):
        report = compare(load_base(against, sources), head, today, recorded_calls(usage) if usage else None)
    if output == "markdown":
        click.echo(as_markdown(report, head.errors), nl=False)
    elif output == "json":
        changes = [change.as_json() for change in report.changes] if report else []
        impact = report.impact.as_json() if report and report.impact else None
        print_json({"changes": changes, "impact": impact, "findings": [error.as_json() for error in head.errors]})
    else:
        print_findings(head.errors, output)
        if report and output == "text":
            for line in render.as_text(report):
                say(line)
        if report and output == "github":
            for line in render.as_annotations(report):
                click.echo(line)
    return int(not head.ok or bool(report and report.breaking))
