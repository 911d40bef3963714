"""The `import` command."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

import click

from ..catalogs import READERS, CatalogChoice
from ..display import jsonable
from ..importers import Comparison, ImportRequest, compare, import_catalog
from ..text import plural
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
