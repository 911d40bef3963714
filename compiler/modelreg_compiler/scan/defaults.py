"""Calls that name no model, such as `ChatOpenAI()`. They get a default, which the code does not show."""

import re

from .calls import calls_in
from .code import Code
from .reference import Reference
from .source import CodeFile


def _calls_without_a_model(file: CodeFile, callee: str) -> dict[int, str]:
    """The offset of each, with the text of its line."""
    with_a_model = {call.callee.start for call in calls_in(file)}
    return {
        found.start(): file.text[slice(*file.line_around(found.start()))]
        for found in re.finditer(rf"(?<![\w.])(?<!def )(?<!function ){re.escape(callee)}\s*\(", file.text)
        if found.start() not in with_a_model and file.lexer.span_at(found.start()) is None
    }


def line_with_a_default(reference: Reference, own: Code, other: Code) -> int | None:
    """The line where the other version of the code makes a reference's call with no model. None if it makes none.

    That tells `ChatOpenAI(model="gpt-5")` becoming `ChatOpenAI()` from a call that is deleted.
    """
    file, other_file = own.files[reference.file], other.files.get(reference.file)
    if other_file is None:
        return None
    for call in calls_in(file):
        if reference.offset in call.model_argument:
            callee = file.text[call.callee.start : call.callee.stop]
            here, there = (_calls_without_a_model(one, callee) for one in (file, other_file))
            if len(there) > len(here):
                return other_file.place(min(there, key=lambda offset: there[offset] in here.values()))[0]
    return None
