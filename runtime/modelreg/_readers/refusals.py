"""Claude's refusals. Their tokens are reported whether or not they are billed."""

from typing import Any

from .access import Fields, get, items, model_name, word
from .audit import Audit

# Anthropic's rule since September 2026 for a refusal that comes before any output.
_FREE = (None, "cyber", "general_harms")
_BILLED = ("bio", "frontier_llm", "reasoning_extraction")


def is_waived(category: str | None, audit: Audit) -> bool:
    if category not in (*_FREE, *_BILLED):
        audit.doubt("stop_details.category")
    return category in _FREE


def is_free_refusal(body: Any, fields: Fields, audit: Audit) -> bool:
    if word(body, "stop_reason") != "refusal":
        return False
    category, output = word(body, "stop_details", "category"), fields["output_tokens"]
    if output and any(word(block, "type") != "fallback" for block in items(body, "content")):
        return False
    if output <= 1:  # The token that ends the turn.
        return is_waived(category, audit)
    if get(body, "content") is not None and category not in _BILLED:
        audit.doubt("stop_reason")  # It counts output and shows none.
    return False


def doubt_relayed_refusal(body: Any, fields: Fields, audit: Audit) -> None:
    """A gateway or a framework passes a refusal on without the category that decides whether it is billed."""
    if fields["output_tokens"] > 1:
        return
    reasons = {word(ending, "finish_reason") for ending in (body, *items(body, "choices"))}
    if reasons & {"content_filter", "refusal"} and "claude" in (model_name(body) or ""):
        audit.doubt("finish_reason")
