"""cost."""

from datetime import datetime
from decimal import Decimal, InvalidOperation
from typing import Any, BinaryIO

import click

import modelreg
from modelreg._pricing import RATES, SERVED_FIELDS
from modelreg._readers import model_name

from ..display import jsonable, price_origin, source_text
from ..errors import ToolError
from ..text import parse_json, plain_number
from . import options
from .catalog import require_known, require_provider, unknown_model
from .output import print_json, print_table, say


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
        command = click.option(*flags, field, type=_number, metavar="N")(command)
    return command


def _print_lines(registry: modelreg.Registry, cost: modelreg.Cost, tenant: str | None, explain: bool) -> None:
    assert cost.model is not None
    say(cost.model.key)
    rows = [
        (line.item, f"{line.quantity:,}", f"at {line.rate} {plain_number(line.price)}", f"${plain_number(line.amount)}")
        for line in cost.lines
    ]
    print_table([*rows, ("total" if cost.priced else "known", "", "", f"${plain_number(cost.total)}")], (1,), "  ")
    for gap in cost.unpriced:
        say(f"  unpriced: {gap}")
    for line in {line.period: line for line in cost.lines if explain}.values():
        say(f"  {line.origin} price at {price_origin(registry, cost.model, line, tenant)}: {source_text(line.period)}")


@click.command("cost")
@click.argument("identifier", required=False)
@click.option(
    "--response", type=click.File("rb"), help="A provider's JSON response to take the usage from; - is standard input."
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
    body = parse_json(response.read(), name) if response else None
    try:
        usage = modelreg.Usage.from_response(body, ignore=ignore, **given) if response else modelreg.Usage(**given)
    except ValueError as error:
        raise ToolError(f"{name}: {error}" if response else str(error)) from None
    identifier = identifier or model_name(body)
    if identifier is None:
        raise click.UsageError("the response names no model; give IDENTIFIER" if response else "give IDENTIFIER")
    cost = registry.cost(identifier, usage, provider, at, tenant, region)
    if output == "json":
        answer = jsonable(cost)
        for shown, line in zip(answer["lines"], cost.lines, strict=True):
            shown["location"] = cost.model and price_origin(registry, cost.model, line, tenant)
        print_json(answer | {"usage": usage})
    elif cost.model is None:
        say(unknown_model(registry, identifier))
    else:
        _print_lines(registry, cost, tenant, explain)
    return int(not cost.priced)
