"""A place where code names a model, a configuration or a role."""

from typing import Any, Literal, NamedTuple

Kind = Literal["use", "list", "mention"]


class Reference(NamedTuple):
    identifier: str
    model: str | None
    """The key of the model that it means. It may be another provider's entry: see `is_listed`."""
    file: str
    line: int
    column: int
    """Where `text` starts. Lines and columns count from 1, and columns count characters."""
    configuration: str | None = None
    """Set where the code names a configuration, which may not exist. `model` is then the one that it names first."""
    kind: Kind = "use"
    """`list`: an entry in a long menu of models. `mention`: an example, a price's key, or a part of other names."""
    is_looked_up: bool = False
    """It is compared with another name, or is a key: the code is ready for the model, and may never choose it."""
    provider: str | None = None
    """Who would be called, where that is known. The registry may lack this provider."""
    role: str | None = None
    """Set where the code names a role, which may not exist."""
    constant: str | None = None
    """Set where an SDK's constant stands for the identifier, as `GPT4Turbo` does in `openai.GPT4Turbo`."""
    offset: int = 0
    """Where `text` starts in the file's code."""
    region: str | None = None
    """The geography or location that the name pins, as `eu.` does."""
    is_test: bool = False
    """Whether its file is a test or a fixture."""
    states_its_host: bool = False
    is_indirect: bool = False
    """`constant` is the application's own, and is defined elsewhere. Only a comparison has such references."""

    @property
    def text(self) -> str:
        """What is written in the file."""
        return self.constant or self.identifier

    @property
    def names_a_model(self) -> bool:
        return self.configuration is None and self.role is None

    @property
    def is_called(self) -> bool:
        """Whether production code may call the model: it is chosen or offered, and not only looked up."""
        is_only_looked_up = self.is_looked_up and self.kind == "use"
        return self.names_a_model and self.kind != "mention" and not (self.is_test or is_only_looked_up)

    @property
    def is_listed(self) -> bool:
        """Whether the registry has the model at the provider that is called."""
        return self.model is not None and self.provider in (None, self.model.partition("/")[0])

    @property
    def target(self) -> tuple[str | None, str | None]:
        """What is called. Two spellings of one model in one region have the same target."""
        return (self.model, self.region) if self.is_listed else (self.identifier.lower(), self.provider)

    @property
    def qualified(self) -> str:
        """The identifier with its host in front, as `modelreg add` takes it: `azure/gpt-5`."""
        if self.provider is None or self.states_its_host:
            return self.identifier
        return f"{self.provider}/{self.identifier}"

    def as_json(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("identifier", "model", "file", "line", "column")}
