"""How long before its retirement a model is reported, and which models could take its place."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from datetime import date, timedelta
from functools import lru_cache
from math import inf, log
from typing import Any, NamedTuple

from modelreg import Model, Registry
from modelreg._capabilities import first_task
from modelreg._identity import fold, normalize, without_snapshot
from modelreg._registry import store_of

from .display import base_rates, midnight
from .facts import generation, is_special, is_unstable, maker_named
from .link.catalog import Catalog

DEFAULT_NOTICE_DAYS = 30
LASTING = timedelta(days=180)
"""How long a model must have left to be worth moving to."""
DROPPED = "  # No longer in the source; kept so that old calls are still priced."
"""The comment above an imported model that has left its catalog."""


def is_dropped(catalog: Catalog, key: str) -> bool:
    """Whether an imported model has left its catalog."""
    place = catalog.written["models"].key_place(key) if key in catalog.written["models"] else None
    return place is not None and place.line > 1 and place.file.line(place.line - 1).startswith(DROPPED)


def awaits_a_decision(catalog: Catalog, key: str) -> bool:
    """Whether a model has left its catalog, with no retirement date and no override that says to keep it."""
    is_decided = "named_only" in catalog.overrides.get(key, ()) or catalog.models.get(key, {}).get("retires")
    return is_dropped(catalog, key) and not is_decided


def notice_days(policy: Mapping[str, Any]) -> int:
    """Return `policy.retirement_notice_days`, or its default."""
    return int(policy.get("retirement_notice_days", DEFAULT_NOTICE_DAYS))


class Successor(NamedTuple):
    key: str
    model: Model | None
    """None if the registry lacks it."""


def _task(model: Model) -> str | None:
    return first_task(model.capabilities)


@lru_cache(maxsize=64)
def _snapshots_dates(registry: Registry, provider: str) -> dict[str | None, list[date | None]]:
    found: dict[str | None, list[date | None]] = defaultdict(list)
    for model in registry.models(provider, include_inactive=True):
        found[without_snapshot(fold(model.name))].append(model.retires)
    return found


def snapshots_retire(registry: Registry, model: Model) -> date | None:
    """The day on which the last of a name's dated snapshots retires. Catalogs often give the name itself no date."""
    dates = _snapshots_dates(registry, model.provider).get(fold(model.name), [None])
    return None if None in dates else max(filter(None, dates))


def will_last(registry: Registry, model: Model) -> bool:
    retires = model.retires or snapshots_retire(registry, model)
    return model.is_active(registry.today) and (retires is None or retires - registry.today > LASTING)


def _chain(registry: Registry, model: Model) -> Iterator[Successor]:
    """Follow `successor` from model to model, up to a cycle or one that the registry lacks."""
    key, seen = model.successor, {model.key}
    while key and key not in seen:
        seen.add(key)
        successor: Model | None = store_of(registry).record("models", key)
        yield Successor(key, successor)
        key = successor and successor.successor


def successor_of(registry: Registry, model: Model, suits: Callable[[Model], bool] = bool) -> Successor | None:
    """The first of a model's successors that will last, does the same task and `suits`, or that the registry lacks."""
    for key, later in _chain(registry, model):
        if later is None or (will_last(registry, later) and _task(model) in (None, _task(later)) and suits(later)):
            return Successor(key, later)
    return None


def _family(model: Model) -> str:
    """Its maker, or else the first word of its name."""
    maker = maker_named(normalize(model.name))
    return maker.ids[0] if maker else re.split(r"[^a-z]", normalize(model.name).rpartition("/")[2])[0]


def is_later(model: Model, old: Model) -> bool | None:
    """Whether a model is of the old one's version or a later one. None if their names do not tell."""
    now, was = generation(model.name), generation(old.name)
    return now[1] >= was[1] if now and was and now[0] == was[0] else None


def is_a_sure_choice(model: Model, old: Model) -> bool:
    """Whether a model may be chosen though no catalog calls it the successor: a later one of a general model's line."""
    return bool(is_later(model, old)) and not is_special(old.name)


def _words(model: Model) -> set[str]:
    return set(re.findall(r"[a-z]{3,}", model.name.lower()))


def words_lost(old: Model, new: Model) -> int:
    """How many words of the old name the new one lacks. A Haiku in place of a Sonnet loses one."""
    return len(_words(old) - _words(new))


def candidates_for(registry: Registry, old: Model, suits: Callable[[Model], bool] = bool) -> list[Model]:
    """The models that could take the place of `old` at its provider, the likeliest first.

    That is its successor, and then the priced and stable models of its family that will last and are no older. First
    come those that lose fewest capabilities, then those of its size (`sonnet`, `mini`), then the nearest in price.
    """
    moment = midnight(registry.today)

    def price(model: Model | None) -> float:
        rates = base_rates(model, moment) if model else {}
        return float(sum(rates.get(name, 0) for name in ("input_mtok", "output_mtok")) or sum(rates.values()))

    successor = successor_of(registry, old, suits)
    first = successor.model if successor else None
    usual, models = price(old) or price(first), registry.models(old.provider)
    names = {model.name for model in models}
    retired = [one for one in registry.models(old.provider, include_inactive=True) if not one.is_active(registry.today)]

    def is_outlived(model: Model) -> bool:
        """Whether a later version of it has retired. Its own date is then likely just missing."""
        return any(_words(one) == _words(model) and is_later(model, one) is False for one in retired)

    def distance(model: Model) -> tuple[object, ...]:
        lost = len(old.capabilities - model.capabilities), words_lost(old, model)
        in_price = abs(log(price(model) / usual)) if usual else inf
        return not is_later(model, old), is_outlived(model), lost, in_price, model.key

    others = [
        model
        for model in models
        if model.key not in (old.key, first and first.key)
        and _task(old) is not None
        and (_task(model), _family(model)) == (_task(old), _family(old))
        and is_later(model, old) is not False
        and will_last(registry, model)
        and price(model)
        and not (is_unstable(model.name) or is_special(model.name) or without_snapshot(fold(model.name)) in names)
        and not re.fullmatch(rf"{re.escape(old.name)}[-@][\d-]{{4,}}", model.name)  # Its own snapshot.
        and suits(model)
    ]
    return [*filter(None, [first]), *sorted(others, key=distance)]
