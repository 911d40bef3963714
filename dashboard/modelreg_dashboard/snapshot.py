"""One compiled state of the YAML. Requests read a snapshot; a change makes a new one."""

from functools import cached_property
from hashlib import sha256

from modelreg import Model
from modelreg._identity import normalize
from modelreg._registry import store_of
from modelreg_compiler import Compilation
from modelreg_compiler.emit import SQLITE_FILE
from modelreg_compiler.pipeline import artifact_of, catalog_of, in_environment

from .errors import NotFound


class Snapshot:
    def __init__(self, whole: Compilation, environment: str | None = None, commit: str | None = None) -> None:
        self.whole = whole
        """The registry with no patch applied, and all of its environments."""
        self.environment = environment
        self.commit = commit
        """Set when the YAML was read from git and not from the disk."""
        self.compilation = in_environment(whole, environment)
        self.catalog = catalog_of(self.compilation)
        self.registry = self.compilation.registry

    @cached_property
    def models(self) -> dict[str, Model]:
        """All models by id, in the order of their keys; disabled and retired ones too."""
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
        """A hash of the artifact's bytes. The digest would not do, since the file also holds line numbers."""
        return f'"{sha256(self.artifact_files[SQLITE_FILE]).hexdigest()}"'

    def place(self, section: str, key: str) -> str | None:
        """Where an entry is defined, before any patch."""
        entries = catalog_of(self.whole).written[section]
        return str(entries.key_place(key)) if key in entries else None

    def patch_place(self, section: str, key: str) -> str | None:
        """Where the environment that is served patches an entry."""
        if self.environment is None:
            return None
        patches = self.catalog.written["environments"][self.environment].get(section)
        return str(patches.key_place(key)) if patches and key in patches else None
