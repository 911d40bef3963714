"""What a call used, the rates in force for it, and its cost."""

from .._units import BY_NAME, EXACT, POSITION, RATES, sum_of
from .cost import Cost, CostLine, own_lines
from .pricer import UNKNOWN_MODEL, Pricer
from .sheet import WEEKDAYS, Layer, Sheet, layers_of, mean_call, nearest_rate, period_at, window_minutes
from .usage import EXTRA_FIELDS, SERVED_FIELDS, Step, Usage, count_with_steps
from .values import names, tier_name

__all__ = [
    "BY_NAME",
    "EXACT",
    "EXTRA_FIELDS",
    "POSITION",
    "RATES",
    "SERVED_FIELDS",
    "UNKNOWN_MODEL",
    "WEEKDAYS",
    "Cost",
    "CostLine",
    "Layer",
    "Pricer",
    "Sheet",
    "Step",
    "Usage",
    "count_with_steps",
    "layers_of",
    "mean_call",
    "names",
    "nearest_rate",
    "own_lines",
    "period_at",
    "sum_of",
    "tier_name",
    "window_minutes",
]
