"""Finds what the schema refuses in a document, reports it, and cuts it out."""

import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from jsonschema import Draft202012Validator, FormatChecker, ValidationError
from jsonschema.validators import extend

from ..findings import Findings
from ..read.nodes import Map, Mark, Seq
from .explain import Path, explain
from .schema import FORMATS, schema


def _pattern(validator: Any, pattern: str, instance: Any, schema: Any) -> Iterator[ValidationError]:
    """JSON Schema's `$` is the end of the text; Python's also matches before a last line break."""
    if isinstance(instance, str) and not re.search(re.sub(r"\$$", r"\\Z", pattern), instance):
        yield ValidationError("does not match")


@cache
def _validator() -> Any:
    formats = FormatChecker(formats=())
    for name, check in FORMATS.items():
        formats.checks(name)(check)
    return extend(Draft202012Validator, {"pattern": _pattern})(schema(), format_checker=formats)  # type: ignore[no-untyped-call]


def _locate(document: Any, mark: Mark, path: Path) -> tuple[Any, Mark]:
    node = document
    for step in path:
        node, mark = node[step], node.marks[step]
    return node, mark


def report_and_cut(document: Any, mark: Mark, findings: Findings, damaged: set[tuple[str, str]]) -> Map:
    """The document without its faults. Cuts can leave a parent incomplete; that goes too, without another finding."""
    report: Findings | None = findings
    while errors := list(_validator().iter_errors(document)):
        cuts: set[Path] = set()
        for error in errors:
            path = tuple(error.absolute_path)
            node, node_mark = _locate(document, mark, path)
            cuts.update(explain(error, path, node, node_mark, report or Findings()))
        report = None
        if () in cuts:
            mark[0].unread.append(repr(document))
            return Map()
        # Deepest and last first, so that no cut moves another.
        for path in sorted(cuts, key=lambda path: (len(path), isinstance(path[-1], int) and path[-1]), reverse=True):
            parent, _ = _locate(document, mark, path[:-1])
            if len(path) > 1:
                damaged.add((str(path[0]), str(path[1])))
            if len(path) <= 2 or "/" in str(path[-1]):  # A section, an entry, or a model that is indented too far.
                mark[0].unread.append(repr({path[-1]: parent[path[-1]]}))
            del parent[path[-1]]
            if isinstance(parent, Seq):
                del parent.marks[int(path[-1])]
    result: Map = document
    return result
