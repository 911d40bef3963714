"""secret."""

import os
import sys

import click

from ..errors import ToolError
from ..extras import needs_extra
from . import options
from .output import print_json


@click.group("secret")
def secret_command() -> None:
    """Make keys, and seal API keys with age, so that authors need only the public half."""


@secret_command.command("keygen")
@click.argument("file", type=click.Path(dir_okay=False))
@click.option("--signing", is_flag=True, help="Make a key for `modelreg sign`, not an age key for sealing.")
@options.formats()
def keygen(file: str, signing: bool, output: str) -> None:
    """Write a new private key to FILE, which belongs outside git, and print its public half."""
    with needs_extra("live"):
        from modelreg.live._artifact.signatures import generate_signing_key
        from modelreg.live._keys import generate_identity
    private, public = generate_signing_key() if signing else generate_identity()
    try:
        descriptor = os.open(file, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
    except FileExistsError:
        raise ToolError(f"{file} exists; replacing it would lose the key that it holds") from None
    with open(descriptor, "w", encoding="ascii") as stream:
        stream.write(f"# public key: {public}\n{private}\n")
    print_json({"public_key": public, "file": file}) if output == "json" else click.echo(public)


@secret_command.command("seal")
@click.option(
    "--recipient",
    "-r",
    "recipients",
    multiple=True,
    required=True,
    envvar="MODELREG_AGE_RECIPIENT",
    metavar="AGE1...",
    help="A public key. Repeatable.",
)
@options.formats()
def seal_command(recipients: tuple[str, ...], output: str) -> None:
    """Read an API key from standard input or a hidden prompt, and print the reference for the YAML."""
    with needs_extra("live"):
        from modelreg.live._keys import decode_secret, seal
    key = (
        click.prompt("API key", hide_input=True, err=True)
        if sys.stdin.isatty()
        else decode_secret(sys.stdin.buffer.read())
    )
    if not key.strip():
        raise ToolError("there is no key on standard input")
    try:
        sealed = seal(key.strip(), recipients)
    except ValueError as error:
        raise ToolError(str(error)) from None
    print_json({"encrypted": sealed}) if output == "json" else click.echo(f'api_key: {{encrypted: "{sealed}"}}')
