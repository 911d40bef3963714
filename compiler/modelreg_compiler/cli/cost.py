"""cost."""

from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Any, BinaryIO

import click

import modelreg
from modelreg._pricing import RATES, SERVED_FIELDS, own_lines
from modelreg._readers import model_name

from ..display import CostPart, cost_notes, cost_parts, jsonable, price_origin, source_text
from ..errors import ToolError
from ..text import plain_number
from ..usage import host_in_response, provider_of
from . import options
from .catalog import require_known, require_provider, unknown_model
from .output import print_json, print_table, say
from .saved_response import read_response

_INCLUDES = {"input_tokens": ", with the cached ones", "output_tokens": ", with reasoning"}


def _number(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise ValueError(f"{text!r} is not a number") from None


def _usage_options(command: options.F) -> options.F:
    """An option for each `Usage` field; token counts also have a short name, such as --input."""
    for name in reversed(SERVED_FIELDS):
        command = click.option(f"--{name.replace('_', '-')}", name, help="How the call was served.")(command)
    for field in sorted((rate.field for rate in RATES), reverse=True):
        flags = dict.fromkeys(f"--{name.replace('_', '-')}" for name in (field, field.removesuffix("_tokens")))
        words = field.replace("_", " ") + _INCLUDES.get(field, "")
        command = click.option(*flags, field, type=_number, metavar="N", help=f"The call's {words}.")(command)
    return command


def _print_lines(parts: list[CostPart], cost: modelreg.Cost, reported: Decimal | None) -> None:
    rows = []
    for part in parts:
        for line in own_lines(part.cost):
            rate = f"at {line.rate} {plain_number(line.price)}"
            rows.append((line.item, f"{line.quantity:,}", rate, f"${plain_number(line.amount)}", part.label))
    rows.append(("total" if cost.priced else "known", "", "", f"${plain_number(cost.total)}", ""))
    if reported is not None:
        rows.append(("reported", "", "by the provider", f"${plain_number(reported)}", ""))
    print_table(rows, (1,), "  ")


def _located(
    registry: modelreg.Registry, parts: list[CostPart], tenant: str | None
) -> list[tuple[modelreg.CostLine, str | None]]:
    """Pair each line of a cost with the place where its price is written."""
    return [
        (line, part.cost.model and price_origin(registry, part.cost.model, line, tenant))
        for part in parts
        for line in own_lines(part.cost)
    ]


@click.command("cost")
@click.argument("identifier", required=False)
@click.option(
    "--response", type=click.File("rb"), help="A provider's JSON response or saved stream; - is standard input."
)
@click.option("--ignore", multiple=True, metavar="FIELD", help="A field of the response that costs nothing.")
@options.provider
@options.tenant
@click.option("--region", metavar="NAME", help="Replaces the region in the identifier.")
@click.option("--at", "--today", type=options.Moment(), help="When the call was made. Default: now.")
@options.explain
@options.artifact
@options.formats()
@_usage_options
def cost_command(
    identifier: str | None,
    response: BinaryIO | None,
    ignore: tuple[str, ...],
    provider: str | None,
    tenant: str | None,
    region: str | None,
    at: datetime | None,
    explain: bool,
    artifact: str,
    output: str,
    **fields: Any,
) -> int:
    """Price one call to IDENTIFIER in USD. Exits with 1 if anything that it used has no price.

    With --response, IDENTIFIER defaults to the model that the response names, and other options add to its usage.
    """
    registry = modelreg.load(artifact)
    require_provider(registry, provider)
    require_known("tenant", tenant, [entry.id for entry in registry.tenants()])
    given = {name: value for name, value in fields.items() if value is not None}
    if not given and not response:
        raise click.UsageError(
            "say what the call used, as in --input-tokens 1000 --output-tokens 100, or --response FILE"
        )
    name = getattr(response, "name", "the response")
    body = read_response(response.read(), name) if response else None
    try:
        usage = modelreg.Usage.from_response(body, ignore=ignore, **given) if response else modelreg.Usage(**given)
    except ValueError as error:
        raise ToolError(f"{name}: {error}" if response else str(error)) from None
    if not identifier:
        identifier = model_name(body)
        provider = provider or provider_of(identifier, None, host_in_response(body))
    if identifier is None:
        raise click.UsageError("the response names no model; give IDENTIFIER" if response else "give IDENTIFIER")
    cost = registry.cost(identifier, usage, provider, at, tenant, region)
    parts = list(cost_parts("", identifier, usage, cost))
    notes = cost_notes(registry, parts, provider)
    if output == "json":
        answer = jsonable(cost)
        for shown, (_, location) in zip(answer["lines"], _located(registry, parts, tenant), strict=True):
            shown["location"] = location
        print_json(answer | {"usage": usage, "reported_cost": usage.reported_cost, "notes": notes})
    elif cost.model is None:
        say(unknown_model(registry, identifier))
    else:
        say(cost.model.key)
        _print_lines(parts, cost, usage.reported_cost)
        remarks = [f"unpriced: {gap}" for gap in cost.unpriced] + [f"note: {note}" for note in notes]
        if explain:
            located = _located(registry, parts, tenant)
            remarks += [f"{line.origin} price at {place}: {source_text(line.period)}" for line, place in located]
        for remark in dict.fromkeys(remarks):
            say(f"  {remark}")
    return int(not cost.priced)
