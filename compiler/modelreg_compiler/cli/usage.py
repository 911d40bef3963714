"""usage."""

import csv
import io
from dataclasses import asdict
from datetime import datetime
from decimal import Decimal

import click

from ..display import dollars, jsonable
from ..extras import open_ledger
from . import options
from .output import print_json, print_table

_GROUPS = ("model", "provider", "role", "tenant", "project", "configuration", "day")
_COUNTS = ("requests", "input_tokens", "output_tokens", "cache_read_tokens", "cache_write_tokens", "unpriced", "failed")


def _cell(text: str | None) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if text and (text.lstrip()[:1] in ("=", "+", "-", "@") or text[0] in "\t\r") else text or ""


def column_options(command: options.F) -> options.F:
    mapping = "Take a field from this column of the usage files, as in tenant=team_id. May be repeated."
    ignoring = "A count in the usage files that is not billed. May be repeated."
    command = click.option("--ignore-column", multiple=True, metavar="COLUMN", help=ignoring)(command)
    return click.option("--column", multiple=True, metavar="FIELD=COLUMN", help=mapping)(command)


@click.command("usage")
@click.option("--by", type=click.Choice(_GROUPS), default="model", show_default=True, help="What to group by.")
@click.option("--ledger", default="sqlite:///usage.db", envvar="MODELREG_LEDGER", metavar="URL", show_default=True)
@click.option("--since", type=options.Moment(), metavar="DATE", help="The first UTC day.")
@click.option("--until", type=options.Moment(), metavar="DATE", help="The last UTC day.")
@click.option("--tenant", metavar="ID", help="Only this tenant's calls.")
@options.formats("table", "csv")
def usage_command(
    by: str, ledger: str, since: datetime | None, until: datetime | None, tenant: str | None, output: str
) -> None:
    """Report spend from the ledger. Cost covers the priced calls; `unpriced` counts the others."""
    with open_ledger(ledger) as source:
        groups = [asdict(spend) for spend in source.spend(by, since and since.date(), until and until.date(), tenant)]
    total = {name: sum(group[name] for group in groups) for name in _COUNTS}
    cost = sum((group["cost"] for group in groups), Decimal(0))
    if output == "json":
        print_json({"by": by, "groups": groups, "total": total | {"cost": cost}})
    elif output == "csv":
        writer = csv.writer(text := io.StringIO())
        writer.writerow([by, *_COUNTS, "cost"])
        writer.writerows(
            [_cell(group["group"]), *(group[name] for name in _COUNTS), jsonable(group["cost"])] for group in groups
        )
        click.echo(text.getvalue().encode(), nl=False)
    else:
        header = [name.removesuffix("_tokens").replace("_", " ").upper() for name in (by, *_COUNTS, "cost")]
        rows = [
            [group["group"] or "(none)", *(f"{group[name]:,}" for name in _COUNTS), dollars(group["cost"])]
            for group in (*groups, {**total, "group": "total", "cost": cost})
        ]
        print_table([header, *rows], right=range(1, len(header)))
