"""What a migration does in one place, or leaves for a person."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from .patching import Edit


class Step(NamedTuple):
    file: str
    line: int
    text: str


@dataclass
class Outcome:
    edits: dict[str, list[Edit]] = field(default_factory=lambda: defaultdict(list))
    """By file."""
    done: list[Step] = field(default_factory=list)
    left: list[Step] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)
    """What the new model refuses, if a name was rewritten whose call was not found."""
