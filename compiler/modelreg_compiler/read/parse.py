"""YAML into `Map`, `Seq`, text and None.

Trees are built straight from the parser's events, which is ten times faster than a loader and keeps positions.
Scalars stay text: the schema decides what is a number, so `no` and `1.10` are names wherever a name is expected.
"""

from typing import Any

from ruamel.yaml.error import YAMLError
from ruamel.yaml.events import (
    AliasEvent,
    DocumentStartEvent,
    MappingEndEvent,
    MappingStartEvent,
    ScalarEvent,
    SequenceEndEvent,
    StreamEndEvent,
)

from ..findings import Findings, quoted
from ..text import LEGACY_ENCODING, decode
from .events import NextEvent, consume_events
from .files import MAX_FILE_BYTES
from .nodes import Map, Mark, Place, Seq, SourceFile, key_place, value_place

MAX_DEPTH = 64
MAX_ALIASED_VALUES = 250_000
MAX_ALIASED_CHARACTERS = MAX_FILE_BYTES

_NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_CORE_TAG = "tag:yaml.org,2002:"
_CORE_TYPES = frozenset({"str", "int", "float", "bool", "null", "map", "seq", "timestamp", "merge"})


class _UnreadableError(Exception):
    def __init__(self, rule: str, place: Place, message: str, help: str | None = None) -> None:
        super().__init__(rule, place, message, help)


class _Builder:
    def __init__(self, file: SourceFile, next_event: NextEvent) -> None:
        self.file = file
        self.next_event = next_event
        self.duplicates: list[tuple[str, Place, Place]] = []
        self._anchors: dict[str, tuple[Any, bool]] = {}
        self._aliased_values = self._aliased_characters = 0

    def documents(self) -> Seq:
        documents = Seq()
        while (event := self.next_event()).__class__ is not StreamEndEvent:
            if event.__class__ is DocumentStartEvent:
                self._anchors.clear()
                self._append(documents, self.next_event(), 0)
        return documents

    def _refuse(self, rule: str, event: Any, message: str, help: str | None = None) -> _UnreadableError:
        place = Place(self.file, event.start_mark.line + 1, event.start_mark.column + 1, 1)
        return _UnreadableError(rule, place, message, help)

    def _node(self, event: Any, depth: int) -> tuple[Any, int, bool]:
        """The value that starts at this event, its width, and whether it is an unquoted scalar."""
        kind = event.__class__
        value: Any
        if kind is AliasEvent:
            if event.anchor not in self._anchors:
                message = f"the alias *{event.anchor} has no finished anchor before it"
                raise self._refuse("yaml-syntax", event, message, "define the anchor first, or quote the value")
            value, plain = self._anchors[event.anchor]
            return self._copy(value, event, depth), len(event.anchor) + 1, plain
        tag = event.ctag and str(event.tag)
        if tag and tag != "!" and tag.removeprefix(_CORE_TAG) not in _CORE_TYPES:
            raise self._refuse("yaml-syntax", event, f"the tag {quoted(tag)} is not supported", "remove the tag")
        width, plain = 0, False
        if kind is ScalarEvent:
            plain = not event.style and tag not in ("!", f"{_CORE_TAG}str")
            value = None if plain and event.value in _NULLS else event.value
            start, end = event.start_mark, event.end_mark
            width = end.column - start.column if end.line == start.line else 0
        elif depth >= MAX_DEPTH:
            raise self._refuse("input-limit", event, f"values nest more than {MAX_DEPTH} levels deep")
        else:
            value = self._mapping(depth + 1) if kind is MappingStartEvent else self._sequence(depth + 1)
        if event.anchor:
            self._anchors[event.anchor] = value, plain
        return value, width, plain

    def _append(self, sequence: Seq, event: Any, depth: int) -> None:
        value, width, plain = self._node(event, depth)
        line, column = event.start_mark.line, event.start_mark.column
        sequence.append(value)
        sequence.marks.append((self.file, line, column, width, line, column, width, plain))

    def _sequence(self, depth: int) -> Seq:
        sequence = Seq()
        while (event := self.next_event()).__class__ is not SequenceEndEvent:
            self._append(sequence, event, depth)
        return sequence

    def _mapping(self, depth: int) -> Map:
        mapping = Map()
        merged: list[tuple[Any, Mark]] = []
        while (event := self.next_event()).__class__ is not MappingEndEvent:
            if event.__class__ is ScalarEvent and not (event.anchor or event.ctag or event.style):
                key = event.value
                key_width, merges = len(key), key == "<<"
            else:
                key, key_width, _ = self._node(event, depth)
                merges = False
                if not isinstance(key, str):
                    raise self._refuse("yaml-syntax", event, "a key must be text", "put the value in quotes")
            key_start = event.start_mark
            event = self.next_event()
            value, width, plain = self._node(event, depth)
            start = event.start_mark
            mark = (self.file, key_start.line, key_start.column, key_width, start.line, start.column, width, plain)
            if merges:
                merged.append((value, mark))
            elif key in mapping:
                self.duplicates.append((key, key_place(mark), mapping.key_place(key)))
                self.file.unread.append(repr(value))
            else:
                mapping[key] = value
                mapping.marks[key] = mark
        for value, mark in merged:
            self._merge(mapping, value, mark)
        return mapping

    def _merge(self, mapping: Map, sources: Any, mark: Mark) -> None:
        """Apply a `<<` key, which gives defaults: the mapping's own keys win, then the earlier source."""
        if not isinstance(sources, Seq):
            sources = [sources]
        for source in sources:
            if not isinstance(source, Map):
                raise _UnreadableError("yaml-syntax", value_place(mark), "`<<` merges mappings only", "use <<: *name")
            for key, value in source.items():
                if key not in mapping:
                    mapping.take(source, key, value)

    def _copy(self, value: Any, event: Any, depth: int) -> Any:
        """Copy an alias's value, so that no later stage can leak a change from one use into another."""
        self._aliased_values += 1
        self._aliased_characters += len(value) if isinstance(value, str) else 0
        if self._aliased_values > MAX_ALIASED_VALUES or self._aliased_characters > MAX_ALIASED_CHARACTERS:
            message = f"aliases expand to more than {MAX_ALIASED_VALUES:,} values or {MAX_FILE_BYTES >> 20} MiB"
            raise self._refuse("input-limit", event, message)
        if not isinstance(value, Map | Seq):
            return value
        if depth >= MAX_DEPTH:
            raise self._refuse("input-limit", event, f"values nest more than {MAX_DEPTH} levels deep")
        if isinstance(value, Seq):
            sequence = Seq()
            sequence.extend(self._copy(item, event, depth + 1) for item in value)
            sequence.marks = value.marks.copy()
            return sequence
        mapping = Map()
        for key, item in value.items():
            self._aliased_characters += len(key)
            mapping.take(value, key, self._copy(item, event, depth + 1))
        return mapping


