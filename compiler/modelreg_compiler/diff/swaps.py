"""What a change does to the models that the code names, under one pair of registries."""

from collections import defaultdict
from collections.abc import Sequence

from modelreg import Model, Registry
from modelreg._registry import store_of

from ..scan import Code, Edits, Reference, constants_of, edits_between, uses_of
from ..usage import Target
from .base_code import CodeChange
from .moves import first_task
from .pairs import Pair


def model_of(reference: Reference, *registries: Registry) -> Model | None:
    """The model that a reference calls, from the first registry that has it."""
    keys = [reference.model] if reference.model and reference.is_listed else []
    return next((model for one in registries for key in keys if (model := store_of(one).record("models", key))), None)


def _target(reference: Reference) -> Target:
    if reference.is_listed:
        return Target(reference.model, region=reference.region)
    return Target(reference.identifier, reference.provider)


def _with_uses_of_constants(
    code: Code, own: list[Reference], elsewhere: Sequence[Reference], head: Code
) -> list[Reference]:
    """`own`, and each use in their code of a constant that it or an unchanged file of the head defines."""
    constants = constants_of(head, elsewhere) | constants_of(code, own)
    files = [file for file in code.files.values() if not code.is_test(file.path)]
    found = [*own, *(use for file in files for use in uses_of(constants, file))]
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
        self.edits = self._edits()

    def _edits(self) -> Edits:
        before, head = self.change.before, self.change.after
        after = Code(
            (file for path, file in head.files.items() if path in self.change.changed), head.root, head.providers
        )
        own = [one for one in self.called if one.file in after.files]
        return edits_between(
            (before, _with_uses_of_constants(before, self.earlier, self.unchanged, head)),
            (after, _with_uses_of_constants(after, own, self.unchanged, head)),
            self.pair.after,
            self._task_of,
        )

    def _task_of(self, reference: Reference) -> str | None:
        model = model_of(reference, self.pair.after, self.pair.before)
        if model is None:
            return "embeddings" if "embed" in reference.identifier.lower() else None
        return first_task(model.capabilities)

    def destinations(self) -> dict[str, tuple[Target | None, ...]]:
        """For each model that a swap leaves, where its calls may go. None among them means that some may stay."""
        found: dict[str, dict[Target | None, None]] = defaultdict(dict)
        for swap in self.edits.swaps:
            if swap.old.model and swap.old.is_listed:
                found[swap.old.model][_target(swap.new)] = None
                if any(one.target == swap.old.target for one in self.called):
                    found[swap.old.model][None] = None
        return {key: tuple(targets) for key, targets in found.items()}
