"""Rewrites the code's references to a model, and the arguments of their calls that the new model refuses."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from modelreg import Model
from modelreg._capabilities import first_task

from ..facts import claude_version, sdks
from ..scan import (
    API,
    Call,
    CallFinder,
    Code,
    CodeFile,
    Reference,
    Refusal,
    calls_in,
    constant_at,
    imports,
    parameters_of,
    refusals,
)
from .arguments import argument_edits, no_room, paragraph_around, refuses_more, settings_near
from .outcome import Outcome, Step
from .patching import Edit, is_rewritable, text_from

_LABEL = re.compile(r"""(?i)\b(?:label|display_?name)["']?\s*[:=]|<\w*(?:option|item)\b""")
_SHORTEST_MENU = 3
_MEDIA = ("image_generation", "video_generation", "text_to_speech", "transcription")


def _line_of(model: Model) -> str:
    """The first word of its name, such as `dall` or `gpt`."""
    return re.split("[^a-z]", model.name.lower().rpartition("/")[2])[0]


def respelt(identifier: str, old: Model, new: Model) -> str | None:
    """The new model's name in the identifier's form: what stands before the old name stays, and so does `[1m]`.

    None if the identifier is an alias that does not show where the name starts.
    """
    start = re.match(r"\D{2,12}|.{1,2}", old.name.lower())
    found = list(re.finditer(rf"(?<![a-z0-9-]){re.escape(start[0])}", identifier.lower())) if start else []
    if not found:
        return None
    suffix = re.search(r"\[\w+\]$", identifier)
    # The last, since a prefix may begin as the name does: `qwen/qwen3-max`.
    return identifier[: found[-1].start()] + new.name + (suffix[0] if suffix else "")


