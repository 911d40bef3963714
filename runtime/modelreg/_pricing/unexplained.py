"""Which of a usage's unexplained fields the model and its prices explain after all."""

from .._units import EXACT, HIDDEN_THINKING, MARKED_FIELDS, REQUEST_FEE, hides_thinking
from .cost import Cost, own_lines
from .usage import Usage

# Perplexity has rounded the parts of its figure to tenths of a cent. Its fees differ by 0.003 or more.
_ROUNDING = 0.001


def _charges_the_fee(usage: Usage, own: Cost) -> bool:
    if not any(line.item == "requests" for line in own_lines(own)):
        return False
    return usage.reported_cost is None or abs(float(EXACT.subtract(usage.reported_cost, own.total))) <= _ROUNDING


def still_unexplained(usage: Usage, own: Cost) -> list[str]:
    names = list(usage.unexplained)
    if REQUEST_FEE in names and _charges_the_fee(usage, own):
        names.remove(REQUEST_FEE)
    if HIDDEN_THINKING in names and own.model and hides_thinking(f"{own.model.name} {own.model.upstream}"):
        names.remove(HIDDEN_THINKING)
    return [MARKED_FIELDS.get(name, name) for name in names]
