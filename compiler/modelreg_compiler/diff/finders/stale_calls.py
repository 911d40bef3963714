"""Recorded calls that the bill cannot follow through a change to the code."""

from collections import Counter

from ...usage import Impact, Note, keys_asked_for
from ..swaps import CodeSwaps

_SAVE_AGAIN = "the profile or export is out of date; save a new one"


def _direct_calls(impact: Impact, swaps: CodeSwaps) -> Counter[tuple[str, ...]]:
    """Count the calls that name no configuration or role, by the models that they may have asked for."""
    before = swaps.pair.before
    calls: Counter[tuple[str, ...]] = Counter()
    for names, number in impact.recorded.calls_by_names().items():
        model = before.model(names.model, names.provider) if names.model else None
        if model and not (names.configuration or names.role):
            calls[tuple(keys_asked_for(before, model))] += number
    return calls


def _cannot_tell(impact: Impact, wording: str, model: str) -> None:
    impact.notes[Note("cannot-tell", wording, (model,), change_unknown=True)] = 0
    impact.total.unknown = max(impact.total.unknown, impact.total.calls, 1)


def add_notes(impact: Impact, swaps: CodeSwaps, named_in_yaml: set[str]) -> None:
    """Note the calls whose model the code no longer names, and the swaps that no recorded call follows.

    After a swap is merged, the calls still name the old model. The next swap would then seem to cost nothing.
    """
    calls = _direct_calls(impact, swaps)
    named = named_in_yaml | {one.model for one in swaps.called_before}
    still_named = named_in_yaml | {one.model for one in swaps.called}
    hidden = {old.model for old, _ in swaps.edits.hidden}
    gone = {old.model for old in swaps.edits.removed} - still_named
    for asked, number in sorted(calls.items()):
        if named.isdisjoint(asked):
            impact.notes[Note("out-of-date", f"nothing names {{}} any more, so {_SAVE_AGAIN}", asked[:1])] += number
        elif not (hidden | gone).isdisjoint(asked):
            _cannot_tell(impact, "cannot tell where the calls to {} go, as the code stops naming it there", asked[0])
    olds = {swap.old.model if swap.old.is_listed else swap.old.identifier for swap in swaps.edits.swaps}
    for name in sorted(filter(None, olds.difference(*calls))):
        wording = f"cannot tell what the move from {{}} costs, as no recorded call went there; perhaps {_SAVE_AGAIN}"
        _cannot_tell(impact, wording, name)
    for name in sorted({new.identifier for new in swaps.edits.revealed}):
        _cannot_tell(impact, "cannot tell which of the recorded calls now go to {}", name)
