"""Prices for calls to one model."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Sequence
from decimal import Decimal
from time import time

from .._containers import remember
from .._identity import region_names
from .._records import Model
from .._units import EXACT, POSITION, sum_of
from .cost import Cost, itemize
from .sheet import Layer, Sheet, mean_call, window_minutes
from .unexplained import known_part, still_unexplained
from .usage import NO_EXTRAS, Step, Usage

_ZERO = Decimal(0)
_SHEETS_KEPT = 64  # Enough for every part of a week with several daily windows.
_INPUT = POSITION["input_tokens"]
_REQUESTS = POSITION["requests"]
_multiply_add = EXACT.fma

Others = Callable[[str], "Pricer"]
"""Finds the pricer of a step's model, for the call's provider, tenant and region."""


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

    def cost(
        self, usage: Usage, timestamp: float | None, call_size: int | None = None, others: Others | None = None
    ) -> Cost:
        """Price a usage.

        `call_size` is the input that decides a long-context tier, where it is known better than from the mean call.

        Without `others`, a step that names a model is unpriced.
        """
        if self._refusal:
            return Cost(_ZERO, (self._refusal,), self._model, None, usage)
        if timestamp is None:
            timestamp = time()
        if usage._extras is not NO_EXTRAS:
            return self._with_extras(known_part(usage, self._model), timestamp, call_size, others)
        return self._own_cost(usage, timestamp, call_size, self._regions, usage._served)

    def _with_extras(self, usage: Usage, timestamp: float, call_size: int | None, others: Others | None) -> Cost:
        # A region from the caller or the identifier comes before the one that the response reports.
        reported = None if self._regions else usage.region
        regions = self._regions or region_names(reported)
        own = self._own_cost(usage, timestamp, call_size, regions, (usage._served, reported))
        unpriced = [*own.unpriced, *still_unexplained(usage, own)]
        # A provider reports a region because it bills by it, so the standard rates would be a guess.
        if reported not in (None, "global") and own.total and own._sheet and not own._sheet.knows_region:
            unpriced.append(f"no price for region {reported}")
        steps = tuple(self._step_cost(step, usage, timestamp, others) for step in usage.steps)
        for step, cost in zip(usage.steps, steps, strict=True):
            name = f"{step.kind} step on {step.model}" if step.model else f"{step.kind} step"
            unpriced += [f"{name}: {gap}" for gap in cost.unpriced]
        total = sum_of(cost.total for cost in (own, *steps))
        return Cost(total, tuple(dict.fromkeys(unpriced)), self._model, own._sheet, usage, steps)

    def _step_cost(self, step: Step, call: Usage, timestamp: float, others: Others | None) -> Cost:
        """Price one step of a call. A step is served as its call is, unless it says otherwise."""
        usage = step.usage.replace(
            service_tier=step.usage.service_tier or call.service_tier, region=step.usage.region or call.region
        )
        pricer = self
        if step.model is not None:
            pricer = others(step.model) if others else UNKNOWN_MODEL
        return pricer.cost(usage, timestamp, others=others)

    def _own_cost(
        self, usage: Usage, timestamp: float, call_size: int | None, regions: Sequence[str], case: object
    ) -> Cost:
        """Price a usage without its steps. `case` holds all that picks a sheet, but for the call's size and time."""
        if self._thresholds:
            if call_size is None:
                call_size = (usage._values[_INPUT] or 0) if usage._values[_REQUESTS] == 1 else mean_call(usage)
            case = case, bisect_left(self._thresholds, call_size)
        if self._starts:
            case = case, bisect_right(self._starts, timestamp)
        if self._minutes:
            day, minute = divmod(timestamp // 60, 24 * 60)
            case = case, day % 7, bisect_right(self._minutes, minute)
        sheet = self._sheets.get(case)
        if sheet is None:
            sheet = remember(
                self._sheets, case, Sheet(self._layers, usage, timestamp, regions, call_size), _SHEETS_KEPT
            )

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

        lines, unpriced = itemize(sheet, usage)
        return Cost(sum_of(line.amount for line in lines), unpriced, self._model, sheet, usage)


UNKNOWN_MODEL = Pricer(None, (), (), "unknown model")
