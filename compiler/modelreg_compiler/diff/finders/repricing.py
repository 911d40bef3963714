"""What a change to a configuration does to its recorded calls, beyond their model: known, estimated or unknown."""

from collections.abc import Iterator, Mapping
from typing import Any

from modelreg import Configuration, Model, Registry, Usage
from modelreg._parameters import OUTPUT_PARAMETERS
from modelreg._pricing import SERVED_FIELDS, tier_name

from ...check.pins import output_cap
from ...usage import (
    ESTIMATE,
    NAMING_ADVICE,
    Adjusted,
    Calls,
    Names,
    Note,
    Recorded,
    ReplayRoute,
    Target,
    keys_asked_for,
)
from ..change import Change
from ..pairs import Pair

BYTES_PER_TOKEN = 4
_NO_EFFECT_ON_COST = {
    "temperature",
    "top_p",
    "top_k",
    "min_p",
    "seed",
    "voice",
    "language",
    "dimensions",
    "user",
    "metadata",
}
_EFFECT_IS_COMPUTED = {*SERVED_FIELDS, "speed", *OUTPUT_PARAMETERS}


def configuration_of(registry: Registry, names: Names) -> Configuration | None:
    """Return the enabled configuration that gives these calls their prompt and parameters, if there is one."""
    entry = registry.configuration(names.configuration) if names.configuration else None
    return entry if entry and entry.enabled else None


def model_of(registry: Registry, target: Target) -> Model | None:
    return registry.model(target.identifier, target.provider) if target.identifier else None


def prompt_growth(old: Configuration | None, new: Configuration | None) -> int:
    """Estimate how many tokens longer the new prompt is. Across scripts, bytes track tokens better than characters."""
    if old is None or new is None:
        return 0
    return round((len(new.full_prompt.encode()) - len(old.full_prompt.encode())) / BYTES_PER_TOKEN)


def _asked(parameters: Mapping[str, Any], field: str) -> str | None:
    if field == "service_tier" and parameters.get("speed") == "fast":
        return "fast"
    return None if parameters.get(field) is None else str(parameters[field])


def _meaning(field: str, value: str | None) -> str | None:
    if field == "service_tier":
        return tier_name(value).replace("fast", "priority")  # OpenAI takes either word, and answers with this one.
    return value and value.lower()


def _served_as_asked(calls: Calls, old: Configuration, new: Configuration) -> Adjusted:
    """Give the calls the new configuration's service tier and the like.

    Calls that did not get what the old configuration asked for, such as those in a batch, keep what they had.
    """
    before, after, notes = calls.usage, calls.usage, []
    for field in SERVED_FIELDS:
        was, now, recorded = _asked(old.parameters, field), _asked(new.parameters, field), getattr(calls.usage, field)
        if recorded is None and was is not None:
            before, after = before.replace(**{field: was}), after.replace(**{field: was})
            wording = f"the record has no {field}, so {{}} is assumed, as configuration {{}} asks"
            notes.append(Note("served-assumed", wording, (was, old.id)))
            recorded = was
        if was != now and (_meaning(field, recorded) == _meaning(field, was)):
            after = after.replace(**{field: now})
            wording = f"repriced for the {field} of configuration {{}}, now {{}}"
            notes.append(Note("repriced", wording, (new.id, now or "the standard one")))
    return Adjusted(calls._replace(usage=before), calls._replace(usage=after), notes)


def _unknowable_parameters(old: Configuration, new: Configuration) -> list[str]:
    names = (old.parameters.keys() | new.parameters.keys()) - _NO_EFFECT_ON_COST - _EFFECT_IS_COMPUTED
    return sorted(name for name in names if old.parameters.get(name) != new.parameters.get(name))


def _affects_the_bill(old: Configuration, new: Configuration) -> bool:
    served = any(_asked(old.parameters, field) != _asked(new.parameters, field) for field in SERVED_FIELDS)
    return (
        served
        or output_cap(old) != output_cap(new)
        or bool(prompt_growth(old, new) or _unknowable_parameters(old, new))
    )


def _is_dearer_tier(registry: Registry, old: Configuration, new: Configuration) -> bool:
    model = registry.model_for(new.id)
    if model is None:
        return False
    was, now = (
        registry.cost(model.key, Usage(1, 1, service_tier=_asked(entry.parameters, "service_tier")))
        for entry in (old, new)
    )
    return not (was.priced and now.priced) or now.total > was.total


def may_raise_the_bill(change: Change, before: Registry, after: Registry) -> bool:
    """Whether a change to a configuration's field could make its calls dearer. This needs no recorded calls."""
    old, new = before.configuration(change.subject), after.configuration(change.subject)
    if change.kind != "configuration-changed" or not (old and new and new.enabled):
        return False
    if change.field == "full_prompt":
        return prompt_growth(old, new) > 0
    section, _, path = (change.field or "").partition(".")
    if section != "parameters":
        return False
    name = path.partition(".")[0]
    if name in ("service_tier", "speed"):
        return _is_dearer_tier(after, old, new)
    return name not in _NO_EFFECT_ON_COST and name not in OUTPUT_PARAMETERS


def _unknown(kind: str, wording: str, *subjects: str) -> Note:
    return Note(kind, wording, subjects, change_unknown=True)


def _effort(model: Model, entry: Configuration | None) -> object:
    return (entry and entry.parameters.get("reasoning_effort")) or model.default_effort


