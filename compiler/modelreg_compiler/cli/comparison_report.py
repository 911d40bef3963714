"""The report of `usage --compare`, as a table, CSV or JSON."""

import csv
import io
from collections import Counter, defaultdict
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

import click

from modelreg import Registry

from ..display import dollars, jsonable
from ..errors import ToolError
from ..extras import open_ledger
from ..text import plural, printable
from ..usage import (
    CALLER,
    CAUSES,
    Comparison,
    Days,
    Locations,
    Named,
    Note,
    Recorded,
    Selection,
    compare,
    grid_for_spending,
    note_lines,
    notes_as_json,
    signed_dollars,
    spending,
    spreadsheet_cell,
)
from .output import print_json, print_table, say

_USUAL_LENGTH = timedelta(days=6)
_MOST_GROUPS_SHOWN = 10


class _Read(NamedTuple):
    calls: list[Named]
    days: Days
    notes: Counter[Note]


def _days(selection: Selection, latest: date) -> Days:
    last = selection.until or latest
    days = Days(selection.since or last - _USUAL_LENGTH, last)
    if not date(1971, 1, 1) < days.first <= days.last < date(2 * days.first.year - 1970, 1, 1):
        raise ToolError(f"{days} cannot be compared with a period before it; check --since and --until")
    return days


def _from_files(registry: Registry, source: Locations, selection: Selection, by: str) -> _Read:
    recorded = Recorded(
        replace(grid_for_spending(registry, by), days=True), [registry], Selection(tenant=selection.tenant)
    )
    source.read_into(recorded)
    if recorded.period is None:
        fault = next((calls.when.fault for calls in recorded.groups() if calls.when.fault), None)
        raise ToolError(fault or "--compare needs calls that each have a time, and a profile has none")
    spent, days = spending(registry, recorded, by), _days(selection, recorded.period.last_day)
    if any(
        calls.when.start and calls.when.end and calls.when.end - calls.when.start > 2 * 86_400
        for calls in recorded.groups()
    ):
        raise ToolError("--compare needs calls or sums by day, and these sum several days, as a profile does")
    if recorded.period.first_day > days.before().first:
        spent.notes[Note("period-short", f"the calls begin only on {recorded.period.first_day}")] = 0
    if recorded.uncounted_sums:
        spent.notes[Note("calls-unknown", "with no number of calls, more calls show as larger calls")] = 0
    return _Read(spent.named, days, spent.notes)


def _from_ledger(registry: Registry, url: str, selection: Selection, by: str) -> _Read:
    days = _days(selection, registry.today)
    with open_ledger(url) as ledger:
        from modelreg.live._ledger import totals

        names = list(dict.fromkeys(["day", "model", *CALLER, by]))
        only = {"tenant": selection.tenant} if selection.tenant else None
        rows = totals(ledger, names, days.before().first, days.last, only)
    return _Read([({**row.names, "group": row.names[by]}, row.spend) for row in rows], days, Counter())


def _groups(before: list[Named], after: list[Named]) -> list[tuple[str | None, Decimal, Decimal]]:
    """Each group's cost in both periods, the largest move first."""
    costs: dict[str | None, list[Decimal]] = defaultdict(lambda: [Decimal(0), Decimal(0)])
    for side, calls in enumerate((before, after)):
        for names, spend in calls:
            costs[names["group"]][side] += spend.cost
    rows = [(group, old, new) for group, (old, new) in costs.items()]
    return sorted(rows, key=lambda row: (-abs(row[2] - row[1]), row[0] or ""))


def _print_causes(found: Comparison, days: Days) -> None:
    say(f"{dollars(found.after.cost)} for {days}, against {dollars(found.before.cost)} for {days.before()}.")
    say()
    rows = [["CAUSE", "CHANGE", "MOSTLY FROM"]]
    for part in (*sorted(found.parts, key=lambda part: -abs(part.amount)), found.most):
        caller = f"{part.caller} ({signed_dollars(part.by_caller)})" if part.caller else ""
        rows.append([CAUSES.get(part.cause, part.cause), signed_dollars(part.amount), caller])
    print_table(rows, right=range(1, 2))


def report_comparison(registry: Registry, source: Locations | str, selection: Selection, by: str, output: str) -> None:
    """Compare the selected days with those before them. `source` is files, or a ledger's URL."""
    if isinstance(source, str):
        calls, days, notes = _from_ledger(registry, source, selection, by)
    else:
        calls, days, notes = _from_files(registry, source, selection, by)
    before, after = (
        [(names, spend) for names, spend in calls if str(first) <= (names["day"] or "") <= str(last)]
        for first, last in (days.before(), days)
    )
    found, groups = compare(registry, before, after), _groups(before, after)
    if unpriced := found.before.unpriced + found.after.unpriced:
        notes[Note("unpriced", f"the comparison leaves out {plural(unpriced, 'unpriced call')}")] = 0
    if output == "json":
        sides = (("before", days.before(), found.before), ("after", days, found.after))
        print_json(
            {name: span._asdict() | {"cost": spend.cost, "requests": spend.requests} for name, span, spend in sides}
            | {"difference": found.most.amount, "caller": found.most.caller, "by": by}
            | {"parts": [part._asdict() for part in found.parts], "notes": notes_as_json(notes)}
            | {"groups": [{"group": group, "before": old, "after": new} for group, old, new in groups]}
        )
    elif output == "csv":
        writer = csv.writer(text := io.StringIO())
        writer.writerow(["cause", "amount", "caller", "by_caller"])
        for cause, amount, caller, by_caller in found.parts:
            writer.writerow([cause, jsonable(amount), spreadsheet_cell(caller), jsonable(by_caller)])
        click.echo(text.getvalue().encode(errors="backslashreplace"), nl=False)
        for line in note_lines(notes):
            click.echo(f"note: {printable(line)}", err=True)
    else:
        _print_causes(found, days)
        say()
        rows = [
            [group or "(none)", dollars(old), dollars(new), signed_dollars(new - old)] for group, old, new in groups
        ]
        print_table([[by.upper(), "BEFORE", "AFTER", "CHANGE"], *rows[:_MOST_GROUPS_SHOWN]], right=range(1, 4))
        for line in note_lines(notes):
            say(line)
