"""A place where code names a model, a configuration or a role."""

from typing import Any, Literal, NamedTuple

from .files import is_test

Kind = Literal["use", "list", "mention"]


class Reference(NamedTuple):
    identifier: str
    model: str | None
    """The key of the model that it means. None if the registry lacks that model at the provider that is called."""
    file: str
    line: int
    column: int
    """Where `text` starts. Lines and columns count from 1, and columns count characters."""
    configuration: str | None = None
    """Set where the code names a configuration, which may not exist. `model` is then the one that it names first."""
    kind: Kind = "use"
    """`list`: an entry in a long table of models. `mention`: an example, or a part to look for in other names."""
    is_looked_up: bool = False
    """It is compared with another name, or is a key: the code is ready for the model, and may never choose it."""
    provider: str | None = None
    """Who would be called, where that is known. The registry may lack this provider."""
    role: str | None = None
    """Set where the code names a role, which may not exist."""
    constant: str | None = None
    """Set where an SDK's constant stands for the identifier, as `GPT4Turbo` does in `openai.GPT4Turbo`."""

    @property
    def text(self) -> str:
        """What is written in the file."""
        return self.constant or self.identifier

    @property
    def names_a_model(self) -> bool:
        return self.configuration is None and self.role is None

    @property
    def is_test(self) -> bool:
        """Whether its file is a test or a fixture."""
        return is_test(self.file)

    @property
    def qualified(self) -> str:
        """The identifier with its provider in front, as `modelreg add` takes it: `azure/gpt-5`."""
        has_provider = self.provider is None or self.identifier.lower().startswith(f"{self.provider.lower()}/")
        return self.identifier if has_provider else f"{self.provider}/{self.identifier}"

    def as_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("identifier", "model", "file", "line", "column")}
