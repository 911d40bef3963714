"""`modelreg serve`."""

import os
import re
import secrets
import socket
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path

import click
import uvicorn

from modelreg.live import LedgerError
from modelreg_compiler import ToolError
from modelreg_compiler.emit.signing import Signer

from .app import app_for
from .checkout import Checkout
from .guard import Access
from .proposing import Upstream


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise ToolError(f"cannot listen on {host} port {port}: {os.strerror(error.errno or 0)}; try --port") from None
    # asyncio sets TCP_NODELAY only on sockets that name their protocol. Without it, a reply's body waits 40 ms for
    # the client to acknowledge its headers.
    return socket.socket(listener.family, listener.type, socket.IPPROTO_TCP, listener.detach())


def _notes(upstream: Upstream, out: str) -> Iterator[str]:
    yield f"Following {upstream.remote.name}/{upstream.remote.branch}, now at {upstream.commit.id[:10]}."
    if upstream.problem:
        yield f"That is the last good commit, because {upstream.problem}"
    if upstream.read_only:
        return
    if upstream.proposals.github is None:
        yield "An edit is pushed as a branch. With a remote on GitHub and GITHUB_TOKEN, it opens a pull request too."
    if upstream.out is None:
        yield f"No artifact is written to {out}, which git does not ignore. Routers can read /api/artifact."


def serve(
    sources: Sequence[str],
    out: str,
    host: str,
    port: int,
    ledger: str | None,
    read_only: bool,
    env: str | None = None,
    propose: bool = False,
    author_header: str | None = None,
    signing_key: str | None = None,
) -> None:
    admin, reader = (os.environ.get(f"MODELREG_{role}_TOKEN", "").strip() or None for role in ("ADMIN", "READ"))
    if admin and admin == reader:
        raise ToolError("MODELREG_ADMIN_TOKEN and MODELREG_READ_TOKEN must differ")
    if author_header is not None and not re.fullmatch(r"(?i)(?!authorization$|cookie$)[a-z0-9_-]+", author_header):
        raise ToolError("--author-header takes a header that holds a name or an address, such as X-Forwarded-Email")
    generated = None if admin or reader else secrets.token_urlsafe(24)
    workspace = (Upstream if propose else Checkout)(sources, out, env, read_only, time.time)
    try:
        app = app_for(workspace, Access(admin or generated, reader, read_only, author_header), ledger)
    except LedgerError as error:
        raise ToolError(str(error)) from None
    app.state.signer = Signer([Path(signing_key)]) if signing_key else None
    with _listen(host, port) as listener, suppress(KeyboardInterrupt), ExitStack() as background:
        click.echo(f"Serving on http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}")
        if generated:
            click.echo(f"Token for this run: {generated}")
        if isinstance(workspace, Upstream):
            click.echo("\n".join(_notes(workspace, out)), err=True)
            background.enter_context(workspace.following())
        elif not read_only:
            click.echo("Edits are served at once, and are not pushed. For a team, use --propose.", err=True)
        uvicorn.Server(uvicorn.Config(app, log_level="warning", ws="none")).run([listener])
