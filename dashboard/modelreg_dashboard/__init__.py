"""The admin API and pages. YAML in git stays the only store. Needs the `dashboard` extra."""

from .app import create_app
from .errors import ChangeRefused, Conflict, NotFound, StoreError
from .records import CreateModelInput, ModelCapabilities, ModelRecord, UpdateModelInput
from .store import ModelStore

__all__ = [
    "ChangeRefused",
    "Conflict",
    "CreateModelInput",
    "ModelCapabilities",
    "ModelRecord",
    "ModelStore",
    "NotFound",
    "StoreError",
    "UpdateModelInput",
    "create_app",
]
