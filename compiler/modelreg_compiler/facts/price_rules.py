"""What providers publish about how their prices relate, for the rates that a catalog leaves out.

Sources: the price pages of Anthropic (caching, batches, US-only inference), OpenAI and Google (batches).
"""

from decimal import Decimal
from typing import Any, NamedTuple

from .versions import claude_version

Json = dict[str, Any]

_CLAUDE_HOST_APIS = ("anthropic", "bedrock", "vertex", "azure", "gemini")
_HALF_PRICE_BATCH_APIS = ("azure", "gemini", "vertex")
_FIRST_WITH_US_ONLY = (4, 6)
_US_ONLY = {"when": {"region": "us"}, "multiplier": Decimal("1.1")}
_FIVE_MINUTE_WRITE = Decimal("1.25")
_ONE_HOUR_WRITE = 2


class Rules(NamedTuple):
    claude: bool = False
    """It has a one-hour cache, which costs more than the five-minute one wherever it is sold."""
    multiples: bool = False
    """Anthropic's rule: each cache rate is a multiple of the input rate, and tiers stack with long context."""
    half_price_batch: bool = False
    """OpenAI's and Google's rule: a batch halves input and output of every kind. Cached input has no such rule."""
    us_only: bool = False
    """Anthropic sells inference that stays in the US, for a tenth more."""

    def stacks(self, tier: str) -> bool:
        """Whether the tier changes the long-context rates in the same proportion as the others."""
        return self.multiples or (self.half_price_batch and tier == "batch")

    def follows_input(self, rate: str, tier: str, factor: Decimal) -> bool:
        """Whether the rate changes by the `factor` that the input rate changes by."""
        if rate.startswith("cache_"):
            return self.multiples
        return self.half_price_batch and tier == "batch" and factor == Decimal("0.5") and rate.endswith("_mtok")

    def with_one_hour_write(self, period: Json) -> Json:
        """Add the one-hour cache write, or mark it unpriced. Otherwise it would be billed at the five-minute rate."""
        rates = period.get("rates", {})
        if not self.claude or not rates.get("cache_write_mtok") or "cache_write_1h_mtok" in rates:
            return period
        if self.multiples and rates["cache_write_mtok"] == rates.get("input_mtok", 0) * _FIVE_MINUTE_WRITE:
            return period | {"rates": rates | {"cache_write_1h_mtok": rates["input_mtok"] * _ONE_HOUR_WRITE}}
        return period | {"unpriced": [*period.get("unpriced", ()), "cache_write_1h_mtok"]}

    def with_us_only(self, period: Json) -> Json:
        variants = period.get("variants", [])
        if not self.us_only or any("region" in variant["when"] for variant in variants):
            return period
        return period | {"variants": [*variants, _US_ONLY]}


def rules_for(provider: str, api: str, name: str) -> Rules:
    if "claude" not in name.lower():
        return Rules(half_price_batch=provider == "openai" or api in _HALF_PRICE_BATCH_APIS)
    version = claude_version(name) if provider == "anthropic" else None
    return Rules(
        claude=True,
        multiples=api in _CLAUDE_HOST_APIS or provider == "azure_ai",
        us_only=version is not None and version >= _FIRST_WITH_US_ONLY,
    )
