"""One compiled state of the YAML. Requests read a snapshot; a change makes a new one."""

from functools import cached_property
from hashlib import sha256

from modelreg import Model
from modelreg._identity import normalize
from modelreg._registry import store_of
from modelreg_compiler import Compilation
from modelreg_compiler.emit import SQLITE_FILE
from modelreg_compiler.emit.signing import Signer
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

    def download(self, signer: Signer | None, now: int) -> tuple[bytes, str]:
        """The SQLite artifact and its ETag. A signature's serial is the time of the first download.

        The ETag is a hash of the bytes. The digest would not do, since the file also holds line numbers.
        """
        if "_download" not in self.__dict__:
            content = self.artifact_files[SQLITE_FILE]
            content = signer.signed(content, self.catalog.environment, now) if signer else content
            self.__dict__["_download"] = content, f'"{sha256(content).hexdigest()}"'
        made: tuple[bytes, str] = self.__dict__["_download"]
        return made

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
