"""The `modelreg` command. Exit 0: fine. Exit 1: findings. Exit 2: the tool could not do its job."""

import gc
import io
import os
import sys
from importlib import import_module

import click

from modelreg import ArtifactError, __version__

from ..errors import ToolError
from ..text import printable, redact

# Each command's module, imported only when it runs, and its line in `modelreg --help`.
_COMMANDS = {
    "init": ("init", "Start a registry, with an editor schema and CI workflows."),
    "check": ("compile", "Report everything that is wrong with the YAML."),
    "build": ("compile", "Check, then write the artifact."),
    "sign": ("sign", "Sign the artifact, for routers that take no other."),
    "verify": ("compile", "Confirm that the artifact is whole and matches the YAML."),
    "diff": ("diff", "Say what a change breaks and what it will cost."),
    "scan": ("scan", "Find the models that code names, and say which are in trouble."),
    "migrate": ("migrate", "Move the YAML and the code off a retiring model."),
    "fmt": ("fmt", "Tidy the YAML, keeping comments and meaning."),
    "list": ("catalog", "List the artifact's models."),
    "show": ("catalog", "Show the model that an identifier means."),
    "cost": ("cost", "Price a call."),
    "resolve": ("resolve", "Say which model a configuration, capability or role gets, and why."),
    "add": ("manage", "Import models from a catalog, and remember them in `imports`."),
    "update": ("manage", "Import again what `imports` names, and ask the second opinions."),
    "import": ("exchange", "Write a public catalog, or a LiteLLM proxy's file, as registry YAML."),
    "export": ("export", "Write the registry's answers for TypeScript, other languages or LiteLLM."),
    "usage": ("usage", "Report spend from usage files or a ledger, or save a profile."),
    "prune": ("prune", "Delete a ledger's old calls, keeping every total."),
    "secret": ("secret", "Make keys, and seal API keys."),
    "serve": ("serve", "Run the dashboard and the admin API."),
    "rules": ("rules", "Explain the rules."),
}
_TASKS = {
    "Protect your code": "init scan check diff migrate",
    "Keep the registry": "add update import fmt rules",
    "See what you spend": "usage cost prune",
    "Ask the artifact": "list show resolve",
    "Run it in production": "build verify sign export secret serve",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{_COMMANDS[cmd_name][0]}"), f"{cmd_name}_command")
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for task, names in _TASKS.items():
            with formatter.section(task):
                formatter.write_dl(
                    [(name.ljust(max(map(len, _COMMANDS))), _COMMANDS[name][1]) for name in names.split()]
                )


@click.group(cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(__version__, prog_name="modelreg")
def cli() -> None:
    """Compile an AI model registry from YAML, and ask it questions."""


def run(arguments: list[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    try:
        colour = False if os.environ.get("NO_COLOR") else None
        return int(cli.main(arguments, prog_name="modelreg", standalone_mode=False, color=colour) or 0)
    except click.ClickException as error:
        error.show()
        return 2
    except click.Abort:
        problem = "interrupted"
    except (ToolError, ArtifactError) as error:
        problem = str(error)
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except Exception as error:
        if os.environ.get("MODELREG_DEBUG"):
            raise
        problem = f"this is a bug in modelreg ({type(error).__name__}: {error}); MODELREG_DEBUG=1 shows where"
    click.echo(f"error: {printable(redact(problem))}", err=True)
    return 2


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = run()
    gc.freeze()  # Otherwise Python would search every module and record for cycles, only to exit.
    sys.exit(status)
