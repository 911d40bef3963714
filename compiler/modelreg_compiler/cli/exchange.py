"""import and export."""

import json
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any

import click

import modelreg

from ..atomic import write_files
from ..catalogs import READERS, CatalogChoice
from ..display import jsonable
from ..errors import ToolError
from ..exporters import litellm, plain_json
from ..importers import Comparison, ImportRequest, compare, import_catalog
from ..text import parse_json, plural
from . import options
from .importing import catalog_option, history_options, print_import
from .output import print_json, print_table, progress, say

_PROXY = "litellm-config"
_FOR_CATALOGS = ("providers", "models", "allow_shrink", "reverify", "corrected")


def _print_comparison(comparison: Comparison) -> None:
    rows = [
        (
            found.model,
            found.field,
            jsonable(found.ours) or "none",
            jsonable(found.theirs),
            "overridden" if found.overridden else "",
        )
        for found in comparison.differences
    ]
    if rows:
        print_table([("MODEL", "FIELD", "OURS", "SOURCE", ""), *rows], right=(2, 3))
    found = f"{plural(len(rows), 'difference')} in {plural(comparison.compared, 'model')}"
    say(f"{found}; {comparison.only_in_source:,} only in the source")


@click.command("import")
@click.argument("kind", type=click.Choice([*READERS, _PROXY]))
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
@catalog_option
@options.today
@options.formats()
def import_command(only_compare: bool, output: str, asked: CatalogChoice | None, **request: Any) -> int:
    """Write a public catalog, gzipped or not, as registry YAML. --today is taken for the catalog's date.

    litellm-config is a LiteLLM proxy's config.yaml. Its models come from the registry, or from --catalog.
    """
    if request["kind"] == _PROXY:
        if only_compare or any(request[name] for name in _FOR_CATALOGS):
            raise click.UsageError(f"{_PROXY} takes only --into, --source, --catalog, --today and --format")
        from .gateway import run_import

        return run_import(
            Path(request["location"]), request["into"], request["sources"], asked, request["today"], output
        )
    if asked:
        raise click.UsageError(f"--catalog is for {_PROXY}")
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


def _cost_map_in(file: Path) -> dict[str, Any]:
    # Through text again, because its prices are to be written back as the numbers that they were.
    cost_map = json.loads(json.dumps(parse_json(file.read_bytes(), str(file)), default=float))
    if not isinstance(cost_map, dict) or not any(
        isinstance(row, dict) and "litellm_provider" in row for row in cost_map.values()
    ):
        raise ToolError(f"{file} is not LiteLLM's cost map: expected a mapping of rows that have a litellm_provider")
    return cost_map


@click.command("export")
@click.argument("kind", type=click.Choice(["litellm", _PROXY, "json"]))
@click.option(
    "--output", "-o", "file", type=click.Path(dir_okay=False, path_type=Path), help="Default: standard output."
)
@click.option(
    "--merge",
    "theirs",
    metavar="FILE",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="LiteLLM's own cost map or the proxy's file, to lay ours over. For litellm-config, the default is --output.",
)
@options.artifact
@options.today
def export_command(kind: str, file: Path | None, theirs: Path | None, artifact: str, today: date) -> None:
    """Print the artifact as a LiteLLM cost map with today's prices, as its proxy's file, or whole as plain JSON."""
    if theirs and kind == "json":
        raise click.UsageError(f"--merge is for litellm and {_PROXY}")
    registry = modelreg.load(artifact).as_of(today)
    if kind == _PROXY:
        from .gateway import run_export

        run_export(registry, theirs, file)
        return
    base = _cost_map_in(theirs) if theirs else None
    document = plain_json.export(registry) if kind == "json" else litellm.export(registry, base)
    if file:
        write_files({file: f"{json.dumps(document, indent=2)}\n".encode()})
    else:
        print_json(document)
