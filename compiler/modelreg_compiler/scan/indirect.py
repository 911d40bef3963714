"""What constants, tables and aliases share: each is an application's own name for a model."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

from .reference import Reference
from .source import CodeFile

Name = TypeVar("Name")


def with_one_model(definitions: Iterable[tuple[Name, Reference]]) -> dict[Name, Reference]:
    """Each name with its first definition. A name that is defined as two different models is left out."""
    found: dict[Name, list[Reference]] = defaultdict(list)
    for name, reference in definitions:
        found[name].append(reference)
    return {name: alike[0] for name, alike in found.items() if len({one.target for one in alike}) == 1}


def indirect_use(definition: Reference, name: str, file: CodeFile, offset: int) -> Reference:
    """A reference to the definition's model, at a place where the code uses its own name for it."""
    line, column = file.place(offset)
    here = definition._replace(file=file.path, line=line, column=column, offset=offset)
    return here._replace(constant=name, kind="use", is_indirect=True)
