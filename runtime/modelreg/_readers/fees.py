"""Money in a response: the cost that a provider or a gateway reports, and fees beyond the tokens."""

from decimal import Decimal
from itertools import chain
from typing import Any

from .._units import EXACT, REQUEST_FEE, sum_of
from .access import Fields, get, word
from .audit import Audit, Counts

_TOTALS = ("cost", "cost.total_cost", "estimated_cost", "pydantic_ai_gateway.cost_estimate")
_TICKS = "cost_in_usd_ticks"  # xAI
_TICKS_IN_A_DOLLAR = 10**10
_UPSTREAM = "cost_details.upstream_inference_cost"
_UPSTREAM_PARTS = (
    ("cost_details.upstream_inference_prompt_cost", "cost_details.upstream_inference_input_cost"),
    ("cost_details.upstream_inference_completions_cost", "cost_details.upstream_inference_output_cost"),
)
_STATED = (*_TOTALS, _TICKS, _UPSTREAM, *chain(*_UPSTREAM_PARTS))
_ROUNDING = Decimal("0.00001")
_RESTATED = (
    *("cost.input_tokens_cost", "cost.output_tokens_cost", "cost.reasoning_tokens_cost"),
    *("cost.input_cost", "cost.output_cost", "cost.cache_read_cost", "cost.cache_creation_cost"),
    *("market_cost", "gateway_cost"),
)


def always_searches(model: str | None) -> bool:
    """Whether the model searches before every answer, at a fee for each call that its usage does not show."""
    return model is not None and ("-search-preview" in model or "-search-api" in model)


def usd(counts: Counts, *spellings: str) -> Decimal | None:
    return Decimal(str(counts.take(*spellings))) if counts.has(*spellings) else None


def reported_cost(usage: Any, counts: Counts, audit: Audit, searches: int) -> Decimal | None:
    """All that the call is said to have cost. What OpenRouter adds to its host's price for the tokens is named."""
    counts.free(*_RESTATED)
    if not counts.has(*_STATED):
        return None
    totals = [usd(counts, path) for path in _TOTALS]
    if (ticks := usd(counts, _TICKS)) is not None:
        totals.append(EXACT.divide(ticks, _TICKS_IN_A_DOLLAR))
    total = next((amount for amount in totals if amount is not None), None)
    upstream = usd(counts, _UPSTREAM)
    for_tokens = sum_of(usd(counts, *spellings) or Decimal(0) for spellings in _UPSTREAM_PARTS)
    if get(usage, "is_byok") is True:  # The host bills the tokens to the caller's own key, and `cost` is a fee on top.
        if total:
            audit.doubt("cost")
        return None if upstream is None else EXACT.add(upstream, total or 0)
    if total and for_tokens and not searches and total > EXACT.add(for_tokens, _ROUNDING):
        audit.doubt("cost")
    return total


def perplexity_fees(usage: Any, counts: Counts, audit: Audit) -> Fields:
    """A fee for each request that depends on how much it searched, or else one for each search."""
    size = word(usage, "search_context_size")
    itemized = counts.has("cost.total_cost")
    if counts.take("cost.request_cost") or (size and not itemized):
        audit.doubt(REQUEST_FEE)
    if counts.take("cost.citation_tokens_cost"):
        audit.doubt("citation_tokens")  # They have a price of their own, which no rate of ours holds.
    if itemized:
        counts.free("citation_tokens")
    searches = counts.take("num_search_queries")
    if counts.take("cost.search_queries_cost"):
        return {"size": size, "web_searches": searches or 1}
    return {"size": size, "web_searches": 0 if itemized else searches}
