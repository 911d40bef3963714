"""The SQLite file, made in memory so that its bytes depend on nothing but the content."""

import sqlite3
from contextlib import closing

from modelreg._artifact import APPLICATION_ID, TABLES, Store

from ..link.catalog import Catalog
from .locations import locations_of
from .model_records import model_rows

_SCHEMA = f"""
PRAGMA page_size = 4096;
PRAGMA application_id = {APPLICATION_ID};
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE model_registry_records (
    id TEXT PRIMARY KEY,
    logical_model TEXT NOT NULL,
    provider_id TEXT NOT NULL,
    upstream_model TEXT NOT NULL,
    capabilities_json TEXT NOT NULL,
    enabled INTEGER NOT NULL DEFAULT 1,
    priority INTEGER NOT NULL DEFAULT 0,
    created_at TEXT NOT NULL,
    updated_at TEXT NOT NULL,
    UNIQUE (logical_model, provider_id)
);
CREATE INDEX idx_model_registry_logical ON model_registry_records(logical_model);
CREATE INDEX idx_model_registry_provider ON model_registry_records(provider_id);
CREATE INDEX idx_model_registry_enabled ON model_registry_records(enabled);
CREATE TABLE locations (
    section TEXT NOT NULL,
    key TEXT NOT NULL,
    part TEXT NOT NULL,
    file TEXT NOT NULL,
    line INTEGER NOT NULL,
    PRIMARY KEY (section, key, part)
) WITHOUT ROWID;
"""


def sqlite_bytes(catalog: Catalog, store: Store) -> bytes:
    with closing(sqlite3.connect(":memory:")) as database:
        database.executescript(_SCHEMA)
        database.execute(f"PRAGMA user_version = {store.format_version}")
        meta = [("digest", store.digest), ("format_version", str(store.format_version))]
        database.executemany("INSERT INTO meta VALUES (?, ?)", meta)
        for table in TABLES:
            database.execute(f"CREATE TABLE {table} (key TEXT PRIMARY KEY, json TEXT NOT NULL)")
            database.executemany(f"INSERT INTO {table} VALUES (?, ?)", store.rows(table))
        database.executemany("INSERT INTO model_registry_records VALUES (?,?,?,?,?,?,?,?,?)", model_rows(catalog))
        database.executemany("INSERT INTO locations VALUES (?,?,?,?,?)", sorted(locations_of(catalog)))
        database.commit()
        return database.serialize()
