"""sign."""

from pathlib import Path

import click

from ..emit.signing import Signer, sign_artifact
from ..errors import ToolError
from ..git import GitError, git_text
from . import options
from .output import print_json, say


def _commit_time() -> int:
    try:
        return int(git_text(Path(), "log", "-1", "--no-show-signature", "--format=%ct"))
    except GitError:
        raise ToolError("there is no commit whose time could be the serial; pass --serial") from None


@click.command("sign")
@click.option(
    "--key",
    "keys",
    required=True,
    multiple=True,
    metavar="FILE",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A key from `secret keygen --signing`. Repeatable.",
)
@click.option(
    "--serial", type=click.IntRange(0), help="Routers never go back to a lower one. Default: the commit's time."
)
@options.artifact
@options.formats()
def sign_command(keys: tuple[Path, ...], serial: int | None, artifact: str, output: str) -> None:
    """Sign the SQLite artifact, for routers that have `trust`. The signature goes inside the file."""
    serial = _commit_time() if serial is None else serial
    environment = sign_artifact(Path(artifact), Signer(keys), serial)
    if output == "json":
        print_json({"artifact": artifact, "serial": serial, "environment": environment})
    else:
        say(f"Signed {artifact} with serial {serial}" + (f", for environment {environment}" if environment else ""))
