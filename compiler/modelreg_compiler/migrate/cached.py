"""The catalog that a registry imports from, for a server that shows candidates again and again."""

import os
from datetime import date
from functools import lru_cache
from pathlib import Path

from ..catalogs import CatalogChoice, WholeCatalog, catalog_of_prices, is_url
from ..errors import ToolError
from ..link.catalog import Catalog


@lru_cache(maxsize=1)
def _read(choice: CatalogChoice, today: date) -> WholeCatalog | None:
    try:
        return WholeCatalog(choice, today)
    except ToolError:
        return None


def imported_catalog(catalog: Catalog, today: date) -> WholeCatalog | None:
    """Read it once a day. None if there is none, or it cannot be read: the registry's own models are then offered."""
    imports = catalog.written["imports"]
    kind = catalog_of_prices(imports)
    if kind is None:
        return None
    given = imports[kind].get("from")
    if given and not is_url(given):
        given = os.path.normpath(Path(imports.key_place(kind).file.path).parent / os.pardir / given)
    return _read(CatalogChoice(kind, given), today)
