"""Splits the difference between two periods' costs into its causes.

For each caller, the earlier calls are turned into the later ones a step at a time: first their number, then the mix of
models, their size, their caching, and last the prices. Each cause gets what its step changes, so the parts sum exactly.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from decimal import Decimal, localcontext
from typing import NamedTuple

from modelreg import Registry
from modelreg._pricing import sum_of
from modelreg._spend import Spend

from ...display import base_rates, midnight

CAUSES = {
    "calls": "number of calls",
    "mix": "mix of models",
    "size": "size of calls",
    "caching": "caching",
    "prices": "prices",
}
CALLER = ("tenant", "configuration", "role", "project")
_PLACES = 9
_NOISE = Decimal("1e-20")
_DIGITS = 60

Caller = tuple[str | None, ...]
"""A value for each name in `CALLER`."""
Named = tuple[Mapping[str, str | None], Spend]
"""Some calls to one model: their `model` and the names in `CALLER`, and their totals."""


class Days(NamedTuple):
    """Both are included."""

    first: date
    last: date

    def __str__(self) -> str:
        return f"{self.first} to {self.last}"

    @property
    def is_a_month(self) -> bool:
        following = self.last + timedelta(days=1)
        return following.day == 1 and self.first == self.last.replace(day=1)

    def before(self) -> "Days":
        """The month before a month, and otherwise as many days."""
        last = self.first - timedelta(days=1)
        return Days(last.replace(day=1) if self.is_a_month else last - (self.last - self.first), last)


class Part(NamedTuple):
    cause: str
    amount: Decimal
    caller: str | None
    """Who moved it most in that direction."""
    by_caller: Decimal


class Comparison(NamedTuple):
    before: Spend
    after: Spend
    parts: list[Part]
    most: Part
    """The whole difference, with who caused the most of it."""


class _Weights(NamedTuple):
    """What each kind of token costs at one model, relative to the others."""

    uncached: Decimal
    read: Decimal
    written: Decimal
    output: Decimal

    def of(self, sized: Spend, cached: Spend) -> Decimal:
        """Weigh the tokens of `sized`, with the cached shares of `cached`."""
        saved = cached.cache_read_tokens * (self.uncached - self.read)
        saved += cached.cache_write_tokens * (self.uncached - self.written)
        each_input = self.uncached - saved / (cached.input_tokens or 1)
        return sized.input_tokens * each_input + sized.output_tokens * self.output


def _weights(registry: Registry, key: str | None) -> _Weights:
    model = registry.model(key) if key else None
    rates = base_rates(model, midnight(registry.today)) if model else {}
    usual = rates.get("input_mtok", Decimal(1))
    kinds = ("input", "cache_read", "cache_write", "output")
    return _Weights(*(rates.get(f"{kind}_mtok", usual) for kind in kinds))


def _units(spend: Spend) -> Decimal:
    return Decimal(spend.images + spend.characters + spend.audio_seconds)


def _steps(old: Spend | None, usual: Spend, new: Spend, weights: _Weights) -> tuple[Decimal, Decimal, Decimal]:
    """What one model's later calls cost at the earlier prices: at the earlier size, caching, and as they were.

    A model that the caller did not use before is compared with its `usual` call, at the later prices.
    """
    priced, like = old or new, old or usual
    cost = priced.cost
    if (weight := weights.of(priced, priced)) and weights.of(like, like):
        paid = cost / weight
        at_old_size = paid * weights.of(like, like) * new.requests / like.requests
        return at_old_size, paid * weights.of(new, like), paid * weights.of(new, new)
    at_old_size = cost * new.requests / priced.requests
    resized = cost * _units(new) / _units(priced) if _units(priced) else at_old_size
    return at_old_size, resized, resized


def _rounded(cost: Decimal, *known: Decimal) -> Decimal:
    """Round a step's cost, unless it is one of the known costs: a cause that changed nothing must get exactly 0."""
    return next((other for other in known if abs(cost - other) < _NOISE), round(cost, _PLACES))


def _split(
    weights: Mapping[str | None, _Weights], before: dict[str | None, Spend], after: dict[str | None, Spend]
) -> list[Decimal]:
    """One caller's difference, in the order of `CAUSES`."""
    old, new = Spend.total(before.values()), Spend.total(after.values())
    costs = [new.cost] * 4
    if before and after:
        steps = [_steps(before.get(key), old, spend, weights[key]) for key, spend in after.items()]
        exact = [old.cost * new.requests / old.requests, *map(sum_of, zip(*steps, strict=True))]
        costs = [_rounded(cost, new.cost, old.cost) for cost in exact]
    return [later - earlier for earlier, later in zip([old.cost, *costs], [*costs, new.cost], strict=True)]


def _by_caller(calls: Iterable[Named]) -> dict[Caller, dict[str | None, Spend]]:
    found: dict[Caller, dict[str | None, Spend]] = defaultdict(dict)
    for names, spend in calls:
        if spend.cost or spend.requests > spend.unpriced:
            models, model = found[tuple(names.get(name) for name in CALLER)], names.get("model")
            counted = spend if spend.requests else Spend.total([spend, Spend(None, requests=1)])
            models[model] = Spend.total([models[model], counted]) if model in models else counted
    return found


def _part(cause: str, amounts: Mapping[Caller, Decimal]) -> Part:
    total = sum_of(amounts.values())
    if not total:
        return Part(cause, total, None, total)
    caller = max(amounts, key=lambda caller: (amounts[caller] * total, str(caller)))
    label = ", ".join(f"{kind} {name}" for kind, name in zip(CALLER, caller, strict=True) if name)
    return Part(cause, total, label or None, amounts[caller])


def compare(registry: Registry, before: list[Named], after: list[Named]) -> Comparison:
    """Say why the later calls cost what they did. Calls with no price are in the totals, and in no part."""
    old, new = _by_caller(before), _by_caller(after)
    weights = {key: _weights(registry, key) for key in {key for models in new.values() for key in models}}
    with localcontext(prec=_DIGITS):
        splits = {caller: _split(weights, old.get(caller, {}), new.get(caller, {})) for caller in {*old, *new}}
        parts = [_part(cause, {caller: split[n] for caller, split in splits.items()}) for n, cause in enumerate(CAUSES)]
        most = _part("total", {caller: sum_of(split) for caller, split in splits.items()})
    return Comparison(Spend.total(spend for _, spend in before), Spend.total(spend for _, spend in after), parts, most)
