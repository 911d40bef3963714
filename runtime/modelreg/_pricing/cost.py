"""What a call cost, line by line."""

from decimal import Decimal
from typing import NamedTuple

from .._records import Model, PricePeriod
from .._units import EXACT, POSITION, RATES
from .sheet import Charge, Origin, Sheet
from .usage import Usage
from .values import Quantity

# Seconds at a rate per minute may give a fraction that never ends. Nothing else is ever rounded.
_SMALLEST_AMOUNT = Decimal("1e-15")
_REQUESTS = POSITION["requests"]


class CostLine(NamedTuple):
    item: str
    """The `Usage` field."""
    quantity: Quantity
    """What is left of that field after its more specific parts."""
    rate: str
    price: Decimal
    """The rate's value in USD, after variants and discounts."""
    amount: Decimal
    origin: Origin
    period: PricePeriod


class Cost:
    """The cost of one call in USD. Immutable. `total` sums the known lines, so check `priced` before trusting it."""

    __slots__ = ("_model", "_sheet", "_steps", "_total", "_unpriced", "_usage")

    def __init__(
        self,
        total: Decimal,
        unpriced: tuple[str, ...],
        model: Model | None,
        sheet: Sheet | None,
        usage: Usage,
        steps: tuple["Cost", ...] = (),
    ) -> None:
        self._total = total
        self._unpriced = unpriced
        self._model = model
        self._sheet = sheet
        self._usage = usage
        self._steps = steps

    @property
    def total(self) -> Decimal:
        return self._total

    @property
    def priced(self) -> bool:
        """Whether everything that the call used has a known price."""
        return not self._unpriced

    @property
    def unpriced(self) -> tuple[str, ...]:
        """What has no price: `Usage` fields, unexplained fields of the response, or a reason for the whole call."""
        return self._unpriced

    @property
    def model(self) -> Model | None:
        return self._model

    @property
    def lines(self) -> tuple[CostLine, ...]:
        """The call's own lines, and then those of its steps."""
        return own_lines(self) + tuple(line for step in self._steps for line in step.lines)

    @property
    def steps(self) -> tuple["Cost", ...]:
        """The cost of each of the usage's steps. `total` includes them."""
        return self._steps

    def _value(self) -> tuple[object, ...]:
        return self._total, self._unpriced, self._model, self.lines

    def __eq__(self, other: object) -> bool:
        return self._value() == other._value() if isinstance(other, Cost) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value())

    def __repr__(self) -> str:
        key = self._model.key if self._model else None
        return f"Cost(total={self._total!r}, priced={self.priced}, unpriced={self._unpriced!r}, model={key!r})"


def own_lines(cost: Cost) -> tuple[CostLine, ...]:
    """A cost's lines without those of its steps."""
    return itemize(cost._sheet, cost._usage)[0] if cost._sheet else ()


def _line(position: int, quantity: Quantity, charge: Charge) -> CostLine:
    amount = EXACT.divide(EXACT.multiply(charge.price, quantity), charge.rate.per)
    if len(amount.as_tuple().digits) == EXACT.prec:
        amount = EXACT.quantize(amount, _SMALLEST_AMOUNT)
    item = RATES[position].field
    return CostLine(item, quantity, charge.rate.name, charge.price, amount, charge.origin, charge.period)


def itemize(sheet: Sheet, usage: Usage) -> tuple[tuple[CostLine, ...], tuple[str, ...]]:
    """The lines that can be priced, and what cannot."""
    charges = sheet.charges
    parts = dict(usage._parts)
    for position, _ in usage._parts:
        finer = [POSITION[field] for field in RATES[position].stands_in_for if POSITION[field] in parts]
        if any(charges[other] for other in finer):
            parts.pop(position, None)
        elif charges[position]:
            for other in finer:
                del parts[other]
    if charges[_REQUESTS] and usage.requests:
        parts[_REQUESTS] = int(usage.requests)
    lines = tuple(_line(at, quantity, charge) for at, quantity in parts.items() if (charge := charges[at]))
    missing = tuple(RATES[position].field for position in parts if not charges[position])
    return lines, (sheet.gap,) if sheet.gap else missing
