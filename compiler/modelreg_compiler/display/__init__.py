"""The artifact's records for people: in words, as JSON, and by the line that they come from."""

from .as_json import jsonable
from .costs import CostPart, cost_notes, cost_parts
from .describe import (
    base_rates,
    called_price,
    called_rates,
    dollars,
    effect_text,
    midnight,
    periods_in_force,
    price_facts,
    price_summary,
    rate_order,
    rates_text,
    resolution,
    source_text,
    start_text,
    status,
    when_text,
)
from .provenance import lineage, price_origin, where

__all__ = [
    "CostPart",
    "base_rates",
    "called_price",
    "called_rates",
    "cost_notes",
    "cost_parts",
    "dollars",
    "effect_text",
    "jsonable",
    "lineage",
    "midnight",
    "periods_in_force",
    "price_facts",
    "price_origin",
    "price_summary",
    "rate_order",
    "rates_text",
    "resolution",
    "source_text",
    "start_text",
    "status",
    "when_text",
    "where",
]
