"""import and export."""

import json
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
from ..importers.request import ImportRequest
from ..importers.update import import_catalog
from ..text import plural
from . import options
from .importing import history_options, print_import, progress
from .output import print_json, print_table, say

_EXPORTERS = {"litellm": litellm.export, "json": plain_json.export}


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
@history_options
@options.today
@options.formats()
def import_command(only_compare: bool, output: str, **request: Any) -> int:
    """Write a public catalog, gzipped or not, as registry YAML. --today is taken for the catalog's date."""
    wanted = ImportRequest(**request, progress=progress)
    if only_compare:
        comparison = compare(wanted)
        (print_json if output == "json" else _print_comparison)(comparison)
        return int(bool(comparison.differences))
    report = import_catalog(wanted)
    if output == "json":
        print_json(asdict(report))
    else:
        print_import(report)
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
