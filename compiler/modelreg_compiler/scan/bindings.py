"""What the names in a parsed Python or TypeScript file stand for, as far as that file tells."""

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from ast_grep_py import SgNode

UNKNOWN: Any = object()
"""A value that only running the code would tell."""
MAPPINGS = ("dictionary", "object")
STRINGS = ("string", "template_string")

_MOST_STEPS = 6
_NAMES = ("identifier", "shorthand_property_identifier")
_MEMBERS = ("attribute", "member_expression", "subscript", "subscript_expression")
_WRAPPERS = ("as_expression", "satisfies_expression", "non_null_expression", "parenthesized_expression")
_FUNCTIONS = (
    "function_definition lambda function_declaration function_expression arrow_function method_definition".split()
)
_CLASSES = ("class_definition", "class_declaration", "class", "enum_declaration")
_WORDS = {"true": True, "false": False, "none": None, "null": None, "undefined": None}
# The kinds of node that bind a name, with the fields of the name and of the value.
_PYTHON_BINDERS = {
    "assignment": ("left", "right"),
    "default_parameter": ("name", "value"),
    "typed_default_parameter": ("name", "value"),
    "for_statement": ("left", "right"),
}
_TYPESCRIPT_BINDERS = {
    "variable_declarator": ("name", "value"),
    "assignment_expression": ("left", "right"),
    "required_parameter": ("pattern", "value"),
    "optional_parameter": ("pattern", "value"),
    "object_assignment_pattern": ("left", "right"),
    "public_field_definition": ("name", "value"),
    "enum_assignment": ("name", "value"),
}


class Entry(NamedTuple):
    """A keyword argument, or an entry of a mapping."""

    name: str | None
    """None for `**value` and `...value`."""
    key: "SgNode"
    value: "SgNode"
    whole: "SgNode"


def entries_of(container: "SgNode") -> Iterator[Entry]:
    for child in container.children():
        kind = child.kind()
        if kind in ("keyword_argument", "pair"):
            key, value = child.field("name") or child.field("key"), child.field("value")
            if key and value:
                yield Entry(key.text().strip("\"'"), key, value, child)
        elif kind == "shorthand_property_identifier":
            yield Entry(child.text(), child, child, child)
        elif kind in ("dictionary_splat", "spread_element"):
            yield Entry(None, child, child.children()[-1], child)


def _enclosing(node: "SgNode", kinds: Any) -> list["SgNode"]:
    return [ancestor for ancestor in node.ancestors() if ancestor.kind() in kinds]


def _id(scope: "SgNode") -> tuple[int, int]:
    return scope.range().start.index, scope.range().end.index


