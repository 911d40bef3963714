"""Recorded calls that would no longer be served: too large, or to a model that is not active."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from modelreg import Configuration, Model, Registry
from modelreg._capabilities import first_task
from modelreg._registry import store_of

from ...check.pins import output_cap
from ...text import plural
from ...usage import (
    OWNERS,
    Calls,
    Excess,
    Impact,
    Measure,
    Names,
    Recorded,
    ReplayRoute,
    Sizes,
    has_a_swap,
    keys_asked_for,
)
from ..change import Change, Remark
from ..moves import successor_advice
from ..pairs import Pair
from .repricing import configuration_of, model_of, prompt_growth

_MEASURES: dict[str, Measure] = {
    "limits.context": "context",
    "limits.input": "input",
    "limits.output": "output",
    "max_tokens": "output",
}


class _TighterLimit(NamedTuple):
    """A limit that leaves some calls less room than they had."""

    subject: str
    field: str
    before: int | None
    after: int


def _limits(registry: Registry, model: Model, entry: Configuration | None) -> dict[str, int]:
    """Return the limits that the registry states for a call. Assumed limits are left out, as they may be too low."""
    provider = registry.provider(model.provider)
    stated = {*model.limits, *(provider.default_limits if provider else ())}
    limits = registry.limits(model.key, betas=(entry and entry.parameters.get("betas")) or ())
    found = {f"limits.{name}": getattr(limits, name) for name in ("context", "input", "output") if name in stated}
    if found.get("limits.input") == found.get("limits.context"):
        found.pop("limits.input", None)
    cap = output_cap(entry)
    return found if cap is None else found | {"max_tokens": cap}


def _over(sizes: Sizes | None, sums: list[Calls], measure: Measure, limit: int) -> Excess:
    """Count the calls over a limit. Where a row sums many calls and their mean is over it, at least one call is."""
    parts = [sizes.over(measure, limit)] if sizes else []
    for calls in sums:
        written = int(calls.usage.output_tokens) // calls.number
        mean = {"input": calls.size.most, "output": written, "context": calls.size.typical + written}[measure]
        if mean > limit:
            parts.append(Excess(1, calls.number))
    return Excess.total(parts)


def _were_made_elsewhere(limits: Mapping[str, int], sizes: Sizes | None, sums: list[Calls]) -> bool:
    """Whether the calls never fitted this environment's model, as production's may not fit a small one in staging."""
    of_the_model = {field: limit for field, limit in limits.items() if field != "max_tokens"}
    return any(_over(sizes, sums, _MEASURES[field], limit).at_least for field, limit in of_the_model.items())


def _tighter_limits(
    pair: Pair, route: ReplayRoute, sizes: Sizes | None, sums: list[Calls]
) -> Iterator[tuple[_TighterLimit, Excess]]:
    old, new = model_of(pair.before, route.before), model_of(pair.continued, route.after)
    if new is None or first_task(new.capabilities) == "embeddings":  # Their window is for each text of a call.
        return
    names = route.names
    old_entry, new_entry = configuration_of(pair.before, names), configuration_of(pair.continued, names)
    was, now = _limits(pair.before, old, old_entry) if old else {}, _limits(pair.continued, new, new_entry)
    if pair.environment and _were_made_elsewhere(was, sizes, sums):
        return
    subject = new.key
    if new_entry:
        subject = f"configuration:{new_entry.id}"
    elif names.role and pair.continued.role(names.role):
        subject = f"role:{names.role}"
    for field, limit in now.items():
        measure, earlier = _MEASURES[field], was.get(field)
        room = limit if measure == "output" else limit - prompt_growth(old_entry, new_entry)
        if earlier is not None and room >= earlier:
            continue
        excess = _over(sizes, sums, measure, room)
        if field == "max_tokens" and earlier is not None:
            # Replies past the old cap were made before it, or without it.
            past = _over(sizes, sums, measure, earlier)
            excess = Excess(max(excess.at_least - past.at_most, 1), excess.at_most - past.at_least)
        if excess.at_most > 0:
            yield _TighterLimit(subject, field, earlier, limit), excess


def _how_many(excess: Excess) -> str:
    most = plural(excess.at_most, "recorded call")
    return most if excess.at_least >= excess.at_most else f"{excess.at_least:,} to {most}"


def not_fitting(pair: Pair, recorded: Recorded, routes: Mapping[Names, ReplayRoute]) -> Iterator[Change]:
    """Report the limits that the calls with those names would pass on those routes."""
    sums: dict[object, list[Calls]] = {}
    for calls in recorded.groups():
        if calls.number and calls.size.basis == "mean":
            sums.setdefault(calls.names, []).append(calls)
    found: dict[tuple[_TighterLimit, bool], list[Excess]] = {}
    for names, route in routes.items():
        for one_way in route.each_way():
            for limit, excess in _tighter_limits(pair, one_way, recorded.sizes.get(names), sums.get(names, [])):
                found.setdefault((limit, bool(route.others)), []).append(excess)
    for (limit, is_uncertain), parts in found.items():
        fate = "be cut short" if _MEASURES[limit.field] == "output" else "not fit"
        remark = Remark(f"{_how_many(Excess.total(parts))} would {fate}{', if they move' * is_uncertain}")
        change = Change("calls-too-large", limit.subject, limit.before, limit.after, limit.field, remarks=(remark,))
        yield change._replace(is_uncertain=is_uncertain)


def _is_gone(model: Model, pair: Pair) -> bool:
    return model.key not in pair.catalog.models and model.key not in pair.renamed


def _unserved(pair: Pair, impact: Impact) -> Iterator[Change]:
    today = pair.after.today
    stranded: Counter[str] = Counter()
    for names, number in impact.recorded.calls_by_names().items():
        route = impact.routes.of(names)
        old, new = model_of(pair.before, route.before), model_of(pair.continued, route.after)
        if old is None or not old.is_active(today):
            continue
        if has_a_swap(pair.swaps, keys_asked_for(pair.before, old)):  # A swap has its own findings.
            continue
        if new is None or (new.provider != old.provider and route.after == route.before and _is_gone(old, pair)):
            stranded[old.key] += number  # Another provider's model of that name lends its limits, and serves nothing.
        elif not new.is_active(today):
            stranded[new.key] += number
    for key, number in stranded.items():
        advice = successor_advice(pair.after, (pair.after if key in pair.catalog.models else pair.before).model(key))
        yield Change("calls-unserved", key, model=key, remarks=(Remark(plural(number, "recorded call")), *advice))


def _orphaned(pair: Pair, impact: Impact) -> Iterator[Change]:
    """Report calls whose configuration, role or tenant is removed with no `successor`. Their new price is unknown."""
    before, after = store_of(pair.before), store_of(pair.continued)
    stranded: Counter[str] = Counter()
    for names, number in impact.recorded.calls_by_names().items():
        for noun in OWNERS:
            name = getattr(names, noun)
            if name and before.text(f"{noun}s", name) is not None and after.text(f"{noun}s", name) is None:
                stranded[f"{noun}:{name}"] += number
    for subject, number in stranded.items():
        remark = Remark(f"{plural(number, 'recorded call')}; a successor in `removed` would take them")
        yield Change("calls-unserved", subject, remarks=(remark,))


def changes(pair: Pair, impact: Impact) -> Iterator[Change]:
    routes = {names: impact.routes.of(names) for names in impact.recorded.calls_by_names()}
    yield from not_fitting(pair, impact.recorded, routes)
    yield from _unserved(pair, impact)
    yield from _orphaned(pair, impact)
