"""What a call used, the rates in force for it, and its cost."""

from .cost import UNKNOWN_MODEL, Cost, CostLine, Pricer
from .rates import BY_NAME, POSITION, RATES
from .sheet import EXACT, WEEKDAYS, Layer, Sheet, layers_of, nearest_rate, period_at
from .usage import SERVED_FIELDS, Usage, tier_name

__all__ = [
    "BY_NAME",
    "EXACT",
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
    "Usage",
    "layers_of",
    "nearest_rate",
    "period_at",
    "tier_name",
]
