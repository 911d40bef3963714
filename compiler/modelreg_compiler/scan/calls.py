"""The calls in a Python or TypeScript file that set a model, with their other arguments, as ast-grep parses them."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from ..facts import sdks
from .bindings import MAPPINGS, STRINGS, Bindings, entries_of
from .source import CodeFile

if TYPE_CHECKING:
    from ast_grep_py import SgNode

_LANGUAGES = {"python": "py pyw ipynb", "typescript": "ts mts cts", "tsx": "tsx js jsx mjs cjs"}
_CALLS = {"python": ("call",), "typescript": ("call_expression", "new_expression")}


class Argument(NamedTuple):
    name: str
    """In snake case, whatever the SDK's spelling."""
    value: Any
    """`UNKNOWN` unless it is a literal, or a constant of the same file."""
    key: range
    """Where the name is written."""
    extent: range
    """Where the name and the value are written."""
    mapping: str | None = None
    """The variable that holds it, unless that holds the model too. Other code may use that variable."""
    mapping_uses: int = 1
    """How often the file uses that variable."""


class Call(NamedTuple):
    start: int
    callee: range
    api: str | None
    """The provider's API. None for a framework or the application's own function, which may drop an argument."""
    models: tuple[range, ...]
    """The literals that may be its model."""
    arguments: dict[str, Argument]
    is_open: bool
    """Whether it has arguments that cannot be seen, as with `**kwargs`."""
    is_doubtful: bool
    """Whether its model is one of several, of which each may get other arguments."""
    model_argument: range
    imported: tuple[str, ...]
    """The names from other files that may be its model: `FAST` for `model=settings.FAST`."""
    is_fixed: bool
    """Whether its model is one plain string."""

    def has_model_at(self, offset: int) -> bool:
        return any(offset in extent for extent in self.models)


def extent_of(node: "SgNode") -> range:
    place = node.range()
    return range(place.start.index, place.end.index)


def _snake_case(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name).lower()


class _Arguments:
    """Gathers one call's arguments, from its keywords and from the mappings that it is given."""

    def __init__(self, bindings: Bindings) -> None:
        self._bindings = bindings
        self.found: dict[str, Argument] = {}
        self.model: SgNode | None = None
        self.is_open = False

    def add_all(self, container: "SgNode", depth: int = 0) -> None:
        for entry in entries_of(container):
            name = _snake_case(entry.name or "")
            if entry.name is None or name in sdks.NESTED_SETTINGS:
                self.add_mapping(entry.value, depth + 1)
            elif name in sdks.MODEL_ARGUMENTS:
                self.model = entry.value
            else:
                value = self._bindings.value_of(entry.value)
                self.found[name] = Argument(name, value, extent_of(entry.key), extent_of(entry.whole))

    def add_mapping(self, node: "SgNode", depth: int) -> None:
        mapping = self._bindings.definition_of(node) if depth < 4 else None
        callee, given = (mapping.field("function"), mapping.field("arguments")) if mapping else (None, None)
        if callee and given and re.fullmatch(sdks.TO_JSON, callee.text()) and given.child(1):
            self.add_mapping(given.children()[1], depth + 1)
            return
        if callee:  # `dict(...)`, or an SDK's class for settings.
            mapping = given if re.search("^dict$|Config$", callee.text()) else None
        if mapping is None or mapping.kind() not in (*MAPPINGS, "argument_list") or self._bindings.is_changed(node):
            self.is_open = True
            return
        earlier, model = dict(self.found), self.model
        self.add_all(mapping, depth)
        self.is_open |= self._bindings.is_extended(node)
        if self.model is model and (uses := self._bindings.uses_of(node)):
            for name, argument in self.found.items():
                if argument is not earlier.get(name) and argument.mapping_uses == 1:
                    self.found[name] = argument._replace(mapping=node.text(), mapping_uses=len(uses))


def _call_at(node: "SgNode", bindings: Bindings) -> Call | None:
    callee, given = node.field("function") or node.field("constructor"), node.field("arguments")
    if callee is None or given is None:
        return None
    api, arguments = sdks.api_of(re.sub(r"\s+|\?", "", callee.text())), _Arguments(bindings)
    arguments.add_all(given)
    for child in given.children():
        if child.kind() in MAPPINGS or (api and child.kind() == "identifier" and arguments.model is None):
            arguments.add_mapping(child, 0)
    if arguments.model is None:
        return None
    if api == sdks.HTTP and not arguments.found.keys() & {"messages", "input"}:
        api = None
    sources = bindings.sources_of(arguments.model)
    names = (re.findall(r"\w+", source.text()) for source in sources if source.kind() not in STRINGS)
    return Call(
        extent_of(node).start,
        extent_of(callee),
        api,
        tuple(extent_of(source) for source in sources if source.kind() in STRINGS),
        arguments.found,
        arguments.is_open,
        is_doubtful=bindings.is_reassigned(arguments.model),
        model_argument=extent_of(arguments.model),
        imported=tuple(words[-1] for words in names if words),
        is_fixed=isinstance(bindings.value_of(arguments.model), str),
    )


def _calls(text: str, language: str) -> Iterator[Call]:
    from ast_grep_py import SgRoot  # Most runs parse nothing.

    root = SgRoot(text, language).root()
    bindings = Bindings(root, language == "python")
    for kind in _CALLS.get(language, _CALLS["typescript"]):
        for node in root.find_all(kind=kind):
            if call := _call_at(node, bindings):
                yield call


def language_of(file: CodeFile) -> str | None:
    """None for a file whose calls are not parsed."""
    suffix = file.path.lower().rpartition(".")[2]
    return next((name for name, suffixes in _LANGUAGES.items() if suffix in suffixes.split()), None)


@lru_cache(maxsize=256)
def calls_in(file: CodeFile) -> list[Call]:
    """The file's calls that set a model. Parsing is slow, so ask only for files that are known to matter."""
    language = language_of(file)
    calls = list(_calls(file.text.encode(errors="replace").decode(), language)) if language else []
    # In `fetch(url, {body: JSON.stringify({model})})`, the outer call only passes the inner one's result on.
    sent = {call.model_argument for call in calls if call.api}
    return [call for call in calls if call.api or call.model_argument not in sent]
