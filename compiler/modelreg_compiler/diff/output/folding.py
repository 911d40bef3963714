"""Markdown within two limits: the characters that a reader meets, and the bytes that GitHub takes.

What is past the first is folded away behind a count, and what is past the second is left out, and counted.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

_KEPT_FOR_EACH = 320
"""Visible characters that a section keeps, however long the earlier ones are."""
_FRAME_BYTES = 250
_SUMMARY_LENGTH = 16
_LIST_CUT = "… and {:,} more; `modelreg diff` and `modelreg check` list them all"
_BLOCK_CUT = "This lacks its last {:,} lines; `modelreg diff` prints it whole"


class Section(NamedTuple):
    head: Sequence[str]
    """The lines that are always shown."""
    items: Sequence[str] = ()
    summary: str | None = None
    """With one, all the items are folded behind it."""
    fence: str | None = None
    """The language of a code block around the items, which are then shown all or none."""
    most: int = 1_000_000
    """The most visible characters for its items, where later sections matter more."""


def visible(lines: Sequence[str]) -> int:
    """Return an upper bound on the characters that a reader sees of these lines."""
    return sum(len(line) + 1 - line.count("`") - 2 * line.count("**") for line in lines)


def size(lines: Sequence[str]) -> int:
    return sum(len(line.encode()) + 1 for line in lines)


def _as_many(items: Sequence[str], room: int, measure: Callable[[Sequence[str]], int]) -> Sequence[str]:
    for count, item in enumerate(items):
        room -= measure([item])
        if room < 0:
            return items[:count]
    return items


def _folded(summary: str, lines: Sequence[str]) -> list[str]:
    return ["", f"<details><summary>{summary}</summary>", "", *lines, "", "</details>"]


def _fenced(section: Section, lines: Sequence[str]) -> list[str]:
    return [f"```{section.fence}", *lines, "```"] if section.fence else list(lines)


def _shown(section: Section, room: int) -> Sequence[str]:
    if section.fence:
        return section.items if visible(section.items) <= room else ()
    return () if section.summary else _as_many(section.items, room, visible)


def _frame(section: Section) -> int:
    return visible(section.head) + len(section.summary or "") + _SUMMARY_LENGTH * bool(section.items)


def _kept_for(section: Section) -> int:
    return 0 if section.summary else min(visible(section.items[:20]), _KEPT_FOR_EACH)


def laid_out(sections: Sequence[Section], most_visible: int, most_bytes: int) -> list[str]:
    """Return the sections' lines within both limits. Earlier sections get their room first."""
    sight = most_visible - sum(map(_frame, sections))
    room = most_bytes - sum(size(section.head) + _FRAME_BYTES for section in sections)
    shown = []
    for position, section in enumerate(sections, 1):
        items = _shown(section, min(section.most, sight - sum(map(_kept_for, sections[position:]))))
        shown.append(items)
        sight, room = sight - visible(items), room - size(items)
    lines: list[str] = []
    for position, (section, items) in enumerate(zip(sections, shown, strict=True), 1):
        lines += [*section.head, *(["", *_fenced(section, items)] if items else [])]
        if not (rest := section.items[len(items) :]):
            continue
        later = sum(size(other.items[:1000]) for other in sections[position:])
        kept = _as_many(rest, max(room // 2, room - later), size)
        room -= size(kept)
        body = _fenced(section, kept)
        if len(kept) < len(rest):
            body += ["", (_BLOCK_CUT if section.fence else _LIST_CUT).format(len(rest) - len(kept))]
        counted = f"{len(rest):,} lines" if section.fence else f"{len(rest):,} more"
        lines += _folded(section.summary or counted, body)
    return lines
