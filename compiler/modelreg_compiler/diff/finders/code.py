"""Changes to the application's code: the moves of its models, and the faults that a change brings in."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from modelreg._capabilities import first_task
from modelreg._registry import store_of

from ...findings import RULES
from ...scan import Judge, Problem, Reference, Swap, constant_at, parameters_of
from ...text import redact
from ..change import Change, Remark
from ..moves import Move, Outcome
from ..swaps import CodeSwaps, model_of, placed_at
from . import code_regions, code_settings, risks

# A move to such a model is `moved-to-retired`, or is listed among what is coming.
_OF_MOVES = ("retired-model", "retiring-model")


def _has_region_list(swaps: CodeSwaps) -> bool:
    return store_of(swaps.pair.after).record("lookups", "allowed_regions") is not None


def _outcome(reference: Reference | None, swaps: CodeSwaps, is_head: bool) -> Outcome:
    pair = swaps.pair
    model = reference and model_of(reference, *((pair.after,) if is_head else (pair.before, pair.after)))
    if reference is None or model is None:
        return Outcome()
    calls = [parameters_of(call) for _, call in (swaps.new_calls if is_head else swaps.old_calls).of(reference)]
    own = min(calls, key=risks.output_cap_in, default={})
    task = first_task(model.capabilities)
    return Outcome(model, (model,), task, parameters=own, has_region_list=_has_region_list(swaps), reference=reference)


def _in_other_regions(swaps: CodeSwaps) -> Iterator[Change]:
    """Report the code's models that the registry now serves elsewhere, though the code is the same."""
    if _has_region_list(swaps):
        return
    pair, stayed = swaps.pair, {one.target for one in swaps.called_before}
    for target, reference in {one.target: one for one in reversed(swaps.called) if one.is_listed}.items():
        if target in stayed:
            was, now = (Outcome(model_of(reference, side), reference=reference) for side in (pair.before, pair.after))
            move = Move(pair, "code", reference.file, was, now)
            yield from (placed_at(change, [reference]) for change in risks.changes(move))


def _of_swaps(alike: Sequence[Swap], swaps: CodeSwaps) -> Iterator[Change]:
    """The changes for all the places where one model gives way to another."""
    old, new, is_sure = alike[0]
    name = min(swap.new.file for swap in alike)
    move = Move(swaps.pair, "code", name, _outcome(old, swaps, False), _outcome(new, swaps, True))
    plain = move.plain()._replace(before=move.old or old.identifier, after=move.new or new.identifier)
    found = [plain, *(move.harms() if move.new else ()), *risks.changes(move)]
    if old.region != new.region and move.old == move.new:
        found[0] = plain._replace(before=old.identifier, after=new.identifier)
    if move.was.model is None and "embed" in old.identifier.lower() and old.identifier != new.identifier:
        found.append(Change("embeddings-changed", f"code:{name}", old.identifier, plain.after))
    doubt = () if is_sure else (Remark("or another of the new models takes its place"),)
    # Each call has its own arguments.
    for swap in alike[1:]:
        other = Move(swaps.pair, "code", name, _outcome(swap.old, swaps, False), _outcome(swap.new, swaps, True))
        found += [change for change in risks.changes(other) if change.kind not in (one.kind for one in found)]
    for change in found:
        yield placed_at(change._replace(remarks=(*change.remarks, *doubt)), [swap.new for swap in alike])


def _moves(swaps: CodeSwaps) -> Iterator[Change]:
    groups: dict[object, list[Swap]] = defaultdict(list)
    for swap in swaps.edits.swaps:
        groups[swap.old.target, swap.new.target].append(swap)
    for alike in groups.values():
        yield from _of_swaps(alike, swaps)

    were, are = ({one.target for one in side} for side in (swaps.called_before, swaps.called))
    for references, is_added in ((swaps.edits.added, True), (swaps.edits.removed, False)):
        for target in dict.fromkeys(one.target for one in references):
            named = [one for one in references if one.target == target]
            name = named[0].model if named[0].is_listed else named[0].identifier
            if is_added and named[0].is_listed:
                move = Move(swaps.pair, "code", named[0].file, Outcome(), _outcome(named[0], swaps, True))
                yield from (placed_at(harm, named) for harm in move.harms())
            if target not in (were if is_added else are):
                change = Change("code-changed", named[0].file, *((None, name) if is_added else (name, None)))
                yield placed_at(change, named) if is_added else change


