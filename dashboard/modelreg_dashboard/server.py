"""`modelreg serve`."""

import os
import secrets
import socket
from collections.abc import Sequence
from contextlib import suppress

import click
import uvicorn

from modelreg.live import LedgerError
from modelreg_compiler import ToolError

from .app import create_app
from .store import ModelStore


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise ToolError(f"cannot listen on {host} port {port}: {os.strerror(error.errno or 0)}; try --port") from None


def serve(sources: Sequence[str], out: str, host: str, port: int, ledger: str | None, read_only: bool) -> None:
    admin, reader = (os.environ.get(f"MODELREG_{role}_TOKEN", "").strip() or None for role in ("ADMIN", "READ"))
    if admin and admin == reader:
        raise ToolError("MODELREG_ADMIN_TOKEN and MODELREG_READ_TOKEN must differ")
    generated = None if admin or reader else secrets.token_urlsafe(24)
    try:
        app = create_app(ModelStore(sources, out, read_only=read_only), admin or generated, reader, ledger)
    except LedgerError as error:
        raise ToolError(str(error)) from None
    with _listen(host, port) as listener, suppress(KeyboardInterrupt):
        click.echo(f"Serving on http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}")
        if generated:
            click.echo(f"Token for this run: {generated}")
        uvicorn.Server(uvicorn.Config(app, log_level="warning", ws="none")).run([listener])
