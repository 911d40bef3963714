"""What a figure rests on, or leaves out."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from ...text import plural
from .calls import Calls
from .grid import Grid

_MOST_OF_A_KIND = 5


class Note(NamedTuple):
    kind: str
    wording: str
    """With `{}` for each of the subjects. It follows the number of calls, unless it has that as `{rows}`."""
    subjects: tuple[str, ...] = ()
    """Users' text, which a renderer quotes."""
    change_unknown: bool = False
    """Whether the bill may change in a way that its figures do not show."""

    def text(self, calls: int, quote: Callable[[str], str] = str) -> str:
        text = self.wording.format(*(quote(name[:200]) for name in self.subjects), rows=plural(calls, "row"))
        return f"{plural(calls, 'call')}: {text}" if calls and "{rows}" not in self.wording else text


Notes = Counter[Note]
"""Each with the number of calls that it is about."""

_TIER_NOTES = {
    "calls": ("tier-estimated", "the calls to {} were grouped across a price threshold, so the mean picks their tier"),
    "mean": ("tier-from-mean", "the rows for {} sum many calls, so the mean call picks their long-context tier"),
    "sum": ("tier-assumed", "the rows for {} give no number of calls, so the lowest tier that they allow is assumed"),
}
NO_CALL_COUNT = Note("no-call-count", "no number of calls is given in {rows} of sums, so each is counted as one call")


def assumptions(calls: Calls, model: str, prices: Grid, coarser: Iterable[Grid]) -> Iterator[Note]:
    """What the cost of the calls rests on, under prices with these cuts. Some sources came in `coarser` grids."""
    if any(map(calls.size.spans, prices.thresholds)):
        yield Note(*_TIER_NOTES[calls.size.basis], (model,))
    start, end, _ = calls.when
    if prices.starts and not (start and end):
        yield Note("day-assumed", "the price of {} has changed, and these have no time; today's is assumed", (model,))
    elif start and end and any(start < change < end for change in prices.starts):
        yield Note("day-estimated", "the price of {} changed within a sum, which is priced at its start", (model,))
    if prices.hours or prices.weekdays:
        if start is None:
            yield Note(
                "time-assumed", "the price of {} depends on the time, which is not given; noon is assumed", (model,)
            )
        elif calls.size.basis != "calls" or not all(grid.has_clock_of(prices) for grid in coarser):
            wording = "the price of {} depends on the time, and each sum is priced at its start"
            yield Note("time-estimated", wording, (model,))


def _advice(columns: list[str]) -> str:
    if any("cach" in name.lower() for name in columns):  # Ignored, its tokens would be billed in full or not at all.
        return "; if that counts cached tokens, map it with --column cache_read_tokens=… or cache_write_tokens=…"
    if "input_tokens" in columns:
        return "; its parts, such as the cached tokens, are more than it is, and no total says how they add up"
    return "; --ignore-column passes a count that is free" if columns else ""


def unpriced_note(model: str, reasons: tuple[str, ...], calls: Calls) -> Note:
    if not calls.names.model:
        reasons = calls.usage.unexplained or reasons
    if set(reasons) & set(calls.usage.unexplained):
        wording = "{} is unpriced, as this cannot be accounted for: {}"
        return Note(
            "unexplained", wording + _advice([name for name in reasons if " " not in name]), (model, ", ".join(reasons))
        )
    if calls.names.provider and model == calls.names.model and "unknown model" in reasons:
        return Note("unpriced", "the registry has no {} at provider {}", (model, calls.names.provider))
    return Note("unpriced", "{} is unpriced: {}", (model, ", ".join(reasons)))


def _in_order(notes: Notes) -> list[Note]:
    return sorted(notes, key=lambda note: (not note.change_unknown, note.kind, -notes[note], note.subjects))


def note_lines(notes: Notes, quote: Callable[[str], str] = str) -> Iterator[str]:
    """A few of each kind, the largest first."""
    by_kind: dict[str, list[Note]] = {}
    for note in _in_order(notes):
        by_kind.setdefault(note.kind, []).append(note)
    for alike in by_kind.values():
        yield from (note.text(notes[note], quote) for note in alike[:_MOST_OF_A_KIND])
        if rest := alike[_MOST_OF_A_KIND:]:
            yield f"… and {len(rest):,} more like that; `--format json` has them all"


def notes_as_json(notes: Notes) -> list[dict[str, Any]]:
    return [
        {"kind": note.kind, "calls": notes[note], "subjects": note.subjects, "message": note.text(notes[note])}
        for note in _in_order(notes)
    ]
