"""The geometry of the SVG charts. Templates draw them, so that labels are escaped like any other text."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from modelreg import Model
from modelreg_compiler.display import base_rates, dollars, rate_order

from .words import price, rate_name

# Heights are in pixels and widths in percent, so that a chart fits any screen and its labels keep their size.
HEIGHT, TOP, BOTTOM = 190, 10, 26
_LABEL_WIDTH = 24
_MOST_SERIES = 4
_MOST_DAYS_MARKED = 11


class Mark(NamedTuple):
    position: float
    label: str


class Series(NamedTuple):
    name: str
    path: str
    """SVG path data."""
    label: str = ""
    color: int = 0


class Chart(NamedTuple):
    x_marks: list[Mark]
    y_marks: list[Mark]
    lines: Sequence[Series] = ()
    bars: Sequence[Series] = ()
    height: int = HEIGHT
    legend: Sequence[str] = ()


def _round_top(highest: Decimal) -> Decimal:
    """The next number that divides into four round steps."""
    power = Decimal(1).scaleb((highest or Decimal(1)).adjusted())
    return next(top for step in ("1", "1.2", "2", "4", "6", "8", "10") if (top := power * Decimal(step)) >= highest)


def _y(value: Decimal, top: Decimal) -> float:
    return round(HEIGHT - BOTTOM - float(value / top) * (HEIGHT - TOP - BOTTOM), 1)


def _x(share: float) -> float:
    return round(share * 100, 2)


def _y_marks(top: Decimal) -> list[Mark]:
    return [Mark(_y(top * step / 4, top), price(top * step / 4)) for step in range(5)]


def price_history(model: Model, now: datetime) -> Chart | None:
    """A step line for each of the main base rates, as they were paid: overrides and discounts included.

    None while there has only been one price.
    """
    periods = (*model.prices, *(model.override.prices if model.override else ()))
    changes = sorted({period.start for period in periods if period.start and 1980 < period.start.year < 9000})
    end = max([now, *changes])
    lead = max((end - min([end, *changes])) / 4, timedelta(days=45))
    moments = [min([end, *changes]) - lead, *changes]
    end += lead / 3 if changes else timedelta()
    rates = [base_rates(model, moment) for moment in moments]
    names = sorted({name for step in rates for name in step}, key=rate_order)
    names = ([name for name in names if name.endswith("_mtok")] or names)[:_MOST_SERIES]
    if len({tuple(step.get(name) for name in names) for step in rates if step}) < 2:
        return None
    top = _round_top(max(step.get(name, Decimal(0)) for step in rates for name in names))
    xs = [_x((moment - moments[0]) / (end - moments[0])) for moment in (*moments, end)]
    lines = []
    for name in names:
        steps = [
            (xs[n], xs[n + 1], _y(step[name], top), n > 0 and name in rates[n - 1])
            for n, step in enumerate(rates)
            if name in step
        ]
        path = " ".join(f"{'L' if joined else 'M'}{start} {y} H{stop}" for start, stop, y, joined in steps)
        lines.append(Series(rate_name(name), path))
    marks = [Mark(_x((now - moments[0]) / (end - moments[0])), "today")] if now >= moments[0] else []
    for x, moment in zip(xs[1:], changes, strict=False):
        if all(abs(x - mark.position) > _LABEL_WIDTH for mark in marks):
            marks.append(Mark(x, moment.date().isoformat()))
    return Chart(marks, _y_marks(top), lines=lines)


def by_day(days: Sequence[date], costs: Iterable[tuple[str, str | None, Decimal]], groups: list[str | None]) -> Chart:
    """A bar for each day, stacked by group. Each cost has its day and group, and `groups` has the dearest first."""
    shown = groups if len(groups) <= _MOST_SERIES else groups[: _MOST_SERIES - 1]
    legend = [name or "(none)" for name in shown] + (["all others"] if len(shown) < len(groups) else [])
    stacks = {day.isoformat(): [Decimal(0)] * max(len(legend), 1) for day in days}
    for day_name, group, cost in costs:
        stacks[day_name][shown.index(group) if group in shown else -1] += cost
    top = _round_top(max(sum(stack, Decimal(0)) for stack in stacks.values()))
    width = 100 / len(days)
    bars, marks = [], []
    for n, day in enumerate(days):
        left, below = width * (n + 0.15), Decimal(0)
        for color, amount in enumerate(stacks[day.isoformat()]):
            outline = f"M{left:.2f} {_y(below, top)} V{_y(below + amount, top)} h{width * 0.7:.2f} V{_y(below, top)} Z"
            if amount:
                label = f"{dollars(amount)} for {legend[color]}" if legend else dollars(amount)
                bars.append(Series(day.isoformat(), outline, label, color))
            below += amount
        if n % -(-len(days) // _MOST_DAYS_MARKED) == 0:
            in_one_month = days[0].replace(day=1) == days[-1].replace(day=1)
            marks.append(
                Mark(round(left + width * 0.35, 2), str(day.day) if in_one_month else f"{day.month}/{day.day}")
            )
    return Chart(marks, _y_marks(top), bars=bars, legend=legend)
