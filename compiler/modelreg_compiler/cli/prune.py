"""prune."""

from datetime import date, datetime, timedelta

import click

from ..extras import open_ledger
from ..text import plural
from . import options
from .output import print_json

_LONGEST_DAYS = 36_500


def _first_day_kept(before: datetime | None, keep_days: int | None, today: date) -> date:
    if before is None and keep_days is not None:
        return today - timedelta(days=keep_days)
    if before is None or keep_days is not None:
        raise click.UsageError("give either --before or --keep-days")
    if before.date() > today:
        raise click.UsageError(f"--before {before.date()} is after today, {today}")
    return before.date()


@click.command("prune")
@options.ledger
@click.option("--before", type=options.Moment(), metavar="DATE", help="The first UTC day to keep.")
@click.option(
    "--keep-days", type=click.IntRange(0, _LONGEST_DAYS), metavar="N", help="Keep today and this many days before it."
)
@click.option("--dry-run", is_flag=True, help="Only count the calls.")
@click.option("--compact", is_flag=True, help="Then give the space back to the system. That locks the ledger.")
@options.today
@options.formats()
def prune_command(
    ledger: str, before: datetime | None, keep_days: int | None, dry_run: bool, compact: bool, today: date, output: str
) -> None:
    """Delete a ledger's old calls. Spend reports and budgets stay as they are; those calls can no longer be replayed.

    It may run beside routers, and may be stopped and run again.
    """
    first_kept = _first_day_kept(before, keep_days, today)
    with open_ledger(ledger) as opened:
        from modelreg.live._ledger import count_before, database_of, prune

        database = database_of(opened)
        calls = count_before(database, first_kept) if dry_run else prune(database, first_kept)
        if output == "json":
            print_json({"before": first_kept.isoformat(), "calls": calls, "dry_run": dry_run})
        else:
            click.echo(f"{'Would prune' if dry_run else 'Pruned'} {plural(calls, 'call')} from before {first_kept}.")
        if compact and not dry_run:
            database.compact()
