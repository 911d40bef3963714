"""Options that several commands share."""

from collections.abc import Callable
from datetime import UTC, date, datetime
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from ..pipeline import DEFAULT_SOURCES

F = TypeVar("F", bound=Callable[..., Any])


class Moment(click.ParamType):  # type: ignore[type-arg]  # It is generic only from click 8.4.
    name = "date[Ttime]"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> datetime:
        try:
            moment = datetime.fromisoformat(value)
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        except (ValueError, OverflowError):
            self.fail(f"{value!r} is not a date such as 2026-01-31, or 2026-01-31T09:00:00Z", param, ctx)


def _day(ctx: click.Context, param: click.Parameter, moment: datetime | None) -> date:
    return (moment or datetime.now(UTC)).date()


def is_given(parameter: str) -> bool:
    return click.get_current_context().get_parameter_source(parameter) is not ParameterSource.DEFAULT


def formats(*extra: str) -> Callable[[F], F]:
    choices = click.Choice(["text", "json", *extra])
    return click.option("--format", "output", type=choices, default="text", help="How to print the result.")


sources = click.argument(
    "sources", metavar="[SRC]...", nargs=-1, callback=lambda _, __, given: given or DEFAULT_SOURCES
)
out = click.option("--out", default="compiled", metavar="DIR", show_default=True, help="The artifact's folder.")
env = click.option("--env", metavar="NAME", help="The environment whose patches apply.")
artifact = click.option(
    "--artifact",
    "--out",
    default="compiled/registry.sqlite",
    envvar="MODELREG_ARTIFACT",
    metavar="PATH",
    show_default=True,
    help="The artifact to ask, or its folder.",
)
today = click.option("--today", type=Moment(), callback=_day, metavar="DATE", help="The UTC date. Default: today.")
explain = click.option("--explain", is_flag=True, help="Show how the answer came about, down to file and line.")
provider = click.option("--provider", metavar="ID", help="Look at this provider only.")
tenant = click.option("--tenant", metavar="ID", help="Answer for this tenant.")


ledger = click.option(
    "--ledger",
    default="sqlite:///usage.db",
    envvar="MODELREG_LEDGER",
    metavar="URL",
    show_default=True,
    help="The ledger.",
)
