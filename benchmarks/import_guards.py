"""Two faults that no imported catalog may have: a reseller's price on a maker's name, and half a tier."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from common import PEER_PYTHON, ROOT, run

from modelreg import Registry, Usage

_TIERS = ("batch", "flex", "priority", "fast", "ultrafast")
_SHORT, _LONG = 1000, 2_000_000
_PARTS = (
    *("input_tokens", "cache_read_tokens", "cache_write_tokens", "cache_write_1h_tokens", "cache_audio_read_tokens"),
    *("input_audio_tokens", "input_image_tokens", "input_video_tokens"),
    *("output_tokens", "reasoning_tokens", "output_audio_tokens", "output_image_tokens"),
)


@cache
def sdk_names() -> dict[str, list[str]]:
    """By maker, the model names in its SDK's `Literal` types."""
    return dict(json.loads(run(PEER_PYTHON, ROOT / "benchmarks" / "peer_sdk_names.py")))


def resold_names(registry: Registry, at: datetime) -> Iterator[str]:
    for maker, names in sdk_names().items():
        for name in names:
            for spelling in (name, name.upper(), f"{name}-20990101", f"{maker}/{name}", f"{maker}:{name}"):
                cost = registry.cost(spelling, Usage(1000, 100), at=at)
                if cost.model and cost.model.provider != maker and (cost.priced or cost.total):
                    yield f"{spelling} costs what {cost.model.key} does"


class _Call(NamedTuple):
    identifier: str
    tier: str | None = None
    size: int = _SHORT


@cache
def _usage(tier: str | None, size: int) -> Usage:
    """A call that has some of every part."""
    parts = dict.fromkeys(_PARTS, 1) | {"cache_read_tokens": 3, "cache_write_tokens": 3, "input_audio_tokens": 3}
    return Usage().replace(**parts | {"input_tokens": size, "output_tokens": 100}, service_tier=tier)


def _figures(row: Any) -> Counter[Decimal]:
    """How often a raw row states each number, read as a price per token and as one per million."""
    numbers = [Decimal(text) for text in re.findall(r"(?<=: )[\d.]+(?:e-?\d+)?", json.dumps(row))]
    return Counter(Decimal(f"{number * scale:.10g}") for number in numbers for scale in (1, 10**6))


def half_tiers(registry: Registry, rows: Mapping[str, Any], at: datetime) -> Iterator[str]:
    """Where a tier, a size or a region changes a price, the parts that keep theirs without the row saying so."""

    @cache
    def prices(call: _Call) -> dict[str, Decimal]:
        cost = registry.cost(call.identifier, _usage(call.tier, call.size), at=at)
        return {line.item: line.price for line in cost.lines if line.item in _PARTS and line.price}

    def changes(change: _Call, plain: _Call) -> bool:
        return prices(change).get("input_tokens") not in (None, prices(plain).get("input_tokens"))

    for identifier, row in rows.items():
        model = registry.model(identifier)
        if model is None or not any(period.variants for period in model.prices):
            continue
        figures, plain = _figures(row), _Call(identifier)
        for tier, size in product((None, *_TIERS), (_SHORT, _LONG)):
            call = _Call(identifier, tier, size)
            # Each way in which the call differs from a plainer one, and how often its row then has the figure.
            for plainer, differs, needed in (
                (call._replace(tier=None), changes(plain._replace(tier=tier), plain), 2),
                (call._replace(size=_SHORT), changes(plain._replace(size=size), plain), 2),
                (call._replace(identifier=model.key), changes(plain, _Call(model.key)), 1),
            ):
                kept = [
                    part
                    for part, price in prices(call).items()
                    if differs and price == prices(plainer).get(part) and figures[Decimal(f"{price:.10g}")] < needed
                ]
                if kept:
                    yield f"{identifier}, {tier or 'standard'}, {size:,} tokens: {', '.join(kept)} unchanged"
