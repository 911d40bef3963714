"""What a call cost, line by line."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from decimal import Decimal
from time import time
from typing import NamedTuple

from .._containers import remember
from .._records import Model, PricePeriod
from .rates import POSITION, RATES
from .sheet import EXACT, Charge, Layer, Origin, Sheet, window_minutes
from .usage import Quantity, Usage

_ZERO = Decimal(0)
# Seconds at a rate per minute may give a fraction that never ends. Nothing else is ever rounded.
_SMALLEST_AMOUNT = Decimal("1e-15")
_SHEETS_KEPT = 64  # Enough for every part of a week with several daily windows.
_INPUT = POSITION["input_tokens"]
_REQUESTS = POSITION["requests"]
_multiply_add = EXACT.fma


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

    __slots__ = ("_model", "_sheet", "_total", "_unpriced", "_usage")

    def __init__(
        self, total: Decimal, unpriced: tuple[str, ...], model: Model | None, sheet: Sheet | None, usage: Usage
    ) -> None:
        self._total = total
        self._unpriced = unpriced
        self._model = model
        self._sheet = sheet
        self._usage = usage

    @property
    def total(self) -> Decimal:
        return self._total

    @property
    def priced(self) -> bool:
        """Whether everything that the call used has a known price."""
        return not self._unpriced

    @property
    def unpriced(self) -> tuple[str, ...]:
        """What has no price: `Usage` fields, or a reason that covers the whole call."""
        return self._unpriced

    @property
    def model(self) -> Model | None:
        return self._model

    @property
    def lines(self) -> tuple[CostLine, ...]:
        return _itemize(self._sheet, self._usage)[0] if self._sheet else ()

    def _value(self) -> tuple[object, ...]:
        return self._total, self._unpriced, self._model, self.lines

    def __eq__(self, other: object) -> bool:
        return self._value() == other._value() if isinstance(other, Cost) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._value())

    def __repr__(self) -> str:
        key = self._model.key if self._model else None
        return f"Cost(total={self._total!r}, priced={self.priced}, unpriced={self._unpriced!r}, model={key!r})"


def _line(position: int, quantity: Quantity, charge: Charge) -> CostLine:
    amount = EXACT.divide(EXACT.multiply(charge.price, quantity), charge.rate.per)
    if len(amount.as_tuple().digits) == EXACT.prec:
        amount = EXACT.quantize(amount, _SMALLEST_AMOUNT)
    item = RATES[position].field
    return CostLine(item, quantity, charge.rate.name, charge.price, amount, charge.origin, charge.period)


def _itemize(sheet: Sheet, usage: Usage) -> tuple[tuple[CostLine, ...], tuple[str, ...]]:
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


class Pricer:
    """Prices calls to one model, for one tenant and region.

    Rates change only at a few known boundaries, so calls between the same boundaries share one sheet.
    """

    __slots__ = ("_layers", "_minutes", "_model", "_refusal", "_regions", "_sheets", "_starts", "_thresholds")

    def __init__(
        self, model: Model | None, layers: Sequence[Layer], regions: Sequence[str], refusal: str | None
    ) -> None:
        self._model = model
        self._layers = layers
        self._regions = regions
        self._refusal = refusal
        periods = [period for layer in layers for period in layer.periods]
        conditions = [variant.when for period in periods for variant in period.variants]
        self._starts = sorted(period.start.timestamp() for period in periods if period.start)
        self._thresholds = sorted(when["input_tokens_over"] for when in conditions if "input_tokens_over" in when)
        minutes = {m for when in conditions for window in when.get("utc_hours", ()) for m in window_minutes(window)}
        self._minutes = sorted(minutes | {0} if any("weekdays" in when for when in conditions) else minutes)
        self._sheets: dict[object, Sheet] = {}

    @property
    def reads_the_clock(self) -> bool:
        """Whether the time of day or the weekday matters."""
        return bool(self._minutes)

    def cost(self, usage: Usage, timestamp: float | None) -> Cost:
        if self._refusal:
            return Cost(_ZERO, (self._refusal,), self._model, None, usage)
        if timestamp is None:
            timestamp = time()
        case: object = usage._served
        if self._thresholds:
            case = case, bisect_left(self._thresholds, usage._values[_INPUT] or 0)
        if self._starts:
            case = case, bisect_right(self._starts, timestamp)
        if self._minutes:
            day, minute = divmod(timestamp // 60, 24 * 60)
            case = case, day % 7, bisect_right(self._minutes, minute)
        sheet = self._sheets.get(case)
        if sheet is None:
            sheet = remember(self._sheets, case, Sheet(self._layers, usage, timestamp, self._regions), _SHEETS_KEPT)

        # Most calls use only tokens that have rates, and most callers never read the lines.
        total = _ZERO
        unit_prices = sheet.unit_prices
        for position, quantity in usage._parts:
            unit_price = unit_prices[position]
            if unit_price is None:
                break
            total = _multiply_add(unit_price, quantity, total)
        else:
            if usage._parts:
                return Cost(total, (), self._model, sheet, usage)

        lines, unpriced = _itemize(sheet, usage)
        total = _ZERO
        for line in lines:
            total = EXACT.add(total, line.amount)
        return Cost(total, unpriced, self._model, sheet, usage)


UNKNOWN_MODEL = Pricer(None, (), (), "unknown model")
