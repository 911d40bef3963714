"""What an import did."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Retirement(NamedTuple):
    model: str
    retires: str
    successor: str | None
    """Its key in the catalog, since it may not be imported."""
    successor_price: str | None = None


@dataclass
class ImportReport:
    models: int = 0
    added: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    repriced: list[str] = field(default_factory=list)
    vanished: list[str] = field(default_factory=list)
    lost_prices: list[str] = field(default_factory=list)
    retiring: list[Retirement] = field(default_factory=list)
    """New or changed retirement dates. A plain import lists them only for models that were here before."""
    corrected: list[str] = field(default_factory=list)
    likely_corrections: list[str] = field(default_factory=list)
    defaults: dict[str, str] = field(default_factory=dict)
    """By task, the model that a plain import made its first default, by nothing but the order of keys."""
    feed_dates: dict[str, str] = field(default_factory=dict)
    """By model, the feed's retirement date where it is not the catalog's."""
    feed_fault: str | None = None
    files: list[str] = field(default_factory=list)
    left_out: dict[str, list[str]] = field(default_factory=dict)
