"""Public catalogs in the registry's vocabulary: fetch -> read rows -> fold into models -> look up by name.

A new catalog is a module with a `read` function, and a row in `READERS`.
"""

from .feed import FEED, Notice
from .fetch import fetch, is_url
from .fold import Imported, in_order
from .litellm_fields import FLAGS, MODES, TIER_SUFFIXES, TOKEN_FIELDS, UNIT_FIELDS, family_of
from .litellm_prices import read_prices
from .lookup import NoSuchModelError, identify, lines_for
from .readers import READERS
from .regions import split_region
from .rows import PRICE_LIKE, Json, Row, Source, present
from .selection import Line, is_pattern, names_model, undated
from .whole import (
    DEFAULT_KIND,
    CatalogChoice,
    Catalogs,
    Progress,
    WholeCatalog,
    catalog_of_prices,
    parse_catalog,
    read_models,
)

__all__ = [
    "DEFAULT_KIND",
    "FEED",
    "FLAGS",
    "MODES",
    "PRICE_LIKE",
    "READERS",
    "TIER_SUFFIXES",
    "TOKEN_FIELDS",
    "UNIT_FIELDS",
    "CatalogChoice",
    "Catalogs",
    "Imported",
    "Json",
    "Line",
    "NoSuchModelError",
    "Notice",
    "Progress",
    "Row",
    "Source",
    "WholeCatalog",
    "catalog_of_prices",
    "family_of",
    "fetch",
    "identify",
    "in_order",
    "is_pattern",
    "is_url",
    "lines_for",
    "names_model",
    "parse_catalog",
    "present",
    "read_models",
    "read_prices",
    "split_region",
    "undated",
]
