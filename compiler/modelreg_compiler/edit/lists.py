"""A new item in a list that is already written, such as a price period or a waiver."""

import re
from typing import Any

from .spans import Span
from .writer import inline, item_lines


def insert_item(text: str, written: Span, index: int, item: Any) -> str:
    """The list has at least one item. A comment stays with the item that it stands above or beside."""
    if written.flow:
        if index == 0:
            at, new = written.items[0].start, f"{inline(item)}, "
        else:
            at, new = written.items[index - 1].end, f", {inline(item)}"
        return text[:at] + new + text[at:]
    dashes = re.finditer(r"(?m)^( *)-(?=\s)", text[: written.items[0].start + 1])
    *_, first_dash = dashes
    lines = "\n".join(item_lines(item, len(first_dash[1])))
    if index == 0:
        return f"{text[: first_dash.start()]}{lines}\n{text[first_dash.start() :]}"
    end = written.items[index - 1].end
    rest_of_line, _, following = text[end:].partition("\n")
    return f"{text[:end]}{rest_of_line}\n{lines}\n{following}"
