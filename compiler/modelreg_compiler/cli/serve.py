"""serve."""

from importlib import import_module
from typing import Any

import click

from ..extras import needs_extra
from . import options


@click.command("serve")
@options.sources
@options.out
@options.env
@click.option("--propose", is_flag=True, help="Serve the remote's default branch, and make each edit a pull request.")
@click.option("--author-header", metavar="NAME", help="A header in which your proxy names the person, for commits.")
@click.option("--host", default="127.0.0.1", show_default=True, help="Beyond loopback, put TLS in front.")
@click.option("--port", default=8000, type=click.IntRange(0, 65535), show_default=True, help="0 picks a free one.")
@click.option("--ledger", envvar="MODELREG_LEDGER", metavar="URL", help="The ledger for spend, budgets and health.")
@click.option("--read-only", is_flag=True, help="Refuse every change, and write no artifact.")
@click.option(
    "--signing-key", metavar="FILE", envvar="MODELREG_SIGNING_KEY_FILE", help="Sign the artifact that is served."
)
def serve_command(**settings: Any) -> None:
    """Serve the dashboard and the admin API for the YAML in SRC (default: registry.d).

    MODELREG_ADMIN_TOKEN may write and MODELREG_READ_TOKEN may only read. With neither set, one is printed.
    With --propose, GITHUB_TOKEN opens the pull requests.
    """
    # By name: the dashboard depends on the compiler, never the other way round.
    with needs_extra("dashboard"):
        server = import_module("modelreg_dashboard.server")
    server.serve(**settings)
