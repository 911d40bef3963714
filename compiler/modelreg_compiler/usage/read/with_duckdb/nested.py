"""Nested usage. DuckDB sums its numbers where they stand, and the readers then read that sum.

Keeping calls apart takes each one's counts, so SQL guesses them from the usual names. A guess is never billed:
a group whose guess differs from what the readers say is given up.
"""

from collections.abc import Mapping
from typing import Any

from modelreg._pricing import POSITION

from .batches import Path
from .table import Table

_INPUT, _OUTPUT = "prompt_tokens_details input_tokens_details", "completion_tokens_details output_tokens_details"


def _details(owners: str, key: str) -> str:
    return " ".join(f"{owner}.{key}" for owner in owners.split())


# Any one of these holds the count.
_USUAL_NAMES = {field: field for field in POSITION if field.endswith("_tokens")} | {
    "input_tokens": "prompt_tokens input_tokens",
    "output_tokens": "completion_tokens output_tokens",
    "cache_read_tokens": f"cache_read_tokens cache_read_input_tokens {_details(_INPUT, 'cached_tokens')}",
    "cache_write_tokens": f"cache_write_tokens cache_creation_input_tokens {_details(_INPUT, 'cache_write_tokens')}",
    "cache_write_1h_tokens": "cache_write_1h_tokens cache_creation.ephemeral_1h_input_tokens "
    "prompt_tokens_details.cache_creation_token_details.ephemeral_1h_input_tokens",
    "reasoning_tokens": f"reasoning_tokens {_details(_OUTPUT, 'reasoning_tokens')}",
    "input_audio_tokens": f"input_audio_tokens {_details(_INPUT, 'audio_tokens')}",
    "input_image_tokens": f"input_image_tokens {_details(_INPUT, 'image_tokens')}",
    "output_audio_tokens": f"output_audio_tokens {_details(_OUTPUT, 'audio_tokens')}",
    "output_image_tokens": f"output_image_tokens {_details(_OUTPUT, 'image_tokens')}",
}


def guessed_counts(numbers: Mapping[Path, str]) -> dict[str, str]:
    """SQL for each count, from the SQL for each number in the usage."""
    by_name = {".".join(path): value for path, value in numbers.items()}
    counts = {}
    for field, names in _USUAL_NAMES.items():
        if values := [by_name[name] for name in names.split() if name in by_name]:
            counts[field] = f"greatest(0, {', '.join(values)})"
    apart = [by_name[name] for name in ("cache_read_input_tokens", "cache_creation_input_tokens") if name in by_name]
    if apart and "input_tokens" in by_name:  # Anthropic's input leaves out the cache.
        cache = " + ".join(f"coalesce({value}, 0)" for value in apart)
        counts["input_tokens"] += f" + CASE WHEN {by_name['input_tokens']} IS NULL THEN 0 ELSE {cache} END"
    return counts


def has_steps(table: Table, usage: str, structure: str) -> str:
    """Lists hold steps and the like, which do not add up. Anthropic also lists a call's only turn, which does."""
    others = f"""replace(replace({structure}, '["NULL"]', ''), '"iterations":[', '')"""
    return f"contains({others}, '[') OR {table.inside(usage, ('iterations', '1'))} IS NOT NULL"


def rebuilt(structure: Any, values: Mapping[Path, Any], path: Path = ()) -> Any:
    """A usage with these values, in the form that `json_structure` describes."""
    if isinstance(structure, dict):
        return {key: rebuilt(inner, values, (*path, key)) for key, inner in structure.items()}
    if structure == "NULL":
        return None
    if structure == ["NULL"]:
        return []
    if isinstance(structure, list):
        return [rebuilt(structure[0], values, (*path, "0"))]
    if structure == "BOOLEAN":
        return values[path] == "true"
    return values[path]
