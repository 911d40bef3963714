"""The geometry of the SVG charts. Templates draw them, so that labels are escaped like any other text."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from typing import NamedTuple

from modelreg import Model
from modelreg_compiler.display import base_rates, rate_order
from modelreg_compiler.text import plain_number

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 960, 220, 64, 24, 14, 28
_MOST_SERIES = 4


class Mark(NamedTuple):
    position: float
    label: str


class Series(NamedTuple):
    name: str
    path: str
    """SVG path data."""
    label: str = ""


class Chart(NamedTuple):
    x_marks: list[Mark]
    y_marks: list[Mark]
    lines: Sequence[Series] = ()
    bars: Sequence[Series] = ()
    box: tuple[int, ...] = (WIDTH, HEIGHT, LEFT, WIDTH - RIGHT)


def _round_top(highest: Decimal) -> Decimal:
    """The next number that divides into four round steps."""
    power = Decimal(1).scaleb((highest or Decimal(1)).adjusted())
    return next(top for step in ("1", "1.2", "2", "4", "6", "8", "10") if (top := power * Decimal(step)) >= highest)


def _y(value: Decimal, top: Decimal) -> float:
    return round(HEIGHT - BOTTOM - float(value / top) * (HEIGHT - TOP - BOTTOM), 1)


def _x(share: float) -> float:
    return round(LEFT + share * (WIDTH - LEFT - RIGHT), 1)


def _y_marks(top: Decimal) -> list[Mark]:
    return [Mark(_y(top * step / 4, top), f"${plain_number(top * step / 4)}") for step in range(5)]


def price_history(model: Model, now: datetime) -> Chart | None:
    """A step line for each of the main base rates, as they were paid: overrides and discounts included."""
    periods = (*model.prices, *(model.override.prices if model.override else ()))
    changes = sorted({period.start for period in periods if period.start and 1980 < period.start.year < 9000})
    end = max([now, *changes])
    lead = max((end - min([end, *changes])) / 4, timedelta(days=45))
    moments = [min([end, *changes]) - lead, *changes]
    end += lead / 3 if changes else timedelta()
    rates = [base_rates(model, moment) for moment in moments]
    names = sorted({name for step in rates for name in step}, key=rate_order)
    names = ([name for name in names if name.endswith("_mtok")] or names)[:_MOST_SERIES]
    if not names:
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
        lines.append(
            Series(name, " ".join(f"{'L' if joined else 'M'}{start} {y} H{stop}" for start, stop, y, joined in steps))
        )
    marks = [Mark(_x((now - moments[0]) / (end - moments[0])), "today")] if now >= moments[0] else []
    for x, moment in zip(xs[1:], changes, strict=False):
        if all(abs(x - mark.position) > 80 for mark in marks):
            marks.append(Mark(x, moment.date().isoformat()))
    return Chart(marks, _y_marks(top), lines=lines)


def by_day(days: Sequence[tuple[str, Decimal]]) -> Chart:
    top = _round_top(max(amount for _, amount in days))
    width = (WIDTH - LEFT - RIGHT) / len(days)
    bars, marks = [], []
    for n, (day, amount) in enumerate(days):
        left = _x(n / len(days)) + width * 0.15
        outline = f"M{left:.1f} {HEIGHT - BOTTOM} V{_y(amount, top)} h{width * 0.7:.1f} V{HEIGHT - BOTTOM} Z"
        bars.append(Series(day, outline, plain_number(amount)))
        marks += [Mark(round(left + width * 0.35, 1), day[8:].lstrip("0"))] * (n % 2 == 0)
    return Chart(marks, _y_marks(top), bars=bars)
