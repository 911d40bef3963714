"""What readers and pricing both speak of: the units that are billed, exact money, and what only a price explains."""

from .marks import HIDDEN_THINKING, MARKED_FIELDS, REQUEST_FEE, hides_thinking
from .money import EXACT, sum_of
from .rates import BY_NAME, MILLION, POSITION, RATES, Rate

__all__ = [
    "BY_NAME",
    "EXACT",
    "HIDDEN_THINKING",
    "MARKED_FIELDS",
    "MILLION",
    "POSITION",
    "RATES",
    "REQUEST_FEE",
    "Rate",
    "hides_thinking",
    "sum_of",
]
