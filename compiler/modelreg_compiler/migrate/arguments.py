"""The edits that mend a call's arguments, and the settings that may need mending where no call was parsed."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Any

from modelreg import Model
from modelreg._parameters import OUTPUT_PARAMETERS, will_reason

from ..diff import NO_ROOM
from ..facts import is_openai_reasoner
from ..scan import CodeFile, Refusal
from .patching import Edit

_AS_WRITTEN = {"forced_tool": "tool_choice", "reasoning_tokens": "budget_tokens"}
_LINES_NEAR = 10


def _removal(text: str, start: int, end: int) -> range:
    """What to delete for an argument: its whole lines if it is alone on them, else itself and one comma."""
    line_start = text.rfind("\n", 0, start) + 1
    if not text[line_start:start].strip() and (rest := re.compile(r"[ \t]*,?[ \t]*\n").match(text, end)):
        return range(line_start, rest.end())
    if after := re.compile(r"\s*,[ \t]*").match(text, end):
        return range(start, after.end())
    before = re.search(r",[ \t]*\Z", text[:start])
    return range(before.start() if before else start, end)


def argument_edits(file: CodeFile, found: Sequence[Refusal]) -> Iterator[Edit]:
    removed: list[range] = []
    for refusal, argument in sorted(
        ((one, one.argument) for one in found if one.argument), key=lambda x: x[1].key.start
    ):
        if refusal.new_name:
            written = file.text[argument.key.start : argument.key.stop]
            is_shorthand = argument.key == argument.extent
            text = f"{refusal.new_name}: {written}" if is_shorthand else written.replace(refusal.name, refusal.new_name)
            yield Edit(file.place(argument.key.start), file.place(argument.key.stop), text)
        elif removed and re.fullmatch(r"[ \t]*,[ \t]*", file.text[removed[-1].stop : argument.extent.start]):
            removed[-1] = range(removed[-1].start, argument.extent.stop)
        elif argument.extent not in removed:
            removed.append(argument.extent)
    for extent in removed:
        gone = _removal(file.text, extent.start, extent.stop)
        yield Edit(file.place(gone.start), file.place(gone.stop), "")


def refuses_more(old: Model, new: Model) -> list[str]:
    """The arguments that the old model took and the new one may not."""
    was, now = ({*one.refuses, *one.refuses_while_reasoning} for one in (old, new))
    renamed = ["max_tokens"] * (is_openai_reasoner(new.name) and not is_openai_reasoner(old.name))
    return sorted({_AS_WRITTEN.get(name, name) for name in now - was if "=" not in name}.union(renamed))


def no_room(parameters: Mapping[str, Any], old: Model, new: Model) -> str | None:
    """Why a cap on the reply that suited the old model leaves the new one nothing to answer with."""
    caps = [cap for name in OUTPUT_PARAMETERS if isinstance(cap := parameters.get(name), int) and cap < NO_ROOM]
    starts_to_reason = will_reason(new, parameters) and not will_reason(old, parameters)
    return f"a cap of {caps[0]} tokens leaves {new.key} no room to reason" if caps and starts_to_reason else None


def paragraph_around(file: CodeFile, offset: int, most: int) -> tuple[int, int]:
    """The extent of the lines around an offset, up to a blank one or `most` to each side."""
    start, end = file.line_around(offset)
    above = takewhile(str.strip, reversed(file.text[:start].splitlines(keepends=True)[-most:]))
    below = takewhile(str.strip, file.text[end + 1 :].splitlines(keepends=True)[:most])
    return start - sum(map(len, above)), end + sum(map(len, below))


def settings_near(file: CodeFile, offset: int, names: Sequence[str]) -> Iterator[tuple[int, str]]:
    """Yield the line and name of each of those settings in the paragraph around an offset, in any spelling.

    `max_tokens` is found as `MaxTokens:`, `.maxTokens(` and `LLM_MAX_TOKENS=`.
    """
    start, end = paragraph_around(file, offset, _LINES_NEAR)
    for name in names:
        setting = re.compile(rf"""{name.replace("_", "[-_]?")}["']?\s*[:=(]""", re.IGNORECASE)
        for found in setting.finditer(file.text, start, end):
            if not file.is_in_a_comment(found.start()):
                yield file.place(found.start())[0], name
