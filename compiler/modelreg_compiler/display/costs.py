"""A call's cost in parts, and what the figure assumes."""

from collections.abc import Iterator
from typing import NamedTuple

from modelreg import Cost, Registry, Usage


class CostPart(NamedTuple):
    """The call itself, or one of its steps."""

    label: str
    identifier: str | None
    cost: Cost


def cost_parts(label: str, identifier: str | None, usage: Usage, cost: Cost) -> Iterator[CostPart]:
    """Yield a call's cost and its steps' costs, in the order of `cost.lines`.

    A call that cannot be priced at all has no costs for its steps.
    """
    yield CostPart(label, identifier, cost)
    for step, step_cost in zip(usage.steps, cost.steps, strict=False):
        name = step_cost.model.key if step_cost.model else step.model
        yield from cost_parts(f"{step.kind} step on {name}", step.model, step.usage, step_cost)


def cost_notes(registry: Registry, parts: list[CostPart], provider: str | None) -> list[str]:
    """What the figure assumes."""
    notes = []
    for part in parts:
        model = part.cost.model
        if not (part.identifier and model):
            continue
        identity = registry.identify(part.identifier, model.provider if part.label else provider)
        if identity and identity.match == "snapshot" and not identity.unpriced:
            notes.append(f"{part.identifier} is an unlisted snapshot, priced as its alias {model.key}")
    return list(dict.fromkeys(notes))
