"""The turns inside one call to Claude, and which of them are billed on which model."""

from typing import Any, NamedTuple

from .access import Fields, get, items, text, word
from .audit import LOWEST_THRESHOLD, Audit, Counts, Dialect
from .fitting import step
from .refusals import is_free_refusal, is_waived

TOKENS = (
    *("input_tokens", "output_tokens", "reasoning_tokens"),
    *("cache_read_tokens", "cache_write_tokens", "cache_write_1h_tokens"),
)
_TURN = Dialect(
    {
        "input_tokens": ("input_tokens", "uncached_input_tokens"),
        "output_tokens": ("output_tokens",),
        "reasoning_tokens": ("output_tokens_details.thinking_tokens",),
        "cache_read_tokens": ("cache_read_input_tokens",),
        "cache_write_tokens": ("cache_creation_input_tokens",),
        "cache_write_1h_tokens": ("cache_creation.ephemeral_1h_input_tokens",),
    }
)
_KINDS = {
    "message": "message",
    "compaction": "compaction",
    "advisor_message": "advisor",
    "fallback_message": "fallback",
}


class _Turn(NamedTuple):
    kind: str
    model: str | None
    fields: Fields


def read_tokens(counts: Counts, audit: Audit) -> Fields:
    """Anthropic's input leaves out the cache."""
    fields = counts.read(_TURN)
    by_lifetime = fields["cache_write_1h_tokens"] + counts.take("cache_creation.ephemeral_5m_input_tokens")
    if not counts.has("cache_creation_input_tokens"):
        fields["cache_write_tokens"] = by_lifetime
    elif by_lifetime > fields["cache_write_tokens"] and not counts.has("iterations.fallback_message.type"):
        audit.doubt("cache_creation")  # After a fallback, the split is still that of the first attempt.
    fields["input_tokens"] += fields["cache_read_tokens"] + fields["cache_write_tokens"]
    return fields


def _turns(usage: Any, audit: Audit) -> list[_Turn]:
    turns = []
    for position, item in enumerate(items(usage, "iterations")):
        counts = audit.counts(item, f"iterations.{position}.")
        kind, model = _KINDS.get(word(item, "type") or ""), text(item, "model")
        if kind and (model or kind in ("message", "compaction")):  # The counts of any other stay unexplained.
            turns.append(_Turn(kind, model, read_tokens(counts, audit)))
    return turns


def _sum(turns: list[_Turn]) -> Fields:
    return {field: sum(turn.fields[field] for turn in turns) for field in TOKENS}


def _totals(fields: Fields) -> tuple[int, int]:
    return fields["input_tokens"], fields["output_tokens"]


def _billed_attempts(turns: list[_Turn], body: Any, audit: Audit) -> list[_Turn]:
    """The turns of a call that fell back. Each keeps its model, since the caller may price it by either."""
    hops = [block for block in items(body, "content") if word(block, "type") == "fallback"]
    declined = [turn for turn in turns if turn.kind == "message" and not turn.fields["output_tokens"]]
    categories = {word(hop, "trigger", "category") for hop in hops}
    if any(turn.kind == "message" and not turn.model for turn in turns) or (declined and len(categories) != 1):
        audit.doubt("iterations")
    elif declined and is_waived(categories.pop(), audit):
        turns = [turn for turn in turns if turn not in declined]
    return turns[:-1] if is_free_refusal(body, turns[-1].fields, audit) else turns


def _own_tokens(fields: Fields, turns: list[_Turn], audit: Audit, counted: bool) -> Fields:
    """The tokens of the call's own turns. Where they are listed, they are the finer record."""
    own = _sum([turn for turn in turns if turn.kind == "message"])
    if counted and _totals(fields) != _totals(_sum(turns)):
        audit.doubt("iterations")
    elif not counted and not own["input_tokens"]:
        return {field: fields[field] for field in TOKENS}
    elif not counted and any(own[field] < fields[field] for field in ("input_tokens", "output_tokens")):
        audit.doubt("iterations")
    return own | {"reasoning_tokens": min(fields["reasoning_tokens"], own["output_tokens"])}


def with_iterations(fields: Fields, body: Any, audit: Audit, counted: bool) -> Fields:
    """Make steps of the turns that are billed apart. LiteLLM has `counted` those in its totals; Anthropic has not."""
    turns = _turns(get(body, "usage"), audit)
    if not turns:
        return fields
    messages = [turn for turn in turns if turn.kind == "message"]
    if any(turn.kind == "fallback" for turn in turns):
        own, apart = dict.fromkeys(TOKENS, 0), _billed_attempts(turns, body, audit)
    else:
        own, apart = _own_tokens(fields, turns, audit, counted), [turn for turn in turns if turn.kind != "message"]
        if len(messages) > 1 and own["input_tokens"] > LOWEST_THRESHOLD:  # Each turn has a tier of its own.
            own = messages[-1].fields
            apart += [turn._replace(model=None) for turn in messages[:-1]]
        elif is_free_refusal(body, own, audit):
            own = dict.fromkeys(TOKENS, 0)
    if fields["service_tier"] == "fast" and any(turn.model for turn in apart):
        audit.doubt("speed")  # No turn says whether it ran fast too.
    steps = [step(turn.kind, turn.model, turn.fields, audit) for turn in apart]
    return fields | own | {"steps": [*fields.get("steps", ()), *steps]}
