"""An application's own tables of models, such as `MODELS = {"fast": …, "smart": …}` or an enum, and their look-ups.

So a change from `MODELS["fast"]` to `MODELS["smart"]` is a change of model. A list's keys are its indexes.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from .indirect import indirect_use, with_one_model
from .own_constants import is_compared
from .reference import Reference
from .source import CodeFile

_REACH = 200
_LIST_REACH = 1000
_KEY = re.compile(r"""([A-Za-z_][\w-]*)["']?\s*(?::\s*\w+\s*=|=>|[:=])\s*(?:[\w.]+\(\s*)?["'`]?\Z""")
_TABLE = re.compile(r"""\b(?:class|enum)\s+(\w+)|(\w+)["']?\s*(?::[^=\n{]+=|[:=])\s*(?:[\w.]*\(?\{|\w+\(\s*$|$)""")
_ITEM = r"""["'`][^"'`\n]*["'`]\s*,\s*(?:(?:#|//)[^\n]*\s*)*+"""
_LIST = re.compile(rf"""\b(\w+)\s*(?::[^=\n]+=|:?=)\s*(?:[\[(]|\[\]string\{{)\s*((?:{_ITEM})*+)["'`]\Z""")

Entry = tuple[str, str]
"""A table's name, and a key in it."""


def entry_at(file: CodeFile, reference: Reference) -> Entry | None:
    """The table and the key whose value a reference is."""
    if reference.is_indirect or not reference.is_called:
        return None
    start, _ = file.line_around(reference.offset, _REACH)
    key = _KEY.search(file.text, start, reference.offset)
    if key is None:
        found = _LIST.search(file.text, max(0, reference.offset - _LIST_REACH), reference.offset)
        return (found[1], str(len(re.findall(_ITEM, found[2])))) if found else None
    for line in (file.text[start : key.start()], next(file.enclosing_lines(start), "")):
        if tables := _TABLE.findall(line):
            return "".join(tables[-1]), key[1]
    return None


def entries_of(files: Mapping[str, CodeFile], references: Iterable[Reference]) -> dict[Entry, Reference]:
    """The entries that each stand for one model, in tables that have several."""
    entries = with_one_model((entry, one) for one in references if (entry := entry_at(files[one.file], one)))
    models = defaultdict(set)
    for (table, _), reference in entries.items():
        models[table].add(reference.target)
    return {entry: reference for entry, reference in entries.items() if len(models[entry[0]]) > 1}


def lookups_of(entries: Mapping[Entry, Reference], file: CodeFile) -> Iterator[Reference]:
    """Yield a reference for each look-up of an entry: `MODELS["fast"]`, `MODELS.get("fast")` or `models.fast`."""
    for (table, key), reference in entries.items():
        lookup = rf"""\b{table}(?:["']\])?(?:\??\.|\[["':]|\[(?=\d+\])|\.get\(["']){re.escape(key)}(?![\w(-])"""
        for found in re.finditer(lookup, file.text) if table in file.text else ():
            span = file.lexer.span_at(found.start())
            is_code = span is None or (not span.is_comment and span.end - span.start == len(table))
            if is_code and not is_compared(file, found.start()):
                yield indirect_use(reference, f"{table}.{key}", file, found.start())
