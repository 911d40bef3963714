"""The lines of `imports`, and the models that each selects."""

import re
from fnmatch import fnmatchcase
from typing import NamedTuple

from modelreg._identity import fold, other_names

# After the name: `-20250929` or Vertex's `@20250929`, and the older `-0613` and `-05-20`.
_SNAPSHOT = r"[-@](?:20\d\d)?(?:0[1-9]|1[0-2])-?(?:0[1-9]|[12]\d|3[01])$"


def is_pattern(text: str) -> bool:
    """Whether the text has wildcards. Brackets do not count, since `claude-opus-5[1m]` is an identifier."""
    return "*" in text or "?" in text


def undated(name: str) -> str:
    return re.sub(_SNAPSHOT, "", name)


def covers(line: str, name: str) -> bool:
    """Whether a line of `imports`, less its provider, selects the model of that name."""
    if is_pattern(line):
        return fnmatchcase(name.lower(), line.lower())
    return fold(line) in (fold(name), undated(fold(name)))


def names_model(text: str, key: str) -> bool:
    """Whether a key, a name or a pattern for either covers the model."""
    return covers(text, key) or covers(text, key.partition("/")[2])


class Line(NamedTuple):
    """A line of `imports`, in the catalog's own words."""

    provider: str
    name: str
    """A pattern, or a model's name, which stands for its dated snapshots too."""

    def __str__(self) -> str:
        return f"{self.provider}/{self.name}"

    def selects(self, provider: str, name: str) -> bool:
        return (provider == self.provider or provider in other_names(self.provider)) and covers(self.name, name)
