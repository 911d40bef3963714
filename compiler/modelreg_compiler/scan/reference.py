"""A place where code names a model or a configuration."""

from typing import Any, Literal, NamedTuple

Kind = Literal["use", "list", "mention"]


class Reference(NamedTuple):
    identifier: str
    model: str | None
    """The key of the model that it means. None if a provider claims the name and the registry lacks it."""
    file: str
    line: int
    column: int
    configuration: str | None = None
    """Set where the code names a configuration, which may not exist. `model` is then the one that it names first."""
    kind: Kind = "use"
    """`list`: an entry in a long table of models. `mention`: an example, or a part to look for in other names."""
    is_looked_up: bool = False
    """It is compared with another name, or is a key: the code is ready for the model, and may never choose it."""

    def as_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("identifier", "model", "file", "line", "column")}
