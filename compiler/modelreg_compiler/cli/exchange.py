"""import and export."""

import json
import sys
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import click

import modelreg

from ..atomic import write_files
from ..display import jsonable
from ..exporters import litellm, plain_json
from ..importers import READERS
from ..importers.compare import Comparison, compare
from ..importers.merge import ImportReport
from ..importers.request import ImportRequest
from ..importers.update import import_catalog
from ..text import plural, printable, redact
from . import options
from .output import print_json, print_table, say

_EXPORTERS = {"litellm": litellm.export, "json": plain_json.export}
_EXAMPLES = 3


def _progress(step: str) -> None:
    if sys.stderr.isatty():
        click.echo(f"{printable(redact(step))} ...", err=True)


def _some(names: list[str]) -> str:
    return ", ".join(names[:_EXAMPLES]) + (", ..." if len(names) > _EXAMPLES else "")


def _print_report(report: ImportReport) -> None:
    say(
        f"Imported {plural(report.models, 'model')}: {len(report.added):,} added, {len(report.repriced):,} repriced, "
        f"{len(report.changed):,} otherwise changed; {plural(len(report.files), 'file')} written"
    )
    for title, keys in (
        ("No longer in the source", report.vanished),
        ("No longer priced by the source", report.lost_prices),
    ):
        if keys:
            say(f"{title}, and kept:")
            print_table([[key] for key in keys], indent="  ")
    if report.left_out:
        say("Not represented (--format json lists every row):")
        print_table(
            [(f"{len(rows):,}", f"{reason}: {_some(rows)}") for reason, rows in report.left_out.items()], (0,), "  "
        )


def _print_comparison(comparison: Comparison) -> None:
    rows = [
        (
            found.model,
            found.field,
            jsonable(found.ours) or "none",
            jsonable(found.theirs),
            "overridden" * found.overridden,
        )
        for found in comparison.differences
    ]
    if rows:
        print_table([("MODEL", "FIELD", "OURS", "SOURCE", ""), *rows], right=(2, 3))
    found = f"{plural(len(rows), 'difference')} in {plural(comparison.compared, 'model')}"
    say(f"{found}; {comparison.only_in_source:,} only in the source")


@click.command("import")
@click.argument("kind", type=click.Choice(list(READERS)))
@click.argument("location", metavar="FILE|URL")
@click.option(
    "--into", required=True, metavar="DIR", type=click.Path(file_okay=False, path_type=Path), help="Where to write."
)
@click.option("--provider", "providers", multiple=True, metavar="GLOB", help="Only these providers. Repeatable.")
@click.option("--model", "models", multiple=True, metavar="GLOB", help="Only these models. Repeatable.")
@click.option(
    "--source",
    "sources",
    multiple=True,
    metavar="SRC",
    help="The rest of the registry. Default: the registry.d around DIR.",
)
@click.option(
    "--compare", "only_compare", is_flag=True, help="Write nothing; list where we differ, and exit with 1 if we do."
)
@click.option("--allow-shrink", is_flag=True, help="Accept a source that has lost many models.")
@click.option("--reverify", is_flag=True, help="Also move `verified` on prices that have not changed.")
@options.today
@options.formats()
def import_command(only_compare: bool, output: str, **request: Any) -> int:
    """Write a public catalog, gzipped or not, as registry YAML. --today is taken for the catalog's date."""
    wanted = ImportRequest(**request, progress=_progress)
    if only_compare:
        comparison = compare(wanted)
        (print_json if output == "json" else _print_comparison)(comparison)
        return int(bool(comparison.differences))
    report = import_catalog(wanted)
    if output == "json":
        print_json(asdict(report))
    else:
        _print_report(report)
    return 0


@click.command("export")
@click.argument("kind", type=click.Choice(list(_EXPORTERS)))
@click.option(
    "--output", "-o", "file", type=click.Path(dir_okay=False, path_type=Path), help="Default: standard output."
)
@options.artifact
@options.today
def export_command(kind: str, file: Path | None, artifact: str, today: date) -> None:
    """Print the artifact as a LiteLLM cost map with today's prices, or whole as plain JSON."""
    document = _EXPORTERS[kind](modelreg.load(artifact).as_of(today))
    if file:
        write_files({file: f"{json.dumps(document, indent=2)}\n".encode()})
    else:
        print_json(document)
