"""Whether a call's parameters suit a model. The compiler asks this of configurations, and clients of each call."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

OUTPUT_PARAMETERS = ("max_tokens", "max_completion_tokens", "max_output_tokens")


def unsuitable(
    parameters: Mapping[str, Any],
    limits: Mapping[str, int],
    options: Mapping[str, Sequence[str]],
    reasoning: Mapping[str, Any],
) -> Iterator[tuple[str, str]]:
    """Each parameter that the model would refuse, with what the model accepts. An unstated limit refuses nothing."""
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
