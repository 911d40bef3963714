"""A proxy's file, read so that it can be written back with its comments, and changed without reaching further."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from decimal import Decimal
from io import StringIO
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.constructor import DuplicateKeyError
from ruamel.yaml.error import CommentMark, MarkedYAMLError, YAMLError
from ruamel.yaml.representer import RoundTripRepresenter
from ruamel.yaml.scalarstring import DoubleQuotedScalarString
from ruamel.yaml.tokens import CommentToken

from ..edit import scalar
from ..errors import ToolError
from ..text import LEGACY_ENCODING, decode, plain_number, warn_of_guess

Tree = dict[str, Any]


class _Representer(RoundTripRepresenter):
    def represent_decimal(self, number: Decimal) -> Any:
        """LiteLLM reads YAML 1.1, to which `1e-06` is text."""
        text = plain_number(number)
        return self.represent_scalar("tag:yaml.org,2002:float", text if "." in text else f"{text}.0")


_Representer.add_representer(Decimal, _Representer.represent_decimal)


def written(value: Any, on_one_line: bool = False) -> Any:
    """Convert a value to the types that every YAML reader takes alike once they are written."""
    if isinstance(value, Mapping):
        node = CommentedMap((written(key), written(item)) for key, item in value.items())
        if on_one_line:
            node.fa.set_flow_style()
        return node
    if isinstance(value, list | tuple):
        return [written(item) for item in value]
    if isinstance(value, float):
        return Decimal(f"{value:.12g}")
    return DoubleQuotedScalarString(value) if isinstance(value, str) and scalar(value, flow=True) != value else value


def _is_shared(node: Any) -> bool:
    return isinstance(node, CommentedMap) and bool(node.merge or node.anchor.value)


def own_copy(node: Tree) -> Tree:
    """Copy a mapping so that it can be changed alone: an anchor or a merge key would carry the change to others."""
    return CommentedMap(node.items()) if _is_shared(node) else node


def _last_comment(node: Any) -> tuple[list[Any], int]:
    """Where ruamel.yaml keeps the comments that follow a block: a list, and the index in it."""
    key = list(node)[-1] if isinstance(node, dict) else len(node) - 1
    last = node[key]
    if isinstance(last, CommentedMap | CommentedSeq) and last and not last.fa.flow_style():
        return _last_comment(last)
    return node.ca.items.setdefault(key, [None] * 4), 2 if isinstance(node, dict) else 0


@contextmanager
def keeping_comments_after(entry: Tree) -> Iterator[None]:
    """Keep the comment lines after an entry, which introduce the next one, at its end while its keys change."""
    slots, index = _last_comment(entry) if isinstance(entry, CommentedMap) else (list[Any]([None]), 0)
    own, _, following = slots[index].value.partition("\n") if slots[index] else ("", "", "")
    if following:
        if own:
            slots[index].value = f"{own}\n"
        else:
            slots[index] = None
    yield
    if following:
        slots, index = _last_comment(entry)
        if slots[index]:
            slots[index].value += following
        else:
            slots[index] = CommentToken(f"\n{following}", CommentMark(0))


def mapping(value: Any) -> Tree:
    return value if isinstance(value, dict) else {}


class Document:
    def __init__(self, path: Path | None, is_included: bool = False) -> None:
        """Read the file, or start an empty document if there is no path."""
        self.path = path
        self.is_included = is_included
        self.original = "" if path is None else self._decoded(path)
        self._yaml = YAML()
        self._yaml.Representer = _Representer
        self._yaml.preserve_quotes = True
        self._yaml.width = 4096
        flush = re.search(r"(?m)^model_list:.*\n(?:\s*(?:#.*)?\n)*-", self.original)
        self._yaml.indent(mapping=2, sequence=2 if flush else 4, offset=0 if flush else 2)
        self.tree: Tree = self._parsed()
        self._as_read = self._dumped()

    @staticmethod
    def _decoded(path: Path) -> str:
        try:
            text, encoding, _ = decode(path.read_bytes())
        except UnicodeDecodeError:
            raise ToolError(f"{path} is not text") from None
        if encoding == LEGACY_ENCODING:
            warn_of_guess(str(path))
        return text

    def _parsed(self) -> Tree:
        # The parser's own messages quote the file, and so perhaps a key.
        try:
            tree = self._yaml.load(self.original.replace("\r\n", "\n"))
        except MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            cause = "a key is defined twice" if isinstance(error, DuplicateKeyError) else "this is not valid YAML"
            raise ToolError(f"{self.path}:{line}: {cause}") from None
        except (YAMLError, ValueError, TypeError, RecursionError):
            raise ToolError(f"{self.path} is not valid YAML") from None
        if tree is not None and not isinstance(tree, dict):
            raise ToolError(f"{self.path} is not a LiteLLM proxy's configuration: expected a mapping with `model_list`")
        return CommentedMap() if tree is None else tree

    def _dumped(self) -> str:
        stream = StringIO()
        self._yaml.dump(self.tree, stream)
        return stream.getvalue()

    @property
    def is_changed(self) -> bool:
        return self._dumped() != self._as_read

    def text(self) -> str:
        if self.original and not self.is_changed:
            return self.original
        return self._dumped().replace("\n", "\r\n") if "\r\n" in self.original else self._dumped()

    def place(self, node: Any) -> str:
        if getattr(node, "lc", None) and node.lc.line is not None:
            return f"{self.path}:{node.lc.line + 1}"
        return str(self.path)
