"""The spend report, as a table, CSV or JSON."""

import csv
import io
from collections.abc import Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import Any

import click

import modelreg
from modelreg._spend import CSV_COLUMNS, MEDIA, TOKENS, Spend

from ..display import dollars, jsonable
from ..text import printable
from ..usage import (
    FileSpend,
    Gap,
    Recorded,
    note_lines,
    notes_as_json,
    period_as_json,
    period_text,
    signed_dollars,
    spending,
    spreadsheet_cell,
)
from .output import print_json, print_table, say

_MOST_GAPS_SHOWN = 10

Line = dict[str, Any]


def _total(spends: Sequence[Spend]) -> Line:
    """The sum of all groups. It has the figures that only files give where the files gave them."""
    spend = FileSpend.total(spends)
    total = {name: getattr(spend, name) for name in CSV_COLUMNS} | {"audio_seconds": Decimal(spend.audio_seconds)}
    if spend.reported_cost is not None:
        total["reported_cost"] = spend.reported_cost
    if spend.uncounted_sums:
        total["uncounted_sums"] = spend.uncounted_sums
    return total


def _print_csv(by: str, lines: list[Line], total: Line) -> None:
    columns = [*CSV_COLUMNS, *(["reported_cost"] if "reported_cost" in total else [])]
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
    columns = ["requests", *TOKENS, *media, "unpriced", "failed", "cost"]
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
        figures = f"{gap.calls:,}", dollars(gap.cost), dollars(gap.reported_cost), signed_dollars(gap.gap)
        rows.append([gap.model, *figures, remark if gap.reported_cost else "reported as free"])
    say()
    print_table(rows, right=range(1, 5))


def print_report(by: str, spends: Sequence[Spend], output: str, **extra: object) -> None:
    lines, total = list(map(asdict, spends)), _total(spends)
    if output == "json":
        print_json({"by": by, "groups": lines, "total": total, **extra})
    elif output == "csv":
        _print_csv(by, lines, total)
    else:
        _print_lines(by, lines, total)


def report_calls(registry: modelreg.Registry, recorded: Recorded, by: str, output: str) -> None:
    spent, period = spending(registry, recorded, by), recorded.period
    gaps, notes = [gap.as_json() for gap in spent.gaps], notes_as_json(spent.notes)
    print_report(by, spent.lines, output, period=period_as_json(period), gaps=gaps, notes=notes)
    if output == "csv":
        for line in note_lines(spent.notes):
            click.echo(f"note: {printable(line)}", err=True)
    elif output != "json":
        if spent.gaps:
            _print_gaps(spent.gaps)
        if period or spent.notes:
            say()
        if period:
            say(f"The calls cover {period_text(period)}.")
        for line in note_lines(spent.notes):
            say(line)