def _syntax_error(file: SourceFile, error: YAMLError) -> _UnreadableError:
    if hasattr(error, "character"):
        message = f"the character U+{getattr(error, 'character', 0):04X} is not allowed in YAML"
        return _UnreadableError("yaml-syntax", file.place_at(getattr(error, "position", 0)), message, "remove it")
    mark = getattr(error, "problem_mark", None) or getattr(error, "context_mark", None)
    place = Place(file, mark.line + 1, mark.column + 1, 1) if mark else Place(file, 1, 1, 1)
    problem = getattr(error, "problem", None) or getattr(error, "context", None) or str(error)
    line, help = file.line(place.line), None
    if "\t" in line[: place.column]:
        problem, help = "a tab is used for indentation or spacing", "use spaces"
    elif "\xa0" in line:
        problem, help = f"{problem}; the line has a no-break space", "replace it with an ordinary space"
    elif opened := getattr(error, "context_mark", None):
        problem += f" ({getattr(error, 'context', None) or 'in what'} that starts on line {opened.line + 1})"
    if conflict := next((n for n, text in enumerate(file.text.split("\n"), 1) if text.startswith("<<<<<<< ")), None):
        place, problem, help = Place(file, conflict, 1, 7), "a merge conflict is unresolved", "resolve the conflict"
    return _UnreadableError("yaml-syntax", place, f"not valid YAML: {problem}", help)


def _decode(file: SourceFile, findings: Findings) -> None:
    if file.size > MAX_FILE_BYTES:
        raise _UnreadableError("input-limit", Place(file, 1, 1, 1), f"the file is over {MAX_FILE_BYTES >> 20} MiB")
    try:
        file.text, encoding, _ = decode(file.content)
    except UnicodeDecodeError as error:
        message = f"the file is not text in a known encoding (byte {error.start})"
        raise _UnreadableError("yaml-syntax", Place(file, 1, 1, 1), message, "save it as UTF-8") from None
    if encoding == LEGACY_ENCODING:
        offset = next(offset for offset, char in enumerate(file.text) if not char.isascii())
        message = f"the file is not UTF-8, so this character was read as {file.text[offset]} (Windows-1252)"
        findings.add("guessed-encoding", file.place_at(offset), message)


def _build(file: SourceFile) -> tuple[_Builder, Seq]:
    def attempt(next_event: NextEvent) -> tuple[_Builder, Seq]:
        builder = _Builder(file, next_event)
        return builder, builder.documents()

    try:
        return consume_events(file.text, attempt)
    except YAMLError as error:
        raise _syntax_error(file, error) from None


def parse(file: SourceFile, findings: Findings) -> Seq | None:
    """The file's documents, or None after reporting why it cannot be read."""
    try:
        _decode(file, findings)
        builder, documents = _build(file)
    except _UnreadableError as error:
        findings.add(*error.args)
        file.unread.append(file.text)
        return None
    for key, place, first in builder.duplicates:
        message = f"{quoted(key)} is defined twice in this mapping; it is first at {first}"
        findings.add("duplicate-key", place, message, "remove one of the two, or join their contents")
    return documents
