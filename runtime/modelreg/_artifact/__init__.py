"""The stored rows: their format, their decoding, and the SQLite file or generated module that holds them."""

from .decode import EPOCH
from .decode import model as decode_model
from .opening import open_sqlite
from .store import APPLICATION_ID, FORMAT_VERSION, TABLES, MemoryStore, Store, Tables, require_known_format

__all__ = [
    "APPLICATION_ID",
    "EPOCH",
    "FORMAT_VERSION",
    "TABLES",
    "MemoryStore",
    "Store",
    "Tables",
    "decode_model",
    "open_sqlite",
    "require_known_format",
]
