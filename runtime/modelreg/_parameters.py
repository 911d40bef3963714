"""Whether a call's parameters suit a model. The compiler asks this of configurations, and clients of each call."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

from ._records import Model

OUTPUT_PARAMETERS = ("max_tokens", "max_completion_tokens", "max_output_tokens")
_UNFORCED = ("auto", "none")


def unsuitable(
    parameters: Mapping[str, Any],
    limits: Mapping[str, int],
    options: Mapping[str, Sequence[str]],
    reasoning: Mapping[str, Any],
) -> Iterator[tuple[str, str]]:
    """Yield each parameter that the model would refuse, with what the model accepts.

    An unstated limit refuses nothing.
    """
    most_output = limits.get("output") or limits.get("context")
    ceilings = dict.fromkeys(OUTPUT_PARAMETERS, most_output) | {"reasoning_tokens": limits.get("reasoning")}
    choices = {"reasoning_effort": reasoning.get("effort_levels"), **options}
    for name, value in parameters.items():
        if value is None:
            continue
        if (ceiling := ceilings.get(name)) is not None and value > ceiling:
            yield name, f"at most {ceiling:,}"
        elif (accepted := choices.get(name)) and str(value).lower() not in (choice.lower() for choice in accepted):
            yield name, f"one of {', '.join(accepted)}"


def is_reasoning(parameters: Mapping[str, Any], default_effort: str | None) -> bool:
    """Whether a model that can reason would do so in this call."""
    if (budget := parameters.get("reasoning_tokens")) is not None:
        return bool(budget)
    effort = parameters.get("reasoning_effort") or default_effort
    return effort is None or str(effort).lower() != "none"


def will_reason(model: Model, parameters: Mapping[str, Any]) -> bool:
    """Whether the model can reason, and would do so in this call."""
    return "reasoning" in model.capabilities and is_reasoning(parameters, model.default_effort)


def _forces_a_tool(choice: Any) -> bool:
    if isinstance(choice, Mapping):
        subset = choice.get("allowed_tools", choice)
        choice = subset.get("mode") if isinstance(subset, Mapping) and "mode" in subset else choice.get("type")
    return choice not in _UNFORCED


def _spellings(name: str, value: Any) -> set[str]:
    """The entries of `refuses` that would name this parameter."""
    spellings = {name, f"{name}={str(value).lower()}"}
    if name == "tool_choice" and _forces_a_tool(value):
        spellings.add("forced_tool")
    return spellings


def refused(
    parameters: Mapping[str, Any], always: Collection[str], while_reasoning: Collection[str], default_effort: str | None
) -> Iterator[tuple[str, bool]]:
    """Yield each parameter that a model's quirks rule out, and whether that is only because it would be reasoning."""
    for name, value in parameters.items():
        if value is None:
            continue
        spellings = _spellings(name, value)
        if not spellings.isdisjoint(always):
            yield name, False
        elif not spellings.isdisjoint(while_reasoning) and is_reasoning(parameters, default_effort):
            yield name, True
