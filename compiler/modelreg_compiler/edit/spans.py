"""Where each value of a YAML file starts and ends."""

import re
from dataclasses import dataclass, field
from typing import Any

from ruamel.yaml.events import (
    CollectionEndEvent,
    CollectionStartEvent,
    DocumentStartEvent,
    MappingStartEvent,
    StreamEndEvent,
)

from ..read.events import NextEvent, consume_events
from ..read.nodes import LINE_BREAK, SourceFile


@dataclass
class Span:
    """Offsets into the file's text."""

    start: int
    end: int
    text: str | None = None
    """A scalar's value."""
    flow: bool = False
    entries: dict[str, tuple["Span", "Span"]] | None = None
    """A mapping's keys and values. An alias has none, and nor do the keys that `<<` brings in."""
    items: list["Span"] = field(default_factory=list)

    @property
    def is_block(self) -> bool:
        return not self.flow and bool(self.entries or self.items)


def _documents(text: str, next_event: NextEvent) -> list[Span]:
    line_starts = [0, *(found.end() for found in re.finditer(LINE_BREAK, text)), len(text)]

    def offset(mark: Any) -> int:
        return min(line_starts[mark.line] + int(mark.column), len(text))

    def span(event: Any) -> Span:
        start, end = offset(event.start_mark), offset(event.end_mark)
        if not isinstance(event, CollectionStartEvent):
            # A block scalar's end is past the blank lines that follow it.
            return Span(start, start + len(text[start:end].rstrip()), getattr(event, "value", None))
        node = Span(start, end, flow=bool(event.flow_style))
        children: list[Span] = []
        while not isinstance(inner := next_event(), CollectionEndEvent):
            child = span(inner)
            if isinstance(event, MappingStartEvent) and len(children) % 2 and child.start == child.end:
                child.start = child.end = children[-1].end + len(
                    re.split("(?<=:)|(?=[,}\n])", text[children[-1].end :], maxsplit=1)[0]
                )
            children.append(child)
        node.end = offset(inner.end_mark) if node.flow else children[-1].end
        if isinstance(event, MappingStartEvent):
            node.entries = {
                str(key.text): (key, value) for key, value in zip(children[::2], children[1::2], strict=True)
            }
        else:
            node.items = children
        return node

    documents = []
    while not isinstance(event := next_event(), StreamEndEvent):
        if isinstance(event, DocumentStartEvent):
            documents.append(span(next_event()))
    return documents


def spans_of(file: SourceFile) -> list[Span]:
    """One for each document of a file that has already been read without error."""
    return consume_events(file.text, lambda next_event: _documents(file.text, next_event))
