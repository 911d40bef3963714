"""The public API as lines of text. `python tests/compatibility/surface.py` prints them."""

import inspect
import tempfile
from pathlib import Path

import click

import modelreg
import modelreg.live
import modelreg_compiler
import modelreg_dashboard
from modelreg_compiler.cli import cli

# Callers get these from a registry or a router, and never construct them.
_MADE_BY_CALLERS = {"Usage", "Router", "Ledger", "ModelStore", "CacheBreakpoint"}


def _signature(name, function):
    yield name
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = (
            f"argument {position}" if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else parameter.kind.description
        )
        if parameter.name != "self":
            yield f"{name}: {place} {parameter.name}{' required' * (parameter.default is parameter.empty and place[0] != 'v')}"


def _class(name, cls):
    yield from _signature(name, cls) if cls.__name__ in _MADE_BY_CALLERS else [name]
    ours = [base for base in cls.__mro__ if base.__module__.startswith("modelreg")]
    for member in {member for base in ours for member in (*vars(base), *vars(base).get("__annotations__", ()))}:
        if not member.startswith(("_", "model_config")):
            value = getattr(cls, member, None)
            yield from _signature(f"{name}.{member}", value) if inspect.isfunction(value) else [f"{name}.{member}"]


def _command(name, command):
    yield name
    for parameter in command.params:
        yield from (f"{name}: {option}" for option in parameter.opts)
        yield from (f"{name}: {parameter.opts[0]} {choice}" for choice in getattr(parameter.type, "choices", ()))
    for child in command.list_commands(None) if isinstance(command, click.Group) else ():
        yield from _command(f"{name} {child}", command.get_command(None, child))


def _routes():
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "empty.yaml").touch()
        app = modelreg_dashboard.create_app(modelreg_dashboard.ModelStore(folder, read_only=True), "token")
    for path, methods in app.openapi()["paths"].items():
        for method, operation in methods.items():
            yield f"{method.upper()} {path}"
            yield from (
                f"{method.upper()} {path}: {parameter['name']}" for parameter in operation.get("parameters", ())
            )


def surface():
    lines = {*_command("$ modelreg", cli), *_routes()}
    for module in (modelreg, modelreg.live, modelreg_compiler, modelreg_dashboard):
        for name in module.__all__:
            value = getattr(module, name)
            lines.update((_class if inspect.isclass(value) else _signature)(f"{module.__name__}.{name}", value))
    return lines


if __name__ == "__main__":
    print(*sorted(surface()), sep="\n")
