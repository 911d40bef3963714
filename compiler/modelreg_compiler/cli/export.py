"""The `export` command, which writes the artifact for other languages and tools."""

import json
from datetime import date
from pathlib import Path
from typing import Any

import click

import modelreg

from ..atomic import write_files
from ..errors import ToolError
from ..exporters import languages, litellm, plain_json, resolved
from ..pipeline import DEFAULT_SOURCES, compile_sources
from ..text import decode, parse_json, printable, redact
from . import options
from .output import say

_PROXY = "litellm-config"


def _cost_map_in(file: Path) -> dict[str, Any]:
    # Through text again, because its prices are to be written back as the numbers that they were.
    cost_map = json.loads(json.dumps(parse_json(file.read_bytes(), str(file)), default=float))
    if not isinstance(cost_map, dict) or not any(
        isinstance(row, dict) and "litellm_provider" in row for row in cost_map.values()
    ):
        raise ToolError(f"{file} is not LiteLLM's cost map: expected a mapping of rows that have a litellm_provider")
    return cost_map


def _for_the_proxy(registry: modelreg.Registry, existing: Path | None) -> str:
    from ..gateway import export_config

    exported = export_config(registry, existing)
    for note in exported.notes:
        click.echo(f"note: {printable(redact(note))}", err=True)
    return exported.text


def _text_of(kind: str, registry: modelreg.Registry, theirs: Path | None) -> str:
    if kind == _PROXY:
        return _for_the_proxy(registry, theirs)
    if kind in ("typescript", "env"):
        return languages.typescript(registry) if kind == "typescript" else languages.variables(registry)
    if kind == "litellm":
        document = litellm.export(registry, _cost_map_in(theirs) if theirs else None)
    else:
        document = (resolved if kind == "resolved" else plain_json).export(registry)
    return f"{json.dumps(document, indent=2)}\n"


def _is_current(file: Path, text: str) -> bool:
    """Whether the file has that text, whatever line ends a checkout gave it."""
    try:
        return decode(file.read_bytes())[0].splitlines() == text.lstrip("\ufeff").splitlines()
    except (FileNotFoundError, UnicodeError):
        return False


def _is_outdated(registry: modelreg.Registry, artifact: str) -> bool:
    """Whether the YAML has changed since the build. An export that matches such an artifact is out of date too."""
    from ..diff import environment_of_artifact

    if not Path(DEFAULT_SOURCES[0]).is_dir():
        return False
    compilation = compile_sources(env=environment_of_artifact(artifact))
    return compilation.ok and compilation.registry.digest != registry.digest


@click.command("export")
@click.argument("kind", type=click.Choice(["typescript", "resolved", "env", "litellm", _PROXY, "json"]))
@click.option(
    "--output", "-o", "file", type=click.Path(dir_okay=False, path_type=Path), help="Default: standard output."
)
@click.option("--check", is_flag=True, help="Write nothing, and exit with 1 if --output is out of date.")
@click.option(
    "--merge",
    "theirs",
    metavar="FILE",
    type=click.Path(exists=True, dir_okay=False, path_type=Path),
    help="LiteLLM's own cost map or the proxy's file, to lay ours over. For litellm-config, the default is --output.",
)
@options.artifact
@options.today
def export_command(kind: str, file: Path | None, check: bool, theirs: Path | None, artifact: str, today: date) -> int:
    """Write the artifact for another language or tool.

    `typescript`, `resolved` (JSON) and `env` have the resolver's answers. `litellm` is a cost map with today's prices,
    `litellm-config` is its proxy's file, and `json` is all of the artifact's rows.
    """
    if theirs and kind not in ("litellm", _PROXY):
        raise click.UsageError(f"--merge is for litellm and {_PROXY}")
    if check and file is None:
        raise click.UsageError("--check needs --output, the file to check")
    if kind == _PROXY and theirs is None and file and file.is_file():
        theirs = file
    registry = modelreg.load(artifact)
    if file and not options.is_given("artifact") and _is_outdated(registry, artifact):
        if check:
            say(f"{artifact} is older than the YAML, so {file} cannot be checked; build again, or name an --artifact")
            return 1
        click.echo(printable(f"warning: {artifact} is older than the YAML, and so is {file}; build again"), err=True)
    text = _text_of(kind, registry.as_of(today), theirs)
    if file is None:
        click.echo(text, nl=False)
    elif not check:
        write_files({file.resolve(): text.encode()})
    elif not _is_current(file, text):
        say(f"{file} is out of date; run `modelreg build && modelreg export {kind} --output {file}`")
        return 1
    return 0