class Bindings:
    def __init__(self, root: "SgNode", is_python: bool) -> None:
        self._root = root
        self._following: set[tuple[int, int]] = set()
        self._binders = _PYTHON_BINDERS if is_python else _TYPESCRIPT_BINDERS

    @cached_property
    def _values(self) -> dict[tuple[object, str], list["SgNode | None"]]:
        """By scope and name, each value that is assigned. `self.x` is `x` in the scope of its class."""
        found: dict[tuple[object, str], list[SgNode | None]] = defaultdict(list)
        for kind, (name_field, value_field) in self._binders.items():
            for node in self._root.find_all(kind=kind):
                if target := node.field(name_field):
                    name, is_member = re.subn(r"^(?:self|this|cls)\.", "", target.text())
                    scopes = _enclosing(node, _CLASSES if is_member else (*_FUNCTIONS, *_CLASSES))
                    if kind == "assignment_expression" and not is_member:  # It changes an outer variable.
                        scopes = [scope for scope in scopes if (_id(scope), name) in found]
                    found[_id(scopes[0]) if scopes else None, name].append(node.field(value_field))
        return found

    def _assigned(self, node: "SgNode") -> list["SgNode | None"]:
        """The values of a name or a member. None stands for one from outside, such as a parameter's."""
        if node.kind() in _MEMBERS:
            if _id(node) in self._following:  # As in `settings = settings.llm`.
                return []
            self._following.add(_id(node))
            members = self._of_member(node)
            self._following.remove(_id(node))
            return members
        name = node.text()
        for scope in _enclosing(node, _FUNCTIONS):
            if values := self._values.get((_id(scope), name)):
                return values
            parameters = scope.field("parameters") or scope.field("parameter")
            if parameters and re.search(rf"(?:^|[({{,*])\s*{re.escape(name)}\b", parameters.text()):
                return [None]
        return self._values.get((None, name), [])

    def _of_member(self, node: "SgNode") -> list["SgNode | None"]:
        owner = node.field("object") or node.field("value")
        member = node.field("attribute") or node.field("property") or node.field("subscript") or node.field("index")
        if owner is None or member is None:
            return []
        name = member.text().strip("\"'")
        if owner.text() in ("self", "this", "cls"):
            classes = _enclosing(node, _CLASSES)[:1]
        elif (mapping := self.definition_of(owner)) and mapping.kind() in MAPPINGS:
            return [entry.value for entry in entries_of(mapping) if entry.name == name]
        elif name == "value" and owner.kind() in _MEMBERS:  # Of an enum's member.
            return [owner]
        else:
            declared = (child.children()[-1] if child.kind() == "export_statement" else child for child in self._top)
            classes = [one for one in declared if (title := one.field("name")) and title.text() == owner.text()]
        return [value for scope in classes for value in self._values.get((_id(scope), name), [])]

    @cached_property
    def _top(self) -> list["SgNode"]:
        return self._root.children()

    def definition_of(self, node: "SgNode") -> "SgNode | None":
        """Follow names to the one expression that they stand for. None if there is none, or more than one."""
        for _ in range(_MOST_STEPS):
            if node.kind() in _WRAPPERS:
                node = next(child for child in node.children() if child.is_named())
            elif node.kind() in (*_NAMES, *_MEMBERS) and node.text() not in _WORDS:
                values = self._assigned(node)
                if len(values) != 1 or values[0] is None:
                    return None
                node = values[0]
            else:
                return node
        return None

    def is_reassigned(self, node: "SgNode") -> bool:
        return node.kind() in (*_NAMES, *_MEMBERS) and len(self._assigned(node)) > 1

    def is_changed(self, node: "SgNode") -> bool:
        """Whether a mapping that is given by name may lose an entry before the call."""
        name = re.escape(node.text())
        removal = rf"\b(?:del|delete) {name}\b|\b{name}\.pop\("
        return node.kind() in _NAMES and re.search(removal, self._root.text()) is not None

    def is_extended(self, node: "SgNode") -> bool:
        """Whether a mapping that is given by name may gain an entry before the call."""
        addition = re.compile(r"\s*(?:(?:\[[^\]]*\]|\.\w+)\s*=(?!=)|\|=|\.(?:update|setdefault)\()")
        return any(addition.match(self._text, use.range().end.index) for use in self.uses_of(node))

    @cached_property
    def _text(self) -> str:
        """The whole file, at the nodes' offsets."""
        return " " * self._root.range().start.index + self._root.text()

    def uses_of(self, node: "SgNode") -> list["SgNode"]:
        """Every place that names the same variable as `node`, but for its assignment."""
        values = [_id(value) for value in self._assigned(node) if value] if node.kind() in (*_NAMES, *_MEMBERS) else []
        alike = self._root.find_all(kind=node.kind(), regex=f"^{re.escape(node.text())}$") if values else []
        same = [one for one in alike if [_id(value) for value in self._assigned(one) if value] == values]
        return [one for one in same if not self._is_a_target(one)]

    def _is_a_target(self, node: "SgNode") -> bool:
        parent = node.parent()
        target = parent.field(self._binders[parent.kind()][0]) if parent and parent.kind() in self._binders else None
        return target is not None and _id(target) == _id(node)

    def value_of(self, node: "SgNode", depth: int = 0) -> Any:
        found = self.definition_of(node) if depth < _MOST_STEPS else None
        if found is None:
            return UNKNOWN
        kind, text = found.kind(), found.text()
        if kind in MAPPINGS:
            return {entry.name: self.value_of(entry.value, depth + 1) for entry in entries_of(found)}
        if kind in STRINGS and (plain := re.fullmatch(r"""["'`]([^"'`{\\]*)["'`]""", text)):
            return plain[1]
        if re.fullmatch(r"-?\d[\d_]*", text):
            return int(text.replace("_", ""))
        if re.fullmatch(r"-?\d*\.\d+|-?\d+\.", text):
            return float(text)
        return _WORDS.get(text.lower(), UNKNOWN)

    def sources_of(self, node: "SgNode", depth: int = 0) -> list["SgNode"]:
        """The strings that an expression may come to, as in `os.getenv("MODEL", "gpt-5")` or `openai(FAST)`.

        A name that this file never assigns, such as an imported one, stands for itself.
        """
        if node.kind() in STRINGS:
            return [node]
        if depth > 2 * _MOST_STEPS or node.kind() in (*_FUNCTIONS, *MAPPINGS, "comparison_operator"):
            return []
        if node.kind() in (*_NAMES, *_MEMBERS):
            if not (values := self._assigned(node)):
                return [node]
            parts = list(filter(None, values))
            depth += 2
        else:
            skipped = [_id(part) for part in (node.field("condition"), node.field("function")) if part]
            parts = [child for child in node.children() if child.is_named() and _id(child) not in skipped]
        return [source for part in parts for source in self.sources_of(part, depth + 1)]
