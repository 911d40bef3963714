"""resolve."""

import os
import time
from datetime import UTC, date, datetime

import click

import modelreg
from modelreg._choices import Choice, Chooser, Request

from ..display import lineage, midnight, resolution, where
from ..errors import ToolError
from ..extras import open_ledger
from . import options
from .catalog import require_known, require_provider
from .output import print_json, say


def _request(registry: modelreg.Registry, name: str | None, request: Request) -> Request:
    """The request with a bare NAME filled in as whatever it names, and every name checked."""
    known = {
        "configuration": [entry.id for entry in registry.configurations()],
        "role": [entry.id for entry in registry.roles()],
        "capability": list(registry.capabilities()),
    }
    if name is not None:
        require_known("configuration, role or capability", name, [item for names in known.values() for item in names])
        kinds = [kind for kind, names in known.items() if name in names]
        if len(kinds) > 1:
            raise ToolError(f"{name} is a {' and a '.join(kinds)}; say which with --{kinds[0]} or --{kinds[1]}")
        request = request._replace(**{kinds[0]: name})
    if not (request.configuration or request.role or request.capability):
        raise click.UsageError("name a configuration, a role or a capability")
    for kind, names in (known | {"tenant": [entry.id for entry in registry.tenants()]}).items():
        require_known(kind, getattr(request, kind), names)
    require_provider(registry, request.preferred_provider)
    return request


def _with_ledger(chooser: Chooser, url: str) -> list[Choice]:
    with open_ledger(url) as ledger:
        from modelreg.live._availability import choices_given_ledger

        day = chooser.registry.today
        return choices_given_ledger(
            ledger, chooser, time.time() if day == datetime.now(UTC).date() else midnight(day).timestamp()
        )


@click.command("resolve")
@click.argument("name", required=False)
@click.option("--configuration", metavar="ID", help="Resolve this configuration.")
@click.option("--role", metavar="ID", help="Resolve this role.")
@click.option("--capability", metavar="NAME", help="Require this capability, and fall back on its default.")
@options.tenant
@click.option("--provider", "--preferred-provider", metavar="ID", help="Try this provider first.")
@click.option("--ledger", envvar="MODELREG_LEDGER", metavar="URL", help="Also heed this ledger's health and budgets.")
@options.explain
@options.artifact
@options.today
@options.formats()
def resolve_command(
    name: str | None,
    configuration: str | None,
    role: str | None,
    capability: str | None,
    tenant: str | None,
    provider: str | None,
    ledger: str | None,
    explain: bool,
    artifact: str,
    today: date,
    output: str,
) -> int:
    """Say which model NAME gets, and why. NAME is a configuration, a role or a capability. Exits with 1 for none."""
    registry = modelreg.load(artifact).as_of(today)
    request = _request(registry, name, Request(tenant, role, configuration, capability, provider))
    chooser = Chooser(registry, request, os.environ)
    choices = _with_ledger(chooser, ledger) if ledger else chooser.choices()
    answer = resolution(chooser, choices)
    model = registry.model(answer["model"]) if answer["model"] else None
    trail = [
        f"{kind} {key} is defined at {where(registry, f'{kind}s', key)}"
        for kind in ("tenant", "role", "configuration")
        if (key := getattr(request, kind))
    ] + list(lineage(registry, model) if model else ())
    if output == "json":
        print_json(answer | {"explanation": trail})
    else:
        say(f"{model.key} (sent as {answer['upstream']})" if model else "No model")
        for line in (*answer["reasons"], *(trail if explain else ())):
            say(f"  {line}")
    return int(model is None)
