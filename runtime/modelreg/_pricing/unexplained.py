"""Which of a usage's unexplained fields the model and its prices explain after all."""

from .._records import Model
from .._units import EXACT, HIDDEN_THINKING, MARKED_FIELDS, REQUEST_FEE, hides_thinking
from .cost import Cost, own_lines
from .usage import Usage

# Perplexity has rounded the parts of its figure to tenths of a cent. Its fees differ by 0.003 or more.
_ROUNDING = 0.001


def _charges_the_fee(usage: Usage, own: Cost) -> bool:
    if not any(line.item == "requests" for line in own_lines(own)):
        return False
    return usage.reported_cost is None or abs(float(EXACT.subtract(usage.reported_cost, own.total))) <= _ROUNDING


def _hides_thinking(model: Model | None) -> bool:
    return model is not None and hides_thinking(f"{model.name} {model.upstream}")


def known_part(usage: Usage, model: Model | None) -> Usage:
    """The usage without the tokens that only the total had, unless this model is known to think in them."""
    if HIDDEN_THINKING in usage.unexplained and not _hides_thinking(model):
        return usage.replace(output_tokens=usage.output_tokens - usage.reasoning_tokens, reasoning_tokens=0)
    return usage


def still_unexplained(usage: Usage, own: Cost) -> list[str]:
    names = list(usage.unexplained)
    if REQUEST_FEE in names and _charges_the_fee(usage, own):
        names.remove(REQUEST_FEE)
    if HIDDEN_THINKING in names and _hides_thinking(own.model):
        names.remove(HIDDEN_THINKING)
    return [MARKED_FIELDS.get(name, name) for name in names]
