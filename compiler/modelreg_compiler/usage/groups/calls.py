"""Recorded calls. One record stands for a call, a row that sums many, or a group that is priced as one."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Literal, NamedTuple

from modelreg import Usage
from modelreg._pricing import POSITION, RATES, mean_call

DAY = 86_400
OWNERS = ("configuration", "role", "tenant")

Basis = Literal["calls", "mean", "sum"]
"""What is known of each call's size: all of it; the mean of a row that sums calls; or only a sum with no count."""


class Names(NamedTuple):
    """What served a call, and whom it was for."""

    model: str | None = None
    provider: str | None = None
    configuration: str | None = None
    role: str | None = None
    tenant: str | None = None
    region: str | None = None
    project: str | None = None
    direct: bool = False
    """The call is known to have named its model itself, so no configuration is looked for."""


LABELLED = Names._fields[:-1]
"""The names that a record spells out."""


class Size(NamedTuple):
    """The input tokens of each call. `typical` picks the price tier."""

    typical: int
    least: int
    most: int
    basis: Basis = "calls"

    def spans(self, threshold: int) -> bool:
        return self.least <= threshold < self.most


class When(NamedTuple):
    """In Unix seconds."""

    start: float | None = None
    end: float | None = None
    fault: str | None = None
    """Why a time could not be read, with its place. It is an error only where the time matters."""


class Calls(NamedTuple):
    names: Names
    usage: Usage
    """The sum over the calls."""
    size: Size
    when: When = When()
    number: int = 1
    """How many calls were billed. It is 0 for failures and quiet days, and a sum with no count is taken for one."""
    failed: int = 0

    def with_more_input(self, tokens: int) -> "Calls":
        """The same calls with uncached input added to each call.

        A negative number takes away no more than there is.
        """
        counts = counts_of(self.usage)
        added = max(tokens * self.number, -int(parts_of(counts).get("input_tokens", 0)))
        typical, least, most, basis = self.size
        size = Size(max(typical + tokens, 0), max(least + tokens, 0), max(most + tokens, 0), basis)
        return self._replace(usage=self.usage.replace(input_tokens=self.usage.input_tokens + added), size=size)


def from_usage(names: Names, usage: Usage, when: When) -> Calls:
    """One call, or with several `requests` a sum of them."""
    tokens = int(usage.input_tokens)
    if usage.requests > 1:
        return Calls(names, usage, Size(mean_call(usage), 0, tokens, "mean"), when, int(usage.requests))
    return Calls(names, usage, Size(tokens, tokens, tokens), when)


def counts_of(usage: Usage) -> dict[str, int | Decimal]:
    """The counts that are not zero, as exact numbers."""
    counts = {
        field: Decimal(str(count)) if count.__class__ is float else count
        for field, count in usage.as_dict().items()
        if field in POSITION
    }
    counts.setdefault("requests", 1)
    return counts


WHOLES = {rate.field: rate.within for rate in RATES if rate.within}
"""For each count that is part of others, those others. A part stands before its wholes."""


def parts_of(counts: dict[str, int | Decimal]) -> dict[str, int | Decimal]:
    """What is left of each count after its parts, where anything is."""
    left = dict(counts)
    for field in counts:
        for whole in WHOLES.get(field, ()):
            left[whole] = left.get(whole, 0) - left[field]
    return {field: count for field, count in left.items() if count}


def with_steps(calls: Calls) -> Iterator[Calls]:
    """The calls, and then each of their steps as calls of its own, since a step has its own size and model."""
    usage = calls.usage
    if not usage.steps:
        yield calls
        return
    yield calls._replace(usage=usage.replace(steps=()))
    for step in usage.steps:
        names = calls.names
        if step.model:
            names = names._replace(model=step.model, configuration=None, role=None, direct=True)
        own = step.usage.replace(
            service_tier=step.usage.service_tier or usage.service_tier,
            region=step.usage.region or usage.region,
            reported_cost=None if usage.reported_cost is None else 0,  # The call's figure covers its steps.
        )
        yield from with_steps(from_usage(names, own, calls.when))
