"""init."""

import os
import re
from pathlib import Path

import click

from ..scaffold import UNKNOWN_ACTION, installed_action, scaffold
from . import options
from .output import print_json, say


@click.command("init")
@click.argument("folder", metavar="[DIR]", default=".", type=click.Path(file_okay=False, path_type=Path))
@click.option(
    "--action",
    metavar="OWNER/REPO@REF",
    help="Where workflows get the modelreg action. Default: the GitHub repository that this copy came from.",
)
@options.formats()
def init_command(folder: Path, action: str | None, output: str) -> None:
    """Write a small working registry.d, its editor schema and CI workflows into DIR. Existing files are kept."""
    action = action or installed_action()
    if not re.fullmatch(r"[\w.-]+/[\w./-]+@[\w./-]+|\./[\w./-]*", action):
        raise click.BadParameter("write OWNER/REPO@REF, or ./PATH for a copy in this repository", param_hint="--action")
    files = scaffold(folder, action)
    if output == "json":
        print_json(
            {state: [name for name in files if files[name] == new] for state, new in (("written", 1), ("kept", 0))}
        )
        return
    for name, written in files.items():
        say(f"{'wrote' if written else 'kept '} {os.path.normpath(folder / name)}")
    if action == UNKNOWN_ACTION and any(written and ".github/" in name for name, written in files.items()):
        say(f"In the workflows, replace {UNKNOWN_ACTION} with the repository that holds modelreg.")
    say("Next: modelreg build && modelreg resolve assistant")