def _lookups(swaps: CodeSwaps) -> Iterator[Change]:
    """Report the names that the code starts to compare or look up. No call follows from one, so it harms nothing."""
    before, after, changed, _ = swaps.change
    known = {one.identifier for one in before.references(swaps.pair.after)}
    known.update(swap.new.identifier for swap in swaps.edits.swaps)
    for one in after.references(swaps.pair.after):
        if one.file in changed and one.names_a_model and not (one.is_called or one.is_test or one.identifier in known):
            known.add(one.identifier)
            remarks = (Remark("it is only looked up or mentioned"),)
            yield placed_at(Change("code-changed", one.file, None, one.identifier, remarks=remarks), [one])


def _problems(judge: Judge, references: Sequence[Reference]) -> Iterator[tuple[Problem, Reference]]:
    for reference in references:
        if reference.is_called or not (reference.names_a_model or reference.is_test):
            yield from ((one, reference) for one in judge.problems(reference) if one.rule not in _OF_MOVES)


def _imported_by_the_change(swaps: CodeSwaps) -> list[Reference]:
    """The references in unchanged files whose constants a changed file uses."""
    files = swaps.change.after.files
    texts = [file.text for path, file in files.items() if path in swaps.change.changed]
    named = ((constant_at(files[one.file], one), one) for one in swaps.unchanged)
    return [one for name, one in named if name and any(name in text for text in texts)]


def _faults(swaps: CodeSwaps, policy: Mapping[str, Any]) -> Iterator[Change]:
    """Report what `check` would find in the new code and not in the old. The head's registry judges both."""
    before, after, changed, _ = swaps.change
    registry = swaps.pair.after
    old_judge = Judge(before, registry, policy, registry.today, calls=swaps.old_calls)
    judge = Judge(after, registry, policy, registry.today, calls=swaps.new_calls)
    own = [one for one in after.references(registry) if one.file in changed]
    arrived = [*(swap.new for swap in swaps.edits.swaps), *swaps.edits.added]
    own += [one for one in dict.fromkeys(arrived) if one not in own and not one.is_indirect]
    imported = _imported_by_the_change(swaps)
    earlier = Counter(problem[:2] for problem, _ in _problems(old_judge, [*before.references(registry), *imported]))
    old_names = {one.identifier for one in swaps.called_before}
    if before.providers != after.providers:
        old_names -= {swap.new.identifier for swap in swaps.edits.swaps}
    found: dict[tuple[str, str], list[tuple[Problem, Reference]]] = defaultdict(list)
    for problem, reference in _problems(judge, [*own, *imported]):
        found[problem.rule, problem.subject].append((problem, reference))
    for (rule, subject), alike in found.items():
        problem = judge.with_suggestion(*max(alike, key=lambda entry: entry[0].is_sure))
        is_unlisted = rule == "unlisted-model"
        is_old = subject in old_names if is_unlisted else len(alike) <= earlier[rule, subject]
        if is_old:
            continue
        is_error = policy.get("rules", {}).get(rule, RULES[rule].severity) == "error"
        kind = "code-broken" if is_unlisted or (is_error and problem.is_sure) else "code-doubtful"
        remarks = tuple(Remark.of_message(redact(text)) for text in (problem.message, problem.help or RULES[rule].fix))
        references = [reference for _, reference in alike]
        yield placed_at(Change(kind, references[0].file, field=rule, pin=subject, remarks=remarks), references)


def changes(swaps: CodeSwaps, policy: Mapping[str, Any]) -> Iterator[Change]:
    yield from _moves(swaps)
    yield from code_settings.changes(swaps)
    yield from code_regions.changes(swaps)
    yield from _lookups(swaps)
    yield from _in_other_regions(swaps)
    yield from _faults(swaps, policy)
