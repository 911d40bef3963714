"""init."""

import os
import re
from datetime import date
from pathlib import Path

import click

from ..catalogs import Catalogs
from ..scaffold import UNKNOWN_ACTION, has_registry, installed_action, scaffold
from ..scaffold.from_catalog import Start, start_registry
from ..scan import Inference
from ..text import first_few
from . import options
from .importing import catalogs_option, print_added, print_list
from .output import print_json, progress, say

_MOST_SKIPPED = 10


def _print_providers(inference: Inference) -> None:
    rows = [(provider, first_few(list(map(str, signs)), 2)) for provider, signs in inference.evidence.items()]
    print_list("Providers, and the evidence; correct them in policy.code.providers:", rows)
    own = [(path, first_few(providers, 4)) for path, providers in inference.patterns.items() if path != "*"]
    print_list("Files with providers of their own:", own)


def _print_start(start: Start) -> None:
    if start.providers:
        _print_providers(start.providers)
    print_added(start.added, is_brief=True)
    skipped = [(item.place, item.reason) for item in start.skipped]
    print_list("Named in the code, and not added:", skipped[:_MOST_SKIPPED])
    if more := skipped[_MOST_SKIPPED:]:
        say(f"  and {len(more):,} more, which --format json lists")


def _as_json(files: dict[str, bool], start: Start | None) -> dict[str, object]:
    answer: dict[str, object] = {
        "written": [name for name, is_written in files.items() if is_written],
        "kept": [name for name, is_written in files.items() if not is_written],
    }
    if start:
        answer |= {"added": start.added.imported.added, "skipped": start.skipped}
    if start and start.providers:
        answer["providers"] = start.providers.patterns
        answer["evidence"] = {name: list(map(str, signs)) for name, signs in start.providers.evidence.items()}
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
@click.option(
    "--provider",
    "providers",
    multiple=True,
    metavar="ID",
    help="With --from-code: who serves the models that the code names, in place of the inference. Repeatable.",
)
@catalogs_option
@options.today
@options.formats()
def init_command(
    folder: Path,
    action: str | None,
    from_code: bool,
    providers: tuple[str, ...],
    asked: Catalogs,
    today: date,
    output: str,
) -> None:
    """Write a small working registry.d, its editor schema and CI workflows into DIR. Existing files are kept."""
    action = action or installed_action()
    if not re.fullmatch(r"[\w.-]+/[\w./-]+@[\w./-]+|\./[\w./-]*", action):
        raise click.BadParameter("write OWNER/REPO@REF, or ./PATH for a copy in this repository", param_hint="--action")
    if providers and not from_code:
        raise click.UsageError("--provider goes with --from-code")
    has_samples = not (from_code or has_registry(folder))
    start = None
    if from_code or any(asked):
        start = start_registry(folder, asked, today, progress, from_code=from_code, providers=providers)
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
