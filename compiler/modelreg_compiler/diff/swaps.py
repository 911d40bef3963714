"""What a change does to the models that the code names, under one pair of registries."""

from collections import defaultdict
from collections.abc import Sequence

from modelreg import Model, Registry
from modelreg._capabilities import first_task
from modelreg._registry import store_of

from ..scan import (
    CallFinder,
    Code,
    CodeVersion,
    Edits,
    Reference,
    Swap,
    constants_of,
    edits_between,
    entries_of,
    exchanged_aliases,
    lookups_of,
    uses_of,
)
from ..usage import Target
from .base_code import CodeChange
from .change import Change, CodeLine
from .pairs import Pair


def model_of(reference: Reference, *registries: Registry) -> Model | None:
    """The model that a reference calls, from the first registry that has it."""
    keys = [reference.model] if reference.model and reference.is_listed else []
    return next((model for one in registries for key in keys if (model := store_of(one).record("models", key))), None)


def placed_at(change: Change, references: Sequence[Reference]) -> Change:
    """The change, pointing at those lines of the code."""
    lines = tuple(sorted({CodeLine(one.file, one.line, one.column, one.identifier) for one in references}))
    return change._replace(file=lines[0].file, line=lines[0].line, code=lines)


def _target(reference: Reference) -> Target:
    if reference.is_listed:
        return Target(reference.model, region=reference.region)
    return Target(reference.identifier, reference.provider)


def _with_indirect_uses(
    code: Code, own: list[Reference], elsewhere: Sequence[Reference], head: Code, registry: Registry
) -> list[Reference]:
    """`own`, and their code's uses of configurations, and of constants and tables, also an unchanged file's."""
    constants = constants_of(head.files, elsewhere) | constants_of(code.files, own)
    named = {(one.file, one.offset) for one in own}
    # A configuration stands for its first model, so that a move into the YAML is judged too.
    asked = [one for one in code.references(registry) if one.configuration and one.model and not one.is_test]
    found = [*own, *(one for one in asked if (one.file, one.offset) not in named)]
    entries = entries_of(head.files, elsewhere) | entries_of(code.files, own)
    entries = {entry: one for entry, one in entries.items() if entry[1] not in constants}
    for file in code.production_files().values():
        found += (*uses_of(constants, file), *lookups_of(entries, file))
    return sorted(found, key=lambda reference: (reference.file, reference.offset))


class CodeSwaps:
    """The references that a change swaps, adds and removes, and those that it leaves."""

    def __init__(self, change: CodeChange, pair: Pair) -> None:
        self.change, self.pair = change, pair
        self.called = [one for one in change.after.references(pair.after) if one.is_called]
        """All that the head's production code may call."""
        self.unchanged = [one for one in self.called if one.file not in change.changed]
        # A name that only the head's registry knows was there before, too.
        sides = (change.before.references(registry) for registry in (pair.before, pair.after))
        old, new = ({(one.file, one.offset): one for one in side if one.is_called} for side in sides)
        self.earlier = list(
            (old | {place: one for place, one in new.items() if one.is_listed or place not in old}).values()
        )
        """What the base's version of the changed files may call."""
        self.called_before = [*self.unchanged, *self.earlier]
        """All that the base's production code may call."""
        files = change.after.production_files()
        same = {path: file for path, file in files.items() if path not in change.changed}
        self.old_calls = CallFinder(same | change.before.production_files(), self.called_before)
        self.new_calls = CallFinder(files, self.called)
        self.edits = self._with_aliases(self._edits())

    def _edits(self) -> Edits:
        before, after, head = self.change.before, self.change.changed_after(), self.change.after
        own = [one for one in self.called if one.file in after.files]
        return edits_between(
            (before, _with_indirect_uses(before, self.earlier, self.unchanged, head, self.pair.after)),
            (after, _with_indirect_uses(after, own, self.unchanged, head, self.pair.after)),
            self.pair.after,
            self._task_of,
            head,
        )

    def _with_aliases(self, edits: Edits) -> Edits:
        """Add the edits that change only an alias, as from `prompt | cheap` to `prompt | smart`.

        `edits` may have taken an alias in quotes for a deployment's name. Its swap is then replaced.
        """
        before = CodeVersion(self.old_calls.files, self.called_before)
        after = CodeVersion(self.new_calls.files, self.called)
        paths = sorted(self.change.changed & before.files.keys() & after.files.keys())
        known = {(swap.old.target, swap.new.target, swap.new.file) for swap in edits.swaps}
        named = {(one.file, one.offset): one for one in self.called if one.is_listed}
        by_place = {(swap.new.file, swap.new.offset): swap for swap in edits.swaps}
        of_aliases, hidden, revealed = {}, list(edits.hidden), list(edits.revealed)
        for old, aliased, path, offset in exchanged_aliases(before, after, paths):
            new = aliased or named.get((path, offset))  # A name may replace an alias.
            if old is None and (path, offset) in by_place:
                old = by_place[path, offset].old  # An alias replaces a name.
            elif old and new and (old.target, new.target, path) in known:
                continue  # The use of a constant or of a table's entry, which is already paired.
            if old and new:
                tasks = {self._task_of(old), self._task_of(new)}
                if None in tasks or len(tasks) == 1:
                    of_aliases[path, offset] = Swap(old, new)
            elif old and (path, offset) not in by_place:
                hidden.append((old, after.files[path].place(offset)[0]))
            elif new:
                revealed.append(new)
        kept = [swap for swap in edits.swaps if (swap.new.file, swap.new.offset) not in of_aliases]
        moved = [swap for swap in of_aliases.values() if swap.old.target != swap.new.target]
        return edits._replace(swaps=[*kept, *moved], hidden=hidden, revealed=revealed)

    def _task_of(self, reference: Reference) -> str | None:
        model = model_of(reference, self.pair.after, self.pair.before)
        if model is None:
            return "embeddings" if "embed" in reference.identifier.lower() else None
        return first_task(model.capabilities)

    def destinations(self) -> dict[str, tuple[Target | None, ...]]:
        """For each model that the code calls, where its calls may go. None among them means that some may stay."""
        found: dict[str, dict[Target | None, None]] = defaultdict(dict)
        for swap in self.edits.swaps:
            if swap.old.model and swap.old.is_listed:
                found[swap.old.model][_target(swap.new)] = None
                if swap.old.configuration or any(one.target == swap.old.target for one in self.called):
                    found[swap.old.model][None] = None
        earlier = {one.target for one in self.called_before}
        for one in self.called:
            if one.model and one.is_listed and one.target in earlier and one.model not in found:
                found[one.model][None] = None
        return {key: tuple(targets) for key, targets in found.items()}
