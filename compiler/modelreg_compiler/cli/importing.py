"""What import, add, update and init share: options, progress and reports."""

import shlex
from collections.abc import Sequence

import click

from ..catalogs import FEED, CatalogChoice, Catalogs, parse_catalog
from ..importers import AddReport, ImportReport, Retirement
from ..text import plural, redact
from .options import F
from .output import print_table, say

_EXAMPLES = 3


def _catalog(ctx: click.Context, param: click.Parameter, text: str | None) -> CatalogChoice | None:
    choice = None if text is None else parse_catalog(text)
    if choice and choice.kind == FEED:
        raise click.BadParameter(f"{FEED} has no prices; give it to `add` or `update` afterwards")
    return choice


catalog_option = click.option(
    "--catalog",
    "asked",
    metavar="KIND[=FILE|URL]",
    callback=_catalog,
    help="litellm, models-dev or genai-prices; remembered in `imports`. Default: the one there, or litellm.",
)

catalogs_option = click.option(
    "--catalog",
    "asked",
    multiple=True,
    metavar="KIND[=FILE|URL]",
    callback=lambda context, option, texts: Catalogs.parse(texts),
    help="litellm, models-dev or genai-prices; and once more for deprecations, the feed of retirement dates. "
    "Default: those in `imports`, or else litellm and the feed.",
)


def history_options(command: F) -> F:
    for option in (
        click.option("--reverify", is_flag=True, help="Also move `verified` on prices that have not changed."),
        click.option("--allow-shrink", is_flag=True, help="Accept a source that has lost many models."),
        click.option(
            "--correct",
            "corrected",
            multiple=True,
            metavar="MODEL",
            help="Take its last change of price for a correction, and rewrite the period before. Repeatable.",
        ),
    ):
        command = option(command)
    return command


def some(names: Sequence[str]) -> str:
    return ", ".join(names[:_EXAMPLES]) + (", ..." if len(names) > _EXAMPLES else "")


def print_list(title: str, rows: Sequence[Sequence[object]]) -> None:
    if rows:
        say(title)
        print_table(rows, indent="  ")


def _print_left_out(report: ImportReport) -> None:
    if report.left_out:
        say("Not represented (--format json lists every row):")
        rows = [(f"{len(labels):,}", f"{reason}: {some(labels)}") for reason, labels in report.left_out.items()]
        print_table(rows, (0,), "  ")


def _retirement(item: Retirement) -> str:
    successor = f", successor {item.successor}" if item.successor else ""
    price = f" ({item.successor_price})" if item.successor_price else ""
    return f"retirement {item.retires}{successor}{price}"


def _print_feed(report: ImportReport) -> None:
    print_list("The feed has another retirement date; the catalog's is kept:", list(report.feed_dates.items()))
    if report.feed_fault:
        say(f"Went on without the feed of retirements: {redact(report.feed_fault)}")


def print_import(report: ImportReport, catalog: str = "") -> None:
    say(
        f"Imported {plural(report.models, 'model')}{catalog and f' from {catalog}'}: {len(report.added):,} added, "
        f"{len(report.repriced):,} repriced, {len(report.changed):,} otherwise changed; "
        f"{plural(len(report.files), 'file')} written"
    )
    print_list("New retirement dates:", [(item.model, _retirement(item)) for item in report.retiring])
    print_list("No longer in the source, and kept:", [[key] for key in report.vanished])
    print_list("No longer priced by the source, and kept:", [[key] for key in report.lost_prices])
    print_list("Corrected, for past calls too:", [[key] for key in report.corrected])
    print_list(
        "Off by a power of ten, or back at a recent price. If the old figure was a mistake, run this again with:",
        [[f"--correct {shlex.quote(key)}"] for key in report.likely_corrections],
    )
    print_list(
        "Now the defaults, only because their keys come first; choose yours with `default_for` in `overrides`:",
        list(report.defaults.items()),
    )
    _print_feed(report)
    _print_left_out(report)


def print_added(report: AddReport, is_brief: bool = False) -> None:
    added = report.imported.added
    say(f"Added {plural(len(added), 'model')} from {report.catalog}{':' if added else ''}")
    notes = {item.model: _retirement(item) for item in report.imported.retiring}
    print_table([(key, notes.get(key)) for key in added], indent="  ")
    print_list("Already here:", [[key] for key in sorted(set(report.keys.values()).difference(added))])
    print_list("Called and priced in one geography:", [(key, f"as {name}") for key, name in report.upstreams.items()])
    print_list(
        "Not moved to that geography; change its `upstream` or `region` in `overrides`:",
        [(key, f"still called as {name}") for key, name in report.kept_upstreams.items()],
    )
    print_list("Still unpriced:", list(report.unpriced.items()))
    _print_feed(report.imported)
    if not is_brief:
        _print_left_out(report.imported)
    elif left_out := report.imported.left_out:
        rows = plural(len({label for labels in left_out.values() for label in labels}), "catalog row")
        say(f"Not represented: {plural(len(left_out), 'kind')} of detail in {rows}; `modelreg update` lists them")
