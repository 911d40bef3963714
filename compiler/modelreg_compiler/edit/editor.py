"""Edits to a YAML file that keep its comments, layout, line breaks and encoding.

Each edit is read back and compared with what it should mean, so one that would reach further, as through an
anchor, is refused.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import getitem
from typing import Any

from ..errors import ToolError
from ..findings import Findings
from ..read.nodes import SourceFile
from ..read.parse import parse
from ..text import decode
from ..validate.scalars import apply_types
from ..validate.schema import shape
from . import splice
from .lists import insert_item
from .spans import Span, spans_of
from .writer import entry

Path = Sequence[str]
Tree = dict[str, Any]


class UneditableError(ToolError):
    """The value cannot be changed in place without changing another."""


def plain(value: Any) -> Any:
    """A copy made of ordinary dicts and lists."""
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return [plain(item) for item in value] if isinstance(value, list | tuple) else value


def _comparable(value: Any) -> Any:
    """The value with each emptied mapping as None, since the two are written alike."""
    if isinstance(value, dict):
        return {key: _comparable(item) for key, item in value.items()} or None
    return [_comparable(item) for item in value] if isinstance(value, list) else value


def _depth(tree: Any, path: Path) -> int:
    """How many steps of the path exist."""
    return 1 + _depth(tree[path[0]], path[1:]) if path and isinstance(tree, dict) and path[0] in tree else 0


class Editor:
    def __init__(self, file: SourceFile) -> None:
        text, self._encoding, self._mark = decode(file.content)
        self._path = file.path
        self._relative = file.relative
        self._crlf = "\r\n" in text
        self._file, self._documents = self._read(text.replace("\r\n", "\n"))

    def _read(self, text: str) -> tuple[SourceFile, list[Tree]]:
        file, findings = SourceFile(self._path, self._relative, text.encode(errors="replace")), Findings()
        documents = parse(file, findings)
        if documents is None or findings.sorted({}):
            raise UneditableError(f"{self._path} cannot be edited safely here; change it by hand")
        apply_types(documents, shape())
        return file, plain(documents)

    @property
    def file(self) -> SourceFile:
        """The file as edited so far."""
        text = self._file.text.replace("\n", "\r\n") if self._crlf else self._file.text
        try:
            content = self._mark + text.encode(self._encoding)
        except UnicodeEncodeError:
            content = text.encode()
        return SourceFile(self._path, self._relative, content)

    def has(self, path: Path) -> bool:
        return any(_depth(document, path) == len(path) for document in self._documents)

    def get(self, path: Path) -> Any:
        """The value as this file has it, or None."""
        for document in self._documents:
            if _depth(document, path) == len(path):
                return plain(reduce(getitem, path, document))
        return None

    def set(self, path: Path, value: Any) -> None:
        """Set a value, making the mappings on the way to it."""
        if not any(self._documents):
            tree = plain(value)
            for step in reversed(path[1:]):
                tree = {step: tree}
            lines = [*self._file.text.splitlines(), *entry(path[0], tree), ""]
            self._accept("\n".join(lines), [*self._documents[:-1], {path[0]: tree}], path)
            return

        def write(text: str, parent: Span) -> str:
            if path[-1] in (parent.entries or ()):
                return splice.replace(text, parent, path[-1], plain(value))
            return splice.insert(text, parent, path[-1], plain(value), spaced=len(path) <= 2)

        self._edit(path, lambda mapping: mapping.update({path[-1]: plain(value)}), write)

    def insert(self, path: Path, index: int, item: Any) -> None:
        """Add an item to a list, and leave the others as they are written."""
        items = self.get(path) or []
        wanted = [*items[:index], plain(item), *items[index:]]
        if not items:
            self.set(path, wanted)
            return

        def write(text: str, parent: Span) -> str:
            assert parent.entries is not None
            _, written = parent.entries[path[-1]]
            if written.items:
                return insert_item(text, written, index, plain(item))
            return splice.replace(text, parent, path[-1], wanted)  # An alias, which is written out.

        self._edit(path, lambda mapping: mapping.update({path[-1]: wanted}), write)

    def remove(self, path: Path) -> None:
        if self.has(path):
            self._edit(
                path, lambda mapping: mapping.pop(path[-1]), lambda text, parent: splice.remove(text, parent, path[-1])
            )

    def rename(self, path: Path, name: str) -> None:
        self._edit(
            path,
            lambda mapping: mapping.update({name: mapping.pop(path[-1])}),
            lambda text, parent: splice.rename(text, parent, path[-1], name),
        )

    def _edit(self, path: Path, change: Callable[[Tree], object], write: Callable[[str, Span], str]) -> None:
        """Make one edit to both the data and the text.

        `change` alters the mapping that holds the path's last key, and `write` does the same to its text.
        """
        expected: list[Tree] = plain(self._documents)
        index = max(range(len(expected)), key=lambda n: (_depth(expected[n], path), bool(expected[n])))
        mapping = expected[index]
        for step in path[:-1]:
            mapping[step] = mapping.get(step) or {}
            mapping = mapping[step]
        change(mapping)

        root = spans_of(self._file)[index]
        text, span, subtree = self._file.text, root, expected[index]
        for depth, step in enumerate(path[:-1]):
            assert span.entries is not None
            inner = span.entries[step][1] if step in span.entries else None
            if inner is None or not inner.entries:  # Absent, empty, an alias or merged in: write all of it out.
                text = (
                    splice.replace(text, span, step, subtree[step])
                    if inner
                    else splice.insert(text, span, step, subtree[step], depth < 2)
                )
                break
            span, subtree = inner, subtree[step]
        else:
            try:
                text = write(text, span)
            except KeyError:  # The key comes from a `<<`.
                text = self._file.text
        self._accept(self._within_the_line(text, root, expected[index], path), expected, path)

    def _within_the_line(self, text: str, span: Span, tree: Tree, path: Path) -> str:
        """Return the edited `text`, with the outermost flow collection on the path unfolded if it has grown too
        long.
        """
        for step in path:
            if span.flow or not span.entries or step not in span.entries or step not in tree:
                break
            _, inner = span.entries[step]
            if inner.flow:
                return splice.unfolded(self._file.text, text, span, step, tree[step])
            span, tree = inner, tree[step] or {}
        return text

    def _accept(self, text: str, expected: list[Tree], path: Path) -> None:
        file, documents = self._read(text)
        if _comparable(documents) != _comparable(expected):
            raise UneditableError(
                f"{'.'.join(path)} in {self._path} is shared through a YAML anchor; change it by hand"
            )
        self._file, self._documents = file, documents
