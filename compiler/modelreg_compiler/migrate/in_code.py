"""Rewrites the code's references to a model, and the arguments of their calls that the new model refuses."""

import re
from collections.abc import Callable, Iterator, Sequence

from modelreg import Model
from modelreg._parameters import OUTPUT_PARAMETERS, is_reasoning

from ..diff import NO_ROOM
from ..facts import claude_version, is_openai_reasoner
from ..scan import API, Call, Code, CodeFile, Reference, Refusal, calls_in, parameters_of, refusals
from .outcome import Outcome, Step
from .patching import Edit, is_rewritable, text_from

_SDK_CALL = re.compile(r"completions|responses\.|messages\.|[cC]onverse|generate_?[cC]ontent")


def respelt(identifier: str, old: Model, new: Model) -> str | None:
    """The new model's name in the identifier's form: what stands before the old name stays, and so does `[1m]`.

    None if the identifier is an alias that does not show where the name starts.
    """
    start = re.match(r"\D{1,12}|.", old.name.lower())
    found = start and re.search(rf"(?<![a-z0-9-]){re.escape(start[0])}", identifier.lower())
    if not found:
        return None
    suffix = re.search(r"\[\w+\]$", identifier)
    return identifier[: found.start()] + new.name + (suffix[0] if suffix else "")


def _removal(text: str, start: int, end: int) -> range:
    """What to delete for an argument: its whole lines if it is alone on them, else itself and one comma."""
    line_start = text.rfind("\n", 0, start) + 1
    if not text[line_start:start].strip() and (rest := re.compile(r"[ \t]*,?[ \t]*\n").match(text, end)):
        return range(line_start, rest.end())
    if after := re.compile(r"\s*,[ \t]*").match(text, end):
        return range(start, after.end())
    before = re.search(r",[ \t]*\Z", text[:start])
    return range(before.start() if before else start, end)


def _argument_edits(file: CodeFile, found: Sequence[Refusal]) -> Iterator[Edit]:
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


def _refuses_more(old: Model, new: Model) -> list[str]:
    """The arguments that the old model took and the new one may not."""
    was, now = ({*one.refuses, *one.refuses_while_reasoning} for one in (old, new))
    renamed = ["max_tokens"] * (is_openai_reasoner(new.name) and not is_openai_reasoner(old.name))
    return sorted({name.partition("=")[0] for name in now - was}.union(renamed))


