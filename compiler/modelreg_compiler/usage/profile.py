"""A profile: groups of calls in a small file to commit. Its first format is read by every later release."""

import json
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from modelreg import Usage
from modelreg._pricing import POSITION

from ..display import jsonable
from ..errors import ToolError
from ..text import redact
from .groups import LABELLED, MEASURES, Bin, Calls, Grid, Names, Note, Recorded, Size, Sizes, When, counts_of

MARK = "modelreg_profile"
VERSION = 1

_COLUMNS = ("calls", "failed", "from", "seconds", "basis", "typical_input", "least_input", "most_input")
_UNREAD_TIME = "some calls' times could not be read when the profile was saved"


def _line(value: object) -> str:
    return redact(json.dumps(jsonable(value), separators=(",", ":")))


def _iso(moment: float) -> datetime:
    return datetime.fromtimestamp(moment, UTC)


def _row(calls: Calls, counted: list[str]) -> list[object]:
    """One row of a profile: `_COLUMNS`, then the counts, then whatever else the usage has."""
    when, size, counts = calls.when, calls.size, counts_of(calls.usage)
    start, seconds = (_iso(when.start), int(when.end - when.start)) if when.start and when.end else (None, None)
    rest = {field: value for field, value in calls.usage.as_dict().items() if field not in POSITION}
    if calls.usage.reported_cost is not None:
        rest["reported_cost"] = calls.usage.reported_cost
    if when.fault:
        rest["unread_time"] = True
    row = [calls.number, calls.failed, start, seconds, size.basis, size.typical, size.least, size.most]
    return [*row, *(counts.get(field, 0) for field in counted), *([rest] if rest else [])]


def _fewer(bins: list[Bin], most: int) -> list[Bin]:
    """Join bins until there are at most `most`.

    Limits are met by the largest calls, so the smallest are joined first.
    """
    joined = list(bins)
    while len(joined) > most:
        joined[:2] = [joined[0].joined(joined[1])]
    return joined


def _entry(names: Names, groups: list[Calls], sizes: Sizes | None, counted: list[str], most_bins: int) -> str:
    stated = _line({field: name for field, name in names._asdict().items() if name})
    rows = ",\n   ".join(sorted(_line(_row(calls, counted)) for calls in groups))
    bins = {measure: list(map(list, _fewer(sizes.bins(measure), most_bins))) for measure in MEASURES} if sizes else {}
    return f' {{"names":{stated},\n  "groups":[\n   {rows}],\n  "sizes":{_line(bins)}}}'


def profile_text(recorded: Recorded, most_bins: int) -> str:
    """The same calls give the same text, in whatever order they were read."""
    by_names: dict[Names, list[Calls]] = {}
    for calls in recorded.groups():
        by_names.setdefault(calls.names, []).append(calls)
    used = {field for groups in by_names.values() for calls in groups for field in counts_of(calls.usage)}
    counted = sorted(used)
    period, grid = recorded.period, recorded.grid
    head = {
        MARK: VERSION,
        "period": {"from": _iso(period.start), "to": _iso(period.end)} if period else None,
        "clock": {"utc_hours": grid.hours, "weekdays": grid.weekdays},
        # Remarks with subjects name files, which stay private.
        "remarks": {note.kind: note.text(0) for note in recorded.remarks if not note.subjects},
        "columns": [*_COLUMNS, *counted],
    }
    entries = sorted(
        _entry(names, groups, recorded.sizes.get(names), counted, most_bins) for names, groups in by_names.items()
    )
    lines = [f"{_line(name)}: {_line(value)}," for name, value in head.items()]
    return "\n".join(["{", *lines, '"calls": [', ",\n".join(entries), "]}", ""])


def is_profile(path: Path) -> bool:
    with open(path, "rb") as file:
        return MARK.encode() in file.read(2**20).replace(b"\0", b"")


def _whole(value: object) -> int:
    if not isinstance(value, int) or isinstance(value, bool) or value < 0:
        raise ValueError(f"{value!r:.40} is not a count")
    return value


def _group(names: Names, columns: list[str], row: list[Any]) -> Calls:
    rest = dict(row[-1]) if len(row) == len(columns) + 1 else {}
    cells = dict(zip(columns, row[:-1] if len(row) > len(columns) else row, strict=True))
    when = When(fault=_UNREAD_TIME if rest.pop("unread_time", False) else None)
    if cells["from"]:
        start = datetime.fromisoformat(cells["from"]).timestamp()
        when = When(start, start + _whole(cells["seconds"]))
    if cells["basis"] not in ("calls", "mean", "sum"):
        raise ValueError(f"{cells['basis']!r:.40} is no basis")
    size = Size(
        _whole(cells["typical_input"]), _whole(cells["least_input"]), _whole(cells["most_input"]), cells["basis"]
    )
    counts: dict[str, Any] = {
        field: Decimal(count) if isinstance(count, str) else count
        for field, count in cells.items()
        if field not in _COLUMNS
    }
    return Calls(names, Usage(**counts, **rest), size, when, _whole(cells["calls"]), _whole(cells["failed"]))


def _entries(profile: dict[str, Any]) -> Iterator[tuple[Names, dict[str, Any]]]:
    for entry in profile["calls"]:
        names = Names(**entry["names"])
        if not all(isinstance(getattr(names, field), str | None) for field in LABELLED):
            raise ValueError("a name is not text")
        yield names, entry


def read_profile(profile: dict[str, Any], file: str, recorded: Recorded) -> None:
    version = profile[MARK]
    if not isinstance(version, int):
        raise ToolError(f"{file} is a damaged profile ({version!r:.20} is no format); save it again")
    if version != VERSION:
        raise ToolError(f"{file} is a profile of format {version} and this modelreg reads {VERSION}; upgrade modelreg")
    if recorded.grid.days or recorded.selection.since or recorded.selection.until:
        raise ToolError(f"{file} is a profile, which does not keep days apart; choose the days when you save it")
    try:
        clock = profile["clock"]
        recorded.coarser_grids.append(
            Grid(hours=tuple(clock["utc_hours"]), weekdays=tuple(map(tuple, clock["weekdays"])))
        )
        for kind, text in profile["remarks"].items():
            recorded.remarks.append(Note(kind, "when the profile was saved: {}", (str(text),)))
        for names, entry in _entries(profile):
            for row in entry["groups"]:
                recorded.add(_group(names, profile["columns"], row))
            for measure, bins in entry["sizes"].items():
                for figures in bins:
                    recorded.add_sizes(names, measure, Bin._make(map(_whole, figures)))
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, ArithmeticError) as error:
        raise ToolError(f"{file} is a damaged profile ({error!r:.100}); save it again") from None
