"""The grid in SQL, in words that DuckDB, SQLite and PostgreSQL share."""

from collections.abc import Iterable, Mapping, Sequence

from .calls import WHOLES
from .sizes import Measure


def step_function(
    value: str, edges: Sequence[object], results: Sequence[object] | None = None, test: str = "<="
) -> str:
    """The result for the first edge that the value is under, by halving. There is one more result than edges."""
    results = range(len(edges) + 1) if results is None else results
    if not edges:
        return f"CAST({results[0]} AS INTEGER)"
    middle = len(edges) // 2
    below = step_function(value, edges[:middle], results[: middle + 1], test)
    above = step_function(value, edges[middle + 1 :], results[middle + 1 :], test)
    return f"CASE WHEN {value} {test} {edges[middle]} THEN {below} ELSE {above} END"


def parts(counts: Mapping[str, str]) -> dict[str, str]:
    """What is left of each count after its parts, as `calls.parts_of` has it."""
    left = dict(counts)
    for field, wholes in WHOLES.items():
        if field in left:
            for whole in wholes:
                left[whole] = f"({left.get(whole, '0')} - {left[field]})"
    return left


def flags(conditions: Iterable[str]) -> str:
    """One number that tells which of the conditions hold."""
    terms = [f"CASE WHEN {condition} THEN {1 << bit} ELSE 0 END" for bit, condition in enumerate(conditions)]
    return " + ".join(terms) or "CAST(0 AS INTEGER)"


def measures(input_tokens: str, output_tokens: str) -> dict[Measure, str]:
    return {"input": input_tokens, "output": output_tokens, "context": f"({input_tokens} + {output_tokens})"}
