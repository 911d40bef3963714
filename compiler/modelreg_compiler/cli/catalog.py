"""list and show."""

from datetime import date

import click

import modelreg

from .. import display
from ..display import lineage, where
from ..errors import ToolError
from ..findings import did_you_mean
from . import options
from .output import print_json, print_table, say


def require_known(kind: str, name: str | None, known: list[str]) -> None:
    """Refuse a name that is not known, so that a misspelt filter or tenant does not pass for an empty answer."""
    if name is not None and name not in known:
        raise ToolError(f"the artifact has no {kind} {name}; {did_you_mean(name, known) or 'check the spelling'}")


def require_provider(registry: modelreg.Registry, provider: str | None) -> None:
    if provider is not None and registry.provider(provider) is None:
        require_known("provider", provider, [entry.id for entry in registry.providers()])


def unknown_model(registry: modelreg.Registry, identifier: str) -> str:
    models = registry.models(include_inactive=True)
    hint = did_you_mean(identifier, {model.key if "/" in identifier else model.name for model in models})
    return f"No model answers to {identifier}" + (f"; {hint}" if hint else "")


@click.command("list")
@options.provider
@click.option("--capability", metavar="NAME", help="Only models with this capability.")
@click.option("--name", help="Only the providers of this logical model.")
@click.option("--all", "everything", is_flag=True, help="Include disabled and retired models.")
@options.explain
@options.artifact
@options.today
@options.formats()
def list_command(
    provider: str | None,
    capability: str | None,
    name: str | None,
    everything: bool,
    explain: bool,
    artifact: str,
    today: date,
    output: str,
) -> None:
    """List the active models, by priority and then key."""
    registry = modelreg.load(artifact).as_of(today)
    require_provider(registry, provider)
    require_known("capability", capability, list(registry.capabilities()))
    models = registry.models(provider, capability, name, include_inactive=everything)
    if output == "json":
        print_json(
            {"models": [model._asdict() | {"location": where(registry, "models", model.key)} for model in models]}
        )
        return
    rows: list[list[object]] = [["MODEL", "CONTEXT", "OUTPUT", "PRICE", "STATUS", "DEFINED AT" if explain else ""]]
    for model in models:
        limits = [f"{model.limits[limit]:,}" if limit in model.limits else "-" for limit in ("context", "output")]
        price = display.price_summary(model, display.midnight(today))
        place = where(registry, "models", model.key) if explain else ""
        rows.append([model.key, *limits, price, display.status(model, today), place])
    print_table(rows, right=(1, 2))


def _price_rows(model: modelreg.Model) -> list[tuple[str, object]]:
    rows: list[tuple[str, object]] = []
    for label, periods in (("override", model.override.prices if model.override else ()), ("price", model.prices)):
        for period in periods:
            rates = display.rates_text(period.rates, period.unpriced)
            rows.append((label, f"from {display.start_text(period)}: {rates}"))
            rows += [("", f"  when {display.when_text(v.when)}: {display.effect_text(v)}") for v in period.variants]
            rows.append(("", f"  source: {display.source_text(period)}"))
    if model.override and model.override.discount:
        rows.append(("discount", f"{model.override.discount:%}"))
    return rows or [("price", "unknown")]


def _quirk_rows(model: modelreg.Model) -> list[tuple[str, object]]:
    reasoning = (
        model.reasoning.get("mode"),
        ", ".join(model.reasoning.get("effort_levels", ())),
        model.default_effort and f"{model.default_effort} by default",
        model.reasoning_field and f"sent back in {model.reasoning_field}",
    )
    return [
        ("endpoints", ", ".join(model.endpoints)),
        ("reasoning", "; ".join(filter(None, reasoning))),
        ("refuses", ", ".join(model.refuses)),
        ("refuses while reasoning", ", ".join(model.refuses_while_reasoning)),
    ]


@click.command("show")
@click.argument("identifier")
@options.provider
@click.option("--beta", "betas", multiple=True, metavar="NAME", help="Show the limits with this beta on.")
@options.explain
@options.artifact
@options.today
@options.formats()
def show_command(
    identifier: str,
    provider: str | None,
    betas: tuple[str, ...],
    explain: bool,
    artifact: str,
    today: date,
    output: str,
) -> int:
    """Show the model that IDENTIFIER means. Exits with 1 if there is none."""
    registry = modelreg.load(artifact).as_of(today)
    require_provider(registry, provider)
    identity = registry.identify(identifier, provider)
    limits = registry.limits(identifier, provider, betas)
    limits_text = f"context {limits.context:,}, input {limits.input:,}, output {limits.output:,} ({limits.source})"
    trail = list(lineage(registry, identity.model)) if identity else []
    headers = registry.headers(identifier, betas, provider)
    if output == "json":
        found = identity._asdict() if identity else {"model": None}
        print_json(found | {"limits": limits, "headers": headers, "explanation": trail})
    elif identity is None:
        say(unknown_model(registry, identifier))
        say(f"Its limits would be {limits_text}")
    else:
        model = identity.model
        say(model.key + (f" ({model.title})" if model.title else ""))
        rows: list[tuple[str, object]] = [
            ("match", identity.match),
            ("region", identity.region),
            ("upstream", model.upstream),
            ("aliases", ", ".join(model.aliases)),
            ("status", display.status(model, today)),
            ("successor", model.successor),
            ("capabilities", ", ".join(sorted(model.capabilities))),
            ("default for", ", ".join(model.default_for)),
            ("limits", limits_text),
            *_quirk_rows(model),
            ("betas", ", ".join(model.betas)),
            *(("header", f"{name}: {value}") for name, value in headers.items()),
            *(("option", f"{name}: {', '.join(values)}") for name, values in model.options.items()),
            *([("price", f"unknown: {identity.unpriced}")] if identity.unpriced else _price_rows(model)),
            *(("why", step) for step in trail if explain),
        ]
        print_table([row for row in rows if row[1]], indent="  ")
    return int(identity is None)
