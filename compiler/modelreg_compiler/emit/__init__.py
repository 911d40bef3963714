"""Stage 5: the catalog becomes tables, and the tables become files."""

SQLITE_FILE = "registry.sqlite"
MODULE_FILE = "model_registry.py"
MANIFEST_FILE = "manifest.json"
