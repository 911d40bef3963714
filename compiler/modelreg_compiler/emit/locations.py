"""Where each entry is written. The SQLite file stores this outside the digest."""

from collections.abc import Iterator
from typing import NamedTuple

from ..link.catalog import Catalog


class Location(NamedTuple):
    section: str
    key: str
    part: str
    """Empty for the entry itself; `prices.0` for a period; for a tenant's, `overrides.KEY.prices.0`."""
    file: str
    line: int


def period_part(section: str, model_key: str, index: int) -> str:
    return f"overrides.{model_key}.prices.{index}" if section == "tenants" else f"prices.{index}"


def locations_of(catalog: Catalog) -> Iterator[Location]:
    for section in ("providers", "models", "overrides", "configurations", "roles", "tenants"):
        entries = catalog.written[section]
        for key in entries:
            file, line, *_ = entries.marks[key]
            yield Location(section, key, "", file.relative, line + 1)
    for (section, key), model_key, entry in catalog.priced_entries():
        for index, (file, line, *_) in enumerate(entry["prices"].marks if "prices" in entry else ()):
            yield Location(section, key, period_part(section, model_key, index), file.relative, line + 1)
