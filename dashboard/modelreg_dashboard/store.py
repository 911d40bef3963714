"""Model records, kept as YAML in git."""

import os
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from modelreg import Registry
from modelreg_compiler.pipeline import DEFAULT_SOURCES, source_list
from modelreg_compiler.read.files import PathLike

from . import editing
from .checkout import Checkout
from .records import CreateModelInput, ModelRecord, UpdateModelInput, record_of


class ModelStore:
    """Opening a store builds the artifact into `out`.

    Each change edits the YAML, compiles it, commits the files that it touched and replaces the artifact, or raises
    a `StoreError` and does none of that. Reads include disabled models. With `env`, that environment is served, and
    a change goes into its patches unless it adds or renames a model.
    """

    def __init__(
        self,
        sources: PathLike | Iterable[PathLike] = DEFAULT_SOURCES,
        out: PathLike = "compiled",
        *,
        env: str | None = None,
        read_only: bool = False,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self._workspace = Checkout(
            [os.fspath(source) for source in source_list(sources)], os.fspath(out), env, read_only, clock
        )

    @property
    def registry(self) -> Registry:
        """The registry as the YAML now stands."""
        return self._workspace.current().registry

    def list_models(self) -> list[ModelRecord]:
        return [record_of(model) for model in self._workspace.current().models.values()]

    def get_model(self, model_id: str) -> ModelRecord | None:
        model = self._workspace.current().models.get(model_id)
        return record_of(model) if model else None

    def get_model_by_logical_and_provider(self, logical_model: str, provider_id: str) -> ModelRecord | None:
        return next(
            (record for record in self.find_by_logical_model(logical_model) if record.provider_id == provider_id), None
        )

    def find_by_logical_model(self, logical_model: str) -> list[ModelRecord]:
        """Every provider's record of that name, by priority and then key."""
        return [record_of(model) for model in self.registry.models(name=logical_model, include_inactive=True)]

    def create_model(self, new: CreateModelInput | Mapping[str, Any]) -> ModelRecord:
        valid = CreateModelInput.model_validate(new)
        outcome = self._workspace.change(lambda draft: editing.create_model(draft, valid))
        return record_of(outcome.after.model(outcome.result))

    def update_model(self, model_id: str, change: UpdateModelInput | Mapping[str, Any]) -> ModelRecord:
        valid = UpdateModelInput.model_validate(change)
        return record_of(
            self._workspace.change(lambda draft: editing.update_model(draft, model_id, valid)).after.model(model_id)
        )

    def delete_model(self, model_id: str) -> None:
        self._workspace.change(lambda draft: editing.delete_model(draft, model_id))


def workspace_of(store: ModelStore) -> Checkout:
    """The checkout behind a store, for the routes. It is no part of the promised API."""
    return store._workspace  # noqa: SLF001 - this is the door