def _model_notes(old: Model, new: Model, entry: Configuration | None) -> Iterator[Note]:
    """Yield a note for each reason why token counts may differ on `new`, which may be the same model, edited."""
    if old.tokenizer and new.tokenizer:
        counts_alike = old.tokenizer == new.tokenizer
    else:  # With nothing declared, one maker's models are taken to count alike, and so is one model at two hosts.
        counts_alike = (old.maker or old.provider) == (new.maker or new.provider) or old.name == new.name
    if not counts_alike:
        yield _unknown(
            "tokenizer", "cannot tell their size under another tokenizer, that of {}; the counts are kept", new.key
        )
    if "reasoning" not in new.capabilities:
        return
    if "reasoning" not in old.capabilities:
        yield _unknown("reasoning", "cannot tell how many reasoning tokens {} adds; the counts are kept", new.key)
    elif _effort(old, entry) != _effort(new, entry):
        yield _unknown("reasoning", "cannot tell what the default effort of {} does to their size", new.key)


def cached_as_it_would_be(calls: Calls, old: Model, new: Model) -> tuple[Calls, list[Note]]:
    """Take the cache away from calls that are shorter than the shortest prompt that the new model caches."""
    shortest, counts = new.min_cache_tokens or 0, calls.usage.as_dict()
    cached = calls.usage.cache_read_tokens + calls.usage.cache_write_tokens
    if shortest <= (old.min_cache_tokens or 0) or not cached or calls.size.basis == "sum":
        return calls, []
    if calls.size.typical < shortest:
        uncached = calls.usage.replace(**{name: 0 for name in counts if "cache" in name and name.endswith("_tokens")})
        wording = f"repriced without the cache, as {{}} caches no prompt under {shortest:,} tokens"
        return calls._replace(usage=uncached), [Note("too-short-to-cache", wording, (new.key,))]
    if (calls.size.basis == "calls" and calls.size.least < shortest) or cached < shortest * calls.number:
        wording = f"cannot tell how many stay cached, as {{}} caches no prompt under {shortest:,} tokens"
        return calls, [_unknown("too-short-to-cache", wording, new.key)]
    return calls, []


class Repricing:
    """Adjusts recorded calls for what the change does to their configuration, and notes what it cannot work out."""

    def __init__(self, pair: Pair, recorded: Recorded) -> None:
        self._before, self._after = pair.before, pair.continued
        self._recorded = recorded
        self._changed = [
            old
            for old in self._before.configurations()
            if old.enabled and (new := self._after.configuration(old.id)) and _affects_the_bill(old, new)
        ]

    def adjust(self, route: ReplayRoute, calls: Calls) -> Adjusted:
        old, new = configuration_of(self._before, route.names), configuration_of(self._after, route.names)
        adjusted = self._configured(calls, old, new) if old and new else Adjusted(calls, calls)
        notes = list(adjusted.notes)
        was, now = model_of(self._before, route.before), model_of(self._after, route.after)
        if was and now and (calls.usage.input_tokens or calls.usage.output_tokens):
            notes += _model_notes(was, now, new)
            after, about_the_cache = cached_as_it_would_be(adjusted.after, was, now)
            adjusted, notes = adjusted._replace(after=after), [*notes, *about_the_cache]
        if old and not new:
            notes.append(_unknown("cannot-tell", "cannot tell what takes the place of configuration {}", old.id))
        is_placed = old or route.names.direct or self._before.role(route.names.role or "")
        asked = set(keys_asked_for(self._before, was)) if was and not is_placed else set()
        if was and (users := [entry.id for entry in self._changed if asked.intersection(entry.models)]):
            wording = "cannot tell which of those to {} are for configuration {}; " + NAMING_ADVICE
            notes.append(_unknown("cannot-tell", wording, was.key, ", ".join(users)))
        return adjusted._replace(notes=notes)

    def _configured(self, calls: Calls, old: Configuration, new: Configuration) -> Adjusted:
        before, after, served = _served_as_asked(calls, old, new)
        notes = list(served)
        if (growth := prompt_growth(old, new)) and calls.usage.input_tokens:
            after = after.with_more_input(growth)
            wording = (
                f"an estimate, as the prompt of {{}} is about {abs(growth):,} tokens "
                f"{'longer' if growth > 0 else 'shorter'} ({BYTES_PER_TOKEN} bytes a token, not cached)"
            )
            notes.append(Note(ESTIMATE, wording, (new.id,), change_unknown=calls.size.basis == "sum"))
        unknowable = _unknowable_parameters(old, new)
        if self._cap_matters(calls, output_cap(old), output_cap(new)):
            unknowable.append("max_tokens")
        if unknowable:
            wording = "cannot tell what the change to {} of configuration {} does to their size"
            notes.append(_unknown("parameter", wording, ", ".join(unknowable), new.id))
        return Adjusted(before, after, notes)

    def _cap_matters(self, calls: Calls, old: int | None, new: int | None) -> bool:
        """Whether a new `max_tokens` could change the replies' length: it does if some reach the lower cap."""
        if old == new or not calls.usage.output_tokens:
            return False
        sizes = self._recorded.sizes.get(calls.names)
        if sizes is None or calls.size.basis != "calls":
            return True
        return sizes.largest("output") >= min(cap for cap in (old, new) if cap is not None)
