"""What every reader produces: rows in the registry's own vocabulary, and a list of what did not fit."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from decimal import Context, Decimal
from typing import Any

from modelreg._pricing import BY_NAME, nearest_rate

from ..display import rate_order
from ..emit.records import price_meaning
from ..errors import ToolError
from ..validate.schema import FORMATS

Json = dict[str, Any]

# Catalogs hold floats: 2.0000000000000002e-07 means 2e-07.
_FLOAT_DIGITS = Context(prec=12)
_HIGHEST_PRICE = 10**9
_SMALLEST_PRICE = Decimal("1e-18")
PRICE_LIKE = re.compile(r"(?i)cost|pric|multiplier|uplift|discount|surcharge|usd|(?:^|_)(?:fees?|rates|free)(?:_|$)")


@dataclass
class Row:
    """One priced identifier."""

    label: str
    """What the source calls it."""
    provider: str
    name: str
    fields: Json = field(default_factory=dict)
    """Model fields but `prices`. A `successor` is still the source's word for it."""
    prices: list[Json] = field(default_factory=list)
    unqualified: bool = False
    """The source finds this row by its name alone, whichever other providers have the name."""
    alias_of: str | None = None
    """The name of the row that this one is only another name for."""

    @property
    def charges(self) -> list[object]:
        """The prices, without their provenance."""
        return [price_meaning(period) for period in self.prices]


class Source:
    """One catalog as it is being read."""

    def __init__(self, kind: str, location: str, today: date) -> None:
        self.kind = kind
        self.location = location
        self.today = today
        self.providers: dict[str, Json] = {}
        self.rows: list[Row] = []
        self.left_out: dict[str, list[tuple[str, str]]] = defaultdict(list)
        """By reason, the provider and label of each row that lost something."""

    def leave_out(self, reason: str, row: Row) -> None:
        if (row.provider, row.label) not in self.left_out[reason][-1:]:
            self.left_out[reason].append((row.provider, row.label))

    def list_unread_prices(self, row: Row, entry: Json, read: Collection[str] = (), inside: str = "") -> None:
        """List each field, at any depth, that is named like a price and that the reader does not know."""
        for name, value in entry.items():
            if name in read or value is None:
                continue
            if PRICE_LIKE.search(name):
                self.leave_out(f"price field {inside}{name}", row)
            elif isinstance(value, dict):
                self.list_unread_prices(row, value, inside=f"{inside}{name}.")

    def wrong_format(self, expected: str) -> ToolError:
        return ToolError(f"{self.location} is not a {self.kind} catalog: expected {expected}")

    @contextmanager
    def reading(self, row: Row) -> Iterator[Row]:
        """Add the row once it is filled in. One malformed row is listed, and does not stop the rest."""
        try:
            yield row
        except (AttributeError, TypeError, KeyError, ValueError, IndexError, ArithmeticError):
            self.leave_out("row with an unexpected structure", row)
        else:
            self.rows.append(row)

    def price(self, row: Row, value: Any, scale: int | Decimal = 1) -> Decimal | None:
        """A source's number as an exact rate; None, and listed, if it is not a price."""
        try:
            price = _FLOAT_DIGITS.multiply(Decimal(value), scale)
            if not isinstance(value, bool) and 0 <= price <= _HIGHEST_PRICE:
                return exact(price)
        except (TypeError, ValueError, ArithmeticError):
            pass
        self.leave_out("price that is negative or not a number", row)
        return None

    def period(self, source: Any, rates: Json, variants: list[Json], verified: Any = None) -> list[Json]:
        """The rates as a list of one price period, or an empty list if there is no price."""
        varied = {name for variant in variants for name in variant.get("rates", ())}
        for name in sorted(rates.keys() - varied):
            # A part that only repeats its parent's rate should follow the parent through the variants.
            parent = nearest_rate(BY_NAME[name], {other: rates[other] for other in rates if other != name})
            if parent and parent.name in varied and rates[parent.name] == rates[name]:
                rates = {other: rates[other] for other in rates if other != name}
        period = {
            "source": source if isinstance(source, str) and source.strip() else f"the {self.kind} catalog",
            "verified": verified if is_date(verified) else self.today.isoformat(),
            "via": self.kind,
            "rates": rates_in_order(rates),
            "variants": [
                item | {"rates": rates_in_order(item["rates"])} if "rates" in item else item for item in variants
            ],
        }
        return [present(period)] if rates or variants else []

    def limits(self, row: Row, **stated: Any) -> Json:
        """Limits that agree with each other. Catalogs write 0 for unknown."""
        limits = {}
        for name, value in stated.items():
            if str(value).removesuffix(".0").isdigit():
                limits[name] = int(Decimal(value))
            elif value is not None:
                self.leave_out("limit that is not a whole number", row)
        limits = present(limits)
        if context := limits.get("context"):
            if limits.get("input") == context:
                del limits["input"]
            if (widest := max(limits.values())) > context:  # Its "context" was the input, then.
                limits = {"context": widest, "input": limits.get("input", context)} | present(
                    {"output": limits.get("output")}
                )
                if limits["input"] == widest:
                    del limits["input"]
        return limits


def exact(price: Decimal) -> Decimal:
    """A worked-out price, to the digits that a catalog's own have."""
    return _FLOAT_DIGITS.plus(price).quantize(_SMALLEST_PRICE)


def rates_in_order(rates: Json) -> Json:
    return {name: rates[name] for name in sorted(rates, key=rate_order)}


def present(entry: dict[Any, Any]) -> dict[Any, Any]:
    return {name: value for name, value in entry.items() if value}


def is_date(value: Any) -> bool:
    return isinstance(value, str) and FORMATS["date"](value)
