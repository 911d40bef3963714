"""Recorded calls that are older than the code, so that the bill cannot follow a swap."""

from collections import Counter

from ...usage import Impact, Note
from ..swaps import CodeSwaps

_SAVE_AGAIN = "the profile or export is out of date; save a new one"


def add_notes(impact: Impact, swaps: CodeSwaps, named_in_yaml: set[str]) -> None:
    """Note the calls to models that the base no longer names, and the swaps that no recorded call follows.

    After a swap is merged, the calls still name the old model. The next swap would then seem to cost nothing.
    """
    before = swaps.pair.before
    calls: Counter[str] = Counter()
    for names, number in impact.recorded.calls_by_names().items():
        model = before.model(names.model, names.provider) if names.model else None
        if model and not (names.configuration or names.role):
            calls[model.key] += number
    named = named_in_yaml | {one.model for one in (*swaps.earlier, *swaps.unchanged)}
    for key in sorted(calls.keys() - named):
        impact.notes[Note("out-of-date", f"nothing names {{}} any more, so {_SAVE_AGAIN}", (key,))] += calls[key]
    olds = {swap.old.model if swap.old.is_listed else swap.old.identifier for swap in swaps.edits.swaps}
    for name in sorted(filter(None, olds - calls.keys())):
        wording = f"cannot tell what the move from {{}} costs, as no recorded call went there; perhaps {_SAVE_AGAIN}"
        impact.notes[Note("cannot-tell", wording, (name,), change_unknown=True)] = 0
        impact.total.unknown = max(impact.total.unknown, impact.total.calls, 1)