class CodeMigration:
    def __init__(
        self,
        code: Code,
        references: Sequence[Reference],
        old: Model,
        new: Model,
        outcome: Outcome,
        read: Callable[[str], bytes],
    ) -> None:
        """`references` is all of the code's, and `read` gives a file's bytes."""
        self._read = read
        self._code, self._references, self._old, self._new, self._outcome = code, references, old, new, outcome

    def _obstacle_in_call(self, call: Call, reference: Reference, found: Sequence[Refusal]) -> str | None:
        new, parameters = self._new, parameters_of(call)
        for refusal in found:
            if refusal.name == "tool_choice":
                return f"the call forces a tool, which {new.key} refuses"
            is_mendable = refusal.argument and not refusal.most and refusal.new_name not in call.arguments
            if call.api and (refusal.name == API or not is_mendable):
                return f"{new.key} {refusal.reason}"
        if call.is_open and (names := _refuses_more(self._old, new)):
            return f"the call has arguments that cannot be seen, as with **kwargs; {new.key} refuses {', '.join(names)}"
        caps = [cap for name in OUTPUT_PARAMETERS if isinstance(cap := parameters.get(name), int) and cap < NO_ROOM]
        was, now = (
            ("reasoning" in one.capabilities and is_reasoning(parameters, one.default_effort))
            for one in (self._old, new)
        )
        if caps and now and not was:
            return f"a cap of {caps[0]} tokens leaves {new.key} no room to reason"
        others = [one for one in self._references if one.file == reference.file and one.target != reference.target]
        if found and call.api and (call.is_doubtful or any(call.has_model_at(one.offset) for one in others)):
            return f"the call also serves another model, and {new.key} {found[0].reason}"
        return None

    def _obstacle(self, reference: Reference, name: str | None) -> str | None:
        content = self._read(reference.file)
        if not reference.is_called:
            return "the code compares or looks up this name; decide what holds for the new model"
        if self._old.provider != self._new.provider:
            return f"{self._new.key} is at another provider, so the call needs another client"
        if reference.constant:
            return "it is an SDK's constant, and the installed SDK may lack one for the new model"
        is_on_the_line = any(
            (one.model, one.file, one.line) == (self._new.key, reference.file, reference.line)
            for one in self._references
        )
        if reference.kind == "list" or is_on_the_line:
            return "it is an entry of a list of models; remove or replace it"
        is_on_bedrock = self._new.name.startswith("anthropic.")
        if is_on_bedrock and reference.region is None and (claude_version(self._new.name) or (0, 0)) >= (3, 7):
            return f"Bedrock serves {self._new.name} only with a geography before it, such as `eu.`; choose one"
        if name is None:
            return "it is an alias, whose new spelling we cannot tell"
        if not is_rewritable(content) or not text_from(content, reference.line, reference.column).startswith(
            reference.text
        ):
            return "the name is escaped, or the file's encoding is damaged"
        return None

    def _migrate(self, reference: Reference) -> bool:
        """Rewrite one reference with its calls, or leave all of it. Returns whether it was rewritten."""
        file, outcome = self._code.files[reference.file], self._outcome
        name = respelt(reference.identifier, self._old, self._new)
        calls = [(call, refusals(call, self._new)) for call in calls_in(file) if call.has_model_at(reference.offset)]
        obstacles = [
            self._obstacle(reference, name),
            *(self._obstacle_in_call(call, reference, found) for call, found in calls),
        ]
        edits = [edit for call, found in calls if call.api for edit in _argument_edits(file, found)]
        if file.is_notebook and any(edit.start[0] != edit.end[0] for edit in edits):
            obstacles.append(f"{self._new.key} refuses an argument of this notebook's call")
        if name is None or any(obstacles):
            outcome.left.append(Step(reference.file, reference.line, next(filter(None, obstacles))))
            return False
        place = reference.line, reference.column
        outcome.edits[file.path] += [Edit(place, (place[0], place[1] + len(reference.text)), name), *edits]
        outcome.done.append(Step(file.path, reference.line, f"{reference.identifier} is now {name}"))
        if not calls and (names := _refuses_more(self._old, self._new)):
            outcome.unchecked = names
        for call, found in calls:
            for refusal in found:
                line = file.place(refusal.argument.key.start)[0] if refusal.argument else reference.line
                if call.api:
                    what = f"renamed to {refusal.new_name}" if refusal.new_name else "removed"
                    outcome.done.append(Step(file.path, line, f"{refusal.name} is {what}, as the model refuses it"))
                else:
                    advice = f"{self._new.key} {refusal.reason}; see whether this function sends it on"
                    outcome.left.append(Step(file.path, line, advice))
        return True

    def _calls_elsewhere(self) -> Iterator[Step]:
        """Yield the SDK calls that the new model would refuse, whose model comes from another file or a setting."""
        for file in self._code.files.values():
            if self._code.is_test(file.path) or not _SDK_CALL.search(file.text):
                continue
            own = [one.offset for one in self._references if one.file == file.path]
            for call in calls_in(file):
                if call.api and not any(map(call.has_model_at, own)):
                    earlier = {refusal.name for refusal in refusals(call, self._old)}
                    if found := [one for one in refusals(call, self._new) if one.name not in earlier]:
                        reasons = " and ".join(one.reason for one in found)
                        text = f"this call's model is set elsewhere; if it is now {self._new.key}, that {reasons}"
                        yield Step(file.path, file.place(call.start)[0], text)

    def run(self, own: Sequence[Reference]) -> None:
        """Migrate `own`, the references to the old model."""
        if sum(map(self._migrate, own)):
            self._outcome.left += self._calls_elsewhere()
