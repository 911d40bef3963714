"""The generated Python module."""

from modelreg._artifact import TABLES, Store

from ..templates import render

_LITERALS = {"ModelKey": "models", "ConfigurationId": "configurations", "RoleId": "roles", "TenantId": "tenants"}


def module_bytes(store: Store) -> bytes:
    """Users' text enters the source only through `ascii`, which always gives one string literal."""
    return render(
        "model_registry.py.jinja",
        digest=store.digest,
        format_version=store.format_version,
        literals={name: list(map(ascii, store.keys(table))) for name, table in _LITERALS.items()},
        tables={table: [f"{key!a}: {text!a}" for key, text in store.rows(table)] for table in TABLES},
    ).encode("ascii")