class _CheckedCall(NamedTuple):
    """A call that sends the old model, with what the new one would refuse of it."""

    file: CodeFile
    call: Call
    refused: list[Refusal]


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
        self._references, self._old, self._new, self._outcome = references, old, new, outcome
        self._files = code.production_files()
        self._calls = CallFinder(self._files, references)

    def _checked_calls(self, reference: Reference) -> list[_CheckedCall]:
        return [_CheckedCall(file, call, refusals(call, self._new)) for file, call in self._calls.of(reference)]

    def _serves_another_model(self, checked: _CheckedCall, reference: Reference) -> bool:
        file, call, _ = checked
        others = [one for one in self._references if one.is_called and one.target != reference.target]
        is_here = any(one.file == file.path and call.has_model_at(one.offset) for one in others)
        is_imported = any(constant_at(self._files[one.file], one) in call.imported for one in others)
        return call.is_doubtful or is_here or is_imported

    def _shared_mapping(self, checked: _CheckedCall, together: Sequence[_CheckedCall]) -> str | None:
        """The variable with a refused argument that other code uses too, as in `create(model=other, **OPTIONS)`."""
        file, _, refused = checked
        for argument in (refusal.argument for refusal in refused):
            if argument and (name := argument.mapping):
                ours = {
                    one.call.start for one in together if one.file is file and argument in one.call.arguments.values()
                }
                users = (other for other in self._files.values() if name in other.text and imports(other, file.path))
                if len(ours) < argument.mapping_uses or any(users):
                    return name
        return None

    def _obstacle_in_call(
        self, checked: _CheckedCall, reference: Reference, together: Sequence[_CheckedCall]
    ) -> str | None:
        new, (file, call, refused) = self._new, checked
        for refusal in refused:
            if refusal.name == "tool_choice":
                return f"the call forces a tool, which {new.key} refuses"
            is_mendable = refusal.argument and not refusal.most and refusal.new_name not in call.arguments
            if call.api and (refusal.name == API or not is_mendable):
                return f"{new.key} {refusal.reason}"
        if call.is_open and (names := refuses_more(self._old, new)):
            return f"the call has arguments that cannot be seen, as with **kwargs; {new.key} refuses {', '.join(names)}"
        if reason := no_room(parameters_of(call), self._old, new):
            return reason
        if not (refused and call.api):
            return None
        if self._serves_another_model(checked, reference):
            return f"the call also serves another model, and {new.key} {refused[0].reason}"
        if mapping := self._shared_mapping(checked, together):
            return f"other code uses {mapping} too, and {new.key} {refused[0].reason}"
        spans_lines = any(edit.start[0] != edit.end[0] for edit in argument_edits(file, refused))
        if (file.is_notebook and spans_lines) or not is_rewritable(self._read(file.path)):
            return f"{new.key} {refused[0].reason}, and this file's call cannot be rewritten"
        return None

    def _is_in_a_menu(self, reference: Reference) -> bool:
        """Whether the file offers the model among others. A label, or a name such as `GPT_4O`, would then mislead."""
        file = self._files[reference.file]
        beside = [one for one in self._references if one.file == file.path and one.names_a_model]
        if reference.kind == "list" or any((one.model, one.line) == (self._new.key, reference.line) for one in beside):
            return True
        constant = (constant_at(file, reference) or "").lower()
        is_named_for_it = _line_of(self._old) in constant and any(map(str.isdigit, constant))
        around = file.text[slice(*paragraph_around(file, reference.offset, 1))]
        title = rf"""["'>]{re.escape(_line_of(self._old))}[ -]?[\w.]* \w"""  # As in `name: "Claude 3 Haiku"`.
        has_a_label = bool(_LABEL.search(around) or re.search(title, around, re.IGNORECASE))
        return (is_named_for_it or has_a_label) and len({one.target for one in beside}) >= _SHORTEST_MENU

    def _obstacle_in_name(self, reference: Reference) -> str | None:
        content = self._read(reference.file)
        if not reference.is_called:
            return "the code compares or looks up this name; decide what holds for the new model"
        if self._old.provider != self._new.provider:
            return f"{self._new.key} is at another provider, so the call needs another client"
        if reference.constant:
            return "it is an SDK's constant, and the installed SDK may lack one for the new model"
        if self._is_in_a_menu(reference):
            return "it is an entry of a list of models; remove or replace it"
        if first_task(self._old.capabilities) in _MEDIA and _line_of(self._old) != _line_of(self._new):
            return f"{self._new.key} is of another line, whose options and replies differ; rewrite the call"
        is_on_bedrock = self._new.name.startswith("anthropic.")
        if is_on_bedrock and reference.region is None and (claude_version(self._new.name) or (0, 0)) >= (3, 7):
            return f"Bedrock serves {self._new.name} only with a geography before it, such as `eu.`; choose one"
        if respelt(reference.identifier, self._old, self._new) is None:
            return "it is an alias, whose new spelling we cannot tell"
        if not is_rewritable(content) or not text_from(content, reference.line, reference.column).startswith(
            reference.text
        ):
            return "the name is escaped, or the file's encoding is damaged"
        return None

    def _leave(self, reference: Reference, together: Sequence[_CheckedCall]) -> bool:
        """List a reference for a person if it, or one of its calls, cannot be rewritten. Returns whether it was."""
        if reason := self._obstacle_in_name(reference):
            self._outcome.left.append(Step(reference.file, reference.line, reason))
            return True
        for checked in self._checked_calls(reference):
            if reason := self._obstacle_in_call(checked, reference, together):
                if checked.file.path != reference.file:
                    reason += f"; see {checked.file.path}:{checked.file.place(checked.call.start)[0]}"
                self._outcome.left.append(Step(reference.file, reference.line, reason))
                return True
        return False

    def _rewrite_call(self, checked: _CheckedCall) -> None:
        (file, call, refused), outcome = checked, self._outcome
        if call.api:
            outcome.edits[file.path] += argument_edits(file, refused)
        for refusal in refused:
            line, _ = file.place((refusal.argument.key if refusal.argument else call.model_argument).start)
            if call.api:
                what = f"renamed to {refusal.new_name}" if refusal.new_name else "removed"
                name = refusal.argument.name if refusal.argument else refusal.name
                outcome.done.append(Step(file.path, line, f"{name} is {what}, as the model refuses it"))
            else:
                advice = f"{self._new.key} {refusal.reason}; see whether this function sends it on"
                outcome.left.append(Step(file.path, line, advice))

    def _rewrite(self, reference: Reference) -> None:
        file, outcome = self._files[reference.file], self._outcome
        name, line, column = str(respelt(reference.identifier, self._old, self._new)), reference.line, reference.column
        outcome.edits[file.path].append(Edit((line, column), (line, column + len(reference.text)), name))
        outcome.done.append(Step(file.path, line, f"{reference.identifier} is now {name}"))
        checked_calls = self._checked_calls(reference)
        for checked in checked_calls:
            self._rewrite_call(checked)
        if not checked_calls and (names := refuses_more(self._old, self._new)):
            outcome.unchecked = names
            outcome.left += self._settings_beside(reference, names)

    def _settings_beside(self, reference: Reference, names: Sequence[str]) -> Iterator[Step]:
        """Yield the refused settings beside a name whose call is not parsed, as in Go or YAML."""
        file = self._files[reference.file]
        models = [one for one in self._references if one.file == file.path and one.is_called]
        for line, setting in settings_near(file, reference.offset, names):
            if abs(reference.line - line) == min(abs(one.line - line) for one in models):
                yield Step(file.path, line, f"{self._new.key} may refuse {setting}; see whether it is sent with it")

    def _calls_elsewhere(self) -> Iterator[Step]:
        """Yield the SDK calls that the new model would refuse, whose model comes from a caller or a setting."""
        known = {(file, call.start) for one in self._references if one.is_called for file, call in self._calls.of(one)}
        for file in self._files.values():
            for call in calls_in(file) if sdks.MAY_CALL.search(file.text) else ():
                if call.api and not call.is_fixed and (file, call.start) not in known:
                    earlier = {refusal.name for refusal in refusals(call, self._old)}
                    if found := [one for one in refusals(call, self._new) if one.name not in earlier]:
                        reasons = " and ".join(one.reason for one in found)
                        text = f"this call's model is set elsewhere; if it is now {self._new.key}, that {reasons}"
                        yield Step(file.path, file.place(call.start)[0], text)

    def run(self, own: Sequence[Reference]) -> None:
        """Migrate `own`, the references to the old model. Each is rewritten with all of its calls, or not at all."""
        moving, count = list(own), -1
        while len(moving) != count:  # One that stays may share its arguments with another.
            count, together = len(moving), [checked for one in moving for checked in self._checked_calls(one)]
            moving = [one for one in moving if not self._leave(one, together)]
        for reference in moving:
            self._rewrite(reference)
        if moving:
            self._outcome.left += self._calls_elsewhere()
