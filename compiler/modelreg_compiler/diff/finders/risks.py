"""What else a move risks: leaving a geography, an answer with no room, an unstable model, another endpoint."""

from collections.abc import Collection, Iterator, Mapping
from math import inf
from typing import Any

from modelreg import Model, Provider
from modelreg._parameters import OUTPUT_PARAMETERS, will_reason
from modelreg._regions import are_within, described, geography_of

from ...facts import is_unstable
from ..change import Change, Remark
from ..moves import Move, Outcome

# Reasoning counts towards `max_tokens`. Below the first figure the reply is mostly empty; below the second it may be.
NO_ROOM, _LITTLE_ROOM = 256, 1024


def output_cap_in(parameters: Mapping[str, Any]) -> float:
    return min((cap for name in OUTPUT_PARAMETERS if isinstance(cap := parameters.get(name), int)), default=inf)


def geographies_kept(regions: Collection[str]) -> set[str]:
    """The geographies that a use keeps to. It keeps to none if its region is unknown or global."""
    return set() if "global" in regions else set(map(geography_of, regions))


def _left_region(move: Move) -> Iterator[Change]:
    """A declared list decides for itself. Without one, a use should stay where it was."""
    was, now, pair = move.was, move.now, move.pair
    if was.model is None or now.model is None or now.has_region_list:
        return
    earlier = was.regions(pair.before, was.model, move.tenant)
    homes = [geographies_kept(was.regions(pair.before, model, move.tenant)) for model in (was.model, *was.named)]
    # Fallbacks are held to the geography only if all the old ones kept to one.
    for model in {one.key: one for one in (now.model, *(now.named if all(homes) else ()))}.values():
        home = homes[0] if model is now.model else set().union(*homes)
        regions = now.regions(pair.after, model, move.tenant)
        if home and not are_within(regions, home):
            change = move.harm("region-left", model, *([] if model is now.model else [Remark("as a fallback")]))
            yield change._replace(field=model.key, before=described(earlier), after=described(regions))


def _reasons(outcome: Outcome) -> bool:
    return outcome.model is not None and will_reason(outcome.model, outcome.parameters)


def _no_room(move: Move) -> Iterator[Change]:
    cap = output_cap_in(move.now.parameters)
    if move.now.model and cap < _LITTLE_ROOM and _reasons(move.now) and not _reasons(move.was):
        remark = Remark(f"max_tokens is {cap:,}; raise it, or set reasoning_effort to none")
        yield move.harm("no-room-to-reason", move.now.model, remark)._replace(is_uncertain=cap >= NO_ROOM)


def _instability(outcome: Outcome, model: Model) -> str | None:
    return is_unstable(outcome.reference.identifier if outcome.reference else model.upstream)


def _access(provider: Provider) -> str:
    key = provider.api_key
    reference = "no key" if key is None else "a sealed key" if key.kind == "encrypted" else key.value
    return f"{provider.base_url or provider.id} with {reference}"


def _of_new_model(move: Move, old: Model, new: Model) -> Iterator[Change]:
    if (word := _instability(move.now, new)) and not _instability(move.was, old):
        why = (
            "the name floats, so the model can change unseen" if word == "latest" else "previews retire at short notice"
        )
        yield move.harm("moved-to-unstable", new, Remark(why))._replace(field=new.key, before=None, after=None)
    was, now = move.pair.before.provider(old.provider), move.pair.after.provider(new.provider)
    is_known = new.provider in (model.provider for model in (old, *move.was.named))
    if was and now and not is_known and new in move.now.named and _access(was) != _access(now):
        remarks = [Remark("from {} to {}", (_access(was), _access(now)))]
        if move.noun == "code":
            remarks.append(Remark("the call needs that provider's client"))
        yield move.harm("endpoint-changed", new, *remarks)._replace(before=None, after=None)


def changes(move: Move) -> Iterator[Change]:
    old, new = move.was.model, move.now.model
    if old is None or new is None or not move.now.enabled:
        return
    yield from _left_region(move)
    yield from _no_room(move)
    if move.old != move.new or move.noun == "code":
        yield from _of_new_model(move, old, new)
