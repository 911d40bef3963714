"""init."""

import os
import re
from datetime import date
from pathlib import Path

import click

from ..catalogs import CatalogChoice
from ..scaffold import UNKNOWN_ACTION, has_registry, installed_action, scaffold
from ..scaffold.from_catalog import Start, start_registry
from ..text import plural
from . import options
from .importing import catalog_option, print_added, print_list
from .output import print_json, progress, say


def _print_start(start: Start) -> None:
    print_added(start.added)
    print_list("Named in the code, and not added:", [(item.place, item.reason) for item in start.skipped])
    if start.listed:
        say(f"Passed over {plural(start.listed, 'name')} found only in long lists of models")


def _as_json(files: dict[str, bool], start: Start | None) -> dict[str, object]:
    answer: dict[str, object] = {
        "written": [name for name, is_written in files.items() if is_written],
        "kept": [name for name, is_written in files.items() if not is_written],
    }
    if start:
        answer |= {"added": start.added.imported.added, "skipped": start.skipped}
    return answer


@click.command("init")
@click.argument("folder", metavar="[DIR]", default=".", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--action",
    metavar="OWNER/REPO@REF",
    help="Where workflows get the modelreg action. Default: the GitHub repository that this copy came from.",
)
@click.option(
    "--from-code", is_flag=True, help="Import just the models that the code in DIR names, and watch that code."
)
@catalog_option
@options.today
@options.formats()
def init_command(
    folder: Path, action: str | None, from_code: bool, asked: CatalogChoice | None, today: date, output: str
) -> None:
    """Write a small working registry.d, its editor schema and CI workflows into DIR. Existing files are kept."""
    action = action or installed_action()
    if not re.fullmatch(r"[\w.-]+/[\w./-]+@[\w./-]+|\./[\w./-]*", action):
        raise click.BadParameter("write OWNER/REPO@REF, or ./PATH for a copy in this repository", param_hint="--action")
    has_samples = not (from_code or has_registry(folder))
    start = start_registry(folder, asked, today, progress, from_code=from_code) if from_code or asked else None
    files = scaffold(folder, action)
    if start:
        files |= dict.fromkeys(start.files, True)
    files = dict(sorted(files.items()))
    if output == "json":
        print_json(_as_json(files, start))
        return
    for name, is_written in files.items():
        say(f"{'wrote' if is_written else 'kept '} {os.path.normpath(folder / name)}")
    if start:
        _print_start(start)
    if action == UNKNOWN_ACTION and any(is_written and ".github/" in name for name, is_written in files.items()):
        say(f"In the workflows, replace {UNKNOWN_ACTION} with the repository that holds modelreg.")
    say(f"Next: modelreg build && modelreg {'resolve assistant' if has_samples else 'check'}")
