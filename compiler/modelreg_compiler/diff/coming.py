"""The retirements and prices that are scheduled for the models in use."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from modelreg import Model, Registry
from modelreg._choices import Chooser
from modelreg._pricing import layers_of
from modelreg._registry import store_of

from ..display import called_price, jsonable, midnight, price_facts
from ..pipeline import Compilation
from ..scan import Code
from ..text import plain_number
from ..usage import Calls, Source, record_for
from .change import Quote, Remark
from .moves import is_named_for, successor_advice
from .pairs import Pair, pairs_of
from .use import Use, requests_of


def after_retirement(registry: Registry, model: Model, day: date) -> list[Remark]:
    """Say which model takes over on `day`, for each configuration, role and default that `model` serves until then."""
    eve, then = registry.as_of(day - timedelta(days=1)), registry.as_of(day)
    outcomes: dict[Remark, list[str]] = {}
    for user, request in requests_of(registry):
        serving = Chooser(eve, request).first()
        if serving is None or serving.key != model.key:
            continue
        replacement = Chooser(then, request).first()
        if replacement is None:
            outcome = Remark("then no model serves")
        elif is_named_for(then, request, replacement):
            outcome = Remark(f"then {{}} ({called_price(then, replacement)}) serves", (replacement.key,))
        else:
            price = called_price(then, replacement)
            outcome = Remark(f"then {{}} ({price}), which nobody named, serves", (replacement.key,))
        outcomes.setdefault(outcome, []).append(user)
    remarks = []
    for outcome, users in outcomes.items():
        listed = Remark.listing(outcome.wording, users)
        remarks.append(listed._replace(names=outcome.names + listed.names))
    return [*remarks, *successor_advice(then, model)]


class Coming(NamedTuple):
    """Something that the head's YAML has scheduled for a model in use."""

    day: date
    event: str
    """`retirement` or `price`."""
    model: str
    remarks: tuple[Remark, ...]
    environments: tuple[str, ...] = ()

    def text(self, quote: Quote = str) -> str:
        where = f" in environment {', '.join(map(quote, self.environments))}" if self.environments else ""
        what = "retires" if self.event == "retirement" else "changes price"
        return "; ".join([f"{self.day}: {quote(self.model)} {what}{where}", *(r.text(quote) for r in self.remarks)])

    def as_json(self) -> dict[str, Any]:
        return dict(jsonable(self._asdict() | {"remarks": [remark.text() for remark in self.remarks]}))


def _price_steps(model: Model, today: date, last: date) -> Iterator[Coming]:
    starts = {period.start for layer in layers_of(model, None) for period in layer.periods if period.start}
    for start in sorted(starts):
        if start <= midnight(today) or start.date() > last or not model.is_active(start.date()):
            continue
        was, now = price_facts(model, start - timedelta(seconds=1)), price_facts(model, start)
        steps = [
            f"{label} {' → '.join(plain_number(side[label]) if label in side else 'none' for side in (was, now))}"
            for label in was | now
            if was.get(label) != now.get(label)
        ]
        if steps:
            yield Coming(start.date(), "price", model.key, (Remark.listing("", steps),))


def _coming(registry: Registry, use: Use, days: int) -> Iterator[Coming]:
    today = registry.today
    last = today + timedelta(days=min(days, (date.max - today).days))
    for key in use.still_used:
        model: Model | None = store_of(registry).record("models", key)
        if model is None or not model.is_active(today):
            continue
        if model.retires and model.retires <= last:
            afterwards = after_retirement(registry, model, model.retires)
            yield Coming(model.retires, "retirement", key, (Remark.listing("used by", use.users(key)), *afterwards))
        yield from _price_steps(model, today, last)


def coming(pairs: Sequence[Pair], use: Use, days: int) -> list[Coming]:
    """Return the events of the next `days`, soonest first. Those that only some environments have name them."""
    shared = set(_coming(pairs[0].after, use, days))
    own: dict[Coming, list[str]] = {}
    for pair in pairs[1:]:
        for event in set(_coming(pair.after, use, days)) - shared:
            own.setdefault(event, []).append(pair.environment or "")
    return sorted([*shared, *(event._replace(environments=tuple(names)) for event, names in own.items())])


class Outlook(NamedTuple):
    coming: list[Coming]
    users: Mapping[str, list[str]]
    """Who uses each model that is in use, by its key."""


def outlook(
    compilation: Compilation,
    today: date,
    days: int,
    calls: Source | Iterable[Calls] | None = None,
    code: Sequence[Code] = (),
) -> Outlook:
    """Return what is in use in one registry and its environments, and what is scheduled for the next `days`."""
    pairs = pairs_of(compilation, compilation, today)
    recorded = None if calls is None else record_for([pair.after for pair in pairs], calls)
    use = Use(pairs, set(), recorded, code)
    return Outlook(coming(pairs, use, days), {key: use.users(key) for key in use.still_used})
