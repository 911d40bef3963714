"""Changes to YAML text that touch only the characters that must change. Line breaks are `\\n` here."""

import re
from collections.abc import Mapping
from typing import Any

from .spans import Span
from .writer import LINE_WIDTH, entry, inline, scalar


def _line_start(text: str, offset: int) -> int:
    return text.rfind("\n", 0, offset) + 1


def _line_end(text: str, offset: int) -> int:
    end = text.find("\n", offset)
    return len(text) if end < 0 else end


def _column(text: str, span: Span) -> int:
    return span.start - _line_start(text, span.start)


def _replace_items(text: str, old: Span, values: list[Any]) -> str:
    """Rewrite a block list of scalars. An item that stays keeps its line, and the comments above and beside it."""
    start = _line_start(text, old.items[0].start)
    dash = text[start : old.items[0].start]
    written: dict[str | None, str] = {}
    position = start
    for item in old.items:
        end = _line_end(text, item.end)
        written[item.text], position = text[position:end], end + 1
    return (
        text[:start] + "\n".join(written.get(value) or dash + scalar(value) for value in values) + text[position - 1 :]
    )


def replace(text: str, parent: Span, name: str, value: Any) -> str:
    assert parent.entries is not None
    _, old = parent.entries[name]
    if old.is_block and isinstance(value, list) and value and all(item.text is not None for item in old.items):
        return _replace_items(text, old, value)
    outgrown = isinstance(value, list) and _column(text, old) + len(inline(value)) > LINE_WIDTH
    if parent.flow or (old.flow and isinstance(value, Mapping | list) and not outgrown):
        gap = " " * (text[old.start - 1] == ":")
        return text[: old.start] + gap + inline(value, name) + text[old.end :]
    return _as_block(text, parent, name, value)


def _as_block(text: str, parent: Span, name: str, value: Any) -> str:
    assert parent.entries is not None
    key, old = parent.entries[name]
    first, *rest = entry(name, value, _column(text, key))
    if not rest and not old.is_block and old.start < old.end and "\n" not in text[key.start : old.end]:
        return text[: old.start] + first.lstrip().removeprefix(f"{scalar(name)}: ") + text[old.end :]
    # A comment beside the key or after the old value stays on the key's line.
    end = _line_end(text, old.end)
    beside = re.match(r":\s*?(?:[|>][-+\d]*)?( +#.*)", text[key.end : _line_end(text, key.end)])
    comment = beside[1] if beside else text[old.end : end]
    return text[: key.start] + "\n".join([first.lstrip() + comment, *rest]) + text[end:]


def unfolded(before: str, after: str, parent: Span, name: str, value: Any) -> str:
    """Return `after`, unless its edit made a short `{...}` or `[...]` outgrow its line; that is written as a block
    instead.

    `parent` is a block mapping in `before`, and `value` is all of `name` as edited.
    """
    assert parent.entries is not None
    _, old = parent.entries[name]
    written, end = before[old.start : old.end], _column(before, old) + old.end - old.start
    if re.search(r"\n|(?<![^\s\[{,])[&*!]", written):  # Comments, anchors and tags would be lost.
        return after
    return _as_block(before, parent, name, value) if end <= LINE_WIDTH < end + len(after) - len(before) else after


def insert(text: str, parent: Span, name: str, value: Any, spaced: bool) -> str:
    """Add a key after the mapping's last. `spaced` leaves a blank line before it."""
    assert parent.entries is not None
    pairs = list(parent.entries.values())
    if parent.flow:
        at = pairs[-1][1].end if pairs else parent.end - 1
        return f"{text[:at]}{', ' if pairs else ''}{inline({name: value})[1:-1]}{text[at:]}"
    at = _line_end(text, pairs[-1][1].end)
    lines = entry(name, value, _column(text, pairs[0][0]))
    return text[:at] + "\n" * (1 + spaced) + "\n".join(lines) + (text[at:] or "\n")


def remove(text: str, parent: Span, name: str) -> str:
    assert parent.entries is not None
    key, value = parent.entries[name]
    if parent.flow:
        if following := re.match(r"\s*,[ \t]*", text[value.end :]):
            return text[: key.start] + text[value.end + following.end() :]
        return re.sub(r",[ \t]*\Z", "", text[: key.start]) + text[value.end :]
    before, after = text[: _line_start(text, key.start)], text[_line_end(text, value.end) + 1 :]
    if before.endswith("\n\n") and after[:1] in ("\n", ""):  # The blank line that set it apart goes with it.
        before = before[:-1]
    return before + after


def rename(text: str, parent: Span, name: str, new_name: str) -> str:
    assert parent.entries is not None
    key, _ = parent.entries[name]
    return text[: key.start] + scalar(new_name, parent.flow) + text[key.end :]
