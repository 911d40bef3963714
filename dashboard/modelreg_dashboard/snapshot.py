"""One compiled state of the YAML. Requests read a snapshot; a change makes a new one."""

from functools import cached_property
from hashlib import sha256

from modelreg import Model
from modelreg._identity import normalize
from modelreg._registry import store_of
from modelreg_compiler import Compilation
from modelreg_compiler.emit import SQLITE_FILE
from modelreg_compiler.pipeline import artifact_of, catalog_of

from .errors import NotFound


class Snapshot:
    def __init__(self, compilation: Compilation) -> None:
        self.compilation = compilation
        self.catalog = catalog_of(compilation)
        self.registry = compilation.registry

    @cached_property
    def models(self) -> dict[str, Model]:
        """By id, in the order of their keys; disabled and retired ones too."""
        return {model.id: model for model in store_of(self.registry).records("models")}

    @cached_property
    def bare_names(self) -> dict[str, str]:
        """Each key's name without what a host or a gateway puts around it, to find a model's other providers."""
        return {model.key: normalize(model.name).rpartition("/")[2] for model in self.models.values()}

    def model(self, model_id: str) -> Model:
        if model_id not in self.models:
            raise NotFound(f"there is no model with the id {model_id!r}")
        return self.models[model_id]

    @cached_property
    def artifact_files(self) -> dict[str, bytes]:
        return artifact_of(self.compilation)

    @cached_property
    def etag(self) -> str:
        """Of the bytes and not the digest, since the file also holds line numbers."""
        return f'"{sha256(self.artifact_files[SQLITE_FILE]).hexdigest()}"'

    def place(self, section: str, key: str) -> str | None:
        entries = self.catalog.written[section]
        return str(entries.key_place(key)) if key in entries else None
